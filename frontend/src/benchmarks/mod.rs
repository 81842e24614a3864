//! Benchmarks: our published results, and any that a user drops in.

mod overview;
mod paper;
mod plans;
mod plots;
mod reproduction;
mod results;
mod table;

use web_sys::File;
use yew::prelude::*;

use self::overview::OverviewView;
use self::paper::PaperFigures;
pub use self::results::ResultsView;
use crate::hooks::{use_actions, use_loaded, use_revealed};
use crate::library::{self, Key, Results, Shelf};
use crate::route::Route;
use crate::widgets::{DropZone, error_notice, link_group, when_loaded};

const SHELVES: [&str; 5] =
    ["Real families", "By a deadline", "On two threads", "Generated families", "Reproduction"];

fn shelf_of(benchmark: &str) -> &'static str {
    let [real, deadline, threads, generated, reproduction] = SHELVES;
    match benchmark.split('-').next() {
        Some("real" | "public") => real,
        Some("deadline") => deadline,
        Some("threads") => threads,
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
    use_revealed("chosen", chosen.as_ref().map(Key::to_string).unwrap_or_default());
    let on_files = actions.for_each_file(async |file: File| {
        Route::Benchmark { key: library::import_benchmark(&file).await? }.go();
        Ok(())
    });
    let group = |title: &str, entries: Vec<(Key, String)>| {
        link_group(
            title,
            entries,
            chosen.as_ref(),
            |key| Route::Benchmark { key },
            |_, name| name.into(),
        )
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
                <div id="chosen">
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
        Results::Benchmark(benchmark) => html! { <ResultsView benchmark={benchmark.clone()} /> },
        Results::Reproduction(exhibits) => reproduction::view(exhibits),
    })
}
