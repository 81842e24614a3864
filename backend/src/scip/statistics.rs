//! Where a solve's time went and what it bought, from SCIP's own statistics.

use std::ffi::CStr;

use russcip::ffi;
use serde::{Deserialize, Serialize};

use super::{array, finite};

/// A root that is solved again after this many nodes belongs to the tree's time.
const EARLY_NODES: i64 = 20;

/// Times are shares of the solve. Those of plugins are 0 if `timing/statistictiming` is off.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    pub presolving: f64,
    pub separating: f64,
    pub aggregation: f64,
    pub gomory: f64,
    pub heuristics: f64,
    /// The heuristics that solve a smaller MIP.
    pub neighbourhoods: f64,
    pub branching: f64,
    /// After the root.
    pub tree: f64,
    /// When the best solution was found.
    pub best_found: f64,
    pub aggregation_cuts: u64,
    pub gomory_cuts: u64,
    /// Improving solutions that the heuristics which solve a smaller MIP found.
    pub neighbourhood_solutions: u64,
    /// The share of the first LP's gap that the root closed.
    pub closed_at_root: Option<f64>,
    /// The share of nonbasic variables with no reduced cost, at the root.
    pub degeneracy: f64,
    pub restarts: u32,
    /// Of the first root's LP with its cuts, which is where cutoffs are measured from.
    #[serde(default)]
    pub root_bound: Option<f64>,
}

/// What can be seen only as the root branches.
#[derive(Default)]
pub(super) struct Root {
    seconds: Option<f64>,
    degeneracy: f64,
    first_bound: Option<f64>,
    last_bound: Option<f64>,
    /// When the first LP had all of its cuts, and its bound.
    first_lp: Option<(f64, f64)>,
}

impl Root {
    /// # Safety
    /// `scip` must be solving.
    pub unsafe fn note_lp(&mut self, scip: *mut ffi::SCIP) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.first_lp.is_none()
                && ffi::SCIPgetDepth(scip) == 0
                && ffi::SCIPgetLPSolstat(scip) == ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_OPTIMAL
            {
                let bound = ffi::SCIPretransformObj(scip, ffi::SCIPgetLPObjval(scip));
                self.first_lp = Some((ffi::SCIPgetSolvingTime(scip), bound));
            }
        }
    }

    /// # Safety
    /// `scip` must be solving.
    pub unsafe fn note_branching(&mut self, scip: *mut ffi::SCIP) {
        // SAFETY: the caller's promise.
        unsafe {
            if ffi::SCIPgetDepth(scip) > 0 || ffi::SCIPgetNTotalNodes(scip) > EARLY_NODES {
                return;
            }
            self.seconds = Some(ffi::SCIPgetSolvingTime(scip));
            self.first_bound = self.first_bound.or(finite(ffi::SCIPgetFirstLPDualboundRoot(scip)));
            self.last_bound = finite(ffi::SCIPgetDualbound(scip));
            if ffi::SCIPgetLPSolstat(scip) == ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_OPTIMAL {
                ffi::SCIPgetLPDualDegeneracy(scip, &raw mut self.degeneracy, &mut 0.0);
            }
        }
    }

    fn share_closed(&self, objective: Option<f64>) -> Option<f64> {
        let (first, last) = self.first_bound.zip(self.last_bound)?;
        let gap = objective? - first;
        (gap.abs() > 1e-9).then(|| ((last - first) / gap).clamp(0.0, 1.0))
    }
}

impl Statistics {
    /// # Safety
    /// `scip` must have returned from a solve.
    pub(super) unsafe fn of(scip: *mut ffi::SCIP, root: &Root, objective: Option<f64>) -> Self {
        // SAFETY: the caller's promise; SCIP's plugins live as long as it does.
        unsafe {
            let total = ffi::SCIPgetSolvingTime(scip).max(1e-6);
            let best = ffi::SCIPgetBestSol(scip);
            // Under cutoffs the tree is that of the copies, and the root itself may never branch.
            let has_tree = ffi::SCIPgetNTotalNodes(scip) > EARLY_NODES;
            let tree_began = root.seconds.or(root.first_lp.filter(|_| has_tree).map(|lp| lp.0));
            let mut all = Self {
                root_bound: root.first_lp.map(|(_, bound)| bound),
                presolving: ffi::SCIPgetPresolvingTime(scip) / total,
                tree: tree_began.map_or(0.0, |seconds| 1.0 - seconds / total),
                best_found: if best.is_null() { 1.0 } else { ffi::SCIPsolGetTime(best) / total },
                closed_at_root: root.share_closed(objective),
                degeneracy: root.degeneracy,
                restarts: (ffi::SCIPgetNRuns(scip) - 1).max(0).unsigned_abs(),
                ..Self::default()
            };
            for &separator in array(ffi::SCIPgetSepas(scip), ffi::SCIPgetNSepas(scip)) {
                let share = ffi::SCIPsepaGetTime(separator) / total;
                let cuts = ffi::SCIPsepaGetNCutsApplied(separator).unsigned_abs();
                all.separating += share;
                match CStr::from_ptr(ffi::SCIPsepaGetName(separator)).to_bytes() {
                    b"aggregation" => (all.aggregation, all.aggregation_cuts) = (share, cuts),
                    b"gomory" => (all.gomory, all.gomory_cuts) = (share, cuts),
                    _ => {}
                }
            }
            for &heuristic in array(ffi::SCIPgetHeurs(scip), ffi::SCIPgetNHeurs(scip)) {
                let share = ffi::SCIPheurGetTime(heuristic) / total;
                all.heuristics += share;
                if ffi::SCIPheurUsesSubscip(heuristic) != 0 {
                    all.neighbourhoods += share;
                    all.neighbourhood_solutions +=
                        ffi::SCIPheurGetNBestSolsFound(heuristic).unsigned_abs();
                }
            }
            for &rule in array(ffi::SCIPgetBranchrules(scip), ffi::SCIPgetNBranchrules(scip)) {
                all.branching += ffi::SCIPbranchruleGetTime(rule) / total;
            }
            all
        }
    }
}
