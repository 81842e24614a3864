//! Fits the model to a history, and predicts from it.

use std::ops::Range;

use super::belief::{Belief, Estimate, Sparse};
use super::features::Layout;
use crate::learn::audit::Audit;
use crate::learn::goal::Goal;
use crate::learn::history::{History, Run, Trial};
use crate::learn::plan::Plan;
use crate::learn::space::Configuration;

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
    /// That of the instances' own levels.
    level_spread: f64,
    layout: Layout,
    /// Hardness is measured under this configuration: log cost above the usual one.
    reference: (Configuration, Sparse),
    usual: f64,
    /// By instance.
    hardness: Vec<f64>,
}

impl Surrogate {
    /// Hardness, spreads and magnitudes are those of the `last` fit, so each fit takes a step towards the truth.
    pub fn fit(
        history: &History,
        audit: &Audit,
        plan: &Plan,
        reference: Configuration,
        last: Option<&Self>,
    ) -> Self {
        let magnitudes = last.map(|last| last.layout.magnitudes_after(&last.belief));
        let layout = Layout::new(history, plan, magnitudes.unwrap_or_default());
        let goal = Goal::of(history, plan);
        let last = last.filter(|last| last.goal == goal);
        let seconds =
            |it| last.map_or(plan.trial_seconds(), |last| last.seconds(reference, it, plan));
        let seconds: Vec<f64> = (0..history.instances.len()).map(seconds).collect();
        // Each instance counts as it does in a mean that is shifted by a second.
        let weights = seconds.iter().map(|seconds| seconds / (seconds + 1.0));
        let usual = weights.clone().zip(&seconds).map(|it| it.0 * it.1.ln()).sum::<f64>()
            / weights.sum::<f64>();
        let level_spread = last.map_or(plan.priors.level_spread.usual, |last| last.level_spread);
        let mut surrogate = Self {
            goal,
            belief: layout.prior(plan, level_spread),
            noise: last.map_or(plan.priors.noise.usual, |last| last.noise),
            level_spread,
            reference: (reference, layout.effects(reference)),
            layout,
            usual,
            hardness: seconds.iter().map(|seconds| seconds.ln() - usual).collect(),
        };
        let sound = history.trials.iter().enumerate().filter(|it| !audit.is_wrong(it.0));
        let mut trials: Vec<_> = sound.map(|it| it.1).collect();
        let uncompared = trials.extract_if(.., |trial| goal.cost(trial).is_none());
        surrogate.take_guidance([history.elsewhere.iter().collect(), uncompared.collect()], plan);
        // A bound is taken in more exactly once the whole costs have narrowed the belief.
        trials.sort_by_key(|trial| !goal.is_whole(trial));
        trials.iter().for_each(|trial| surrogate.observe(trial));
        let residuals = trials.iter().filter_map(|trial| surrogate.residual(trial));
        surrogate.noise = plan.priors.noise.given(residuals);
        let levels = surrogate.layout.own_levels().map(|own| surrogate.own_level(own));
        surrogate.level_spread = plan.priors.level_spread.given(levels);
        surrogate
    }

    /// From runs that compare only with the others of their set, instance and horizon. Each such group
    /// borrows the family's level for its own.
    fn take_guidance(&mut self, sets: [Vec<&Trial>; 2], plan: &Plan) {
        let (prior, level) =
            (self.belief.clone(), [(self.layout.family(), 1.0)].into_iter().collect());
        let goal = self.goal;
        let own = |trial: &Trial| goal.within(trial.run.limit);
        let group = |trial: &Trial| (trial.run.instance, own(trial).horizon().map(f64::to_bits));
        for mut trials in sets {
            trials.sort_by_key(|trial| (group(trial), !own(trial).is_whole(trial)));
            let groups = trials.chunk_by(|one, other| group(one) == group(other));
            for trials in groups.filter(|trials| trials.len() > 1) {
                for (trial, cost) in trials.iter().filter_map(|it| Some((it, own(it).cost(it)?))) {
                    let features = self.layout.effects(trial.run.config).plus(1.0, &level);
                    self.belief.observe(
                        &features,
                        cost.value.ln(),
                        self.noise,
                        cost.is_lower_bound,
                    );
                }
                self.layout.forget_family(&mut self.belief, plan);
            }
        }
        self.belief.fade(&prior, CORRELATION_ELSEWHERE);
    }

    pub fn observe(&mut self, trial: &Trial) {
        if let Some(cost) = self.goal.cost(trial) {
            let features = self.features_of(&trial.run);
            self.belief.observe(&features, cost.value.ln(), self.noise, cost.is_lower_bound);
        }
    }

    /// Its square, and the degrees of freedom that it has.
    fn residual(&self, trial: &Trial) -> Option<(f64, f64)> {
        let cost = self.goal.cost(trial)?;
        let (fitted, value) =
            (self.belief.estimate(&self.features_of(&trial.run)), cost.value.ln());
        let (residual, weight) = match cost.is_lower_bound {
            true => Estimate { deviation: self.noise, ..fitted }.above(value),
            false => ((value - fitted.mean) / self.noise, 1.0),
        };
        let freedom = weight * (1.0 - weight * (fitted.deviation / self.noise).powi(2)).max(0.0);
        Some(((self.noise * residual).powi(2), freedom))
    }

    /// Its square, and the share of it that the trials determine.
    fn own_level(&self, position: usize) -> (f64, f64) {
        let doubt = self.belief.covariance[(position, position)] / self.level_spread.powi(2);
        (self.belief.mean[position].powi(2), 1.0 - doubt)
    }

    pub fn instances(&self) -> Range<usize> {
        0..self.hardness.len()
    }

    fn features_of(&self, run: &Run) -> Sparse {
        self.features(run.config, run.instance)
    }

    pub fn features(&self, config: Configuration, instance: usize) -> Sparse {
        let hardness = self.hardness[instance];
        let (level, departure) = (self.layout.level(instance), self.departure(config, hardness));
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
        for features in running.iter().map(|run| self.features_of(run)) {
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
