//! The server's instances, by family, and the ways to add some.

use gloo::net::http::Request;
use shared::api::{Generation, InstanceEntry};
use yew::prelude::*;

use super::family::Family;
use super::uploads::Uploads;
use crate::api;
use crate::browser::fetch_json;
use crate::format;
use crate::hooks::{Actions, setter, use_actions, use_loaded, use_revealed};
use crate::uploader::Uploader;
use crate::widgets::{error_notice, menu, text_field, when_loaded};

const FAMILIES: [(&str, &str); 4] = [
    ("auctions", "Auctions"),
    ("setcover", "Set cover"),
    ("facilities", "Facility location"),
    ("indset", "Independent set"),
];
const SIZES: [(&str, &str); 4] =
    [("tiny", "Tiny"), ("small", "Small"), ("medium", "Medium"), ("large", "Large")];

#[component]
pub fn InstancesPage() -> Html {
    let actions = use_actions();
    let uploader: Uploader = use_context().expect("the app provides it");
    let batches = uploader.state().batches_ended;
    let instances = use_loaded((actions.revision, batches), async |_| {
        fetch_json::<Vec<InstanceEntry>>("api/instances").await
    });
    let models = use_loaded((), async |()| api::model_choices().await)
        .and_then(Result::ok)
        .map(|models| models.to_vec())
        .unwrap_or_default();
    let family = |members: &[InstanceEntry]| {
        html! {
            <Family
                key={members[0].family.clone()}
                members={members.to_vec()}
                models={models.clone()}
                actions={actions.clone()}
            />
        }
    };
    html! {
        <>
            <header class="intro">
                <h1>{ "Learn from your own instances" }</h1>
                <p>
                    { "Add a family of similar MIPs and press Learn. You leave with one file that makes SCIP faster on them, and the evidence that it does." }
                </p>
            </header>
            <div class="columns">
                <Uploads />
                <Generator actions={actions.clone()} />
            </div>
            <div class="toast">{ error_notice(&actions.error) }</div>
            { when_loaded(&instances, |instances| html! {
            if instances.is_empty() {
                <section class="card empty"><h2>{ "No instances yet" }</h2><p>{ "Upload your own above, or generate a sample family to try things out." }</p></section>
            } else {
                <>{ for instances.chunk_by(|one, other| one.family == other.family).map(family) }</>
            }
        }) }
        </>
    }
}

#[derive(Properties, PartialEq)]
struct GeneratorProps {
    actions: Actions,
}

#[component]
fn Generator(GeneratorProps { actions }: &GeneratorProps) -> Html {
    let (family, size) = (use_state(|| "auctions".to_owned()), use_state(|| "small".to_owned()));
    let (count, seed) = (use_state(|| "40".to_owned()), use_state(|| "0".to_owned()));
    let fields = ((*family).clone(), (*size).clone(), count.parse(), seed.parse());
    let added = use_state(String::new);
    use_revealed("generated", (*added).clone());
    let say = setter(&added);
    let generate = actions.callback(async move |_| {
        let (family, size, Ok(count), Ok(seed)) = fields.clone() else {
            return Err("The count and the seed must be whole numbers.".into());
        };
        say.emit(String::new());
        let generation = Generation { family, size, count, seed };
        let new: Vec<InstanceEntry> = api::call(Request::post("api/families"), &generation).await?;
        let (count, family) = (format::count(new.len(), "instance"), new.first());
        let family = family.map_or("", |entry| &entry.family);
        say.emit(format!("Added {count} to “{family}”, below."));
        Ok(())
    });
    html! {
        <section class="card">
            <h2>{ "Or generate a sample family" }</h2>
            <p class="muted">
                { "The four families of the paper. Another seed gives other instances, such as fresh ones to benchmark on." }
            </p>
            <div class="controls">
                { menu("Kind", &FAMILIES, &family, setter(&family)) }
                { menu("Size", &SIZES, &size, setter(&size)) }
                { text_field("Count", "number", &count) }
                { text_field("Seed", "number", &seed) }
            </div>
            <div class="buttons">
                <button disabled={actions.is_busy} onclick={generate}>
                    { if actions.is_busy { "Working…" } else { "Generate" } }
                </button>
            </div>
            if !added.is_empty() { <p id="generated" class="notice success" role="status">{ &*added }</p> }
        </section>
    }
}
