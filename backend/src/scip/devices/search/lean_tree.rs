//! Dives through the whole problem for a first plan, with no cuts and with conflict analysis. Where
//! plans are rare, the guides run into dead ends, and SCIP's own tree spends its time on the bound.

use std::cell::Cell;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::model::search::Style;

use super::domains::Domains;
use super::incumbent::Exchange;
use super::restriction::Restriction;
use super::subsolver::{Aim, Listener, Subsolver};
use crate::scip::raw::{Result, Transformed};

/// The wait where there is no deadline to go by. An easy problem has its plan by then.
const USUAL_WAIT: f64 = 0.1;
/// A try solves the first LP again, so it lasts at least so many times as long as that took.
const TIMES_THE_FIRST_LP: f64 = 3.0;
/// The time to a first plan has a long tail, so fresh tries do better than much longer ones.
const GROWTH: f64 = 1.25;

pub struct LeanTree {
    /// Into the solve: when the next try may begin.
    next: Cell<f64>,
    /// Of the next try; `None` until SCIP has solved its first LP.
    length: Cell<Option<f64>>,
    tries: Cell<u64>,
    spent: Cell<f64>,
}

impl LeanTree {
    /// The first try waits for so many seconds.
    pub fn new(wait: Option<f64>) -> Self {
        let (length, tries, spent) = Default::default();
        Self { next: wait.unwrap_or(USUAL_WAIT).into(), length, tries, spent }
    }

    /// SCIP took these seconds to get there. Its own heuristics come first.
    pub fn hear_of_lp(&self, seconds: f64) {
        if self.length.get().is_none() {
            let (start, for_lp) = (self.next.get(), TIMES_THE_FIRST_LP * seconds);
            self.length.set(Some(for_lp.max(2.0 * start.max(USUAL_WAIT))));
            self.next.set(start.max(for_lp));
        }
    }

    pub fn is_due(&self, scip: Transformed) -> bool {
        scip.solutions_found() == 0
            && self.length.get().is_some()
            && scip.seconds() > self.next.get()
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    /// Makes one try, and leaves as long again to the rest of the solve.
    pub fn search(&self, exchange: &Exchange) {
        let (started, length) = (exchange.main.seconds(), self.length.get().unwrap_or_default());
        let may_find = matches!(self.dive(exchange, length), Ok(false));
        let ended = exchange.main.seconds();
        self.next.set(if may_find { ended + length } else { f64::INFINITY });
        self.length.set(Some(GROWTH * length));
        self.spent.set(self.spent.get() + ended - started);
    }

    /// Says whether it searched the whole tree.
    fn dive(&self, exchange: &Exchange, seconds: f64) -> Result<bool> {
        let Exchange { main, export, matrix, .. } = *exchange;
        let (listener, tries) = (UntilPlan(exchange), self.tries.replace(self.tries.get() + 1));
        let mut subsolver = Subsolver::new(main, Style::Diving, &listener)?;
        subsolver.set("conflict/enable true, branching/inference/priority 60000");
        // Nothing in this search is random, so each try has its own order of the rows and of the
        // children. That of the variables stays, since it often follows the problem's structure.
        let shift = main.number("randomization/randomseedshift").unwrap_or(0.0) as u64;
        let seed = ChaCha8Rng::seed_from_u64((shift << 32) + tries).random_range(1..i32::MAX);
        let child = if tries % 2 == 0 { 'u' } else { 'h' };
        subsolver
            .set(&format!("randomization/permutationseed {seed}, nodeselection/childsel {child}"));
        let whole =
            Restriction::of(&export.instance, matrix, &Domains::new(matrix, matrix.bounds.clone()));
        subsolver.solve(whole, Aim { below: exchange.cutoff(), seconds, patience: 1.0 })
    }
}

/// Ends a try once the main SCIP has a plan, from here or from another thread.
struct UntilPlan<'a>(&'a Exchange<'a>);

impl Listener for UntilPlan<'_> {
    fn find(&self, values: Vec<f64>) {
        self.0.find(values);
    }

    fn tick(&self) -> bool {
        self.0.tick() && self.0.main.solutions_found() == 0
    }
}
