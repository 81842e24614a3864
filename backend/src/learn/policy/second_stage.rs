//! Bounds the loss of a lean configuration on a hard instance, by a second stage with sturdier settings.

use super::ranking::Ranking;
use crate::learn::history::Trial;
use crate::learn::space::{Configuration, Knob};

/// The second stage begins at a power of two times the most nodes seen, and at most at this one.
const MOST_DOUBLINGS: i32 = 3;
const FEWEST_NODES: u64 = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SecondStagePlan {
    pub after_nodes: u64,
    pub sturdy: Configuration,
}

/// It begins about where the sturdy configuration is expected to draw level.
pub fn hedge(config: Configuration, ranking: Ranking) -> Option<SecondStagePlan> {
    let Ranking { surrogate, history, .. } = ranking;
    if !config.is_lean() {
        return None;
    }
    // A solve cannot change its rule or its rows.
    let fixed = |config: Configuration| config.keeping(|change| change.knob == Knob::Rows);
    let is_eligible = |other: Configuration| !other.is_lean() && fixed(other) == fixed(config);
    let sturdy = ranking.best(config.keeping(|change| !change.is_lean), is_eligible);
    let excess = |seconds| surrogate.excess_at(config, sturdy, seconds);

    let lean_part = |config: Configuration| config.with_rule(None).keeping(|change| change.is_lean);
    // A run that timed out is no evidence that so many nodes do any good.
    let whole = || history.trials.iter().filter(|trial| surrogate.goal.is_whole(trial));
    let merit = |trial: &&Trial| {
        let (other, has_won) = (trial.run.config, excess(trial.seconds()).mean < 0.0);
        let is_alike = lean_part(other) == lean_part(config) && other.rule() == config.rule();
        (other.is_lean(), has_won, is_alike, trial.attempt.outcome.nodes)
    };
    let largest = whole().max_by_key(merit)?;
    let doubled = |doublings| excess(2_f64.powi(doublings) * largest.seconds());
    let doublings =
        (1..MOST_DOUBLINGS).find(|&it| doubled(it).mean > 0.0).unwrap_or(MOST_DOUBLINGS);
    Some(SecondStagePlan {
        after_nodes: round_up(largest.attempt.outcome.nodes << doublings).max(FEWEST_NODES),
        sturdy: sturdy.keeping(|change| can_switch(change.knob)),
    })
}

/// The second stage needs a restart, and SCIP cannot change how it presolves or propagates. The
/// rows stay as they are, but their change must too, since it has them separated.
fn can_switch(knob: Knob) -> bool {
    use Knob::{Clocks, Presolving, Propagation, Restarts, Scaling, Symmetry};
    !matches!(knob, Presolving | Symmetry | Propagation | Restarts | Scaling | Clocks)
}

/// To two digits.
fn round_up(nodes: u64) -> u64 {
    nodes.next_multiple_of(10_u64.pow(nodes.max(10).ilog10() - 1))
}
