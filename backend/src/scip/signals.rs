//! Copies what SCIP knows of its search into the plain signals that the features read.

use russcip::ffi;
use shared::node::{BranchingScores, CandidateSignals, Signals};

use super::finite;
use super::needs::Needs;
use super::roles::Roles;

/// # Safety
/// `scip` must be inside a branching callback on an LP, of which `candidates` are variables.
pub(super) unsafe fn read(
    scip: *mut ffi::SCIP,
    candidates: &[*mut ffi::SCIP_VAR],
    signals: &mut Signals,
    needs: Needs,
) {
    // SAFETY: the caller's promise.
    unsafe {
        signals.depth = ffi::SCIPgetDepth(scip).unsigned_abs();
        if needs.degeneracy {
            ffi::SCIPgetLPDualDegeneracy(scip, &raw mut signals.degeneracy, &mut 0.0);
        }
        let cutoff =
            finite(ffi::SCIPgetCutoffbound(scip)).filter(|_| ffi::SCIPgetUpperbound(scip) < 1e20);
        signals.gap = cutoff.map(|cutoff| cutoff - ffi::SCIPgetLPObjval(scip));
        signals.leaf_ratio = (ffi::SCIPgetNInfeasibleLeaves(scip) + 1) as f64
            / (ffi::SCIPgetNObjlimLeaves(scip) + 1) as f64;
        if needs.scores {
            signals.means = BranchingScores {
                conflicts: ffi::SCIPgetAvgConflictScore(scip),
                inferences: ffi::SCIPgetAvgInferenceScore(scip),
                cutoffs: ffi::SCIPgetAvgCutoffScore(scip),
                pseudocosts: ffi::SCIPgetAvgPseudocostScore(scip),
            };
        }
        let roles = Roles::of(scip).map(|roles| roles.active(scip));
        let of_variable = |&variable| {
            let count = |direction| ffi::SCIPgetVarPseudocostCount(scip, variable, direction);
            let scores = || BranchingScores {
                conflicts: ffi::SCIPgetVarConflictScore(scip, variable),
                inferences: ffi::SCIPgetVarAvgInferenceScore(scip, variable),
                cutoffs: ffi::SCIPgetVarAvgCutoffScore(scip, variable),
                pseudocosts: ffi::SCIPgetVarPseudocostScore(
                    scip,
                    variable,
                    ffi::SCIPvarGetLPSol(variable),
                ),
            };
            CandidateSignals {
                scores: if needs.scores { scores() } else { BranchingScores::default() },
                observations: count(ffi::SCIP_BranchDir_SCIP_BRANCHDIR_DOWNWARDS)
                    .min(count(ffi::SCIP_BranchDir_SCIP_BRANCHDIR_UPWARDS)),
                role: roles.and_then(|roles| roles.get(&variable)).copied(),
            }
        };
        signals.candidates.clear();
        signals.candidates.extend(candidates.iter().map(of_variable));
    }
}
