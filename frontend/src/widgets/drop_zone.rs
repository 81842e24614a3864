//! A place to choose files. A file dropped anywhere on the page comes here too, so that a near
//! miss does not make the browser leave the page to show it.

use gloo::events::{EventListener, EventListenerOptions};
use wasm_bindgen::JsCast;
use web_sys::{File, FileList, HtmlInputElement};
use yew::prelude::*;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub title: AttrValue,
    pub hint: AttrValue,
    #[prop_or_default]
    pub multiple: bool,
    pub on_files: Callback<Vec<File>>,
}

fn emit(on_files: &Callback<Vec<File>>, list: Option<FileList>) {
    if let Some(list) = list.filter(|list| list.length() > 0) {
        on_files.emit((0..list.length()).filter_map(|index| list.get(index)).collect());
    }
}

#[component]
pub fn DropZone(props: &Props) -> Html {
    let is_hovered = use_state_eq(|| false);
    let hover = is_hovered.setter();
    use_effect_with(props.on_files.clone(), move |on_files| {
        let listeners = ["dragover", "dragleave", "drop"].map(|kind| {
            let (on_files, hover) = (on_files.clone(), hover.clone());
            EventListener::new_with_options(
                &gloo::utils::window(),
                kind,
                EventListenerOptions::enable_prevent_default(),
                move |event| {
                    event.prevent_default();
                    hover.set(kind == "dragover");
                    if kind == "drop" {
                        emit(
                            &on_files,
                            event
                                .dyn_ref()
                                .and_then(DragEvent::data_transfer)
                                .and_then(|transfer| transfer.files()),
                        );
                    }
                },
            )
        });
        move || drop(listeners)
    });
    let on_files = props.on_files.clone();
    let onchange = move |event: Event| {
        let input: HtmlInputElement = event.target_unchecked_into();
        emit(&on_files, input.files());
        // Otherwise choosing the same file again would raise no event.
        input.set_value("");
    };
    html! {
        <label class={classes!("drop-zone", is_hovered.then_some("hovered"))}>
            <input type="file" class="visually-hidden" multiple={props.multiple} {onchange} />
            <strong>{ &props.title }</strong>
            <span>{ &props.hint }</span>
        </label>
    }
}
