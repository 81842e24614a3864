//! Sees that a solve has a solution by its limit, where plain SCIP soon would.
//!
//! A model may put off every solution to reach the proof sooner. If it has found none by a third of
//! any limit, the owner's heuristics come back; and if the solve has none at all, a copy looks for
//! one just as plain SCIP would.

use std::cell::Cell;
use std::rc::Rc;

use super::relay::{Aim, Relay};
use super::subproblem::confine;
use crate::scip::raw::{Event, Owned, Result, Scip, Transformed, finite};
use crate::scip::watch::Limits;

/// Of a limit: when to act, and the most time that the copy gets.
const SHARE: f64 = 1.0 / 3.0;
/// Nothing can act during an LP, and the first may use up a time limit below this for each nonzero.
const SECONDS_PER_NONZERO: f64 = 2e-4;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The end may come without notice, so the owner's heuristics run until there is a solution and an LP.
    Wary,
    /// For the model to find more solutions than these.
    Waiting(i64),
    Acted,
}

pub struct FirstPlan {
    limits: Cell<Limits>,
    state: Cell<State>,
}

impl FirstPlan {
    /// `may_be_stopped` says that the owner's code runs during the solve.
    pub fn new(scip: Transformed, nonzeros: usize, may_be_stopped: bool) -> Self {
        let limits = Limits::of(**scip);
        let is_wary = may_be_stopped
            || limits.share_used(scip) >= SHARE
            || limits.seconds.is_some_and(|limit| limit < SECONDS_PER_NONZERO * nonzeros as f64);
        let state = if is_wary { State::Wary } else { State::Waiting(scip.solutions_found()) };
        Self { limits: limits.into(), state: state.into() }
    }

    pub fn read_limits(&self, scip: Scip) {
        self.limits.set(Limits::of(scip));
    }

    pub fn wants_heuristics(&self) -> bool {
        !matches!(self.state.get(), State::Waiting(_))
    }

    /// Says whether it has ceased to want the owner's heuristics.
    pub fn hear(&self, scip: Transformed, event: Event) -> bool {
        let is_reassured = self.state.get() == State::Wary
            && matches!(event, Event::FirstLpSolved | Event::LpSolved | Event::NodeBranched)
            && scip.solutions_found() > 0
            && self.limits.get().share_used(scip) < SHARE;
        if is_reassured {
            self.state.set(State::Waiting(scip.solutions_found()));
        }
        is_reassured
    }

    /// Says so once.
    pub fn is_due(&self, scip: Transformed) -> bool {
        let is_near = || self.limits.get().share_used(scip) >= SHARE;
        let is_waiting = match self.state.get() {
            State::Wary => true,
            State::Waiting(solutions) => scip.solutions_found() <= solutions,
            State::Acted => false,
        };
        if !(is_waiting && is_near()) {
            return false;
        }
        // The limit may have been raised since it was read.
        self.read_limits(**scip);
        is_near().then(|| self.state.set(State::Acted)).is_some()
    }

    /// `lift_model` leaves a copy of the parameters as the owner had them.
    pub fn search(
        &self,
        main: Transformed,
        lift_model: impl FnOnce(Scip),
        tick: &dyn Fn(),
    ) -> Result {
        let mut copy = Owned::stock()?;
        copy.scip().silence();
        main.copy_parameters_to(copy.scip())?;
        lift_model(copy.scip());
        confine(
            copy.scip(),
            main,
            self.limits.get().seconds.map_or(f64::MAX, |limit| SHARE * limit),
        );
        let problem = copy.problem()?;
        let Some(images) = main.copy_original_to(problem)? else { return Ok(()) };
        for (var, &at) in &images {
            problem.set_priority(problem.original_vars()[at], var.priority())?;
        }
        finite(main.objective_limit())
            .map(|limit| problem.set_objective_limit(limit))
            .transpose()?;
        let vars = (main.original_vars(), &images);
        let relay = Rc::new(Relay::new(main, vars, Aim::AnySolution, tick, None));
        copy.include(Rc::clone(&relay))?;
        relay.hand_in(copy.solve()?);
        Ok(())
    }
}
