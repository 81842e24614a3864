//! A family whose best configuration is known, with heavy-tailed times.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::simulation::{OPTIMUM, World, noise};
use crate::learn::history::Run;
use crate::learn::space::Configuration;
use crate::scip::Statistics;

#[derive(Default)]
pub struct Family {
    /// Under the baseline, for each instance.
    pub seconds: Vec<f64>,
    /// Factors on the time. Any other change costs a twentieth.
    pub factors: &'static [(&'static str, f64)],
    /// A further factor for each lean configuration, on instances that take the baseline longer than this.
    pub lean_on_hard: Option<(f64, f64)>,
    /// A change that misses the optimum of every second instance.
    pub wrong: Option<&'static str>,
    /// With none, everything is solved at the root.
    pub rule_factor: Option<f64>,
    /// The terms of each rule that training gives, and a further factor on its time. With none, it
    /// gives one rule of 50 terms.
    pub rule_sizes: &'static [(usize, f64)],
}

impl Family {
    /// Instances that lie some thirtyfold apart.
    pub fn around(median: f64, count: usize, factors: &'static [(&'static str, f64)]) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let seconds = (0..count).map(|_| median * noise(&mut random, 0.55).exp()).collect();
        Self { seconds, factors, ..Self::default() }
    }

    fn rules(&self) -> &[(usize, f64)] {
        if self.rule_sizes.is_empty() { &[(50, 1.0)] } else { self.rule_sizes }
    }

    pub fn factor(&self, config: Configuration) -> f64 {
        let of = |name| {
            self.factors.iter().find(|factor| factor.0 == name).map_or(1.05, |factor| factor.1)
        };
        let rule = config.rule().zip(self.rule_factor);
        let rule = rule.map_or(1.0, |(rule, factor)| factor * self.rules()[rule].1);
        rule * config.changes().map(|change| of(change.name)).product::<f64>()
    }
}

impl World for Family {
    fn nonzeros(&self) -> Vec<usize> {
        vec![1000; self.seconds.len()]
    }

    fn seconds(&self, config: Configuration, instance: usize, random: &mut ChaCha8Rng) -> f64 {
        let base = self.seconds[instance];
        let is_hit = |&(from, _): &(f64, f64)| base > from && config.is_lean();
        let penalty = self.lean_on_hard.filter(is_hit).map_or(1.0, |(_, factor)| factor);
        base * self.factor(config) * penalty * noise(random, 0.17).exp()
    }

    fn statistics(&self, _: Configuration) -> Statistics {
        let tree = if self.rule_factor.is_some() { 0.9 } else { 0.1 };
        Statistics {
            tree,
            separating: 0.35,
            heuristics: 0.2,
            best_found: 0.7,
            ..Default::default()
        }
    }

    fn nodes_per_second(&self) -> f64 {
        1000.0
    }

    fn rule_sizes(&self) -> Vec<usize> {
        self.rules().iter().map(|rule| rule.0).collect()
    }

    fn objective(&self, run: &Run) -> f64 {
        let cheats = run.config.changes().any(|change| Some(change.name) == self.wrong);
        OPTIMUM + f64::from(cheats && run.instance.is_multiple_of(2))
    }
}
