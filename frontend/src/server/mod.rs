//! The views that need a server, and the gate that says how to start one.

mod family;
mod goal;
mod instance;
mod instances;
mod job;
mod jobs;
mod learned;
mod learning;
mod menus;
mod search;
mod uploads;

use shared::api::{Login, ServerStatus};
use yew::prelude::*;

pub use instances::InstancesPage;
pub use job::JobPage;
pub use jobs::JobsPage;

use crate::api::{self, Access, access};
use crate::hooks::{use_actions, use_loaded};
use crate::widgets::{error_notice, text_field, when_loaded};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub title: AttrValue,
    pub children: Html,
}

#[component]
pub fn NeedsServer(props: &Props) -> Html {
    let (actions, token) = (use_actions(), use_state(String::new));
    let access = use_loaded((actions.revision, props.title.clone()), async |_| Ok(access().await));
    let login = Login { token: token.trim().into() };
    let log_in = actions
        .callback(async move |()| api::log_in(&login).await)
        .reform(|event: SubmitEvent| event.prevent_default());
    when_loaded(&access, |access| match &**access {
        Access::Open(status) => {
            html! {
                <ContextProvider<ServerStatus> context={status.clone()}>
                    { props.children.clone() }
                </ContextProvider<ServerStatus>>
            }
        }
        Access::NeedsToken => html! {
            <form class="card empty" onsubmit={log_in}>
                <h1>{ "This server needs its token" }</h1>
                <p>{ "Ask whoever started it." }</p>
                { error_notice(&actions.error) }
                <div class="controls">
                    { text_field("Token", "password", &token) }
                    <button class="primary">{ "Sign in" }</button>
                </div>
            </form>
        },
        Access::NoServer => html! {
            <section class="card empty">
                <h1>{ &props.title }{ ": a server is needed" }</h1>
                <p>
                    { "Learning, solving and benchmarking run SCIP, which this page cannot do alone. In a checkout of sparsebranch, run" }
                </p>
                <pre>{ "make run" }</pre>
                <p>
                    { "or " }
                    <code>{ "sparsebranch serve" }</code>
                    { " if it is installed, and open " }
                    <code>{ "http://127.0.0.1:8080" }</code>
                    { ". Explore, Models and Benchmarks work without one." }
                </p>
                <button onclick={actions.callback(async |_| Ok(()))}>{ "Try again" }</button>
            </section>
        },
    })
}
