//! One job: its live progress, and results that lead on.

use gloo::net::http::Request;
use shared::api::{Job, JobRequest, JobState, Progress, SolveRequest};
use shared::outcome::Outcome;
use yew::prelude::*;

use super::jobs::{created, state_badge};
use super::learned::LearnedView;
use super::search::SearchView;
use crate::api;
use crate::benchmarks::BenchmarkView;
use crate::browser::{fetch_json, path_segment};
use crate::explore::Explorer;
use crate::format;
use crate::hooks::{Actions, use_actions, use_loaded, use_polled};
use crate::library::{self, Key};
use crate::outcome::result;
use crate::route::Route;
use crate::widgets::{error_notice, fact_list, warning_list, when_loaded};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub id: String,
}

#[component]
pub fn JobPage(props: &Props) -> Html {
    let (actions, explorer) =
        (use_actions(), use_context::<Explorer>().expect("the app provides it"));
    let url = format!("api/jobs/{}", path_segment(&props.id));
    let is_changing = |job: Option<&Job>| job.is_none_or(|job| job.state.is_active());
    let job = use_polled(
        (url.clone(), actions.revision),
        async |(url, _): (String, u32)| fetch_json(&url).await,
        is_changing,
    );
    let (cancelled, deleted) = (format!("{url}/cancel"), url.clone());
    let cancel = actions
        .callback(async move |_| api::call::<Job>(Request::post(&cancelled), &()).await.map(drop));
    let delete = actions.callback(async move |_| {
        if gloo::dialogs::confirm("Delete this job and its files?") {
            api::delete(&deleted).await?;
            Route::Jobs.go();
        }
        Ok(())
    });
    when_loaded(&job, |job| {
        html! {
            <>
                <header class="intro heading-row">
                    <div>
                        <h1 class="file-name">{ &job.title }</h1>
                        <p>{ state_badge(job) }{ " " }{ created(job) }</p>
                    </div>
                    if job.state.is_active() {
                        <button onclick={cancel}>{ "Cancel" }</button>
                    } else {
                        <button class="danger" onclick={delete}>{ "Delete" }</button>
                    }
                </header>
                { error_notice(&actions.error) }
                { error_notice(&job.error) }
                { warning_list(&job.warnings) }
                { match (job.state, &job.request) {
                (JobState::Queued, _) => html! { <section class="card"><p class="loading" role="status">{ "Waiting for a free core…" }</p></section> },
                (JobState::Running, _) => progress(&job.progress.clone().unwrap_or_default()),
                (JobState::Done, JobRequest::Solve(request)) => solved(job, request, &url, &actions, explorer),
                (JobState::Done, JobRequest::Learn(_)) => html! { <LearnedView job={job.clone()} /> },
                (JobState::Done, _) => html! { <BenchmarkView place={Key::Server(job.id.clone())} /> },
                _ => html! { <div class="buttons"><a class="button" href={Route::Instances.href()}>{ "Back to your instances" }</a></div> },
            } }
                if matches!(job.request, JobRequest::Learn(_)) && job.state != JobState::Done {
                    <SearchView job={job.id.clone()} is_running={job.state.is_active()} />
                }
            </>
        }
    })
}

fn progress(progress: &Progress) -> Html {
    let left =
        progress.seconds_left.map(|seconds| format!(" · about {} left", format::duration(seconds)));
    let bounds = progress.bounds.map(|bounds| {
        fact_list([
            ("Best solution", format::objective(bounds.objective)),
            ("Dual bound", format::objective(bounds.dual_bound)),
            ("Nodes", bounds.nodes.to_string()),
            ("CPU time", format::duration(bounds.seconds)),
        ])
    });
    html! {
        <section class="card" id="progress">
            <p class="loading" role="status">
                { match progress.phase.as_str() {
                    "" => "Starting",
                    // The chart below has its figures.
                    phase if phase.starts_with("Searching (") => "Searching",
                    phase => phase,
                } }
                { left.unwrap_or_default() }
            </p>
            if let Some(fraction) = progress.fraction {
                <progress class="full" aria-label="Progress" value={fraction.to_string()} />
            }
            { bounds.unwrap_or_default() }
        </section>
    }
}

fn model_key(request: &SolveRequest) -> Option<Key> {
    request.model.as_deref().map(Key::of_model_id)
}

#[derive(Properties, PartialEq)]
struct ModelLinkProps {
    place: Key,
}

#[component]
fn ModelLink(ModelLinkProps { place }: &ModelLinkProps) -> Html {
    match use_loaded(place.clone(), library::model) {
        Some(Ok(model)) => {
            let route = Route::Model { key: place.clone() };
            html! { <>{ "the model " }<a href={route.href()}>{ &model.name }</a></> }
        }
        // It may have been deleted since, or the server may be out of reach.
        Some(Err(_)) => html! { "a model that this page cannot load" },
        None => html! { "a model" },
    }
}

fn method(request: &SolveRequest) -> Html {
    let rule = request.rule.as_deref().filter(|rule| !rule.eq_ignore_ascii_case("scip"));
    let solver = match (model_key(request), rule) {
        (Some(place), _) => html! { <ModelLink {place} /> },
        (None, Some(rule)) => html! { format!("SCIP's {rule} rule") },
        (None, None) => html! { "SCIP's own rule" },
    };
    let preset = request.preset.as_ref().map(|preset| format!(", under the {preset} settings"));
    html! { <p class="muted file-name">{ "With " }{ solver }{ preset }{ "." }</p> }
}

fn solved(
    job: &Job,
    request: &SolveRequest,
    url: &str,
    actions: &Actions,
    explorer: Explorer,
) -> Html {
    let Some(outcome) = result::<Outcome>(job) else { return Html::default() };
    let (model, id) = (model_key(request), job.id.clone());
    let explore = actions.callback(async move |_| {
        let key = match model.clone() {
            Some(stored @ Key::Server(_)) => library::model(stored)
                .await
                .ok()
                .filter(|model| model.has_rule())
                .and_then(|model| library::keep_model(&model).ok()),
            shipped => shipped,
        };
        key.into_iter().for_each(|key| explorer.choose_model(key));
        Route::RecordedNodes { job: id.clone() }.go();
        Ok(())
    });
    let has_nodes = job.files.iter().any(|name| name == "nodes.json");
    html! {
        <section class="card" id="result">
            { method(request) }
            { fact_list([
                ("Status", outcome.status.name().replace('_', " ")),
                ("Objective", format::objective(outcome.objective)),
                ("Dual bound", format::objective(outcome.dual_bound)),
                ("Nodes", outcome.nodes.to_string()),
                match outcome.wall_seconds {
                    Some(wall) => ("Wall time", format!("{wall:.2} s, with {:.2} s of CPU time", outcome.cpu_seconds)),
                    None => ("CPU time", format!("{:.2} s", outcome.cpu_seconds)),
                },
                ("Peak memory", format::bytes(outcome.peak_memory_bytes)),
            ]) }
            <div class="buttons">
                if outcome.objective.is_some() {
                    <a
                        class="button primary"
                        href={format!("{url}/files/solution.sol")}
                        download=""
                    >
                        { "Download solution" }
                    </a>
                }
                if has_nodes {
                    <button onclick={explore}>{ "Explore its nodes" }</button>
                    <a class="button" href={format!("{url}/files/nodes.json")} download="">
                        { "Download nodes" }
                    </a>
                }
            </div>
        </section>
    }
}
