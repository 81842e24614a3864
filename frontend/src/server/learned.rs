//! A finished learning: the verdict, the changes, how to use them, and the evidence.

use shared::api::{InstanceEntry, Job, JobRequest};
use shared::model::Model;
use shared::report::Benchmark;
use yew::prelude::*;

use super::search::SearchView;
use crate::benchmarks::ResultsView;
use crate::browser::{Fallible, fetch_json};
use crate::hooks::{Shared, use_loaded};
use crate::library::{self, Key, Results};
use crate::outcome::{Learned, result};
use crate::route::Route;
use crate::usage::{Usage, saved_as};
use crate::verdict;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub job: Shared<Job>,
}

/// The method that was handed back.
fn position_of(model: &Model, benchmark: &Benchmark) -> Option<usize> {
    benchmark.methods.iter().position(|method| {
        method.name.starts_with("learned") == (model.has_rule() || model.hints().steer())
            && method.settings == model.settings
    })
}

/// One of the files that it learned from.
async fn example_of(job: Shared<Job>) -> Fallible<InstanceEntry> {
    let JobRequest::Learn(request) = &job.request else { return Err(String::new()) };
    fetch_json(&format!("api/instances/{}", request.instances.first().map_or("", String::as_str)))
        .await
}

#[component]
pub fn LearnedView(Props { job }: &Props) -> Html {
    let key = Key::Server(job.id.clone());
    let (model, evidence) =
        (use_loaded(key.clone(), library::model), use_loaded(key, library::results));
    let example = use_loaded(job.clone(), example_of);
    let Some(Learned { model: id, verdict }) = result(job) else { return Html::default() };
    let benchmark = evidence.and_then(Result::ok).and_then(|results| match &*results {
        Results::Benchmark(benchmark) => Some(benchmark.clone()),
        Results::Reproduction(_) => None,
    });
    let is_example_sought = example.is_some();
    let example = example.and_then(Result::ok);
    let instance = example.as_ref().map(|entry| entry.name.clone()).unwrap_or_default();
    let usage = match &model {
        Some(Ok(model)) => html! {
            <>
                <div class="buttons">
                    <a class="button primary" href={format!("api/models/{id}/file")} download={saved_as(&model.name)}>
                        { "Download model" }
                    </a>
                    <a class="button" href={Route::Model { key: Key::Server(id.clone()) }.href()}>
                        { "Explain it" }
                    </a>
                    if job.files.iter().any(|name| name == "runner-up.json") {
                        <a class="button" href={format!("api/jobs/{}/files/runner-up.json", job.id)} download="">
                            { "Download the finalist that lost" }
                        </a>
                    }
                </div>
                <p class="muted">
                    { "It is one small file; put it in the folder of your instances. In a checkout, the program is in target/release." }
                    if let Some(entry) = &example {
                        { " If you lack the file below, " }
                        <a href={format!("api/instances/{}/file", entry.id)} download="">{ "download it" }</a>
                        { entry.name.rsplit_once('/').map_or(" too.".into(), |(folder, _)| format!(" too, into {folder} there.")) }
                    }
                </p>
                if is_example_sought {
                    <Usage source={saved_as(&model.name)} deadline={model.deadline()} {instance} />
                }
            </>
        },
        Some(Err(_)) => {
            html! { <p class="muted">{ "What this job learned is no longer on the server." }</p> }
        }
        None => Html::default(),
    };
    let model = model.and_then(Result::ok);
    html! {
        <>
            <div class="columns">
                <section class="card" id="result">
                    <h2>{ "The verdict" }</h2>
                    { verdict::view(&verdict) }
                </section>
                <section class="card" id="usage"><h2>{ "Use it" }</h2>{ usage }</section>
            </div>
            <SearchView job={job.id.clone()} is_running=false kept={verdict.changes.clone()} />
            if let Some(benchmark) = &benchmark {
                <ResultsView benchmark={benchmark.clone()} handed_back={model.and_then(|model| position_of(&model, benchmark))} />
            }
        </>
    }
}
