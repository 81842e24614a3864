//! Code that is ready to copy.

use yew::prelude::*;

use crate::browser::copy_text_of;
use crate::hooks::use_actions;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub title: AttrValue,
    pub code: AttrValue,
    /// What to do before it would run.
    #[prop_or_default]
    pub lacks: Option<&'static str>,
}

#[component]
pub fn Snippet(Props { title, code, lacks }: &Props) -> Html {
    let (actions, element) = (use_actions(), use_node_ref());
    let copied = use_state(|| None);
    let (source, text, note) = (element.clone(), code.clone(), copied.setter());
    let copy = actions.callback(async move |_| {
        let Some(element) = source.cast() else { return Ok(()) };
        copy_text_of(&element).await.map(|()| note.set(Some(text.clone())))
    });
    let is_copied = copied.as_ref() == Some(code);
    let status = lacks.or(actions.error.as_deref()).or(is_copied.then_some("Copied"));
    html! {
        <div class="snippet">
            <div class="snippet-head">
                <strong>{ title }</strong>
                <span class="muted" role="status">{ status.unwrap_or_default() }</span>
                <button class="small" disabled={lacks.is_some()} aria-label={format!("Copy: {title}")} onclick={copy}>
                    { "Copy" }
                </button>
            </div>
            <pre ref={element}>{ code }</pre>
        </div>
    }
}
