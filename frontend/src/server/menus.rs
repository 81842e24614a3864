//! Menus that several of the server's forms share.

use shared::api::ServerStatus;
use yew::prelude::*;

use crate::format;
use crate::hooks::setter;
use crate::widgets::menu;

const TIME_LIMITS: [f64; 4] = [10.0, 60.0, 300.0, 3600.0];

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

/// Empty on a server with one core.
#[hook]
pub fn use_threads_menu() -> (Html, Option<usize>) {
    let (cores, chosen) = (
        use_context::<ServerStatus>().map_or(1, |status| status.cores),
        use_state(|| "1".to_owned()),
    );
    let counts = (1..=cores).filter(|count| count.is_power_of_two() || *count == cores);
    let options: Vec<_> = counts.map(|count| (count.to_string(), count.to_string())).collect();
    let control = if cores > 1 {
        menu("Threads", &options, &chosen, setter(&chosen))
    } else {
        Html::default()
    };
    (control, chosen.parse().ok().filter(|&count| count > 1))
}
