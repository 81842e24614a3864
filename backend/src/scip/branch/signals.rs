//! Copies what SCIP knows of its search into the plain signals that the features read.

use shared::node::{BranchingScores, CandidateSignals, Signals};

use super::needs::Needs;
use super::roles::Roles;
use crate::scip::raw::{Direction, Lp, Var, finite};

pub(super) fn read(lp: Lp, candidates: &[Var], roles: &Roles, signals: &mut Signals, needs: Needs) {
    signals.depth = lp.depth().unsigned_abs();
    if needs.degeneracy {
        signals.degeneracy = lp.degeneracy();
    }
    let cutoff = finite(lp.upper_bound()).and(finite(lp.cutoff_bound()));
    signals.gap = cutoff.map(|cutoff| cutoff - lp.objective());
    signals.leaf_ratio = (lp.infeasible_leaves() + 1) as f64 / (lp.pruned_leaves() + 1) as f64;
    if needs.scores {
        signals.means = BranchingScores {
            conflicts: lp.mean_conflict_score(),
            inferences: lp.mean_inference_score(),
            cutoffs: lp.mean_cutoff_score(),
            pseudocosts: lp.mean_pseudocost_score(),
        };
    }
    let roles = roles.active(**lp);
    let of_variable = |&var: &Var| {
        let scores = || BranchingScores {
            conflicts: lp.conflict_score(var),
            inferences: lp.inference_score(var),
            cutoffs: lp.cutoff_score(var),
            pseudocosts: lp.pseudocost_score(var),
        };
        CandidateSignals {
            scores: if needs.scores { scores() } else { BranchingScores::default() },
            observations: lp
                .observations(var, Direction::Down)
                .min(lp.observations(var, Direction::Up)),
            role: (!roles.is_empty()).then(|| roles.get(&var.index()).copied()).flatten(),
        }
    };
    signals.candidates.clear();
    signals.candidates.extend(candidates.iter().map(of_variable));
}
