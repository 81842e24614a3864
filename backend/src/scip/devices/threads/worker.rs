//! One thread of a split. It solves a copy of the presolved problem again for each batch, whose nodes
//! become the root's children.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

use shared::outcome::ThreadWork;

use super::batch::Batch;
use super::pool::Pool;
use crate::scip::branch::{Brancher, Roles, Twin};
use crate::scip::devices::subproblem::overrule;
use crate::scip::devices::{HEURISTIC, register};
use crate::scip::raw::{
    Branching, Event, INFINITY, Images, Lp, Parcel, Plugin, Result, Solving, Status, Transformed,
    Var,
};

/// With fewer open nodes, a worker is about to run dry itself.
const FEWEST_TO_SHARE: usize = 4;

pub struct Worker<'p> {
    pub number: usize,
    pub pool: &'p Pool,
    pub copy: Parcel,
    pub rule: Option<Twin>,
    pub roles: Roles,
    /// Those of our plugins, which the copy does not have yet.
    pub parameters: Vec<(String, String)>,
}

/// Of one batch.
#[derive(Default)]
struct Stint {
    batch: Option<Batch>,
    /// The seconds that it took to get to the first task.
    planted_at: Option<f64>,
    /// Nodes that went to other workers, by number. They stay in SCIP's queue, which must keep its order.
    given: HashSet<i64>,
    reported_nodes: i64,
}

struct Hand<'p> {
    number: usize,
    pool: &'p Pool,
    brancher: Option<Brancher>,
    roles: Roles,
    stint: RefCell<Stint>,
    limit: Cell<f64>,
    offered: Cell<f64>,
    nodes: Cell<i64>,
    has_heuristics: Cell<bool>,
}

impl Worker<'_> {
    /// On a new thread. One that fails stops the split, and leaves its batch's bound.
    pub fn work(self) -> ThreadWork {
        let Self { number, pool, copy, rule, roles, parameters } = self;
        let brancher = rule.map(|rule| Brancher::new(rule.into()));
        let (stint, limit, offered, nodes, has_heuristics) = Default::default();
        let hand = Rc::new(Hand {
            number,
            pool,
            brancher,
            roles,
            stint,
            limit,
            offered,
            nodes,
            has_heuristics,
        });
        let mut scip = copy.unpack();
        let work = || -> Result {
            register(&scip.include(Rc::clone(&hand))?)?;
            scip.scip().obey(Arc::clone(&pool.remote))?;
            parameters.iter().for_each(|(name, value)| overrule(scip.scip(), name, value));
            while let Some(batch) = pool.next_batch(number) {
                scip.scip().forget_solve()?;
                hand.stint.replace(Stint { batch: Some(batch), ..Stint::default() });
                hand.limit.set(pool.best().0);
                hand.offered.set(INFINITY);
                scip.problem()?.set_objective_limit(hand.limit.get())?;
                let solved = scip.solve()?;
                hand.post(solved);
                if solved.status() == Status::MemoryLimit {
                    pool.setback.get_or_init(|| "a worker used up its share of the memory limit");
                }
                if pool.remote.is_stopped()
                    || !matches!(solved.status(), Status::Optimal | Status::Infeasible)
                {
                    break;
                }
            }
            Ok(())
        };
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        pool.stop();
        ThreadWork::shared(hand.nodes.get().unsigned_abs(), os::thread_cpu_seconds())
    }
}

fn vars_of(scip: Solving<'_>) -> Option<Vec<Var<'_>>> {
    scip.original_vars().iter().map(|var| var.transformed()).collect()
}

impl Hand<'_> {
    fn post(&self, scip: Transformed) {
        if let Some(best) = scip.best_solution().filter(|_| scip.solutions_found() > 0) {
            let values =
                || scip.original_vars().iter().map(|&var| scip.value(Some(best), var)).collect();
            self.pool.post(scip.users_objective(best), values);
        }
    }

    fn end_node(&self, scip: Solving, stint: &mut Stint) {
        let nodes =
            scip.total_nodes() - std::mem::replace(&mut stint.reported_nodes, scip.total_nodes());
        self.nodes.set(self.nodes.get() + nodes);
        let is_wanted = self.pool.report(self.number, scip.users_dual_bound(), nodes);
        // What has lasted only as long as it took to set up is not worth another worker's setting up.
        if !is_wanted || stint.planted_at.is_none_or(|seconds| scip.seconds() < 2.0 * seconds) {
            return;
        }
        let mut open = scip.waiting_nodes();
        open.retain(|node| {
            !stint.given.contains(&node.number()) && node.bound() < scip.cutoff_bound()
        });
        if let Some(vars) = vars_of(scip).filter(|_| open.len() >= FEWEST_TO_SHARE) {
            let (positions, share): (Images, _) =
                (vars.into_iter().zip(0..).collect(), Batch::spare(open));
            self.pool.give(Batch::of(scip, &share, &positions, |value| scip.users_value(value)));
            stint.given.extend(share.iter().map(|node| node.number()));
        }
    }
}

impl Plugin for Hand<'_> {
    fn hear(&self, scip: Transformed, event: Event) {
        if event == Event::BetterSolution {
            self.post(scip);
        }
        let (Some(scip), Ok(mut stint)) = (scip.solving(), self.stint.try_borrow_mut()) else {
            return;
        };
        match event {
            Event::NodeFocused if scip.depth() == 0 => {
                let _ = stint
                    .batch
                    .as_ref()
                    .zip(vars_of(scip))
                    .map(|(batch, vars)| batch.teach(scip, &vars));
            }
            Event::NodeFocused if stint.given.remove(&scip.node_number()) => {
                stint.reported_nodes += 1;
                let _ = scip.raise_node_bound(INFINITY);
            }
            Event::NodeBranched | Event::NodeClosed => self.end_node(scip, &mut stint),
            _ => {}
        }
    }

    fn forget_lp(&self) {
        self.brancher.iter().for_each(Brancher::forget_lp);
    }

    fn branch<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        self.brancher.as_ref().map_or(Branching::Pass, |it| it.branch(lp, None, &self.roles))
    }

    fn branch_at_root<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        let mut stint = self.stint.borrow_mut();
        let Some((batch, vars)) = stint.batch.take().zip(vars_of(*lp)) else {
            return Branching::Pass;
        };
        stint.planted_at = Some(lp.seconds());
        match batch.plant(lp, &vars) {
            Ok(true) => Branching::Done,
            Ok(false) => Branching::Close,
            // Its tree would lack some tasks, so its bound must not count.
            Err(error) => Branching::Fail(error),
        }
    }

    fn search(&self, scip: Transformed) -> bool {
        if let Some(settings) =
            self.pool.heuristics.get().filter(|_| !self.has_heuristics.replace(true))
        {
            settings.iter().for_each(|(name, value)| overrule(**scip, name, value));
        }
        let (limit, best) = self.pool.best();
        let found = scip.solutions_found();
        // Heuristics and the rule can use the solution itself.
        if let Some(best) = best.filter(|best| self.offered.replace(best.value) != best.value) {
            let values: Vec<_> =
                scip.original_vars().iter().copied().zip(best.values.iter().copied()).collect();
            let _ = scip.try_solution(&values, Some(HEURISTIC));
        }
        if limit < self.limit.get().min(scip.users_primal_bound()) && scip.solving().is_some() {
            self.limit.set(limit);
            let _ = scip.set_objective_limit(limit);
        }
        scip.solutions_found() > found
    }
}
