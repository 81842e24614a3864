//! Where a team shares its best plan and its best bound. Both are costs: the user's objective, to minimise.

use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::raise_all_bounds;
use crate::scip::devices::HEURISTIC;
use crate::scip::problem::Export;
use crate::scip::raw::{INFINITY, Remote, Status, Transformed};
use crate::sync::lock;

struct Plan {
    cost: f64,
    /// By column.
    values: Vec<f64>,
}

#[derive(Clone)]
struct Standing {
    plan: Option<Arc<Plan>>,
    /// It holds for whoever has that plan.
    bound: f64,
}

pub struct Board {
    standing: Mutex<Standing>,
    /// When each better plan came, with its objective.
    log: Mutex<Vec<(Instant, f64)>>,
    pub remote: Arc<Remote>,
}

impl Board {
    pub fn new() -> Arc<Self> {
        let standing = Standing { plan: None, bound: -INFINITY }.into();
        Arc::new(Self { standing, log: Mutex::default(), remote: Arc::default() })
    }

    pub fn plans(&self) -> Vec<(Instant, f64)> {
        lock(&self.log).clone()
    }
}

/// One SCIP's place at a board.
pub struct Seat {
    pub board: Arc<Board>,
    export: Arc<Export>,
    /// The cost of the last plan that it was offered.
    offered: Cell<f64>,
}

impl Seat {
    pub fn new(board: Arc<Board>, export: Arc<Export>) -> Self {
        Self { board, export, offered: INFINITY.into() }
    }

    fn sign(&self) -> f64 {
        self.export.instance.sense.sign()
    }

    fn own_cost(&self, scip: Transformed) -> f64 {
        let best = scip.best_solution().filter(|_| scip.solutions_found() > 0);
        best.map_or(INFINITY, |best| self.sign() * scip.users_objective(best))
    }

    pub fn post_plan(&self, scip: Transformed) {
        let (cost, mut standing) = (self.own_cost(scip), lock(&self.board.standing));
        let is_best = cost < standing.plan.as_ref().map_or(INFINITY, |plan| plan.cost);
        if let Some(best) = scip.best_solution().filter(|_| is_best) {
            standing.plan = Some(Plan { cost, values: self.export.values_of(scip, best) }.into());
            lock(&self.board.log).push((Instant::now(), self.sign() * cost));
        }
    }

    /// With the plan that it may rest on.
    pub fn post_bound(&self, scip: Transformed) {
        self.post_plan(scip);
        let bound = match scip.status() {
            Status::Optimal | Status::Infeasible if scip.is_solved() => INFINITY,
            Status::Unknown | Status::GapLimit if scip.solving().is_some() => {
                self.sign() * scip.users_dual_bound()
            }
            _ => return,
        };
        // A stop may spoil a bound, but no plan.
        if !self.board.remote.is_stopped() {
            let mut standing = lock(&self.board.standing);
            standing.bound = standing.bound.max(bound);
        }
    }

    /// Gives the SCIP the best plan. Returns the bound that then holds, or `None` if it has refused the plan.
    pub fn take_plan(&self, scip: Transformed) -> Option<f64> {
        let Standing { plan, bound } = lock(&self.board.standing).clone();
        let Some(Plan { cost, values }) = plan.as_deref() else { return Some(bound) };
        let has_as_good = || self.own_cost(scip) <= cost + 1e-9 * cost.abs().max(1.0);
        if !has_as_good() && self.offered.replace(*cost) != *cost {
            self.export.offer(scip, values, HEURISTIC);
        }
        has_as_good().then_some(bound)
    }

    pub fn take_bound(&self, scip: Transformed, bound: f64) {
        if let Some(solving) =
            scip.solving().filter(|_| bound > self.sign() * scip.users_dual_bound())
        {
            raise_all_bounds(
                solving,
                if bound < INFINITY { scip.presolved_value(self.sign() * bound) } else { INFINITY },
            );
        }
    }
}
