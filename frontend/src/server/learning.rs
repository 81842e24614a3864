//! The form that starts learning from a family, with advice on what to ask for.

use gloo::net::http::Request;
use shared::api::{InstanceChange, InstanceEntry, JobRequest, LearnRequest, ServerStatus};
use shared::model::kinship;
use yew::prelude::*;

use super::goal::use_goal;
use super::menus::use_duration_menu;
use crate::hooks::Actions;
use crate::{api, format};

const BUDGETS: [f64; 8] = [15.0, 60.0, 120.0, 180.0, 300.0, 600.0, 1800.0, 3600.0];
/// As in the search's own advice: a budget should afford this many solves.
const SOLVES_WANTED: f64 = 150.0;
const DEADLINES_WANTED: f64 = 60.0;
const MOST_KINDS_LISTED: usize = 10;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub members: Vec<InstanceEntry>,
    pub actions: Actions,
}

#[component]
pub fn LearningForm(Props { members, actions }: &Props) -> Html {
    let status: ServerStatus = use_context().expect("the gate provides it");
    let (budget_menu, budget) = use_duration_menu("Time budget", &BUDGETS, 300.0);
    let (goal_controls, goal) = use_goal(members, None);
    let (family, deadline) =
        (members[0].family.clone(), goal.as_ref().ok().and_then(|it| it.deadline));
    let learn = actions.callback(async move |_| {
        let (mut request, goal) = (LearnRequest::default(), goal.clone()?);
        (request.family, request.budget_seconds) = (Some(family.clone()), Some(budget));
        (request.gap, request.deadline, request.prove) =
            (goal.gap, goal.deadline, goal.deadline.is_none());
        (request.stop_at_first_plan, request.stop_at) = (goal.first_plan, goal.value);
        api::start(JobRequest::Learn(request)).await
    });
    let on_count = match members.len() {
        ..3 => " With so few instances, the verdict will speak of these files alone.",
        3..10 => " It takes ten instances to prove a modest gain, and twenty serve well.",
        _ => "",
    };
    let (cores, core_seconds) = (format::count(status.cores, "core"), budget * status.cores as f64);
    let advice = match deadline {
        Some(seconds) => format!(
            "On {cores}, a deadline of {seconds} s is best served by a budget of {} or more.",
            format::duration(
                60.0 * (DEADLINES_WANTED * seconds / status.cores as f64 / 60.0).ceil()
            )
        ),
        None => format!(
            "On {cores}, {} suits a family whose easier instances SCIP solves in about {} s or less; give slower ones more.",
            format::duration(budget),
            format::number((10.0 * core_seconds / SOLVES_WANTED).round() / 10.0)
        ),
    };
    html! {
        <>
            { kinds(members, actions) }
            <div class="controls">
                { budget_menu }
                { goal_controls }
                <button class="primary" onclick={learn}>{ "Learn" }</button>
            </div>
            <p class="muted">
                { format!("{advice} Choose the goal that you have in practice, since the best settings depend on it.{on_count}") }
            </p>
        </>
    }
}

/// Whether the members look like one family, and if not, a way to part them.
fn kinds(members: &[InstanceEntry], actions: &Actions) -> Html {
    let kinds = kinship::split(&members.iter().map(|entry| &entry.summary).collect::<Vec<_>>());
    let describe = |kind: &Vec<usize>| {
        let named = kind.iter().map(|&at| (members[at].name.as_str(), &members[at].summary));
        kinship::describe(&named.collect::<Vec<_>>())
    };
    if let [only] = &kinds[..] {
        let opening = if only.len() > 1 { "These look like one family. " } else { "" };
        return html! { <p class="file-name"><strong>{ opening }</strong>{ describe(only) }{ "." }</p> };
    }
    let family = &members[0].family;
    let moves_of = |(number, kind): (usize, &Vec<usize>)| {
        let change = InstanceChange { family: format!("{family} {number}") };
        kind.iter().map(|&at| (members[at].id.clone(), change.clone())).collect::<Vec<_>>()
    };
    let moves: Vec<_> = (1..).zip(&kinds).flat_map(moves_of).collect();
    let split = actions.callback(async move |_| {
        for (id, change) in &moves {
            let request = Request::patch(&format!("api/instances/{id}"));
            api::call::<InstanceEntry>(request, change).await?;
        }
        Ok(())
    });
    html! {
        <div class="notice warning kinds">
            <strong>{ format!("These look like {} families, and what suits one seldom suits another.", kinds.len()) }</strong>
            <ol>{ for kinds.iter().take(MOST_KINDS_LISTED).map(|kind| html! { <li>{ describe(kind) }</li> }) }</ol>
            <button onclick={split}>{ "Split them" }</button>
        </div>
    }
}
