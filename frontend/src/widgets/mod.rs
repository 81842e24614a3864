//! Small pieces that several views share.

mod drop_zone;
mod plot;
mod rename;
mod snippet;

use yew::prelude::*;

pub use drop_zone::{DropZone, on_chosen};
pub use plot::{Axis, Mark, Plot, Series};
pub use rename::Rename;
pub use snippet::Snippet;

use crate::browser::value_of;
use crate::hooks::{Loaded, Shared};
use crate::library::Key;
use crate::route::Route;
use crate::words::without_flags;

pub fn error_notice(error: &Option<String>) -> Html {
    html! { if let Some(error) = error { <p class="notice error" role="alert">{ without_flags(error) }</p> } }
}

pub fn warning_list(warnings: &[String]) -> Html {
    html! {
        if !warnings.is_empty() {
            <ul class="notice warning" aria-label="Warnings">
                { for warnings.iter().map(|warning| html! { <li><strong>{ "Warning: " }</strong>{ without_flags(warning) }</li> }) }
            </ul>
        }
    }
}

/// The view of a value once it has loaded, and until then why it has not.
pub fn when_loaded<T>(loaded: &Loaded<T>, view: impl FnOnce(&Shared<T>) -> Html) -> Html {
    match loaded {
        None => html! { <p class="loading" role="status">{ "Loading…" }</p> },
        Some(Err(error)) => error_notice(&Some(error.clone())),
        Some(Ok(value)) => view(value),
    }
}

/// Where it is too long, it loses its beginning: names mostly differ at the end.
pub fn tail(name: &str) -> Html {
    html! { <span class="tail"><bdi>{ name }</bdi></span> }
}

pub fn fact_list<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> Html {
    let fact =
        |(label, value): (&str, String)| html! { <div><dt>{ label }</dt><dd>{ value }</dd></div> };
    html! { <dl class="facts">{ for facts.into_iter().map(fact) }</dl> }
}

/// A titled part of a sidebar's list, or nothing if it has no entries.
pub fn link_group(
    title: &str,
    entries: impl IntoIterator<Item = (Key, String)>,
    chosen: Option<&Key>,
    route: fn(Key) -> Route,
    show: impl Fn(&Key, &str) -> Html,
) -> Html {
    let link = |(key, name): (Key, String)| {
        let current = (Some(&key) == chosen).then_some("page");
        let shown = show(&key, &name);
        html! { <a aria-current={current} href={route(key).href()}>{ shown }</a> }
    };
    let links: Vec<Html> = entries.into_iter().map(link).collect();
    html! { if !links.is_empty() { <h2>{ title }</h2>{ for links } } }
}

/// A bar left or right of a centre line, for a share from −1 to 1.
pub fn diverging_bar(share: f64) -> Html {
    let width = if share.is_finite() { 50.0 * share.abs().min(1.0) } else { 0.0 };
    let (x, class) = if share < 0.0 { (50.0 - width, "lowers") } else { (50.0, "raises") };
    html! {
        <svg class="bar" viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true">
            <rect {class} x={x.to_string()} width={width.to_string()} y="1" height="8" />
            <line x1="50" x2="50" y1="0" y2="10" />
        </svg>
    }
}

/// A labelled menu of `(value, text)` options.
pub fn menu(
    label: &str,
    options: &[(impl AsRef<str>, impl AsRef<str>)],
    chosen: &str,
    on_change: Callback<String>,
) -> Html {
    let option = |(value, text): &(_, _)| {
        let (value, text): (&str, &str) = (AsRef::as_ref(value), AsRef::as_ref(text));
        html! {
            <option
                key={format!("{value} {}", value == chosen)}
                value={value.to_owned()}
                selected={value == chosen}
            >
                { text }
            </option>
        }
    };
    html! {
        <label class="field">
            <span>{ label }</span>
            <select
                aria-label={label.to_owned()}
                onchange={on_change.reform(|event: Event| value_of(&event))}
            >
                { for options.iter().map(option) }
            </select>
        </label>
    }
}

pub fn text_field(label: &str, kind: &'static str, state: &UseStateHandle<String>) -> Html {
    let oninput = crate::hooks::setter(state).reform(|event: InputEvent| value_of(&event));
    html! {
        <label class="field">
            <span>{ label }</span>
            <input type={kind} value={(**state).clone()} {oninput} />
        </label>
    }
}

pub fn download_button(
    label: &str,
    name: impl Into<String>,
    text: impl Fn() -> String + 'static,
) -> Html {
    let name = name.into();
    html! { <button onclick={move |_| crate::browser::download(&name, &text())}>{ label }</button> }
}
