//! The page's frame: navigation, and the view that the URL names.

use yew::prelude::*;

use crate::benchmarks::BenchmarksPage;
use crate::explore::{ExplorePage, Explorer, use_explorer};
use crate::models::ModelsPage;
use crate::route::{Route, use_route};
use crate::server::{InstancesPage, JobPage, JobsPage, NeedsServer};
use crate::tracked::use_tracked;
use crate::uploader::Uploader;
use crate::welcome::Welcome;

const TABS: [(Route, &str); 5] = [
    (Route::Explore, "Explore"),
    (Route::Instances, "Learn"),
    (Route::Jobs, "Jobs"),
    (Route::Models, "Models"),
    (Route::Benchmarks, "Benchmarks"),
];

#[component]
pub fn App() -> Html {
    let route = use_route();
    // Held here, so that an open file and its tree outlive a visit to another tab.
    let (explorer, uploader) = (use_explorer(), use_tracked(Default::default));
    use_effect_with(route.section(), |section| {
        let title =
            TABS.iter().find(|(tab, _)| tab == section).map_or("Not found", |(_, title)| title);
        gloo::utils::document().set_title(&format!("{title} · sparsebranch"));
        gloo::utils::window().scroll_to_with_x_and_y(0.0, 0.0);
    });
    let tab = |(tab, title): &(Route, &str)| {
        html! {
            <a href={tab.href()} aria-current={(*tab == route.section()).then_some("page")}>
                { *title }
            </a>
        }
    };
    html! {
        <ContextProvider<Explorer> context={explorer}>
            <header class="masthead">
                <a class="brand" href={Route::Explore.href()}>
                    <img src="icon.svg" alt="" />
                    { "sparsebranch" }
                </a>
                <nav aria-label="Main">{ for TABS.iter().map(tab) }</nav>
            </header>
            <ContextProvider<Uploader> context={uploader}>
                <main>{ view(route) }</main>
            </ContextProvider<Uploader>>
        </ContextProvider<Explorer>>
    }
}

fn view(route: Route) -> Html {
    match route {
        Route::Explore => html! { <><Welcome /><ExplorePage /></> },
        Route::RecordedNodes { job } => {
            html! { <><h1>{ "The nodes of a solve" }</h1><ExplorePage job={Some(job)} /></> }
        }
        Route::Models => html! { <ModelsPage /> },
        Route::Model { key } => html! { <ModelsPage chosen={Some(key)} /> },
        Route::Benchmarks => html! { <BenchmarksPage /> },
        Route::Benchmark { key } => html! { <BenchmarksPage chosen={Some(key)} /> },
        Route::Instances => {
            html! { <NeedsServer title="Learn"><InstancesPage /></NeedsServer> }
        }
        Route::Jobs => html! { <NeedsServer title="Jobs"><JobsPage /></NeedsServer> },
        Route::Job { id } => html! { <NeedsServer title="Job"><JobPage {id} /></NeedsServer> },
        Route::NotFound => html! {
            <section class="card empty">
                <h1>{ "There is no such page" }</h1>
                <a class="button primary" href={Route::Explore.href()}>{ "Go to Explore" }</a>
            </section>
        },
    }
}
