//! A finished learning: the verdict, the changes, how to use them, and the evidence.

use shared::api::Job;
use shared::model::Model;
use shared::report::Benchmark;
use yew::prelude::*;

use super::search::SearchView;
use crate::benchmarks;
use crate::hooks::{Shared, use_loaded};
use crate::library::{self, Key, Results};
use crate::outcome::{Learned, result};
use crate::route::Route;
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

#[component]
pub fn LearnedView(Props { job }: &Props) -> Html {
    let key = Key::Server(job.id.clone());
    let (model, evidence) =
        (use_loaded(key.clone(), library::model), use_loaded(key, library::results));
    let Some(Learned { model: id, verdict }) = result(job) else { return Html::default() };
    let benchmark = evidence.and_then(Result::ok).and_then(|results| match &*results {
        Results::Benchmark(benchmark) => Some(benchmark.clone()),
        Results::Reproduction(_) => None,
    });
    let example = benchmark.as_ref().and_then(|benchmark| benchmark.runs().first());
    let example = example.map_or("instance.mps", |run| &run.instance);
    let usage = match &model {
        Some(Ok(model)) => html! {
            <>
                <div class="buttons">
                    <a class="button primary" href={format!("api/models/{id}/file")} download="">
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
                    { "It is one small file; put it beside your instances. In a checkout, the program is in target/release." }
                </p>
                { verdict::usage(&verdict::saved_as(&model.name), example, model.deadline()) }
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
                { benchmarks::view(benchmark, model.and_then(|model| position_of(&model, benchmark))) }
            }
        </>
    }
}
