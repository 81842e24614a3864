//! Passes a copy's solutions, bound and nodes to the SCIP that it works for, as they come, and
//! stops the copy by that SCIP's limits.

use std::cell::Cell;

use crate::scip::raw::{Branching, Event, Images, Lp, Plugin, Solving, Transformed, Var};
use crate::scip::watch::Limits;

/// A copy that has found nothing by this share of a limit leaves the rest to SCIP's own search,
/// which takes any solution.
const PATIENCE: f64 = 2.0 / 3.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// It holds every solution within the limit, so its nodes count as the main SCIP's, and so does
    /// its bound up to the one given.
    Cutoff {
        limit: f64,
        bound: f64,
    },
    GoodSolution,
    /// Of the original problem. After the solve has stopped, only the copy's own limits count.
    AnySolution {
        is_afterwards: bool,
    },
}

/// What of the model works in a copy.
pub trait Escort: Plugin {
    /// As a heuristic. It calls `tick` while other threads have the copy's tree.
    fn divide(&self, copy: Transformed, tick: &dyn Fn());
}

/// A copy's best solution.
#[derive(Clone, Copy)]
pub(super) struct Find {
    pub value: f64,
    /// The main SCIP has it, or one as good.
    pub is_accepted: bool,
}

pub(super) struct Relay<'a> {
    main: Transformed<'a>,
    limits: Limits,
    aim: Aim,
    /// The main SCIP's variables, each with its image's position.
    pairs: Vec<(Var<'a>, Option<usize>)>,
    /// Called in place of the events that the main SCIP does not raise meanwhile.
    tick: &'a dyn Fn(),
    escort: Option<Box<dyn Escort + 'a>>,
    nodes: Cell<i64>,
    find: Cell<Option<Find>>,
}

/// For a variable that a copy lacks.
pub(super) fn value_without_image(var: Var) -> f64 {
    0.0_f64.clamp(var.lower(), var.upper())
}

pub fn is_settled(scip: Solving) -> bool {
    scip.is_at_most(scip.cutoff_bound(), scip.node_bound())
}

pub(super) fn raise_bound(scip: Solving, bound: f64) {
    if bound > scip.node_bound() && !is_settled(scip) {
        let _ = scip.raise_node_bound(bound);
    }
}

/// Whether a copy of the presolved problem should end, or not begin.
pub(super) fn must_stop(main: Solving, limits: &Limits, has_found: bool) -> bool {
    is_settled(main)
        || main.is_stopped()
        || limits.share_of_nodes(*main) >= 1.0
        || !has_found && limits.share_used(*main) > PATIENCE
}

impl<'a> Relay<'a> {
    /// `vars` are all of the main SCIP's original variables, or all of its presolved ones.
    pub fn new(
        main: Transformed<'a>,
        (vars, images): (&[Var<'a>], &Images<'a>),
        aim: Aim,
        tick: &'a dyn Fn(),
        escort: Option<Box<dyn Escort + 'a>>,
    ) -> Self {
        let pairs = vars.iter().map(|var| (*var, images.get(var).copied())).collect();
        let (limits, (nodes, find)) = (Limits::of(**main), Default::default());
        Self { main, limits, aim, pairs, tick, escort, nodes, find }
    }

    pub fn hand_in(&self, copy: Transformed) -> Option<Find> {
        if let Aim::Cutoff { .. } = self.aim {
            self.main.add_nodes(copy.total_nodes() - self.nodes.replace(copy.total_nodes()));
        }
        let best = copy.best_solution()?;
        let value = copy.users_objective(best);
        if self.find.get().is_none_or(|last| last.value != value) {
            let value_of = |&(var, image): &(Var<'a>, Option<usize>)| match image {
                Some(at) => (var, copy.value(Some(best), copy.original_vars()[at])),
                None => (var, value_without_image(var)),
            };
            let values: Vec<_> = self.pairs.iter().map(value_of).collect();
            let heuristic = matches!(self.aim, Aim::AnySolution { .. }).then_some(super::HEURISTIC);
            let is_stored = self.main.try_solution(&values, heuristic);
            let is_accepted = match self.aim {
                Aim::AnySolution { .. } => self.main.solutions_found() > 0,
                _ => {
                    is_stored.unwrap_or(false)
                        || self.main.is_at_most(self.main.upper_bound(), value)
                }
            };
            self.find.set(Some(Find { value, is_accepted }));
        }
        self.find.get()
    }

    fn pass_on(&self, copy: Transformed, has_bound: bool) {
        let find = self.hand_in(copy);
        if let (Aim::Cutoff { bound, .. }, true, Some(main)) =
            (self.aim, has_bound, self.main.solving())
        {
            // A bound rests on the copy's solution.
            if find.is_none_or(|find| find.is_accepted) {
                raise_bound(main, copy.users_dual_bound().min(bound));
            }
        }
        (self.tick)();
        if self.is_done(find) {
            let _ = copy.interrupt();
        }
    }

    fn is_done(&self, find: Option<Find>) -> bool {
        match (self.aim, self.main.solving()) {
            (Aim::Cutoff { limit, .. }, Some(main)) => {
                let find = find.filter(|find| find.value <= limit);
                // What is left of a copy whose solution was refused could prove nothing.
                find.is_some_and(|find| !find.is_accepted)
                    || must_stop(main, &self.limits, find.is_some())
            }
            (Aim::GoodSolution, Some(main)) => {
                is_settled(main)
                    || main.is_stopped()
                    || find.is_none() && self.limits.share_used(*main) > PATIENCE
            }
            (Aim::AnySolution { is_afterwards }, main) => {
                let is_over = || self.main.is_stopped() || main.is_some_and(is_settled);
                self.main.solutions_found() > 0 || !is_afterwards && is_over()
            }
            (_, None) => true,
        }
    }
}

impl Plugin for Relay<'_> {
    fn hear(&self, copy: Transformed, event: Event) {
        self.escort.iter().for_each(|escort| escort.hear(copy, event));
        self.pass_on(copy, event == Event::NodeBranched);
    }

    fn search(&self, copy: Transformed) -> bool {
        let found = copy.solutions_found();
        self.escort.iter().for_each(|escort| escort.divide(copy, &|| self.pass_on(copy, true)));
        copy.solutions_found() > found
    }

    fn forget_lp(&self) {
        self.escort.iter().for_each(|escort| escort.forget_lp());
    }

    fn branch<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        self.escort.as_ref().map_or(Branching::Pass, |escort| escort.branch(lp))
    }
}
