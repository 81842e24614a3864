//! The controls that say what a solve is after.

use shared::api::InstanceEntry;
use shared::instance::Summary;
use yew::prelude::*;

use crate::browser::Fallible;
use crate::hooks::setter;
use crate::widgets::{menu, text_field};

const GOALS: [(&str, &str); 4] = [
    ("proof", "A proof"),
    ("deadline", "The best plan by a deadline"),
    ("first", "The first plan"),
    ("value", "A plan of a given value"),
];
const GAPS: [(&str, &str); 5] = [
    ("", "Proven optimum"),
    ("0.0001", "0.01%"),
    ("0.001", "0.1%"),
    ("0.01", "1%"),
    ("0.05", "5%"),
];

/// As the requests spell it.
#[derive(Clone, Copy, Default)]
pub struct Goal {
    pub gap: Option<f64>,
    pub deadline: Option<f64>,
    pub first_plan: bool,
    pub value: Option<f64>,
}

/// The deadline is preset to the time limit at which recordings mostly ended, or to a model's.
#[hook]
pub fn use_goal(members: &[InstanceEntry], of_model: Option<f64>) -> (Html, Fallible<Goal>) {
    let recorded = Summary::usual_deadline(members.iter().map(|entry| &entry.summary));
    let preset = recorded.map(|it| it.0).or(of_model);
    let (chosen, gap, value) =
        (use_state(String::new), use_state(String::new), use_state(String::new));
    let seconds = use_state(String::new);
    let set_seconds = setter(&seconds);
    use_effect_with(preset.unwrap_or(20.0).to_string(), move |it| set_seconds.emit(it.clone()));
    let usual = if preset.is_some() { "deadline" } else { "proof" };
    let kind = if chosen.is_empty() { usual } else { chosen.as_str() };
    let number =
        |text: &str, cause: &str| text.trim().parse().map(Some).map_err(|_| cause.to_owned());
    let (control, goal) = match kind {
        "deadline" => (
            text_field("Deadline (s)", "number", &seconds),
            number(&seconds, "Give the deadline in seconds.")
                .map(|deadline| Goal { deadline, ..Goal::default() }),
        ),
        "first" => (Html::default(), Ok(Goal { first_plan: true, ..Goal::default() })),
        "value" => (
            text_field("Objective", "number", &value),
            number(&value, "Give the objective to stop at.")
                .map(|value| Goal { value, ..Goal::default() }),
        ),
        _ => (
            menu("Solve to a gap of", &GAPS, &gap, setter(&gap)),
            Ok(Goal { gap: gap.parse().ok(), ..Goal::default() }),
        ),
    };
    (html! { <>{ menu("Goal", &GOALS, kind, setter(&chosen)) }{ control }</> }, goal)
}
