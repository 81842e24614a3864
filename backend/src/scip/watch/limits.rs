//! How near a solve is to being stopped.

use crate::scip::raw::{Scip, Transformed, finite};

/// SCIP's heuristics find about so many solutions in a solve, so a lower limit is meant to end it.
const USUAL_SOLUTIONS: f64 = 100.0;

/// Those that are set.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Limits {
    pub seconds: Option<f64>,
    megabytes: Option<f64>,
    nodes: Option<f64>,
    total_nodes: Option<f64>,
    stalled_nodes: Option<f64>,
    /// On the dual bound or on restarts, either of which may end the solve at any moment.
    is_sudden: bool,
    pub counts_restarts: bool,
    /// The solve is to end at a number of solutions, at a good enough one, or sooner once it has one.
    pub seeks_solutions: bool,
}

impl Limits {
    pub fn of(scip: Scip) -> Self {
        let limit = |name| scip.parameter(name).filter(|it| !it.is_default())?.number();
        let amount = |name| limit(name).and_then(finite).filter(|&amount| amount >= 0.0);
        let counts = ["limits/solutions", "limits/bestsol"].map(amount);
        let counts_restarts = amount("limits/restarts").is_some();
        Self {
            seconds: amount("limits/time"),
            megabytes: amount("limits/memory"),
            nodes: amount("limits/nodes"),
            total_nodes: amount("limits/totalnodes"),
            stalled_nodes: amount("limits/stallnodes"),
            is_sudden: counts_restarts || limit("limits/dual").is_some(),
            counts_restarts,
            seeks_solutions: counts.into_iter().flatten().any(|count| count <= USUAL_SOLUTIONS)
                || limit("limits/primal").or(amount("limits/softtime")).is_some(),
        }
    }

    pub fn are_set(&self) -> bool {
        *self != Self::default()
    }

    pub fn counts_nodes(&self) -> bool {
        self.nodes.or(self.total_nodes).or(self.stalled_nodes).is_some()
    }

    /// The largest share that is used of any limit on nodes, which `is_stopped` does not look at.
    pub fn share_of_nodes(&self, scip: Transformed) -> f64 {
        let stalled = || scip.nodes() - scip.best_solution().map_or(0, |best| best.found_at_node());
        share(self.nodes, || scip.nodes() as f64)
            .max(share(self.total_nodes, || scip.total_nodes() as f64))
            .max(share(self.stalled_nodes, || stalled() as f64))
    }

    /// The largest share that is used of any limit.
    pub fn share_used(&self, scip: Transformed) -> f64 {
        f64::from(self.is_sudden)
            .max(self.share_of_nodes(scip))
            .max(share(self.seconds, || scip.seconds()))
            .max(share(self.megabytes, || megabytes_used(**scip)))
    }

    pub fn seconds_left(&self, scip: Transformed) -> Option<f64> {
        self.seconds.map(|limit| (limit - scip.seconds()).max(0.0))
    }

    pub fn megabytes_left(&self, scip: Scip) -> Option<f64> {
        self.megabytes.map(|limit| (limit - megabytes_used(scip)).max(0.0))
    }
}

fn megabytes_used(scip: Scip) -> f64 {
    scip.bytes_used() as f64 / f64::from(1 << 20)
}

fn share(limit: Option<f64>, used: impl FnOnce() -> f64) -> f64 {
    limit.map_or(0.0, |limit| if limit > 0.0 { used() / limit } else { 1.0 })
}
