//! Finds the cheap instances, with short limits that grow.

use super::history::{History, Run};
use super::plan::Plan;

/// Cheap instances that are worth a trial, with which the search can begin.
const ENOUGH: usize = 3;
/// So many solved instances show that the others are no different.
const PLENTY: usize = 12;
/// The limit doubles after this many failures in a row.
const PATIENCE: usize = 4;
/// The shares of the budget after which it begins with what it has, and with nothing.
const MOST_SHARE: (f64, f64) = (0.15, 0.12);

/// An instance that is solved sooner than this says little about those that take time.
pub fn trivial_seconds(plan: &Plan) -> f64 {
    plan.trial_seconds() / 12.0
}

pub fn is_done(history: &History, plan: &Plan) -> bool {
    let times = || history.instances.iter().filter_map(|record| record.first);
    let (solved, share) = (times().count(), history.scouting_seconds / plan.core_seconds());
    times().filter(|&seconds| seconds >= trivial_seconds(plan)).count() >= ENOUGH
        || solved >= PLENTY
        || share >= if solved > 0 { MOST_SHARE.0 } else { MOST_SHARE.1 }
        || history
            .instances
            .iter()
            .all(|record| record.fastest.is_some() || record.longest_failure >= plan.time_limit())
}

/// An instance that has not been tried, and its limit.
fn untried(history: &History, plan: &Plan, running: &[&Run]) -> Option<(usize, f64)> {
    let is_new = |&instance: &usize| {
        history.instances[instance].trials.is_empty() && !is_running(instance, running)
    };
    let failures = history.trials.iter().rev().take_while(|trial| !trial.is_solved()).count();
    let limit = plan.trial_seconds() * 2_f64.powi((failures / PATIENCE).min(10) as i32);
    Some(((0..history.instances.len()).find(is_new)?, limit.min(plan.time_limit())))
}

/// The unsolved instances that a longer limit may yet solve, those nearest to it first.
pub fn unsolved(history: &History, plan: &Plan, running: &[&Run]) -> Vec<usize> {
    let is_open = |&instance: &usize| {
        let record = &history.instances[instance];
        record.fastest.is_none()
            && !record.trials.is_empty()
            && record.longest_failure < plan.time_limit()
            && !is_running(instance, running)
    };
    let promise = |instance: usize| {
        let gaps = history.on_instance(instance).map(|trial| trial.attempt.outcome.gap());
        gaps.fold(1.0, f64::min) * history.instances[instance].longest_failure
    };
    let mut open: Vec<usize> = (0..history.instances.len()).filter(is_open).collect();
    open.sort_by(|&one, &other| promise(one).total_cmp(&promise(other)));
    open
}

/// The next instance to try, and its limit.
pub fn next(history: &History, plan: &Plan, running: &[&Run]) -> Option<(usize, f64)> {
    untried(history, plan, running).or_else(|| {
        let instance = *unsolved(history, plan, running).first()?;
        Some((instance, (2.5 * history.instances[instance].longest_failure).min(plan.time_limit())))
    })
}

/// For the leader, once the search has begun: a new instance, or one that it may solve within `limit`
/// although it was given up on under a shorter one.
pub fn worth_a_try(history: &History, plan: &Plan, running: &[&Run], limit: f64) -> Option<usize> {
    let has_hope = |&instance: &usize| history.instances[instance].longest_failure < 0.9 * limit;
    let new = untried(history, plan, running).map(|(instance, _)| instance);
    new.or_else(|| unsolved(history, plan, running).into_iter().find(has_hope))
}

fn is_running(instance: usize, running: &[&Run]) -> bool {
    running.iter().any(|run| run.instance == instance)
}
