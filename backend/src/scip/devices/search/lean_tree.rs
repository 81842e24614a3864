//! Dives through the whole problem for a first plan, with no cuts and with conflict analysis. Where
//! plans are rare, the guides run into dead ends, and SCIP's own tree spends its time on the bound.

use std::cell::Cell;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::model::search::Style;

use super::domains::Domains;
use super::incumbent::Exchange;
use super::subsolver::{self, Aim, Listener, Subsolver};
use crate::scip::raw::Result;

/// The wait where there is no deadline to go by. An easy problem has its plan by then.
const USUAL_WAIT: f64 = 0.1;
/// A try solves the first LP again, so it lasts at least so many times as long as that took.
const TIMES_THE_FIRST_LP: f64 = 3.0;
/// The time to a first plan has a long tail, so fresh tries do better than much longer ones.
const GROWTH: f64 = 1.25;

pub struct LeanTree {
    /// Before the first try.
    wait: f64,
    /// Into the solve: when the next try may begin.
    next: Cell<f64>,
    /// Of the next try; `None` until SCIP has solved its first LP.
    length: Cell<Option<f64>>,
    tries: Cell<u64>,
}

impl LeanTree {
    pub fn new(wait: Option<f64>) -> Self {
        let (wait, (length, tries)) = (wait.unwrap_or(USUAL_WAIT), Default::default());
        Self { wait, next: wait.into(), length, tries }
    }

    /// SCIP took these seconds of its own to get there. Its heuristics come first.
    pub fn hear_of_lp(&self, now: f64, seconds: f64) {
        if self.length.get().is_none() {
            let for_lp = TIMES_THE_FIRST_LP * seconds;
            self.length.set(Some(for_lp.max(2.0 * self.wait.max(USUAL_WAIT))));
            self.next.set(self.next.get().max(now - seconds + for_lp));
        }
    }

    pub fn postpone(&self, seconds: f64) {
        self.next.set(self.next.get() + seconds);
    }

    pub fn is_due(&self, now: f64) -> bool {
        self.length.get().is_some() && now > self.next.get()
    }

    /// It has searched the whole tree in vain.
    pub fn is_exhausted(&self) -> bool {
        self.next.get().is_infinite()
    }

    /// Makes one try, and leaves as long again to the rest of the solve.
    pub fn search(&self, exchange: &Exchange) {
        let length = self.length.get().unwrap_or_default();
        // A solution that the main SCIP has refused may have cut off others.
        let is_empty =
            matches!(self.dive(exchange, length), Ok(true)) && exchange.last.take().is_none();
        let ended = exchange.main.seconds();
        self.next.set(if is_empty { f64::INFINITY } else { ended + length });
        self.length.set(Some(GROWTH * length));
    }

    /// Says whether it searched the whole tree.
    fn dive(&self, exchange: &Exchange, seconds: f64) -> Result<bool> {
        let Exchange { main, export, matrix, .. } = *exchange;
        if !subsolver::has_time_for(main, &export.instance) {
            return Ok(false);
        }
        let (listener, tries) = (UntilPlan(exchange), self.tries.replace(self.tries.get() + 1));
        let mut subsolver = Subsolver::new(main, Style::Diving, &listener)?;
        subsolver.set("conflict/enable true, branching/inference/priority 60000");
        // Nothing in this search is random, so each try has its own order of the rows and of the
        // children. That of the variables stays, since it often follows the problem's structure.
        let mut random = ChaCha8Rng::seed_from_u64((exchange.seed() << 32) + tries);
        let seed = random.random_range(1..i32::MAX);
        let child = if tries % 2 == 0 { 'u' } else { 'h' };
        subsolver
            .set(&format!("randomization/permutationseed {seed}, nodeselection/childsel {child}"));
        let whole = exchange.restrict(&Domains::new(matrix, matrix.bounds.clone()));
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
