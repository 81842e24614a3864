//! Looks for better plans in small parts of the problem, in turns with SCIP's own search. It works
//! in the original variables, whose names and rows tell the parts, and only ever offers solutions.

mod backtracking;
mod bandit;
mod dimensions;
mod dives;
mod domains;
mod incumbent;
mod lean_tree;
mod matrix;
mod parts;
mod restriction;
#[cfg(test)]
mod solving_tests;
mod subsolver;
#[cfg(test)]
mod tests;
mod turn;

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use shared::model::prediction::LpSolution;
use shared::model::search::{Guide, Search};
use shared::model::{Hints, Model};

use self::bandit::SHORTEST_SECONDS;
pub use self::bandit::Tally;
use self::incumbent::{Exchange, Incumbent};
use self::lean_tree::LeanTree;
use self::matrix::Matrix;
use self::subsolver::{Listener, Subsolver};
use self::turn::{Memory, Turn};
use crate::scip::problem::{Export, lp_solution};
use crate::scip::raw::{Event, Result, Transformed};
use crate::scip::watch::Limits;

/// The share of the deadline that SCIP's search counts as having had at the start.
const HEAD_START: f64 = 0.05;
/// Time that finds nothing counts so many times more, so that a problem with no better plan gets its proof.
const IDLE_PENALTY: f64 = 3.0;
/// A turn begins by making a SCIP, so it must have time for so many searches.
const SEARCHES_PER_TURN: f64 = 3.0;

pub enum Step {
    Guide(Guide),
    LeanTree,
    Neighbourhood,
}

pub struct NeighbourhoodSearch {
    export: Arc<Export>,
    /// Made at the first turn, which an easy problem never gets to.
    matrix: OnceCell<Matrix>,
    memory: RefCell<Option<Memory>>,
    incumbent: Incumbent,
    lean_tree: LeanTree,
    /// The first and the latest, until a turn takes them.
    lps: RefCell<Vec<LpSolution>>,
    /// In seconds: what it may take before SCIP's search has had any, and what it has taken, in all
    /// and since the plan was last improved.
    head_start: f64,
    spent: Cell<f64>,
    idle: Cell<f64>,
    /// The seconds of the lean tree and of the first plan's copy, which are neither this search's nor SCIP's.
    aside: Cell<f64>,
}

impl NeighbourhoodSearch {
    /// `deadline` is the one that the model was learned for.
    pub fn new(scip: Transformed, export: Arc<Export>, deadline: Option<f64>) -> Self {
        let limit = Limits::of(**scip).seconds;
        let deadline = deadline.map(|own| limit.map_or(own, |limit| limit.min(own)));
        let (matrix, memory, incumbent, lps, spent, idle, aside) = Default::default();
        let head_start = HEAD_START * deadline.unwrap_or(0.0);
        let lean_tree = LeanTree::new(deadline.map(|_| head_start));
        Self { export, matrix, memory, incumbent, lean_tree, lps, head_start, spent, idle, aside }
    }

    pub fn hear(&self, scip: Transformed, event: Event) {
        if matches!(event, Event::FirstLpSolved | Event::LpSolved) && scip.total_nodes() <= 1 {
            self.look_at_lp(scip);
        }
    }

    fn look_at_lp(&self, scip: Transformed) {
        if let Some(lp) = scip.solving().and_then(|scip| scip.lp()) {
            self.lean_tree.hear_of_lp(scip.seconds(), self.scips_seconds(scip));
            let mut lps = self.lps.borrow_mut();
            lps.truncate(1);
            lps.push(lp_solution(lp, &self.export.positions));
        }
    }

    /// While a copy looked for a first plan, the rest of the solve stood still.
    pub fn hear_of_copy(&self, seconds: f64) {
        self.aside.set(self.aside.get() + seconds);
        self.lean_tree.postpone(seconds);
    }

    /// Those of SCIP's own search.
    fn scips_seconds(&self, scip: Transformed) -> f64 {
        scip.seconds() - self.spent.get() - self.aside.get()
    }

    /// The seconds that it may take before SCIP's search is owed any.
    fn allowance(&self, scip: Transformed, search: &Search) -> f64 {
        let (odds, spent) = (search.share / (1.0 - search.share), self.spent.get());
        // Many first plans are SCIP's to find, and any proof that there is none.
        let odds = match scip.solutions_found() {
            0 if self.lean_tree.is_exhausted() => 0.0,
            0 => odds.min(2.0),
            _ => odds,
        };
        odds * (self.scips_seconds(scip) + self.head_start) - spent - IDLE_PENALTY * self.idle.get()
    }

    /// Does what is due. `note` hears of each step.
    pub fn run(&self, scip: Transformed, model: &Model, tick: &dyn Fn(), note: impl Fn(Step)) {
        let hints = model.hints();
        let (Some(search), Ok(mut memory)) = (&hints.search, self.memory.try_borrow_mut()) else {
            return;
        };
        if self.wants_lean_tree(scip, search) && !scip.is_stopped() {
            note(Step::LeanTree);
            let exchange = self.exchange(scip, tick);
            let started = scip.seconds();
            self.lean_tree.search(&exchange);
            self.aside.set(self.aside.get() + scip.seconds() - started);
            if self.incumbent.exists() {
                self.idle.set(0.0);
            }
        }
        self.take_turn(scip, &mut memory, (search, hints), tick, &note);
    }

    fn wants_lean_tree(&self, scip: Transformed, search: &Search) -> bool {
        search.is_for_plans()
            && scip.solutions_found() == 0
            && self.lean_tree.is_due(scip.seconds())
    }

    fn exchange<'a>(&'a self, main: Transformed<'a>, tick: &'a dyn Fn()) -> Exchange<'a> {
        let (export, incumbent) = (&*self.export, &self.incumbent);
        let matrix = self.matrix.get_or_init(|| Matrix::of(&export.instance));
        Exchange { main, export, matrix, incumbent, tick, last: None.into() }
    }

    fn take_turn(
        &self,
        scip: Transformed,
        memory: &mut Option<Memory>,
        (search, hints): (&Search, &Hints),
        tick: &dyn Fn(),
        note: &impl Fn(Step),
    ) {
        if self.incumbent.is_stale(scip) {
            self.idle.set(0.0);
        }
        let least = SEARCHES_PER_TURN
            * memory.as_ref().map_or(SHORTEST_SECONDS / 2.0, |it| it.bandit.seconds);
        let is_exhausted = memory.as_ref().is_some_and(|it| it.is_exhausted);
        if self.allowance(scip, search) < least || is_exhausted || scip.is_stopped() {
            return;
        }
        let mut clock = scip.seconds();
        let exchange = self.exchange(scip, tick);
        let Exchange { export, matrix, .. } = exchange;
        let memory = memory.get_or_insert_with(|| {
            let random = ChaCha8Rng::seed_from_u64(exchange.seed());
            Memory::new(export, matrix, (search, hints), random, self.head_start)
        });
        memory.is_exhausted |= matrix.integers.is_empty();
        self.look_at_lp(scip);
        self.lps.take().into_iter().for_each(|lp| memory.take_lp(lp, export, matrix, hints));
        exchange.refresh();
        let mut take_steps = || -> Result {
            if !memory.has_work(self.incumbent.exists()) {
                return Ok(());
            }
            let subsolver = Subsolver::new(scip, search.style, &exchange)?;
            let mut turn = Turn { memory: &mut *memory, exchange: &exchange, subsolver };
            while turn.memory.has_work(self.incumbent.exists())
                && exchange.tick()
                && self.allowance(scip, search) > 0.0
                && !self.wants_lean_tree(scip, search)
            {
                if self.incumbent.is_stale(scip) {
                    exchange.refresh();
                    self.idle.set(0.0);
                }
                let before = scip.upper_bound();
                note(turn.step()?);
                let seconds = scip.seconds() - std::mem::replace(&mut clock, scip.seconds());
                self.spent.set(self.spent.get() + seconds);
                self.idle.set(if scip.upper_bound() == before {
                    self.idle.get() + seconds
                } else {
                    0.0
                });
            }
            Ok(())
        };
        // A subsolver that fails only leaves the problem as it was.
        if take_steps().is_err() {
            self.idle.set(self.idle.get() + self.allowance(scip, search).max(0.0));
        }
        self.spent.set(self.spent.get() + scip.seconds() - clock);
    }

    pub fn tallies(&self) -> Vec<Tally> {
        let memory = self.memory.borrow();
        let arms = memory.iter().flat_map(|memory| &memory.bandit.arms);
        arms.map(|arm| arm.tally.clone()).filter(|tally| tally.searches > 0).collect()
    }
}
