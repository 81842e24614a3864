//! Where a solve's time went and what it bought, from SCIP's own statistics.

use serde::{Deserialize, Serialize};

use crate::scip::raw::{Solving, Transformed, finite};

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
pub struct Root {
    seconds: Option<f64>,
    degeneracy: f64,
    first_bound: Option<f64>,
    last_bound: Option<f64>,
    /// When the first LP had all of its cuts, and its bound.
    first_lp: Option<(f64, f64)>,
}

impl Root {
    pub(super) fn note_lp(&mut self, scip: Solving) {
        if self.first_lp.is_none() && scip.depth() == 0 {
            self.first_lp = scip.lp().map(|lp| (lp.seconds(), lp.users_value(lp.objective())));
        }
    }

    pub(super) fn note_branching(&mut self, scip: Solving) {
        if scip.depth() > 0 || scip.total_nodes() > EARLY_NODES {
            return;
        }
        self.seconds = Some(scip.seconds());
        self.first_bound = self.first_bound.or(finite(scip.users_first_lp_bound()));
        self.last_bound = finite(scip.users_dual_bound());
        self.degeneracy = scip.lp().map_or(self.degeneracy, |lp| lp.degeneracy());
    }

    fn share_closed(&self, objective: Option<f64>) -> Option<f64> {
        let (first, last) = self.first_bound.zip(self.last_bound)?;
        let gap = objective? - first;
        (gap.abs() > 1e-9).then(|| ((last - first) / gap).clamp(0.0, 1.0))
    }
}

impl Statistics {
    pub(in crate::scip) fn of(scip: Transformed, root: &Root, objective: Option<f64>) -> Self {
        let total = scip.seconds().max(1e-6);
        // Under cutoffs the tree is that of the copies, and the root itself may never branch.
        let has_tree = scip.total_nodes() > EARLY_NODES;
        let tree_began = root.seconds.or(root.first_lp.filter(|_| has_tree).map(|lp| lp.0));
        let mut all = Self {
            root_bound: root.first_lp.map(|(_, bound)| bound),
            presolving: scip.presolving_seconds() / total,
            tree: tree_began.map_or(0.0, |seconds| 1.0 - seconds / total),
            best_found: scip.best_solution().map_or(1.0, |best| best.found_at_seconds() / total),
            closed_at_root: root.share_closed(objective),
            degeneracy: root.degeneracy,
            restarts: (scip.runs() - 1).max(0).unsigned_abs(),
            branching: scip.branching_rules().iter().map(|rule| rule.seconds() / total).sum(),
            ..Self::default()
        };
        for separator in scip.separators() {
            let (share, cuts) =
                (separator.seconds() / total, separator.cuts_applied().unsigned_abs());
            all.separating += share;
            match separator.name().to_bytes() {
                b"aggregation" => (all.aggregation, all.aggregation_cuts) = (share, cuts),
                b"gomory" => (all.gomory, all.gomory_cuts) = (share, cuts),
                _ => {}
            }
        }
        for heuristic in scip.heuristics() {
            let share = heuristic.seconds() / total;
            all.heuristics += share;
            if heuristic.solves_subproblems() {
                all.neighbourhoods += share;
                all.neighbourhood_solutions += heuristic.improvements().unsigned_abs();
            }
        }
        all
    }
}
