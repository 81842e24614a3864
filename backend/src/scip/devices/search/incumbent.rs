//! The best plan, in the instance's own variables, and its way to and from the main SCIP.

use std::cell::{Cell, Ref, RefCell};

use super::domains::Domains;
use super::matrix::Matrix;
use super::restriction::Restriction;
use super::subsolver::Listener;
use crate::scip::devices::HEURISTIC;
use crate::scip::problem::Export;
use crate::scip::raw::{Transformed, finite};

/// A plan is better only by this share of its cost.
const LEAST_GAIN: f64 = 1e-5;
/// What is left of a variable's earlier changes at each new plan.
const FADING: f64 = 0.95;

#[derive(Default)]
pub struct Incumbent {
    /// By column; empty while there is none.
    values: RefCell<Vec<f64>>,
    /// How often each has changed.
    pub changes: RefCell<Vec<f64>>,
    /// The main SCIP's bound when it was last looked at.
    seen_bound: Cell<Option<f64>>,
}

impl Incumbent {
    pub fn values(&self) -> Ref<'_, [f64]> {
        Ref::map(self.values.borrow(), Vec::as_slice)
    }

    pub fn exists(&self) -> bool {
        !self.values.borrow().is_empty()
    }

    pub fn is_stale(&self, main: Transformed) -> bool {
        self.seen_bound.get() != Some(main.upper_bound())
    }

    fn adopt(&self, values: Vec<f64>) {
        let mut changes = self.changes.borrow_mut();
        changes.resize(values.len(), 0.0);
        for ((count, old), new) in changes.iter_mut().zip(&*self.values()).zip(&values) {
            *count = FADING * *count + f64::from((old - new).abs() > 0.5);
        }
        self.values.replace(values);
    }
}

/// For one turn of the search.
pub struct Exchange<'a> {
    pub main: Transformed<'a>,
    pub export: &'a Export,
    pub matrix: &'a Matrix,
    pub incumbent: &'a Incumbent,
    /// Called in place of the events that the main SCIP does not raise meanwhile.
    pub tick: &'a dyn Fn(),
    /// The subsolver's last solution, which may be of a relaxation.
    pub last: RefCell<Option<Vec<f64>>>,
}

impl Exchange<'_> {
    /// Takes a plan that the main SCIP has found for itself.
    pub fn refresh(&self) {
        let Self { main, export, incumbent, .. } = *self;
        let best =
            main.best_solution().filter(|_| main.solutions_found() > 0 && incumbent.is_stale(main));
        if let Some(best) = best {
            incumbent.adopt(export.values_of(main, best));
        }
        incumbent.seen_bound.set(Some(main.upper_bound()));
    }

    pub fn seed(&self) -> u64 {
        self.main.number("randomization/randomseedshift").unwrap_or(0.0) as u64
    }

    pub fn restrict(&self, domains: &Domains) -> Restriction {
        Restriction::of(&self.export.instance, self.matrix, domains)
    }

    pub fn cost(&self) -> Option<f64> {
        self.incumbent.exists().then(|| self.matrix.cost_of(&self.incumbent.values()))
    }

    /// The cost that a plan must stay below to be of use.
    pub fn cutoff(&self) -> Option<f64> {
        let instance = &self.export.instance;
        let limit = finite(self.main.objective_limit());
        let limit =
            limit.map(|limit| instance.sense.sign() * (limit - instance.objective_constant));
        self.cost().map(|cost| cost - LEAST_GAIN * cost.abs().max(0.1)).or(limit)
    }
}

impl Listener for Exchange<'_> {
    fn find(&self, values: Vec<f64>) {
        let Self { main, export, matrix, incumbent, .. } = *self;
        let is_whole =
            matrix.integers.iter().all(|&it| (values[it] - values[it].round()).abs() < 1e-5);
        if is_whole && self.cutoff().is_none_or(|cutoff| matrix.cost_of(&values) <= cutoff) {
            // Another thread may have brought a better one meanwhile.
            let before = main.upper_bound();
            if export.offer(main, &values, HEURISTIC) && main.upper_bound() < before {
                incumbent.adopt(values.clone());
                incumbent.seen_bound.set(Some(main.upper_bound()));
            }
        }
        self.last.replace(Some(values));
    }

    fn tick(&self) -> bool {
        (self.tick)();
        !self.main.is_stopped()
    }
}
