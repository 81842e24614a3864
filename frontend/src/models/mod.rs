//! Models: those shipped, those loaded in this browser, and those on the server.

mod detail;
mod heat_map;

use shared::api::ModelEntry;
use web_sys::File;
use yew::prelude::*;

use self::detail::Detail;
use crate::browser::{Fallible, fetch_json};
use crate::explore::Explorer;
use crate::hooks::{use_actions, use_loaded, use_revealed};
use crate::library::{self, Key, Shelf};
use crate::route::Route;
use crate::widgets::{DropZone, error_notice, link_group, tail, when_loaded};

#[derive(Properties, PartialEq)]
pub struct Props {
    #[prop_or_default]
    pub chosen: Option<Key>,
}

async fn notes_on(keys: Vec<Key>) -> Fallible<Vec<(Key, String)>> {
    let mut notes = Vec::new();
    for key in keys {
        if let Ok(model) = library::model(key.clone()).await {
            notes.push((key, library::note_on(&model)));
        }
    }
    Ok(notes)
}

#[component]
pub fn ModelsPage(props: &Props) -> Html {
    let explorer: Explorer = use_context().expect("the app provides it");
    let actions = use_actions();
    let chosen = props.chosen.clone().unwrap_or_else(|| explorer.state().model.clone());
    use_revealed("chosen", props.chosen.as_ref().map(Key::to_string).unwrap_or_default());
    let catalogue = use_loaded((), async |()| library::catalogue().await);
    let on_server =
        use_loaded(actions.revision, async |_| fetch_json::<Vec<ModelEntry>>("api/models").await)
            .and_then(Result::ok);
    let model = use_loaded((chosen.clone(), actions.revision), async |(key, _): (Key, u32)| {
        Ok((key.clone(), crate::hooks::Shared::new(library::model(key).await?)))
    });
    let keys = Shelf::Models.local().into_iter().map(|entry| entry.0);
    let on_server_too = on_server.iter().flat_map(|all| all.iter());
    let keys = keys.chain(on_server_too.map(|entry| Key::Server(entry.id.clone())));
    let notes = use_loaded(keys.collect(), notes_on).and_then(Result::ok);

    let on_files = actions.for_each_file(async |file: File| {
        Route::Model { key: library::import_model(&file).await? }.go();
        Ok(())
    });
    let show = |key: &Key, name: &str| {
        let note = notes.iter().flat_map(|all| all.iter()).find(|note| note.0 == *key);
        html! { <>{ tail(name) }if let Some(note) = note { <small>{ &note.1 }</small> }</> }
    };
    let group = |title: &str, entries: Vec<(Key, String)>| {
        link_group(title, entries, Some(&chosen), |key| Route::Model { key }, show)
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
                        {on_files}
                    />
                    <nav class="list names" aria-label="Models">
                        { group("In this browser", Shelf::Models.local()) }
                        { group("On the server", server_entries.collect()) }
                        { when_loaded(&catalogue, |catalogue| group("Shipped", catalogue.models.iter().map(|name| (Key::Shipped(name.clone()), name.clone())).collect())) }
                    </nav>
                </aside>
                <div id="chosen">
                    { when_loaded(&model, |loaded| html! {
                <Detail key={loaded.0.to_string()} place={loaded.0.clone()} model={loaded.1.clone()} actions={actions.clone()} has_server={on_server.is_some()} />
            }) }
                </div>
            </div>
        </>
    }
}
