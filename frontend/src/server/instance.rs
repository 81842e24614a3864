//! One instance: its summary and warnings, and what can be done with it.

use gloo::net::http::Request;
use shared::api::{InstanceChange, InstanceEntry, JobRequest, SolveRequest};
use yew::prelude::*;

use super::menus::{use_threads_menu, use_time_limit_menu};
use crate::api;
use crate::format;
use crate::hooks::{Actions, setter};
use crate::widgets::{Rename, fact_list, menu, tail, text_field, warning_list};

const RECORDINGS: [(&str, &str); 3] =
    [("0", "None"), ("10", "The first 10"), ("50", "The first 50")];

#[derive(Properties, PartialEq, Clone)]
pub struct Props {
    pub entry: InstanceEntry,
    pub models: Vec<(String, String)>,
    pub actions: Actions,
    /// The others are reached with the arrow keys.
    pub is_first: bool,
}

#[component]
pub fn Instance(props: &Props) -> Html {
    let is_open = use_state(|| false);
    let (InstanceEntry { name, bytes, summary, .. }, toggled) = (&props.entry, !*is_open);
    html! {
        <div class="member">
            <button
                class="member-line"
                data-row=""
                tabindex={if props.is_first || *is_open { "0" } else { "-1" }}
                aria-expanded={is_open.to_string()}
                onclick={setter(&is_open).reform(move |_| toggled)}
            >
                { tail(&summary.label().map_or(name.clone(), |label| format!("{label} ({name})"))) }
                if !summary.warnings.is_empty() {
                    <span class="badge warning">
                        { format::count(summary.warnings.len(), "warning") }
                    </span>
                }
                <span
                    class="muted wide-only"
                >
                    { format!("{} × {} · {}", format::count(summary.rows, "row"), format::count(summary.columns, "column"), format::bytes(*bytes)) }
                </span>
            </button>
            if *is_open { <Details ..props.clone() /> }
        </div>
    }
}

#[component]
fn Details(Props { entry, models, actions, .. }: &Props) -> Html {
    let (model, recording, family) =
        (use_state(String::new), use_state(|| "10".to_owned()), use_state(|| entry.family.clone()));
    let (limit_menu, time_limit) = use_time_limit_menu();
    let rules = [vec![(String::new(), "SCIP's own rule".into())], models.clone()].concat();
    let (threads_menu, threads) = use_threads_menu();
    let mut solve = SolveRequest::default();
    solve.threads = threads;
    (solve.instance, solve.time_limit, solve.record_nodes) =
        (entry.id.clone(), Some(time_limit), recording.parse().ok());
    solve.model = Some((*model).clone()).filter(|model| !model.is_empty());

    let url = format!("api/instances/{}", entry.id);
    let (moved, deleted, change) =
        (url.clone(), url.clone(), InstanceChange { family: (*family).clone() });
    let on_move = actions.callback(async move |_| {
        api::call::<InstanceEntry>(Request::patch(&moved), &change).await.map(drop)
    });
    let renamed = format!("{url}/rename");
    let on_name =
        actions.callback(async move |name| api::rename(Request::post(&renamed), name).await);
    let on_delete = actions.callback(async move |_| {
        if gloo::dialogs::confirm("Delete this instance?") {
            api::delete(&deleted).await
        } else {
            Ok(())
        }
    });
    html! {
        <div class="member-details">
            { warning_list(&entry.summary.warnings) }
            { fact_list(entry.summary.lines()) }
            <div class="controls">
                { menu("Solve with", &rules, &model, setter(&model)) }
                { limit_menu }
                { threads_menu }
                { menu("Nodes to record", &RECORDINGS, &recording, setter(&recording)) }
                <button
                    class="primary"
                    onclick={actions.callback(async move |_| api::start(JobRequest::Solve(solve.clone())).await)}
                >
                    { "Solve" }
                </button>
            </div>
            <div class="controls">
                { text_field("Family", "text", &family) }
                <button disabled={*family == entry.family} onclick={on_move}>{ "Move" }</button>
                <Rename thing="file" name={entry.name.clone()} {on_name} />
                <a class="button" href={format!("{url}/file")} download="">{ "Download" }</a>
                <button class="danger" onclick={on_delete}>{ "Delete" }</button>
            </div>
        </div>
    }
}
