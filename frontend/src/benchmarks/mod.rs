//! Benchmarks: our published results, and any that a user drops in.

mod overview;
mod paper;
mod plans;
mod plots;
mod reproduction;
mod table;

use shared::report::{Benchmark, Metric};
use shared::settings;
use web_sys::File;
use yew::prelude::*;

use self::overview::OverviewView;
use self::paper::PaperFigures;
use self::table::SummaryTable;
use crate::format;
use crate::hooks::{Shared, use_actions, use_loaded};
use crate::library::{self, Key, Results, Shelf};
use crate::route::Route;
use crate::widgets::{DropZone, download_button, error_notice, link_group, when_loaded};
use crate::words::glossary;

const SHELVES: [&str; 3] = ["Real families", "Generated families", "Reproduction"];

fn shelf_of(benchmark: &str) -> &'static str {
    let [real, generated, reproduction] = SHELVES;
    match benchmark.split('-').next() {
        Some("real" | "public") => real,
        Some("reproduction") => reproduction,
        _ => generated,
    }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    #[prop_or_default]
    pub chosen: Option<Key>,
}

#[component]
pub fn BenchmarksPage(props: &Props) -> Html {
    let actions = use_actions();
    let published = use_loaded((), async |()| Ok(library::catalogue().await?.benchmarks));
    let chosen = props.chosen.clone();
    let on_files = actions.callback(async |files: Vec<File>| {
        Route::Benchmark { key: library::import_benchmark(&files[0]).await? }.go();
        Ok(())
    });
    let group = |title: &str, entries: Vec<(Key, String)>| {
        link_group(title, entries, chosen.as_ref(), |key| Route::Benchmark { key })
    };
    let shelf = |title: &str, published: &[(String, String)]| {
        let entries = published.iter().filter(|(name, _)| shelf_of(name) == title);
        group(
            title,
            entries.map(|(name, title)| (Key::Shipped(name.clone()), title.clone())).collect(),
        )
    };
    let remove = |id: String| {
        actions.callback(async move |_| {
            Shelf::Benchmarks.remove(&id)?;
            Route::Benchmarks.go();
            Ok(())
        })
    };
    html! {
        <>
            <header class="intro">
                <h1>{ "Benchmarks" }</h1>
                <p>
                    { "Every method runs on the same instances and seeds. In the published results, none of them was used to learn or tune." }
                </p>
            </header>
            { error_notice(&actions.error) }
            <div class="with-sidebar">
                <aside>
                    <DropZone
                        title="Load your own results"
                        hint="The benchmark.json of bench, or the report.json of reproduce."
                        {on_files}
                    />
                    <nav class="list" aria-label="Benchmarks">
                        <a href={Route::Benchmarks.href()} aria-current={chosen.is_none().then_some("page")}>
                            { "Overview" }
                        </a>
                        { group("In this browser", Shelf::Benchmarks.local()) }
                        { when_loaded(&published, |published| SHELVES.iter().map(|title| shelf(title, published)).collect()) }
                    </nav>
                </aside>
                <div>
                    if let Some(key) = &chosen { <BenchmarkView place={key.clone()} /> } else { <OverviewView /> }
                    if let Some(Key::Shipped(name)) = &chosen {
                        <PaperFigures benchmark={name.clone()} />
                    }
                    if let Some(Key::Local(id)) = &chosen {
                        <button class="danger" onclick={remove(id.clone())}>
                            { "Remove from this browser" }
                        </button>
                    }
                </div>
            </div>
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct ViewProps {
    pub place: Key,
}

#[component]
pub fn BenchmarkView(props: &ViewProps) -> Html {
    when_loaded(&use_loaded(props.place.clone(), library::results), |results| match &**results {
        Results::Benchmark(benchmark) => view(benchmark, None),
        Results::Reproduction(exhibits) => reproduction::view(exhibits),
    })
}

/// Where the baseline is not the SCIP that users have, what the second method gains over that.
fn over_stock(benchmark: &Benchmark) -> Option<String> {
    let stock = benchmark.methods.iter().position(|method| method.name == "scip (stock)")?;
    let speedup = (stock > 1).then(|| benchmark.speedup(stock, 1))??;
    let [baseline, method] = [0, 1].map(|position| &benchmark.methods[position].name);
    Some(format!("{method} gains {speedup} over stock SCIP. The table compares with {baseline}."))
}

/// `handed_back` is the method that a learning job made its model of.
pub fn view(benchmark: &Shared<Benchmark>, handed_back: Option<usize>) -> Html {
    let (for_summary, for_runs) = (benchmark.clone(), benchmark.clone());
    let disagreements = benchmark.disagreements();
    let disagreement = (!disagreements.is_empty()).then(|| {
        format!(
            "The methods disagree on an optimum, so these times mean nothing: {}",
            disagreements.join("; ")
        )
    });
    let basis = match benchmark.metric {
        Metric::PrimalIntegral => {
            "Gaps are to the best plan that any run found, and no plan counts as 100%. The primal \
             integral is that gap's mean up to the deadline."
        }
        Metric::GapIntegral => {
            "Speed-ups compare the primal-dual integral, since the instances are too hard to solve \
             within the limit."
        }
        _ if benchmark.time_outs_are_bounds() => {
            "Time and nodes are 1-shifted geometric means. A time-out counts as the time that it had, \
             and nodes are those of the problems that every method solved."
        }
        _ if benchmark.counts_unsolved() => {
            "Time and nodes are 1-shifted geometric means; a time-out counts as the limit, even \
             where no method solves the problem."
        }
        _ => "Time and nodes are 1-shifted geometric means; a time-out counts as the limit.",
    };
    let method = |method: &shared::report::Method| {
        let lines = if method.settings.is_empty() {
            "Default settings".into()
        } else {
            settings::write(&method.settings)
        };
        html! { <><h3 class="label">{ &method.name }</h3><pre class="scroller" tabindex="0">{ lines }</pre></> }
    };
    html! {
        <>
            <section class="card">
                <h2 class="file-name">{ &benchmark.title }</h2>
                <p class="muted">
                    { format!("{} · {} {} · {basis}", benchmark.environment, if benchmark.metric == Metric::PrimalIntegral { "deadline" } else { "limit" }, if benchmark.time_limit < 60.0 { format!("{} s", benchmark.time_limit) } else { format::duration(benchmark.time_limit) }) }
                </p>
                { error_notice(&disagreement) }
                if let Some(gain) = over_stock(benchmark) { <p class="notice">{ gain }</p> }
                <SummaryTable benchmark={benchmark.clone()} {handed_back} />
                // A learning has its verdict above.
                if handed_back.is_none() {
                    { for benchmark.findings().into_iter().map(|finding| html! { <p>{ finding }</p> }) }
                }
                { glossary(benchmark.methods.iter().map(|method| method.name.as_str())) }
                <details>
                    <summary>{ "Settings and command" }</summary>
                    { for benchmark.methods.iter().map(method) }
                    if !benchmark.made_by.is_empty() {
                        <h3 class="label">{ "Command" }</h3>
                        <code>{ &benchmark.made_by }</code>
                    }
                </details>
                <div class="buttons">
                    { download_button("Download summary CSV", "summary.csv", move || for_summary.summary_csv()) }
                    { download_button("Download runs CSV", "runs.csv", move || for_runs.runs_csv()) }
                </div>
            </section>
            if !benchmark.runs().is_empty() { { plots::view(benchmark, handed_back) } }
        </>
    }
}
