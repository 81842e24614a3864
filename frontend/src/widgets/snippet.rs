//! Code that is ready to copy.

use yew::prelude::*;

use crate::browser::copy_text_of;
use crate::hooks::use_actions;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub title: AttrValue,
    pub code: AttrValue,
}

#[component]
pub fn Snippet(Props { title, code }: &Props) -> Html {
    let (actions, element) = (use_actions(), use_node_ref());
    let source = element.clone();
    let copy = actions.callback(async move |_| match source.cast() {
        Some(element) => copy_text_of(&element).await,
        None => Ok(()),
    });
    let status = actions.error.as_deref().or((actions.revision > 0).then_some("Copied"));
    html! {
        <div class="snippet">
            <div class="snippet-head">
                <strong>{ title }</strong>
                <span class="muted" role="status">{ status.unwrap_or_default() }</span>
                <button class="small" aria-label={format!("Copy: {title}")} onclick={copy}>
                    { "Copy" }
                </button>
            </div>
            <pre ref={element}>{ code }</pre>
        </div>
    }
}
