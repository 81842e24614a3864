//! Fits the model to a history, and predicts from it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::belief::{Belief, Estimate, Sparse};
use super::features::Layout;
use super::priors::Priors;
use crate::learn::audit::Audit;
use crate::learn::goal::Goal;
use crate::learn::history::{History, Run, Trial};
use crate::learn::plan::Plan;
use crate::learn::space::Configuration;

/// An update's cost grows with the square of the instances, and more would teach nothing new.
const MOST_INSTANCES: usize = 48;
/// Between the effects here, and those on files that have gone or under other conditions.
const CORRELATION_ELSEWHERE: f64 = 0.75;
/// Changes have their full effect on an instance that takes this share of the usual time, and
/// less on one that is over before they come to act.
const TRIVIAL: f64 = 0.1;

pub struct Surrogate {
    pub goal: Goal,
    pub belief: Belief,
    /// The standard deviation of a trial's log cost.
    pub noise: f64,
    layout: Layout,
    /// Hardness is measured under this configuration: log cost above the usual one.
    reference: (Configuration, Sparse),
    usual: f64,
    /// By instance: its position in the layout, and its hardness.
    instances: BTreeMap<usize, (usize, f64)>,
}

impl Surrogate {
    /// Hardness and noise are those of the `last` fit, so each fit takes a step towards the truth.
    pub fn fit(
        history: &History,
        audit: &Audit,
        plan: &Plan,
        reference: Configuration,
        last: Option<&Self>,
    ) -> Self {
        let mut chosen: Vec<_> = (0..history.instances.len()).collect();
        chosen.sort_by_key(|&instance| Reverse(history.instances[instance].trials.len()));
        chosen.truncate(MOST_INSTANCES);
        let (goal, layout) = (Goal::of(history, plan), Layout::new(history, plan, &chosen));
        let last = last.filter(|last| last.goal == goal);
        let seconds = |instance: &usize| match last {
            Some(last) if last.instances.contains_key(instance) => {
                last.seconds(reference, *instance, plan)
            }
            _ => plan.trial_seconds(),
        };
        let seconds: Vec<f64> = chosen.iter().map(seconds).collect();
        // Each instance counts as it does in a mean that is shifted by a second.
        let weights = seconds.iter().map(|seconds| seconds / (seconds + 1.0));
        let usual = weights.clone().zip(&seconds).map(|it| it.0 * it.1.ln()).sum::<f64>()
            / weights.sum::<f64>();
        let hardness = seconds.iter().map(|seconds| seconds.ln() - usual).enumerate();
        let mut surrogate = Self {
            goal,
            belief: layout.prior(history, plan),
            noise: last.map_or(plan.priors.noise, |last| last.noise),
            reference: (reference, layout.effects(reference)),
            layout,
            usual,
            instances: chosen.into_iter().zip(hardness).collect(),
        };
        surrogate.take_guidance(&history.elsewhere, plan);

        let sound = history.trials.iter().enumerate().filter(|it| !audit.is_wrong(it.0));
        let mut trials: Vec<_> = sound.map(|it| it.1).collect();
        // A bound is taken in more exactly once the whole costs have narrowed the belief.
        trials.sort_by_key(|trial| !goal.is_whole(trial));
        trials.iter().for_each(|trial| surrogate.observe(trial));
        surrogate.noise = surrogate.noise_of(&trials, &plan.priors);
        surrogate
    }

    /// Each of those instances borrows the family's level for its own.
    fn take_guidance(&mut self, elsewhere: &[Trial], plan: &Plan) {
        let (prior, level) =
            (self.belief.clone(), [(self.layout.family(), 1.0)].into_iter().collect());
        let mut trials: Vec<_> = elsewhere.iter().collect();
        trials.sort_by_key(|trial| (trial.run.instance, !self.goal.is_whole(trial)));
        for trials in trials.chunk_by(|one, other| one.run.instance == other.run.instance) {
            for (trial, cost) in trials.iter().filter_map(|it| Some((it, self.goal.cost(it)?))) {
                let features = self.layout.effects(trial.run.config).plus(1.0, &level);
                self.belief.observe(&features, cost.value.ln(), self.noise, cost.is_lower_bound);
            }
            self.layout.forget_family(&mut self.belief, plan);
        }
        self.belief.fade(&prior, CORRELATION_ELSEWHERE);
    }

    pub fn observe(&mut self, trial: &Trial) {
        if let Some((features, cost)) =
            self.features_if_known(&trial.run).zip(self.goal.cost(trial))
        {
            self.belief.observe(&features, cost.value.ln(), self.noise, cost.is_lower_bound);
        }
    }

    /// The residuals' squares over their degrees of freedom.
    fn noise_of(&self, trials: &[&Trial], priors: &Priors) -> f64 {
        let mut freedom = priors.noise_weight;
        let mut squares = freedom * priors.noise.powi(2);
        for trial in trials {
            let Some((features, cost)) =
                self.features_if_known(&trial.run).zip(self.goal.cost(trial))
            else {
                continue;
            };
            let (fitted, value) = (self.belief.estimate(&features), cost.value.ln());
            let (residual, weight) = match cost.is_lower_bound {
                true => Estimate { deviation: self.noise, ..fitted }.above(value),
                false => ((value - fitted.mean) / self.noise, 1.0),
            };
            squares += (self.noise * residual).powi(2);
            freedom += weight * (1.0 - weight * (fitted.deviation / self.noise).powi(2)).max(0.0);
        }
        (squares / freedom).sqrt()
    }

    /// Those that it can predict for.
    pub fn instances(&self) -> impl Iterator<Item = usize> {
        self.instances.keys().copied()
    }

    fn features_if_known(&self, run: &Run) -> Option<Sparse> {
        self.instances.contains_key(&run.instance).then(|| self.features(run.config, run.instance))
    }

    pub fn features(&self, config: Configuration, instance: usize) -> Sparse {
        let (position, hardness) = self.instances[&instance];
        let (level, departure) = (self.layout.level(position), self.departure(config, hardness));
        let share = (hardness.exp() / TRIVIAL).min(1.0);
        level.times(1.0).chain(self.reference.1.times(1.0)).chain(departure.times(share)).collect()
    }

    /// From the reference.
    fn departure(&self, config: Configuration, hardness: f64) -> Sparse {
        let growths = |config, by: f64| self.layout.growths(config).map(move |it| (it.0, by));
        let both = growths(config, hardness).chain(growths(self.reference.0, -hardness));
        self.layout
            .effects(config)
            .times(1.0)
            .chain(self.reference.1.times(-1.0))
            .chain(both)
            .collect()
    }

    /// The belief once these runs are in, whatever they will show.
    pub fn after(&self, running: &[&Run]) -> Belief {
        let mut belief = self.belief.clone();
        for features in running.iter().filter_map(|run| self.features_if_known(run)) {
            belief.observe(&features, belief.mean_of(&features), self.noise, false);
        }
        belief
    }

    /// The CPU time to expect, up to the limit on one solve.
    pub fn seconds(&self, config: Configuration, instance: usize, plan: &Plan) -> f64 {
        let cost = || self.belief.mean_of(&self.features(config, instance)).exp();
        self.goal.horizon().unwrap_or_else(|| cost().min(plan.time_limit()))
    }

    /// Of the log cost above the baseline's, on an instance of the usual hardness.
    pub fn effects(&self, config: Configuration) -> Sparse {
        self.layout.effects(config)
    }

    pub fn effect(&self, config: Configuration) -> f64 {
        self.belief.mean_of(&self.effects(config))
    }

    /// The log cost of one configuration above another's.
    pub fn excess(&self, config: Configuration, rival: Configuration) -> Estimate {
        self.excess_at(config, rival, self.usual.exp())
    }

    /// On an instance that takes the reference so long.
    pub fn excess_at(&self, config: Configuration, rival: Configuration, seconds: f64) -> Estimate {
        let departure = |config| self.departure(config, seconds.ln() - self.usual);
        self.belief.estimate(&departure(config).plus(-1.0, &departure(rival)))
    }
}
