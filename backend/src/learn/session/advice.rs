//! Tells the user when the budget is too short, or the machine too busy, for a good search.

use crate::learn::policy::Search;

/// By this share of the budget the user is told if it affords fewer than so many trials.
pub const ADVICE_DUE: f64 = 0.08;
pub const FEWEST_TRIALS: f64 = 50.0;
/// A machine is busy if solves got less than this share of a core, over at least so many seconds.
const BUSY: (f64, f64) = (0.7, 2.0);

/// The time that steps took.
#[derive(Debug, Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Usage {
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
}

impl Usage {
    /// That which each step got, if the machine was busy.
    pub fn share_of_a_core(self) -> Option<f64> {
        let share = self.cpu_seconds / self.wall_seconds;
        (share < BUSY.0 && self.wall_seconds > BUSY.1).then_some(share)
    }
}

pub fn on_a_busy_machine(usage: Usage) -> Option<String> {
    usage.share_of_a_core().map(|share| {
        format!(
            "the machine was busy: each solve got only {:.0}% of a core, so the budget bought that \
             share of its runs; learn again once it is idle",
            100.0 * share
        )
    })
}

/// If it affords so many trials, of about so many seconds each.
pub fn on_a_short_budget(search: &Search, (trials, seconds): (f64, f64)) -> Option<String> {
    let Search { history, plan, .. } = search;
    // Under a deadline each run has hundreds of searches to learn from, and many end early.
    if trials.round() >= FEWEST_TRIALS / if plan.deadline.is_some() { 2.0 } else { 1.0 } {
        return None;
    } else if let Some(deadline) = plan.deadline {
        return Some(format!(
            "the budget is short for a deadline of {deadline} s: it affords about {trials:.0} runs. Try a \
             --budget of {}m or more; the same --out keeps these runs",
            (FEWEST_TRIALS * deadline / plan.cores / 45.0).ceil()
        ));
    }
    let gaps = history.trials.iter().map(|trial| trial.attempt.outcome.gap());
    let gap = gaps.filter(|&gap| gap > 0.0 && gap < 0.1).min_by(f64::total_cmp);
    let gap = gap.map(|gap| {
        format!(", or a --gap of {:.1}% or more if that is enough", (1000.0 * gap).ceil() / 10.0)
    });
    let longest = history.instances.iter().map(|each| each.longest_failure).fold(0.0, f64::max);
    let (verb, finding, seconds) = match history.solved_instances() {
        0 => ("may be", format!("none was solved within {longest:.1} s"), 4.0 * longest),
        _ => ("is", format!("a solve takes about {seconds:.1} s"), seconds),
    };
    let minutes =
        (3.0 * FEWEST_TRIALS * seconds / plan.cores / 60.0).max(plan.seconds / 30.0).ceil();
    let smaller_first = match plan.known_good {
        None => "; or learn on smaller instances first and pass that model as --start-from",
        Some(_) => "",
    };
    Some(format!(
        "the budget {verb} short for these instances: {finding}, and it affords about {trials:.0} \
             runs. Try a --budget of {minutes}m or more{}; the same --out keeps these runs{smaller_first}",
        gap.unwrap_or_default()
    ))
}
