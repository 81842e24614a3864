//! A place to choose files. A file dropped anywhere on the page comes here too, so that a near
//! miss does not make the browser leave the page to show it.

use gloo::events::{EventListener, EventListenerOptions};
use web_sys::{File, HtmlInputElement};
use yew::platform::spawn_local;
use yew::prelude::*;

use crate::browser::dropped_files;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub title: AttrValue,
    pub hint: AttrValue,
    /// Never hears an empty list.
    pub on_files: Callback<Vec<File>>,
}

/// Handles the change of a file input.
pub fn on_chosen(on_files: &Callback<Vec<File>>) -> Callback<Event> {
    let on_files = on_files.clone();
    Callback::from(move |event: Event| {
        let input: HtmlInputElement = event.target_unchecked_into();
        if let Some(list) = input.files().filter(|list| list.length() > 0) {
            on_files.emit((0..list.length()).filter_map(|index| list.get(index)).collect());
        }
        // Otherwise choosing the same file again would raise no event.
        input.set_value("");
    })
}

#[component]
pub fn DropZone(props: &Props) -> Html {
    let (is_hovered, refusal) = (use_state_eq(|| false), use_state_eq(|| None));
    let (hover, refuse) = (is_hovered.setter(), refusal.setter());
    use_effect_with(props.on_files.clone(), move |on_files| {
        let listeners = ["dragover", "dragleave", "drop"].map(|kind| {
            let (on_files, hover, refuse) = (on_files.clone(), hover.clone(), refuse.clone());
            let listener = move |event: &Event| {
                event.prevent_default();
                hover.set(kind == "dragover");
                if kind != "drop" {
                    return;
                }
                refuse.set(None);
                let (files, on_files, refuse) =
                    (dropped_files(event), on_files.clone(), refuse.clone());
                spawn_local(async move {
                    match files.await {
                        Ok(files) if !files.is_empty() => on_files.emit(files),
                        Ok(_) => refuse.set(Some("What you dropped holds no files.".to_owned())),
                        Err(cause) => refuse.set(Some(format!("That could not be read: {cause}"))),
                    }
                });
            };
            let options = EventListenerOptions::enable_prevent_default();
            EventListener::new_with_options(&gloo::utils::window(), kind, options, listener)
        });
        move || drop(listeners)
    });
    let onchange = on_chosen(&props.on_files);
    html! {
        <label class={classes!("drop-zone", is_hovered.then_some("hovered"))}>
            <input type="file" class="visually-hidden" multiple=true {onchange} />
            <strong>{ &props.title }</strong>
            <span>{ &props.hint }</span>
            if let Some(refusal) = &*refusal { <span class="refusal" role="alert">{ refusal }</span> }
        </label>
    }
}
