//! The list of jobs.

use shared::api::Job;
use yew::prelude::*;

use crate::browser::fetch_json;
use crate::hooks::use_polled;
use crate::outcome;
use crate::route::Route;
use crate::widgets::when_loaded;
use crate::words::without_flags;

pub fn state_badge(job: &Job) -> Html {
    html! { <span class={classes!("badge", job.state.name())}>{ job.state.name() }</span> }
}

pub fn created(job: &Job) -> String {
    let date = js_sys::Date::new(&(job.created as f64 * 1000.0).into());
    date.to_locale_string("default", &wasm_bindgen::JsValue::UNDEFINED).into()
}

#[component]
pub fn JobsPage() -> Html {
    let is_changing = |jobs: Option<&Vec<Job>>| {
        jobs.is_none_or(|jobs| jobs.iter().any(|job| job.state.is_active()))
    };
    let jobs = use_polled((), async |()| fetch_json("api/jobs").await, is_changing);
    let line = |job: &Job| {
        html! {
            <a
                key={job.id.clone()}
                class="member-line"
                href={Route::Job { id: job.id.clone() }.href()}
            >
                <span class="job">
                    <span class="name">{ &job.title }</span>
                    if let Some(outcome) = outcome::of_job(job).or(job.error.clone()) {
                        <small class="name">{ without_flags(&outcome) }</small>
                    }
                </span>
                if let Some(fraction) = job.progress.as_ref().and_then(|progress| progress.fraction) {
                    <progress class="wide-only" aria-label="Progress" value={fraction.to_string()} />
                }
                <span
                    class="muted wide-only"
                >
                    { created(job) }
                </span>
                { state_badge(job) }
            </a>
        }
    };
    html! {
        <>
            <header class="intro">
                <h1>{ "Jobs" }</h1>
                <p>
                    { "They go on when you close this page, and start again if the server does." }
                </p>
            </header>
            { when_loaded(&jobs, |jobs| html! {
            if jobs.is_empty() {
                <section class="card empty">
                    <h2>{ "No jobs yet" }</h2>
                    <p>{ "Learning, solving and benchmarking all start from your instances." }</p>
                    <a class="button primary" href={Route::Instances.href()}>{ "Learn from your own instances" }</a>
                </section>
            } else {
                <section class="card"><div class="members">{ for jobs.iter().map(line) }</div></section>
            }
        }) }
        </>
    }
}
