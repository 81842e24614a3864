//! The features beside the 101, from what SCIP knows of its search.

use super::scales::EPSILON;
use super::{Signal, own};
use crate::node::{Node, Signals};

/// SCIP's rule trusts a pseudocost from this many observations at the most.
const RELIABLE: f64 = 5.0;
const MIDDLE_DEPTH: f64 = 10.0;
/// SCIP's defaults, beside a weight of 1 for pseudocosts.
const CONFLICT_WEIGHT: f64 = 0.01;
const INFERENCE_WEIGHT: f64 = 0.0001;
const CUTOFF_WEIGHT: f64 = 0.0001;

/// From 0 to 1, with the mean of all variables at a half.
fn against_mean(score: f64, mean: f64) -> f64 {
    1.0 - 1.0 / (1.0 + score / mean.max(0.1))
}

pub(super) struct SignalReader<'a> {
    node: &'a Node,
    signals: &'a Signals,
    best_product: f64,
}

fn product([up, down, ..]: [f64; 5]) -> f64 {
    up.max(EPSILON) * down.max(EPSILON)
}

impl<'a> SignalReader<'a> {
    pub fn new(node: &'a Node, signals: &'a Signals) -> Self {
        let products = node.candidates.iter().map(|each| product(own::pseudocosts(each)));
        Self { node, signals, best_product: products.fold(0.0, f64::max) }
    }

    pub fn value(&self, signal: Signal, index: usize) -> f64 {
        let Signals { depth, degeneracy, gap, leaf_ratio, means, .. } = *self.signals;
        let Some(candidate) = self.signals.candidates.get(index) else { return 0.0 };
        let (scores, gains) = (candidate.scores, || own::pseudocosts(&self.node.candidates[index]));
        let of_gap = |gain: f64| gap.map_or(0.0, |gap| (gain / gap.max(EPSILON)).min(1.0));
        match signal {
            Signal::Conflicts => against_mean(scores.conflicts, means.conflicts),
            Signal::Inferences => against_mean(scores.inferences, means.inferences),
            Signal::Reliability => candidate.observations.min(RELIABLE) / RELIABLE,
            Signal::ScipScore => {
                let others = CONFLICT_WEIGHT * self.value(Signal::Conflicts, index)
                    + INFERENCE_WEIGHT * self.value(Signal::Inferences, index)
                    + CUTOFF_WEIGHT * against_mean(scores.cutoffs, means.cutoffs);
                leaf_ratio * others
                    + against_mean(scores.pseudocosts, means.pseudocosts) / leaf_ratio
            }
            Signal::PseudocostShare => (product(gains()) / self.best_product).sqrt(),
            Signal::GapUp => of_gap(gains()[0]),
            Signal::GapDown => of_gap(gains()[1]),
            Signal::Depth => f64::from(depth) / (f64::from(depth) + MIDDLE_DEPTH),
            Signal::Degeneracy => degeneracy,
            Signal::Role(role) => f64::from(candidate.role == Some(role)),
        }
    }
}
