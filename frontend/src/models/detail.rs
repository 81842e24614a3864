//! One model: its evidence, its largest terms, its settings and its whole formula.

use gloo::net::http::Request;
use shared::api::Job;
use shared::model::{Model, Term};
use shared::report::Benchmark;
use shared::settings;
use yew::prelude::*;

use super::heat_map;
use crate::api;
use crate::browser::{Fallible, fetch_json, path_segment};
use crate::explore::Explorer;
use crate::hooks::{Actions, Shared, use_loaded};
use crate::library::{self, Key, Results, Shelf};
use crate::route::Route;
use crate::usage::{Usage, saved_as};
use crate::widgets::{Rename, diverging_bar, download_button, fact_list};
use crate::{format, verdict};

const LARGEST_TERMS: usize = 12;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub place: Key,
    pub model: Shared<Model>,
    pub actions: Actions,
    pub has_server: bool,
}

/// The same command made both, and they agree on the gain.
fn is_evidence_of(benchmark: &Benchmark, model: &Model) -> bool {
    let claimed = model.measured.as_ref().and_then(|verdict| verdict.comparisons.first());
    let mut gains = benchmark.summary().iter().filter_map(|row| row.speedup);
    benchmark.made_by == model.made_by
        && claimed.is_some_and(|it| gains.any(|gain| gain.to_string() == it.speedup.to_string()))
}

async fn benchmark_of((place, model): (Key, Shared<Model>)) -> Fallible<Option<Route>> {
    let key = match &place {
        Key::Server(id) => {
            let job: Job = fetch_json(&format!("api/jobs/{}", path_segment(id))).await?;
            return Ok(Some(Route::Job { id: job.id }));
        }
        Key::Shipped(shipped) => {
            let published = library::catalogue().await?.benchmarks;
            let mut names = published.iter().map(|entry| &entry.0);
            let own = names.find(|name| name.trim_start_matches("deadline-") == shipped);
            own.cloned().map(Key::Shipped)
        }
        Key::Local(_) => {
            let mut found = None;
            for (key, _) in Shelf::Benchmarks.local() {
                if let Ok(Results::Benchmark(benchmark)) = library::results(key.clone()).await
                    && is_evidence_of(&benchmark, &model)
                {
                    found = Some(key);
                }
            }
            found
        }
    };
    Ok(key.map(|key| Route::Benchmark { key }))
}

#[component]
pub fn Detail(props: &Props) -> Html {
    let explorer: Explorer = use_context().expect("the app provides it");
    let model = &props.model;
    let evidence = use_loaded((props.place.clone(), model.clone()), benchmark_of);
    let terms = model.terms_by_importance();
    let habits = model.habits();
    let for_settings = model.clone();
    let source = match &props.place {
        Key::Shipped(name) => format!("builtin:{name}"),
        _ => saved_as(&model.name),
    };
    html! {
        <>
            <section class="card">
                <div class="heading-row">
                    <h2 class="file-name">{ &model.name }</h2>
                    { buttons(props, explorer) }
                </div>
                { model.measured.as_ref().map_or_else(|| html! { <p class="notice">{ "Its speed has not been measured; a benchmark does that." }</p> }, verdict::view) }
                if let Some(Some(route)) = evidence.and_then(Result::ok).as_deref() {
                    <p><a href={route.href()}>{ "See its benchmark" }</a></p>
                }
            </section>
            <section class="card">
                <h3>{ "How it was learned" }</h3>
                { fact_list(model.facts()) }
                if !model.made_by.is_empty() {
                    <p class="muted">{ "Made by " }<code>{ &model.made_by }</code></p>
                }
            </section>
            <section class="card">
                <h3>{ "Use it" }</h3>
                if !matches!(props.place, Key::Shipped(_)) {
                    <p class="muted">{ "Download it first, into the folder where these run." }</p>
                }
                <Usage {source} deadline={model.deadline()} />
            </section>
            if !habits.is_empty() {
                <section class="card" id="habits">
                    <h3>{ "What it does" }</h3>
                    <ul class="changes">{ for habits.iter().map(|habit| html! { <li>{ habit }</li> }) }</ul>
                </section>
            }
            if model.has_rule() {
                <section class="card">
                    <h3>{ "Largest terms" }</h3>
                    <p class="muted">
                        { "A standardised coefficient is the change in the score, in standard deviations, for one standard deviation of the term." }
                    </p>
                    { largest_terms(&terms[..LARGEST_TERMS.min(terms.len())]) }
                </section>
                <section class="card"><h3>{ "Interactions" }</h3>{ heat_map::view(model) }</section>
                <section class="card">
                    <h3>{ "Formula" }</h3>
                    <pre class="scroller" tabindex="0" id="formula">{ formula(model, &terms) }</pre>
                </section>
            }
            <section
                class="card"
            >
                <h3>{ "Settings" }</h3>
                if model.settings.is_empty() {
                    <p class="muted">{ "SCIP's defaults." }</p>
                } else {
                    <pre class="scroller" tabindex="0">{ settings::write(&model.settings) }</pre>
                    <div class="buttons">
                        { download_button("Download as .set", format!("{}.set", model.name), move || settings::write(&for_settings.settings)) }
                    </div>
                }
                if model.hints().steer() {
                    <p class="muted">{ "A .set file cannot hold this model's hints, which are part of its gain." }</p>
                }
                if let Some(stage) = model.second_stage() {
                    <h3>{ format!("After {} nodes", stage.after_nodes) }</h3>
                    <p class="muted">
                        { "An instance that gets this far is a hard one, and the solve turns to sturdier settings. A .set file cannot hold them." }
                    </p>
                    <pre class="scroller" tabindex="0">
                        if stage.settings.is_empty() { { "SCIP's defaults." } } else { { settings::write(&stage.settings) } }
                    </pre>
                }
            </section>
        </>
    }
}

fn buttons(Props { place, model, actions, has_server }: &Props, explorer: Explorer) -> Html {
    let (key, used, uploaded, saved) = (place.clone(), model.clone(), model.clone(), model.clone());
    let watcher = explorer.clone();
    let explore = actions.callback(async move |_| {
        // A copy in the browser keeps working when the server is gone.
        let key = if let Key::Server(_) = key { library::keep_model(&used)? } else { key.clone() };
        explorer.choose_model(key);
        Route::Explore.go();
        Ok(())
    });
    let upload = actions.callback(async move |_| {
        Route::Model { key: Key::Server(api::upload_model(&uploaded).await?.id) }.go();
        Ok(())
    });
    let (key, named) = (place.clone(), model.clone());
    let on_name = actions.callback(async move |name: String| match &key {
        Key::Server(id) => {
            let url = format!("api/models/{}/rename", path_segment(id));
            api::rename(Request::post(&url), name).await
        }
        Key::Local(id) | Key::Shipped(id) => {
            let mut model = (*named).clone();
            model.name = name;
            Shelf::Models.keep_as(id.clone(), &model.name, &model.to_json()).map(drop)
        }
    });
    let key = place.clone();
    let delete = actions.callback(async move |_| {
        match &key {
            _ if !gloo::dialogs::confirm("Delete this model?") => return Ok(()),
            Key::Server(id) => api::delete(&format!("api/models/{}", path_segment(id))).await?,
            Key::Local(id) | Key::Shipped(id) => Shelf::Models.remove(id)?,
        }
        watcher.forget_model(&key);
        Route::Models.go();
        Ok(())
    });
    html! {
        <div class="buttons">
            if model.has_rule() || model.hints().prediction.is_some() {
                <button class="primary" onclick={explore}>{ "Use in Explore" }</button>
            }
            { download_button("Download", saved_as(&model.name), move || saved.to_json()) }
            if *has_server && matches!(place, Key::Local(_)) {
                <button onclick={upload}>{ "Upload to the server" }</button>
            }
            if !matches!(place, Key::Shipped(_)) {
                <Rename thing="model" name={model.name.clone()} {on_name} />
                <button class="danger" onclick={delete}>{ "Delete" }</button>
            }
        </div>
    }
}

fn largest_terms(terms: &[Term]) -> Html {
    let row = |term: &Term| {
        let mut meanings: Vec<_> =
            term.features.features().map(|feature| feature.description()).collect();
        meanings.dedup();
        html! {
            <tr>
                <th scope="row">
                    { term.features.to_string() }
                    <small class="wide-only">{ meanings.join(" × ") }</small>
                </th>
                <td>{ diverging_bar(term.standardised / terms[0].standardised.abs()) }</td>
                <td class="figure">{ format::signed(term.standardised) }</td>
            </tr>
        }
    };
    html! {
        <table class="terms">
            <thead>
                <tr>
                    <th>{ "Term" }</th>
                    <th class="centred">{ "lowers · raises" }</th>
                    <th class="figure">{ "Std." }</th>
                </tr>
            </thead>
            <tbody>{ for terms.iter().map(row) }</tbody>
        </table>
    }
}

fn formula(model: &Model, terms: &[Term]) -> String {
    let line = |term: &Term| {
        format!(
            "\n      {} {} × {}",
            if term.coefficient < 0.0 { '−' } else { '+' },
            format::number(term.coefficient.abs()),
            term.features
        )
    };
    format!(
        "score = {}{}",
        format::number(model.intercept),
        terms.iter().map(line).collect::<String>()
    )
}
