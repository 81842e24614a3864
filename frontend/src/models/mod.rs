//! Models: those shipped, those loaded in this browser, and those on the server.

mod detail;
mod heat_map;

use shared::api::ModelEntry;
use web_sys::File;
use yew::prelude::*;

use self::detail::Detail;
use crate::browser::fetch_json;
use crate::explore::Explorer;
use crate::hooks::{use_actions, use_loaded};
use crate::library::{self, Key, Shelf};
use crate::route::Route;
use crate::widgets::{DropZone, error_notice, link_group, when_loaded};

#[derive(Properties, PartialEq)]
pub struct Props {
    #[prop_or_default]
    pub chosen: Option<Key>,
}

#[component]
pub fn ModelsPage(props: &Props) -> Html {
    let explorer: Explorer = use_context().expect("the app provides it");
    let actions = use_actions();
    let chosen = props.chosen.clone().unwrap_or_else(|| explorer.state().model.clone());
    let catalogue = use_loaded((), async |()| library::catalogue().await);
    let on_server =
        use_loaded(actions.revision, async |_| fetch_json::<Vec<ModelEntry>>("api/models").await)
            .and_then(Result::ok);
    let model = use_loaded(chosen.clone(), async |key: Key| {
        Ok((key.clone(), crate::hooks::Shared::new(library::model(key).await?)))
    });

    let on_files = actions.callback(async |files: Vec<File>| {
        for file in &files {
            Route::Model { key: library::import_model(file).await? }.go();
        }
        Ok(())
    });
    let group = |title: &str, entries: Vec<(Key, String)>| {
        link_group(title, entries, Some(&chosen), |key| Route::Model { key })
    };
    let server_entries = on_server
        .iter()
        .flat_map(|entries| entries.iter())
        .map(|entry| (Key::Server(entry.id.clone()), entry.name.clone()));
    html! {
        <>
            <header class="intro">
                <h1>{ "Learned models" }</h1>
                <p>
                    { "Not your MIPs, but what was learned from a family of them: one JSON file with SCIP settings, often a branching rule, and the gain that was measured." }
                </p>
            </header>
            { error_notice(&actions.error) }
            <div class="with-sidebar">
                <aside>
                    <DropZone
                        title="Load a learned model"
                        hint="It stays in this browser."
                        multiple=true
                        {on_files}
                    />
                    <nav class="list names" aria-label="Models">
                        { group("In this browser", Shelf::Models.local()) }
                        { group("On the server", server_entries.collect()) }
                        { when_loaded(&catalogue, |catalogue| group("Shipped", catalogue.models.iter().map(|name| (Key::Shipped(name.clone()), name.clone())).collect())) }
                    </nav>
                </aside>
                <div>
                    { when_loaded(&model, |loaded| html! {
                <Detail place={loaded.0.clone()} model={loaded.1.clone()} actions={actions.clone()} has_server={on_server.is_some()} />
            }) }
                </div>
            </div>
        </>
    }
}
