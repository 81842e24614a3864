//! What is expected of a tuning before it runs: from other families, and from SCIP's statistics of
//! the start's trials on this one.

use super::changes::{CHANGES, Change, Knob};
use super::history::{History, Rule};
use super::plan::Plan;
use super::scouting::trivial_seconds;
use super::tuning::Tuning;
use crate::scip::Statistics;

/// Between a tuning's effects on cheap instances and on hard ones.
const TIER_CORRELATION: f64 = 0.75;
/// The variance of what changes do only together. It fades as two tunings differ in what matters.
const INTERACTION: f64 = 0.1;
const FADING: f64 = 2.0;
/// A learned rule's mean effect, the variance that rules share, and each one's own.
const RULE: (f64, f64, f64) = (-0.22, 0.1, 0.005);
/// A rule with fewer terms than the first figure loses the second for each halving.
const TOO_FEW_TERMS: (f64, f64) = (50.0, 0.05);
/// What the changes and the rule of the model to start from are worth at least.
const KNOWN_GOOD: (f64, f64) = (-0.1, -0.4);
/// Above this share of ties, the LP's bounds say little about where to branch.
const DEGENERATE: f64 = 0.8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Cheap,
    Hard,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub tuning: Tuning,
    pub tier: Tier,
}

#[derive(Clone)]
pub struct Prior {
    /// For each change.
    means: Vec<f64>,
    risks: Vec<f64>,
    /// A change that has nothing to act on is known to do little.
    scales: Vec<f64>,
    rule_means: Vec<f64>,
}

/// The standard deviation, between families, of what it is worth to take all of a knob's work away.
fn shared_deviation(knob: Knob) -> f64 {
    match knob {
        Knob::Cuts => 0.6,
        Knob::CutRounds | Knob::Heuristics | Knob::Branching | Knob::Rows => 0.25,
        Knob::Presolving | Knob::NodeOrder | Knob::Conflicts | Knob::Restarts => 0.12,
        Knob::Clocks => 0.02,
        _ => 0.06,
    }
}

impl Prior {
    pub fn from_evidence(history: &History, plan: &Plan) -> Self {
        let trials: Vec<_> = history.of_tuning(Tuning::START).collect();
        // Trials weigh by their time, and a trivial one says little even if it is the only one.
        let seconds =
            trials.iter().map(|trial| trial.seconds()).sum::<f64>() + trivial_seconds(plan);
        let mean = |value: &dyn Fn(&Statistics) -> f64| {
            let weighted =
                trials.iter().map(|trial| trial.seconds() * value(&trial.attempt.statistics));
            weighted.sum::<f64>() / seconds
        };
        let is_known_good = |change| plan.known_good.is_some_and(|known| known.has(change));
        let mean_of = |change: &'static Change| {
            let mean = change.effect.0 + mean(&|statistics| adjustment(change, statistics));
            if is_known_good(change) { mean.min(KNOWN_GOOD.0) } else { mean }
        };
        let scales: Vec<f64> = CHANGES
            .iter()
            .map(|change| 1.0 - 0.7 * mean(&|statistics| is_idle(change, statistics).into()))
            .collect();
        let mean_of_rule = |(position, rule): (usize, &Rule)| {
            if plan.known_good.and_then(Tuning::rule) == Some(position) {
                return KNOWN_GOOD.1;
            }
            let halvings = (TOO_FEW_TERMS.0 / rule.model.terms.len() as f64).log2();
            RULE.0 + TOO_FEW_TERMS.1 * halvings.clamp(0.0, 2.0)
        };
        Self {
            means: CHANGES
                .iter()
                .zip(&scales)
                .map(|(change, scale)| scale * mean_of(change))
                .collect(),
            risks: CHANGES
                .iter()
                .map(|change| change.risk * (1.0 + mean(&|s| added_risk(change, s))))
                .collect(),
            scales,
            rule_means: history.rules.iter().enumerate().map(mean_of_rule).collect(),
        }
    }

    pub fn mean(&self, Point { tuning, tier }: Point) -> f64 {
        self.mixed_mean(tuning, f64::from(tier == Tier::Hard))
    }

    /// Over instances of which this share is hard, as are the two below.
    pub fn mixed_mean(&self, tuning: Tuning, hard_share: f64) -> f64 {
        let of_change =
            |change: &Change| self.means[change.index()] + hard_share * self.risks[change.index()];
        tuning.changes().map(of_change).sum::<f64>()
            + tuning.rule().map_or(0.0, |rule| self.rule_means[rule])
    }

    pub fn mixed_correlation(hard_share: f64, tier: Tier) -> f64 {
        let other_share = if tier == Tier::Cheap { hard_share } else { 1.0 - hard_share };
        1.0 - other_share * (1.0 - TIER_CORRELATION)
    }

    pub fn mixed_variance(hard_share: f64) -> f64 {
        1.0 - 2.0 * hard_share * (1.0 - hard_share) * (1.0 - TIER_CORRELATION)
    }

    pub fn covariance(&self, one: Point, other: Point) -> f64 {
        self.likeness(one.tuning, other.tuning)
            * if one.tier == other.tier { 1.0 } else { TIER_CORRELATION }
    }

    /// The covariance of two tunings' effects on one tier.
    pub fn likeness(&self, one: Tuning, other: Tuning) -> f64 {
        let (mut shared, mut all) = (0.0, 0.0);
        let mut others = other.changes().peekable();
        // Both list their changes in the order of the knobs.
        for change in one.changes() {
            while let Some(alone) = others.next_if(|next| next.knob < change.knob) {
                all += self.of_changes(alone, alone);
            }
            all += self.of_changes(change, change);
            if let Some(rival) = others.next_if(|next| next.knob == change.knob) {
                shared += self.of_changes(change, rival);
                all += self.of_changes(rival, rival);
            }
        }
        all += others.map(|alone| self.of_changes(alone, alone)).sum::<f64>();
        all += (RULE.1 + RULE.2) * one.rule().into_iter().chain(other.rule()).count() as f64;
        if let Some((one, other)) = one.rule().zip(other.rule()) {
            shared += RULE.1 + if one == other { RULE.2 } else { 0.0 };
        }
        shared + INTERACTION * (-FADING * (all - 2.0 * shared)).exp()
    }

    /// Of one knob.
    fn of_changes(&self, one: &Change, other: &Change) -> f64 {
        let own = if one.index() == other.index() { one.effect.1.powi(2) } else { 0.0 };
        let shared = one.thrift * other.thrift * shared_deviation(one.knob).powi(2);
        (own + shared) * self.scales[one.index()] * self.scales[other.index()]
    }
}

/// Whether one solve gave the change nothing to act on.
fn is_idle(change: &Change, statistics: &Statistics) -> bool {
    match change.knob {
        Knob::Branching
        | Knob::Handover
        | Knob::NodeOrder
        | Knob::Child
        | Knob::CutDepth
        | Knob::Cutoffs
        | Knob::FirstRole => {
            statistics.tree == 0.0 && statistics.best_found < 1.0 && statistics.branching == 0.0
        }
        _ => false,
    }
}

/// How one solve's statistics move the change's expected effect from its mean over families.
fn adjustment(change: &Change, statistics: &Statistics) -> f64 {
    let Statistics { separating, aggregation, gomory, heuristics, neighbourhoods, .. } =
        *statistics;
    let closed = statistics.closed_at_root.unwrap_or(0.5);
    let unless = |found: u64, share: f64| if found == 0 { -share } else { -0.3 * share };
    let by_knob = change.thrift
        * match change.knob {
            Knob::Cuts => 0.7 * (closed - 0.5) - 0.5 * (separating - 0.35),
            Knob::CutRounds => 0.3 * (closed - 0.5) - 0.3 * (separating - 0.35),
            // An optimum that comes late is what heuristics are for.
            Knob::Heuristics => 0.15 * (statistics.best_found - 0.7) - 0.8 * (heuristics - 0.2),
            Knob::Branching => -0.6 * (statistics.branching - 0.1),
            Knob::Clocks => -0.05 * statistics.tree,
            Knob::Presolving => -0.8 * (statistics.presolving - 0.05),
            _ => 0.0,
        };
    by_knob
        + match change.name {
            "no-gomory" | "cheap-cuts-no-gomory" | "rounding-cuts" => {
                unless(statistics.gomory_cuts, gomory)
            }
            "no-aggregation" | "simple-cuts" => unless(statistics.aggregation_cuts, aggregation),
            // These stand in for the solution that comes late.
            "cutoffs" | "agreed-start" => -0.4 * (statistics.best_found - 0.7),
            "no-neighbourhoods" => unless(statistics.neighbourhood_solutions, neighbourhoods),
            "inference" | "inference-without-lp" | "conflict-scores"
                if statistics.degeneracy > DEGENERATE =>
            {
                -0.15
            }
            _ => 0.0,
        }
}

/// Cuts that close much of the gap spare a hard instance exponentially many nodes.
fn added_risk(change: &Change, statistics: &Statistics) -> f64 {
    match (change.knob, statistics.closed_at_root) {
        (Knob::Cuts | Knob::CutRounds, Some(closed)) => 2.0 * closed - 1.0,
        _ => 0.0,
    }
}
