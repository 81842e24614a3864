//! Bounds the loss of a lean tuning on a hard instance, by a second stage with sturdier settings.

use shared::report::Metric;

use super::changes::{Change, Knob};
use super::prior::Tier;
use super::propose::Proposer;
use super::tuning::Tuning;

/// A lean tuning needs no hedge once it beats the sturdy one on this many hard instances, by this
/// many standard deviations.
const PROOF: (usize, f64) = (2, 1.3);
/// The second stage begins at so many times the most nodes seen: where no instance was hard, where
/// the lean tuning probably wins on hard ones too, and where it probably loses.
const FACTORS: [f64; 3] = [10.0, 4.0, 1.5];
const FEWEST_NODES: u64 = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hedge {
    pub after_nodes: u64,
    pub sturdy: Tuning,
}

pub fn hedge(tuning: Tuning, proposer: Proposer) -> Option<Hedge> {
    let Proposer { standings, history, .. } = proposer;
    if !tuning.is_lean() {
        return None;
    }
    let sturdy = proposer.sturdy_rival(tuning);
    let on_hard = standings.belief.against(sturdy, 1.0);
    let is_hard = |instance| standings.tier(history, instance) == Tier::Hard;
    let is_compared = |&instance: &usize| {
        let has_run =
            |is_lean| history.on_instance(instance).any(|t| t.run.tuning.is_lean() == is_lean);
        is_hard(instance)
            && standings.belief.level(instance).is_some()
            && has_run(true)
            && has_run(false)
    };
    let compared = (0..history.instances.len()).filter(is_compared).count();
    if compared >= PROOF.0 && on_hard.bound(tuning, PROOF.1) < 0.0 {
        return None;
    }

    let probably_loses = standings.hard_share > 0.0 && on_hard.mean(tuning) > 0.0;
    let lean_part = |tuning: Tuning| tuning.with_rule(None).keeping(Change::is_lean);
    let most_nodes = |is_alike: &dyn Fn(Tuning) -> bool| {
        let alike = history.trials.iter().filter(|trial| is_alike(trial.run.tuning));
        // A run that timed out is no evidence that so many nodes do any good.
        let seen = alike.filter(|trial| {
            standings.metric != Metric::Time
                || trial.is_solved() && !(probably_loses && is_hard(trial.run.instance))
        });
        seen.map(|trial| trial.attempt.outcome.nodes).max()
    };
    let nodes =
        most_nodes(&|other| lean_part(other) == lean_part(tuning) && other.rule() == tuning.rule());
    let nodes = nodes.or_else(|| most_nodes(&Tuning::is_lean)).unwrap_or(0);
    let factor = FACTORS[usize::from(standings.hard_share > 0.0) + usize::from(probably_loses)];
    Some(Hedge {
        after_nodes: round_up((factor * nodes as f64) as u64).max(FEWEST_NODES),
        sturdy: sturdy.with_rule(tuning.rule()).keeping(|change| can_switch(change.knob)),
    })
}

/// The second stage needs a restart, and SCIP cannot change how it presolves or propagates. The
/// rows stay as they are, but their change must too, since it has them separated.
fn can_switch(knob: Knob) -> bool {
    !matches!(
        knob,
        Knob::Presolving | Knob::Propagation | Knob::Restarts | Knob::Scaling | Knob::Clocks
    )
}

/// To two digits.
fn round_up(nodes: u64) -> u64 {
    nodes.next_multiple_of(10_u64.pow(nodes.max(10).ilog10() - 1))
}
