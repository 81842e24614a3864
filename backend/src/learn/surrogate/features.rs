//! The weights of the model: which they are, what is believed of them at first, and which a run has.

use std::ops::Range;

use super::belief::{Belief, Estimate, Sparse};
use super::magnitudes::Magnitudes;
use crate::learn::history::History;
use crate::learn::plan::{Plan, RULE_SIZES};
use crate::learn::priors::Priors;
use crate::learn::space::{CHANGES, Configuration};

/// Pairs of changes are too many for a weight each, so they share this many at random.
const PAIR_WEIGHTS: usize = 128;

/// In order: the effects, their growths with hardness, the pairs, the family's level, its slope
/// along the instances' sizes, and each instance's own level.
#[derive(Clone)]
pub struct Layout {
    /// Of each effect: the changes', that of any rule, and each rule's own, with one to come.
    names: Vec<String>,
    /// What the priors expect of each.
    expected: Vec<Estimate>,
    magnitudes: Magnitudes,
    /// By instance: its log size about the mean.
    sizes: Vec<f64>,
}

impl Layout {
    pub fn new(history: &History, plan: &Plan, magnitudes: Magnitudes) -> Self {
        let terms = history.rules.iter().map(|rule| rule.model.terms.len()).chain([usize::MAX]);
        let class = |terms| RULE_SIZES.into_iter().rfind(|&most| terms <= most);
        let rules = terms.map(|terms| format!("rule-of-{}", class(terms).unwrap_or(RULE_SIZES[0])));
        let changes = CHANGES.iter().map(|change| change.name).chain(["rule"]).map(String::from);
        let names: Vec<_> = changes.chain(rules).collect();
        let sizes = plan.nonzeros.iter().map(|&count| (count as f64).ln_1p());
        let mean = sizes.clone().sum::<f64>() / sizes.len() as f64;
        let mean_of = plan.priors.means(history);
        let prior = |name: &String| Estimate {
            mean: mean_of(name),
            deviation: plan.priors.covariance(name, name).sqrt(),
        };
        let mut expected: Vec<_> = names.iter().map(prior).collect();
        for good in plan.known_good.into_iter().flat_map(Self::positions) {
            expected[good].mean = expected[good].mean.min(-expected[good].deviation);
        }
        Self { names, expected, magnitudes, sizes: sizes.map(|size| size - mean).collect() }
    }

    fn strength(&self, effect: usize) -> f64 {
        self.magnitudes.strength(effect).unwrap_or(self.expected[effect].deviation)
    }

    /// For the next fit, if this one came to `belief`.
    pub fn magnitudes_after(&self, belief: &Belief) -> Magnitudes {
        let found = |effect| belief.estimate(&[(effect, 1.0)].into_iter().collect());
        let effects = self.expected.iter().enumerate().map(|(at, &prior)| (prior, found(at)));
        self.magnitudes.given(&effects.collect::<Vec<_>>())
    }

    pub fn family(&self) -> usize {
        2 * self.names.len() + PAIR_WEIGHTS
    }

    pub fn own_levels(&self) -> Range<usize> {
        self.family() + 2..self.family() + 2 + self.sizes.len()
    }

    pub fn prior(&self, plan: &Plan, level_spread: f64) -> Belief {
        let Priors { pairs, growth, lean_growth, .. } = plan.priors;
        let (count, family) = (self.names.len(), self.family());
        let of_effect = |at| self.magnitudes.scale(at);
        let of_growth = |at| growth * self.strength(at) / self.expected[at].deviation;
        let mut belief = Belief::certain(self.own_levels().end);
        for (one, name) in self.names.iter().enumerate() {
            belief.mean[one] = self.expected[one].mean;
            belief.mean[count + one] =
                lean_growth * f64::from(CHANGES.get(one).is_some_and(|it| it.is_lean));
            // Two rules of one size have the same prior, and are still two.
            for other in (0..count).filter(|&other| other == one || one.max(other) < CHANGES.len())
            {
                let covariance = plan.priors.covariance(name, &self.names[other]);
                belief.covariance[(one, other)] = covariance * of_effect(one) * of_effect(other);
                belief.covariance[(count + one, count + other)] =
                    covariance * of_growth(one) * of_growth(other);
            }
        }
        (2 * count..family).for_each(|pair| belief.reset(pair, 0.0, pairs));
        self.forget_family(&mut belief, plan);
        // Time tends to grow in proportion to size, but may not at all.
        belief.reset(family + 1, 1.0, 1.0);
        self.own_levels().for_each(|own| belief.reset(own, 0.0, level_spread));
        belief
    }

    /// Families differ far more than the instances of one.
    pub fn forget_family(&self, belief: &mut Belief, plan: &Plan) {
        belief.reset(
            self.family(),
            plan.trial_seconds().ln(),
            2.0 * plan.priors.level_spread.usual,
        );
    }

    fn positions(config: Configuration) -> impl Iterator<Item = usize> {
        let rule = config.rule().into_iter().flat_map(|rule| [0, 1 + rule]);
        config.changes().map(|change| change.index()).chain(rule.map(|it| CHANGES.len() + it))
    }

    /// What it does on an instance of the usual hardness.
    pub fn effects(&self, config: Configuration) -> Sparse {
        let positions: Vec<_> = Self::positions(config).collect();
        let pair = |one: usize, other: usize| {
            let hash = mixed((one << 16 | other) as u64) as usize;
            let sign = if (hash / PAIR_WEIGHTS).is_multiple_of(2) { 1.0 } else { -1.0 };
            let strength = self.strength(one) * self.strength(other);
            (2 * self.names.len() + hash % PAIR_WEIGHTS, sign * strength)
        };
        let pairs = positions.iter().enumerate().flat_map(|(before, &one)| {
            positions[..before].iter().map(move |&other| pair(one, other))
        });
        positions.iter().map(|&one| (one, 1.0)).chain(pairs).collect()
    }

    pub fn growths(&self, config: Configuration) -> impl Iterator<Item = (usize, f64)> {
        Self::positions(config).map(|effect| (self.names.len() + effect, 1.0))
    }

    pub fn level(&self, instance: usize) -> Sparse {
        let (family, size) = (self.family(), self.sizes[instance]);
        [(family, 1.0), (family + 1, size), (family + 2 + instance, 1.0)].into_iter().collect()
    }
}

/// Fibonacci hashing, twice, since one round keeps the pattern of neighbouring keys.
fn mixed(key: u64) -> u64 {
    let round = |key: u64| key.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    round(round(key) ^ round(key) >> 32) >> 32
}
