//! Says where a tuning runs next, for how long, and whether it has lost.

use shared::report::Metric;

use super::history::{History, Run, Trial};
use super::plan::Plan;
use super::prior::Tier;
use super::scouting;
use super::standings::Standings;
use super::tuning::Tuning;

/// A challenger's trial ends at the leader's expected log cost plus this, plus the noise.
const CAP_MARGIN: f64 = 0.3;
/// The start and the leader are references, so they get longer.
const REFERENCE_MARGIN: f64 = 1.0;
/// A search compares about this many tunings, each on more trials the more it can afford.
const TUNINGS: f64 = 200.0;
const MOST_TRIALS_EACH: usize = 16;
/// Starting a process and reading a small file.
pub const OVERHEAD_SECONDS: f64 = 0.04;
/// From this length on, a trial is stopped once it takes `LAG` times as long as the leader did to
/// reach some gap. In shorter solves, a tuning with few cuts lags early and wins all the same.
const LONG_SECONDS: f64 = 10.0;
const LAG: f64 = 3.0;
/// On a hard instance, the second of two tunings runs this many times as long as the first took.
const CHECK_FACTOR: f64 = 1.5;
/// The first runs for at most this many times what a trial can afford.
const CHECK_REACH: f64 = 3.5;

#[derive(Clone, Copy)]
pub struct Race<'a> {
    pub standings: &'a Standings,
    pub history: &'a History,
    pub plan: &'a Plan,
    pub running: &'a [&'a Run],
}

impl Race<'_> {
    /// Its trials, finished or not.
    pub fn runs_of(self, tuning: Tuning) -> usize {
        self.history.runs_of(tuning)
            + self.running.iter().filter(|run| run.tuning == tuning).count()
    }

    fn runs_on(self, instance: usize) -> usize {
        let running = self.running.iter().filter(|run| run.instance == instance).count();
        self.history.instances[instance].trials.len() + running
    }

    fn has_run(self, tuning: Tuning, instance: usize) -> bool {
        let finished = self.history.of_tuning(tuning).map(|trial| &trial.run);
        let mut runs = finished.chain(self.running.iter().copied());
        runs.any(|run| (run.tuning, run.instance) == (tuning, instance))
    }

    /// Each trial of an instance has a seed of its own, so that no lucky path is counted twice.
    pub fn run(self, tuning: Tuning, instance: usize, limit: f64) -> Run {
        Run::new(tuning, instance, self.runs_on(instance) as u32, limit.min(self.plan.time_limit()))
    }

    pub fn mean_seconds(self) -> f64 {
        let Standings { working, leader, .. } = self.standings;
        let seconds =
            |&instance| self.standings.seconds(self.history, self.plan, *leader, instance);
        working.iter().map(seconds).sum::<f64>() / working.len().max(1) as f64 + OVERHEAD_SECONDS
    }

    /// The trials that a challenger gets unless it falls behind.
    pub fn trials_each(self) -> usize {
        let affordable = self.plan.core_seconds() / self.mean_seconds();
        ((affordable / TUNINGS).round() as usize).clamp(1, MOST_TRIALS_EACH)
    }

    /// Whether its trials are behind the leader's by more than luck explains.
    pub fn has_lost(self, tuning: Tuning) -> bool {
        let deficit = |trial: &Trial| {
            let Standings { leader, belief, metric, .. } = self.standings;
            let to_beat =
                self.standings.expected_log_cost(self.history, *leader, trial.run.instance)?;
            let unseen = if trial.cost(*metric).is_lower_bound { belief.noise } else { 0.0 };
            Some(self.standings.log_cost(trial) + unseen - to_beat)
        };
        let deficits: Vec<f64> = self.history.of_tuning(tuning).filter_map(deficit).collect();
        deficits.iter().sum::<f64>() > self.standings.belief.noise * (deficits.len() as f64).sqrt()
    }

    /// Its next trial on a working instance, capped where it will have lost.
    pub fn trial(self, tuning: Tuning) -> Option<Run> {
        let Standings { working, leader, metric, belief, .. } = self.standings;
        let seconds = |instance| self.standings.seconds(self.history, self.plan, *leader, instance);
        // Quicker instances get more of the trials, but not in full proportion.
        let load = |instance| {
            let repeat = if self.has_run(tuning, instance) { 4.0 } else { 1.0 };
            repeat
                * (self.runs_on(instance) + 1) as f64
                * (seconds(instance) + self.plan.trial_seconds())
        };
        let loads = working.iter().map(|&instance| (instance, load(instance)));
        let (instance, _) = loads.min_by(|one, other| one.1.total_cmp(&other.1))?;

        let is_reference = tuning == *leader || tuning == Tuning::START;
        let margin = belief.noise + if is_reference { REFERENCE_MARGIN } else { CAP_MARGIN };
        let mut run = if *metric == Metric::Time {
            self.run(tuning, instance, (seconds(instance) + OVERHEAD_SECONDS) * margin.exp())
        } else {
            let to_beat = self.standings.expected_log_cost(self.history, *leader, instance);
            let cap = to_beat.map(|log_cost| self.standings.cost_from_log(log_cost + margin));
            Run { gap_integral_limit: cap, ..self.run(tuning, instance, self.plan.horizon()) }
        };
        if !is_reference && *metric == Metric::Time && seconds(instance) >= LONG_SECONDS {
            run.least_pace = self.pace_to_keep(instance);
        }
        Some(run)
    }

    /// From the instance's fastest solve. None of it applies before that solve's own time is up,
    /// so a trial that is stopped has truly lost.
    fn pace_to_keep(self, instance: usize) -> Vec<(f64, f64)> {
        let solved = self.history.on_instance(instance).filter(|trial| trial.is_solved());
        let Some(fastest) = solved.min_by(|one, other| one.seconds().total_cmp(&other.seconds()))
        else {
            return Vec::new();
        };
        let deadline = |&(seconds, gap): &(f64, f64)| ((LAG * seconds).max(fastest.seconds()), gap);
        fastest.attempt.pace.iter().map(deadline).collect()
    }

    /// The next trial of two tunings against each other on a hard instance.
    pub fn check(self, leader: Tuning, rival: Tuning, since: usize) -> Option<Run> {
        let is_hard = |&instance: &usize| self.standings.tier(self.history, instance) == Tier::Hard;
        let checks =
            || self.history.trials[since..].iter().filter(|trial| is_hard(&trial.run.instance));
        let is_leaders = |run: &Run| run.tuning.is_lean() == leader.is_lean();
        let count_on = |instance: usize, of_leader: bool| {
            let runs = checks().map(|trial| &trial.run).chain(self.running.iter().copied());
            runs.filter(|run| run.instance == instance && is_leaders(run) == of_leader).count()
        };
        if let Some(first) =
            checks().find(|trial| count_on(trial.run.instance, !is_leaders(&trial.run)) == 0)
        {
            let limit = first.seconds() * if first.is_solved() { CHECK_FACTOR } else { 1.0 };
            let second = if is_leaders(&first.run) { rival } else { leader };
            return Some(self.run(second, first.run.instance, limit));
        }
        let mut solved: Vec<usize> = (0..self.history.instances.len()).filter(is_hard).collect();
        solved.retain(|&instance| self.history.instances[instance].fastest.is_some());
        let unsolved = scouting::unsolved(self.history, self.plan, self.running);
        let is_new = |&instance: &usize| count_on(instance, true) + count_on(instance, false) == 0;
        Some(self.run(
            leader,
            solved.into_iter().chain(unsolved).find(is_new)?,
            CHECK_REACH * self.plan.trial_seconds(),
        ))
    }
}
