//! One family: learn from it, benchmark on it, and list its members.

use gloo::net::http::Request;
use shared::api::{BenchRequest, InstanceEntry, JobRequest};
use yew::prelude::*;

use super::goal::use_goal;
use super::instance::Instance;
use super::learning::LearningForm;
use super::menus::{use_threads_menu, use_time_limit_menu};
use crate::api;
use crate::browser::path_segment;
use crate::format;
use crate::hooks::{Actions, setter, use_actions_within, use_loaded};
use crate::library::{self, Key};
use crate::widgets::{Rename, menu};
use crate::words::glossary;

const PRESETS: [(&str, &str); 3] =
    [("", "Each its own"), ("paper", "The paper's for both"), ("stock", "Stock for both")];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub members: Vec<InstanceEntry>,
    pub models: Vec<(String, String)>,
    pub actions: Actions,
}

#[component]
pub fn Family(Props { members, models, actions }: &Props) -> Html {
    let (name, actions) = (members[0].family.clone(), use_actions_within(actions));
    let (limit_menu, time_limit) = use_time_limit_menu();
    let (chosen_model, preset) = (use_state(String::new), use_state(String::new));
    let model = models
        .iter()
        .map(|(id, _)| id)
        .find(|id| **id == *chosen_model)
        .or(models.first().map(|(id, _)| id))
        .cloned()
        .unwrap_or_default();

    let deadline = use_loaded(model.clone(), async |id: String| match id.as_str() {
        "" => Ok(None),
        id => Ok(library::model(Key::of_model_id(id)).await?.deadline()),
    });
    let (goal_controls, goal) = use_goal(members, deadline.and_then(Result::ok).and_then(|it| *it));
    let has_deadline = goal.as_ref().is_ok_and(|goal| goal.deadline.is_some());
    let (threads_menu, threads) = use_threads_menu();
    let mut bench = BenchRequest::default();
    bench.threads = threads;
    (bench.family, bench.models) = (Some(name.clone()), vec![model.clone()]);
    (bench.time_limit, bench.prove) = ((!has_deadline).then_some(time_limit), !has_deadline);
    bench.preset = Some((*preset).clone()).filter(|preset| !preset.is_empty());
    let start_bench = actions.callback(async move |_| {
        let (mut request, goal) = (bench.clone(), goal.clone()?);
        (request.gap, request.deadline) = (goal.gap, goal.deadline);
        (request.stop_at_first_plan, request.stop_at) = (goal.first_plan, goal.value);
        api::start(JobRequest::Bench(request)).await
    });
    let url = format!("api/families?name={}", path_segment(&name));
    let (deleted, count) = (url.clone(), format::count(members.len(), "instance"));
    let delete = actions.callback(async move |_| {
        let is_sure = gloo::dialogs::confirm(&format!("Delete all {count} of this family?"));
        if is_sure { api::delete(&deleted).await } else { Ok(()) }
    });
    let on_name = actions.callback(async move |name| api::rename(Request::patch(&url), name).await);
    let warned = members.iter().filter(|member| !member.summary.warnings.is_empty()).count();
    let member = |(index, entry): (usize, &InstanceEntry)| {
        html! {
            <Instance
                key={entry.id.clone()}
                entry={entry.clone()}
                is_first={index == 0}
                models={models.clone()}
                actions={actions.clone()}
            />
        }
    };
    html! {
        <section class="card family">
            <div class="heading-row">
                <h2 class="file-name">{ if name.is_empty() { "No family" } else { &name } }</h2>
                <div class="buttons">
                    <Rename thing="family" name={name.clone()} {on_name} />
                    <button class="danger" onclick={delete}>{ "Delete family" }</button>
                </div>
            </div>
            <LearningForm members={members.clone()} actions={actions.clone()} />
            <details>
                <summary>{ "Benchmark a learned model on this family" }</summary>
                <div class="controls">
                    { menu("SCIP against", models, &model, setter(&chosen_model)) }
                    { menu("Settings", &PRESETS, &preset, setter(&preset)) }
                    { goal_controls }
                    { threads_menu }
                    if !has_deadline { { limit_menu } }
                    <button onclick={start_bench}>{ "Benchmark" }</button>
                </div>
                { glossary(["stock", "paper"].into_iter()) }
            </details>
            <details open={members.len() <= 5}>
                <summary>
                    { format::count(members.len(), "instance") }
                    if warned > 0 { { format!(", {warned} with warnings") } }
                </summary>
                <div class="members" data-arrows="">{ for members.iter().enumerate().map(member) }</div>
            </details>
        </section>
    }
}
