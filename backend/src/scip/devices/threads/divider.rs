//! Says when a tree is to be split.

use std::cell::Cell;

use super::split::{self, Crew, Shift};
use crate::scip::devices::SPLIT_NODES;
use crate::scip::devices::relay::is_settled;
use crate::scip::raw::{Event, Solving, Transformed};
use crate::scip::watch::Limits;

/// Unless the user says when, a tree is split once it has so many open nodes for each thread,
/// and has grown for so many seconds and for this share of what its root's LP took. Setting up a worker
/// repeats a part of that.
const NODES_PER_THREAD: usize = 4;
const YOUTH: (f64, f64) = (0.4, 0.15);
/// A stop loses the workers' nodes. So that a solve in slices still ends, the tree then grows by
/// itself for so many times all the time that has been lost.
const RESPITE: f64 = 2.0;

/// Of one SCIP. Times are in seconds.
#[derive(Default)]
pub struct Divider {
    root_began: Cell<f64>,
    root_lp_took: Cell<Option<f64>>,
    tree_began: Cell<Option<f64>>,
    /// When it was last asked whether a split is due.
    asked: Cell<f64>,
    lost: Cell<f64>,
    not_before: Cell<f64>,
    is_before_node: Cell<bool>,
    has_given_up: Cell<bool>,
}

/// Workers could not go on with SCIP's handling of symmetry, they take up their nodes by branching
/// on the root's LP, and they hand in only solutions that are better.
fn can_split(scip: Solving) -> bool {
    scip.symmetry_generators() <= 0
        && !Limits::of(***scip).counts_nodes()
        && scip.number("lp/solvefreq") >= Some(0.0)
        && scip.number("limits/solutions") <= Some(1.0)
}

/// Workers never restart.
fn awaits_restart(scip: Solving) -> bool {
    scip.runs() == 1 && scip.number("limits/autorestartnodes") >= Some(scip.total_nodes() as f64)
}

impl Divider {
    pub fn hear(&self, scip: Transformed, event: Event) {
        let Some(scip) = scip.solving() else { return };
        match event {
            Event::NodeFocused if scip.depth() == 0 => {
                self.root_began.set(scip.seconds());
                self.root_lp_took.take();
                self.tree_began.take();
            }
            Event::NodeFocused => {
                self.tree_began.set(self.tree_began.get().or_else(|| Some(scip.seconds())));
                self.is_before_node.set(true);
            }
            Event::LpSolved if self.root_lp_took.get().is_none() => {
                self.root_lp_took.set(Some(scip.seconds() - self.root_began.get()));
            }
            _ => {}
        }
    }

    /// Ask this at each call of the heuristic.
    pub fn is_due(&self, scip: Solving, threads: usize) -> bool {
        let is_asked = |_: &f64| self.is_before_node.take() && !self.has_given_up.get();
        let Some(began) = self.tree_began.get().filter(is_asked) else { return false };
        self.asked.set(scip.seconds());
        let youth = YOUTH.0.max(YOUTH.1 * self.root_lp_took.get().unwrap_or(0.0));
        let (nodes, earliest) = match scip.number(SPLIT_NODES).unwrap_or(0.0) as usize {
            0 => (NODES_PER_THREAD * threads, began + youth),
            nodes => (nodes, 0.0),
        };
        let is_large = scip.open_nodes() as usize >= nodes
            && scip.seconds() >= earliest.max(self.not_before.get())
            && !awaits_restart(scip);
        self.has_given_up.set(is_large && !can_split(scip));
        is_large && !self.has_given_up.get() && !scip.is_stopped()
    }

    pub fn give_up(&self) {
        self.has_given_up.set(true);
    }

    /// Call this once it is due, even after a stop: waiting for the team to end is lost time too.
    pub fn split(&self, scip: Solving, crew: &Crew) -> Shift {
        let Shift { work, setback } = split::run(scip, crew).unwrap_or_default();
        if scip.is_stopped() {
            self.lost.set(self.lost.get() + scip.seconds() - self.asked.get());
            self.not_before.set(scip.seconds() + RESPITE * self.lost.get());
        } else if !is_settled(scip) && scip.total_nodes().unsigned_abs() < crew.most_nodes {
            self.give_up();
        }
        let setback = self.has_given_up.get().then(|| setback.unwrap_or("a worker's SCIP failed"));
        Shift { work, setback }
    }
}
