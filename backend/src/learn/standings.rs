//! What the history comes to: what is compared, on which instances, and which tuning leads.

use std::collections::BTreeMap;

use shared::report::Metric;

use super::audit::Audit;
use super::belief::{Belief, Observation};
use super::history::{History, Trial};
use super::plan::Plan;
use super::prior::{Point, Prior, Tier};
use super::scouting;
use super::tuning::Tuning;

/// An instance is cheap up to this many times what a trial can afford.
const CHEAP_FACTOR: f64 = 1.8;
/// The search works on at least this many instances, even if they are not cheap.
const FEWEST_WORKING: usize = 3;
/// An instance this many times quicker than the others is left out of the work.
const TOO_QUICK: f64 = 10.0;
/// Each working instance should get about this many trials, since its first only tells its level.
const TRIALS_PER_INSTANCE: f64 = 12.0;
const MOST_WORKING: usize = 24;
/// Hard instances weigh by their share of the family, but they are seldom run.
const MOST_HARD_SHARE: f64 = 0.6;
/// Costs are shifted by this share of a typical one, so that milliseconds decide nothing.
const SHIFT_SHARE: f64 = 0.1;
const LEAST_SHIFT: f64 = 0.01;

pub struct Standings {
    pub metric: Metric,
    pub belief: Belief,
    pub leader: Tuning,
    /// The instances that most trials run on.
    pub working: Vec<usize>,
    pub hard_share: f64,
    cheap_seconds: f64,
    shift: f64,
}

impl Standings {
    /// With no leader yet, since one is chosen by these.
    pub fn of(history: &History, audit: &Audit, plan: &Plan, noise: f64) -> Self {
        let records = &history.instances;
        let tried = records.iter().filter(|record| !record.trials.is_empty()).count();
        let mut times: Vec<f64> = records.iter().filter_map(|record| record.fastest).collect();
        let is_solvable = times.len() >= records.len().min(2) && 5 * times.len() >= tried;
        let metric = if is_solvable { Metric::Time } else { Metric::GapIntegral };

        times.sort_by(f64::total_cmp);
        let trivial = times.partition_point(|&seconds| seconds < scouting::trivial_seconds(plan));
        let needed = times.get(trivial + FEWEST_WORKING - 1).or(times.last()).copied();
        let cheap_seconds = needed.unwrap_or(0.0).max(CHEAP_FACTOR * plan.trial_seconds());
        times.retain(|&seconds| seconds <= cheap_seconds);
        let (hard_share, shift) = match metric {
            Metric::Time => (
                (1.0 - times.len() as f64 / tried as f64).min(MOST_HARD_SHARE),
                (SHIFT_SHARE * times.iter().sum::<f64>() / times.len() as f64).max(LEAST_SHIFT),
            ),
            _ => (0.0, LEAST_SHIFT * plan.horizon()),
        };

        let prior = Prior::from_evidence(history, plan);
        let mut standings = Self {
            metric,
            belief: Belief::fit(prior.clone(), &[], 0, noise),
            leader: Tuning::START,
            working: Vec::new(),
            hard_share,
            cheap_seconds,
            shift,
        };
        let (observations, groups) = standings.observations(history, audit, plan);
        standings.belief = Belief::fit(prior, &observations, groups, noise);
        standings
    }

    pub fn led_by(mut self, leader: Tuning, history: &History, audit: &Audit, plan: &Plan) -> Self {
        self.leader = leader;
        self.working = self.choose_working(history, audit, plan);
        self
    }

    pub fn tier(&self, history: &History, instance: usize) -> Tier {
        let is_cheap = history.instances[instance].fastest.is_some_and(|s| s <= self.cheap_seconds);
        if is_cheap || self.metric != Metric::Time { Tier::Cheap } else { Tier::Hard }
    }

    pub fn log_cost(&self, trial: &Trial) -> f64 {
        (trial.cost(self.metric).value + self.shift).ln()
    }

    pub fn cost_from_log(&self, log_cost: f64) -> f64 {
        (log_cost.exp() - self.shift).max(self.shift)
    }

    pub fn expected_log_cost(
        &self,
        history: &History,
        tuning: Tuning,
        instance: usize,
    ) -> Option<f64> {
        self.belief.expected(tuning, instance, self.tier(history, instance))
    }

    /// The CPU time to expect, up to the limit on one solve.
    pub fn seconds(&self, history: &History, plan: &Plan, tuning: Tuning, instance: usize) -> f64 {
        if self.metric != Metric::Time {
            return plan.horizon();
        }
        let from_one_run = || {
            let trial = history.on_instance(instance).find(|trial| trial.is_solved())?;
            let effect = |tuning| self.belief.effect(tuning, self.tier(history, instance));
            Some(self.log_cost(trial) + effect(tuning) - effect(trial.run.tuning))
        };
        let log_cost = self.expected_log_cost(history, tuning, instance).or_else(from_one_run);
        log_cost.map_or(f64::MAX, |log_cost| self.cost_from_log(log_cost)).min(plan.time_limit())
    }

    /// Trials compare within a group: an instance, and for gap integrals one limit too. A group
    /// says something only if it has two tunings and one whole cost. Returns their number too.
    fn observations(
        &self,
        history: &History,
        audit: &Audit,
        plan: &Plan,
    ) -> (Vec<Observation>, usize) {
        let instances = history.instances.len();
        let mut other_limits = BTreeMap::new();
        let mut all = Vec::with_capacity(history.trials.len());
        for (position, trial) in history.trials.iter().enumerate() {
            let (instance, limit) = (trial.run.instance, trial.run.limit);
            if audit.is_wrong(position) {
                continue;
            }
            let next_group = instances + other_limits.len();
            all.push(Observation {
                point: Point { tuning: trial.run.tuning, tier: self.tier(history, instance) },
                instance: if self.metric == Metric::Time || limit == plan.horizon() {
                    instance
                } else {
                    *other_limits.entry((instance, limit.to_bits())).or_insert(next_group)
                },
                log_cost: self.log_cost(trial),
                is_lower_bound: trial.cost(self.metric).is_lower_bound,
            });
        }
        let mut groups = vec![(None, false, false); instances + other_limits.len()];
        for observation in &all {
            let (first, is_varied, is_whole) = &mut groups[observation.instance];
            *is_varied |=
                *first.get_or_insert(observation.point.tuning) != observation.point.tuning;
            *is_whole |= !observation.is_lower_bound;
        }
        all.retain(|observation| matches!(groups[observation.instance], (_, true, true)));
        (all, groups.len())
    }

    /// The instances nearest to what a trial can afford, since those are the most like hard ones.
    fn choose_working(&self, history: &History, audit: &Audit, plan: &Plan) -> Vec<usize> {
        let reliable = (0..history.instances.len()).filter(|i| !audit.unreliable.contains(i));
        if self.metric != Metric::Time {
            let trials = plan.core_seconds() / plan.horizon();
            return reliable.take(most_working(trials)).collect();
        }
        let mut timed: Vec<(usize, f64)> = reliable
            .filter(|&instance| history.instances[instance].fastest.is_some())
            .map(|instance| (instance, self.seconds(history, plan, self.leader, instance)))
            .collect();
        timed.sort_by(|one, other| one.1.total_cmp(&other.1));
        let trivial = timed.partition_point(|timed| timed.1 < scouting::trivial_seconds(plan));
        let cheap = timed.partition_point(|timed| timed.1 <= CHEAP_FACTOR * plan.trial_seconds());
        timed.truncate(cheap.max(trivial + FEWEST_WORKING));
        let slowest = timed.last().map_or(0.0, |timed| timed.1);
        let too_quick = timed.partition_point(|timed| timed.1 * TOO_QUICK < slowest);
        timed.drain(..too_quick.min(timed.len().saturating_sub(2)));
        let mean = timed.iter().map(|timed| timed.1).sum::<f64>() / timed.len().max(1) as f64;
        timed.sort_by_key(|&(instance, _)| {
            std::cmp::Reverse(history.instances[instance].trials.len())
        });
        timed
            .into_iter()
            .take(most_working(plan.core_seconds() / mean))
            .map(|timed| timed.0)
            .collect()
    }
}

pub fn most_working(trials: f64) -> usize {
    ((trials / TRIALS_PER_INSTANCE) as usize).clamp(FEWEST_WORKING + 1, MOST_WORKING)
}
