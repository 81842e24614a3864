//! One family: learn from it, benchmark on it, and list its members.

use shared::api::{BenchRequest, InstanceEntry, JobRequest, LearnRequest, ServerStatus};
use yew::prelude::*;

use super::api;
use super::instance::Instance;
use crate::format;
use crate::hooks::{Actions, setter};
use crate::widgets::menu;

const BUDGETS: [f64; 7] = [15.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0];
const TIME_LIMITS: [f64; 4] = [10.0, 60.0, 300.0, 3600.0];
const PRESETS: [(&str, &str); 3] =
    [("", "Each its own"), ("paper", "The paper's for both"), ("stock", "Stock for both")];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub members: Vec<InstanceEntry>,
    pub models: Vec<(String, String)>,
    pub actions: Actions,
}

/// A menu of those durations that the server allows, and the one that is chosen.
#[hook]
pub fn use_duration_menu(label: &str, choices: &[f64], default: f64) -> (Html, f64) {
    let most = use_context::<ServerStatus>().map_or(f64::MAX, |status| status.max_job_seconds);
    let chosen = use_state(|| default.min(most).to_string());
    let mut allowed: Vec<f64> = choices.iter().map(|seconds| seconds.min(most)).collect();
    allowed.dedup();
    let options: Vec<_> = allowed
        .into_iter()
        .map(|seconds| (seconds.to_string(), format::duration(seconds)))
        .collect();
    (menu(label, &options, &chosen, setter(&chosen)), chosen.parse().unwrap_or(default))
}

#[hook]
pub fn use_time_limit_menu() -> (Html, f64) {
    use_duration_menu("Limit per solve", &TIME_LIMITS, 60.0)
}

#[component]
pub fn Family(Props { members, models, actions }: &Props) -> Html {
    let name = members[0].family.clone();
    let (budget_menu, budget) = use_duration_menu("Time budget", &BUDGETS, 300.0);
    let (limit_menu, time_limit) = use_time_limit_menu();
    let (chosen_model, preset) = (use_state(String::new), use_state(String::new));
    let model = models
        .iter()
        .map(|(id, _)| id)
        .find(|id| **id == *chosen_model)
        .or(models.first().map(|(id, _)| id))
        .cloned()
        .unwrap_or_default();

    let mut learning = LearnRequest::default();
    (learning.family, learning.budget_seconds) = (Some(name.clone()), Some(budget));
    let mut bench = BenchRequest::default();
    (bench.family, bench.models, bench.time_limit) =
        (Some(name.clone()), vec![model.clone()], Some(time_limit));
    bench.preset = Some((*preset).clone()).filter(|preset| !preset.is_empty());
    let ids: Vec<_> = members.iter().map(|member| member.id.clone()).collect();
    let delete = actions.callback(async move |_| {
        if gloo::dialogs::confirm(&format!(
            "Delete all {} of this family?",
            format::count(ids.len(), "instance")
        )) {
            for id in &ids {
                api::delete(&format!("api/instances/{id}")).await?;
            }
        }
        Ok(())
    });
    let warned = members.iter().filter(|member| !member.summary.warnings.is_empty()).count();
    let member = |entry: &InstanceEntry| {
        html! {
            <Instance
                key={entry.id.clone()}
                entry={entry.clone()}
                models={models.clone()}
                actions={actions.clone()}
            />
        }
    };
    html! {
        <section class="card family">
            <div class="heading-row">
                <h2 class="file-name">{ if name.is_empty() { "No family" } else { &name } }</h2>
                <button class="danger small" onclick={delete}>{ "Delete family" }</button>
            </div>
            <div class="family-actions">
                <div class="controls">
                    { budget_menu }
                    <button
                        class="primary"
                        onclick={actions.callback(async move |_| api::start(JobRequest::Learn(learning.clone())).await)}
                    >
                        { "Learn" }
                    </button>
                </div>
                <div class="controls">
                    { menu("SCIP against", models, &model, setter(&chosen_model)) }
                    { menu("Settings", &PRESETS, &preset, setter(&preset)) }
                    { limit_menu }
                    <button
                        onclick={actions.callback(async move |_| api::start(JobRequest::Bench(bench.clone())).await)}
                    >
                        { "Benchmark" }
                    </button>
                </div>
            </div>
            <details open={members.len() <= 5}>
                <summary>
                    { format::count(members.len(), "instance") }
                    if warned > 0 { { format!(", {warned} with warnings") } }
                </summary>
                <div class="members">{ for members.iter().map(member) }</div>
            </details>
        </section>
    }
}
