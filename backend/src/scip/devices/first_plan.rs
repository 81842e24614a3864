//! Sees that a solve has a solution by its limit, where plain SCIP soon would.
//!
//! A model may put off every solution to reach the proof sooner. If it has found none by a third of
//! any limit, the owner's heuristics come back; and if the solve has none at all, a copy looks for
//! one just as plain SCIP would. So it does, briefly, after a solve that was stopped without notice.

use std::cell::Cell;
use std::rc::Rc;

use super::relay::{Aim, Relay};
use super::subproblem::overrule;
use crate::scip::raw::{Event, Owned, Result, Scip, Status, Transformed, finite};
use crate::scip::watch::Limits;

/// Of a limit: when to act, and the most time that the copy gets.
const SHARE: f64 = 1.0 / 3.0;
/// Nothing can act during an LP, and the first may use up a time limit below this for each nonzero.
const SECONDS_PER_NONZERO: f64 = 2e-4;
/// Nor while a copy is made and set up, which takes about this long.
const COPY_SECONDS_PER_NONZERO: f64 = 3e-6;

/// The most that a stop is put off for.
const AFTERWARDS_SECONDS: f64 = 1.0;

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
    nonzeros: usize,
}

impl FirstPlan {
    /// `may_be_stopped` says that the owner's code runs during the solve.
    pub fn new(scip: Transformed, nonzeros: usize, may_be_stopped: bool) -> Self {
        let state =
            if may_be_stopped { State::Wary } else { State::Waiting(scip.solutions_found()) };
        let plan = Self { limits: Cell::default(), state: state.into(), nonzeros };
        plan.look_ahead(scip);
        plan
    }

    /// Call this whenever the owner may have changed the limits.
    pub fn look_ahead(&self, scip: Transformed) {
        let limits = Limits::of(**scip);
        self.limits.set(limits);
        let is_short = |limit| limit < SECONDS_PER_NONZERO * self.nonzeros as f64;
        let is_near = limits.share_used(scip) >= SHARE || limits.seconds.is_some_and(is_short);
        if is_near && scip.total_nodes() == 0 && self.state.get() != State::Acted {
            self.state.set(State::Wary);
        }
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
        self.look_ahead(scip);
        is_near().then(|| self.state.set(State::Acted)).is_some()
    }

    /// Whether the solve has been stopped with no solution, before this could act. Says so once.
    /// A time limit is a deadline, which nothing may overrun.
    pub fn has_been_forestalled(&self, scip: Transformed) -> bool {
        !scip.is_solved()
            && !matches!(scip.status(), Status::Unknown | Status::TimeLimit)
            && scip.solutions_found() == 0
            && self.state.replace(State::Acted) != State::Acted
    }

    /// `lift_model` leaves a copy of the parameters as the owner had them.
    pub fn search(
        &self,
        main: Transformed,
        is_afterwards: bool,
        lift_model: impl FnOnce(Scip),
        tick: &dyn Fn(),
    ) -> Result {
        let limits = self.limits.get();
        let copying = COPY_SECONDS_PER_NONZERO * self.nonzeros as f64;
        if limits.seconds_left(main).is_some_and(|left| left < copying) {
            return Ok(());
        }
        let mut copy = Owned::stock()?;
        copy.scip().silence();
        main.copy_parameters_to(copy.scip())?;
        lift_model(copy.scip());
        let seconds = match is_afterwards {
            true => Some(AFTERWARDS_SECONDS.min(SHARE * main.seconds())),
            false => limits
                .seconds
                .zip(limits.seconds_left(main))
                .map(|(all, left)| left.min(SHARE * all)),
        };
        seconds.into_iter().for_each(|seconds| overrule(copy.scip(), "limits/time", seconds));
        overrule(copy.scip(), "misc/catchctrlc", false);
        let problem = copy.problem()?;
        let Some(images) = main.copy_original_to(problem)? else { return Ok(()) };
        finite(main.objective_limit())
            .map(|limit| problem.set_objective_limit(limit))
            .transpose()?;
        let vars = (main.original_vars(), &images);
        let relay = Rc::new(Relay::new(main, vars, Aim::AnySolution { is_afterwards }, tick, None));
        copy.include(Rc::clone(&relay))?;
        relay.hand_in(copy.solve()?);
        Ok(())
    }
}
