//! A name that can be changed where it stands.

use yew::prelude::*;

use crate::browser::{reveal, value_of};
use crate::hooks::setter;

#[derive(Properties, PartialEq)]
pub struct Props {
    /// What is renamed, such as "family".
    pub thing: AttrValue,
    pub name: String,
    pub on_name: Callback<String>,
}

#[component]
pub fn Rename(Props { thing, name, on_name }: &Props) -> Html {
    let (draft, field) = (use_state(|| None::<String>), use_node_ref());
    let (edit, opened) = (setter(&draft), field.clone());
    use_effect_with(draft.is_some(), move |_| opened.cast().iter().for_each(reveal));
    let Some(text) = (*draft).clone() else {
        let name = name.clone();
        return html! {
            <button aria-label={format!("Rename this {thing}")} onclick={edit.reform(move |_| Some(name.clone()))}>
                { "Rename" }
            </button>
        };
    };
    let (on_name, new_name) = (on_name.clone(), text.trim().to_owned());
    let onsubmit = edit.reform(move |event: SubmitEvent| {
        event.prevent_default();
        on_name.emit(new_name.clone());
        None
    });
    html! {
        <form class="buttons" {onsubmit}>
            <input
                ref={field}
                aria-label={format!("New name of this {thing}")}
                value={text.clone()}
                oninput={edit.reform(|event: InputEvent| Some(value_of(&event)))}
            />
            <button class="primary" disabled={text.trim().is_empty()}>{ "Save" }</button>
            <button type="button" onclick={edit.reform(|_| None)}>{ "Cancel" }</button>
        </form>
    }
}
