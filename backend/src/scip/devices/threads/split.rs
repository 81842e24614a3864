//! Hands a tree's open nodes to workers, and waits. The tree itself stays as it is but for its bounds,
//! so whatever becomes of the workers, it can go on.

use std::cell::Cell;
use std::time::Duration;

use shared::outcome::ThreadWork;

use super::batch::Batch;
use super::pool::{News, Pool, Solution};
use super::worker::Worker;
use super::{new_thread, raise_all_bounds};
use crate::scip::branch::{Roles, SharedRule};
use crate::scip::devices::relay::value_without_image;
use crate::scip::devices::subproblem::{overrule, without_limits};
use crate::scip::devices::{HINTS_PRIORITY, SPLIT_NODES};
use crate::scip::raw::{
    Event, INFINITY, Images, Param, Parcel, Problem, Result, Scip, Solving, Transformed,
};
use crate::scip::watch::Limits;

/// Unless the user says when, a tree is split once it has so many open nodes for each thread,
/// and has grown for so many seconds and for this share of what its root's LP took. Setting up a worker
/// repeats a part of that.
const NODES_PER_THREAD: usize = 4;
const YOUTH: (f64, f64) = (0.4, 0.15);
const TICK: Duration = Duration::from_millis(10);

/// Workers must agree on the variables, and none may drop a solution for an equal one in another's
/// nodes. They presolve only to get SCIP's special kinds of row back, which a copy turns into plain ones.
const SETTINGS: &str = "
    misc/allowstrongdualreds false, misc/usesymmetry 0, misc/scaleobj false, misc/catchctrlc false,
    misc/transsolsorig false, limits/maxorigsol 0, timing/clocktype 2, randomization/permutationseed 0,
    presolving/donotaggr true, presolving/donotmultaggr true, presolving/maxrestarts 0, presolving/maxrounds 3,
    estimation/restarts/restartpolicy n, limits/autorestartnodes -1, constraints/components/maxprerounds 0,
    constraints/components/propfreq -1, constraints/linear/presolpairwise false,
    constraints/knapsack/presolpairwise false, constraints/setppc/presolpairwise false,
    constraints/logicor/presolpairwise false, constraints/varbound/presolpairwise false";

/// Who works on a split, and until when.
pub struct Crew<'a> {
    pub count: usize,
    pub rule: Option<&'a SharedRule>,
    pub roles: &'a Roles,
    /// The tree's total.
    pub most_nodes: u64,
    /// Called in place of the events that the SCIP does not raise meanwhile.
    pub tick: &'a dyn Fn(),
    /// The solve is short of a plan, so the owner's heuristics have come back.
    pub wants_heuristics: &'a dyn Fn() -> bool,
}

/// Of one SCIP.
#[derive(Default)]
pub struct Divider {
    /// In seconds: when its latest root began, how long that took to solve its LP, and when its tree began.
    root: Cell<f64>,
    root_lp: Cell<Option<f64>>,
    began: Cell<Option<f64>>,
    is_before_node: Cell<bool>,
    has_failed: Cell<bool>,
}

impl Divider {
    pub fn hear(&self, scip: Transformed, event: Event) {
        let Some(scip) = scip.solving() else { return };
        match event {
            Event::NodeFocused if scip.depth() == 0 => {
                self.root.set(scip.seconds());
                self.root_lp.take();
                self.began.take();
            }
            Event::NodeFocused => {
                self.began.set(self.began.get().or_else(|| Some(scip.seconds())));
                self.is_before_node.set(true);
            }
            Event::LpSolved if self.root_lp.get().is_none() => {
                self.root_lp.set(Some(scip.seconds() - self.root.get()));
            }
            _ => {}
        }
    }

    /// Ask this at each call of the heuristic. Workers could not go on with SCIP's handling of symmetry,
    /// and they take up their nodes by branching on the root's LP.
    pub fn is_due(&self, scip: Solving, threads: usize) -> bool {
        let Some(began) =
            self.began.get().filter(|_| self.is_before_node.take() && !self.has_failed.get())
        else {
            return false;
        };
        let is_large = match scip.number(SPLIT_NODES).unwrap_or(0.0) as usize {
            0 => {
                scip.open_nodes() as usize >= NODES_PER_THREAD * threads
                    && scip.seconds() - began
                        >= YOUTH.0.max(YOUTH.1 * self.root_lp.get().unwrap_or(0.0))
            }
            nodes => scip.open_nodes() as usize >= nodes,
        };
        let cannot = || {
            scip.symmetry_generators() > 0
                || Limits::of(***scip).counts_nodes()
                || scip.number("lp/solvefreq") < Some(0.0)
        };
        self.has_failed.set(is_large && cannot());
        is_large && !self.has_failed.get() && !scip.is_stopped()
    }

    pub fn give_up(&self) {
        self.has_failed.set(true);
    }

    pub fn split(&self, main: Solving, crew: &Crew) -> Vec<ThreadWork> {
        let work = run(main, crew).unwrap_or_default();
        self.has_failed
            .set(!main.is_stopped() && main.total_nodes().unsigned_abs() < crew.most_nodes);
        work
    }
}

fn settings() -> impl Iterator<Item = (&'static str, &'static str)> {
    SETTINGS.split(',').filter_map(|line| line.trim().split_once(' '))
}

/// A parameter that workers need and this SCIP does not have.
pub fn lacking_for_split(scip: Scip) -> Option<&'static str> {
    settings().map(|(name, _)| name).find(|name| scip.parameter(name).is_none())
}

/// Where a worker's plugin needs another value. What the root has done is not done again.
fn workers_own(parameter: Param) -> Option<i32> {
    let (kind, rest) = parameter.name().split_once('/')?;
    match (kind, rest.split_once('/')?.1) {
        ("heuristics" | "separating", "freq") if parameter.number() == Some(0.0) => Some(-1),
        ("branching", "priority") if parameter.number() >= Some(HINTS_PRIORITY.into()) => {
            Some(HINTS_PRIORITY - 1)
        }
        ("separating", "maxroundsroot")
        | ("presolving", "maxrounds")
        | ("propagating", "maxprerounds") => Some(0),
        _ => None,
    }
}

/// The parameters whose names begin so, as a worker is to have them.
fn for_workers(main: Solving, start: &str) -> Vec<(String, String)> {
    let value = |it: Param| workers_own(it).map_or_else(|| it.value(), |own| own.to_string());
    let chosen = main.parameters().iter().filter(|it| it.name().starts_with(start));
    chosen.map(|&it| (it.name().to_owned(), value(it))).collect()
}

fn configure(copy: Scip, main: Solving, workers: usize) -> Result {
    main.copy_parameters_to(copy)?;
    without_limits(copy)?;
    for &parameter in copy.parameters() {
        workers_own(parameter).into_iter().for_each(|it| overrule(copy, parameter.name(), it));
    }
    let megabytes = Limits::of(***main).megabytes_left(***main);
    megabytes.into_iter().for_each(|left| overrule(copy, "limits/memory", left / workers as f64));
    settings().for_each(|(name, value)| overrule(copy, name, value));
    Ok(())
}

fn run(main: Solving, crew: &Crew) -> Result<Vec<ThreadWork>> {
    let fill = |copy: Problem| {
        if main.is_stopped() {
            return Ok(None);
        }
        configure(*copy, main, crew.count)?;
        let images = main.copy_presolved_to(copy)?;
        main.is_objective_integral().then(|| copy.set_objective_integral()).transpose()?;
        Ok(images.map(|images| (images, copy.original_vars().len())))
    };
    let copies: Vec<_> = (0..crew.count).map(|_| Parcel::pack(fill)).collect::<Result<_>>()?;
    let Some((images, count)) = copies[crew.count - 1].1.clone() else { return Ok(Vec::new()) };
    let values_of = |best| {
        let mut values = vec![0.0; count];
        images.iter().for_each(|(&var, &at)| values[at] = main.value(Some(best), var));
        values
    };
    let best = main
        .best_solution()
        .map(|best| Solution { value: main.upper_bound(), values: values_of(best) });
    let nodes = main.waiting_nodes().into_iter().chain(main.node()).collect();
    let batches = Batch::deal(nodes, crew.count)
        .into_iter()
        .map(|hand| Batch::of(main, &hand, &images, |it| it));
    let pool = &Pool::new(batches.collect(), best, main.upper_bound());
    let parameters = for_workers(main, "branching/sparsebranch/");

    let mut foreman = Foreman { main, images: &images, nodes: 0, bound: -INFINITY };
    let work = std::thread::scope(|scope| {
        let start = |(number, (copy, _))| {
            let (rule, roles) =
                (crew.rule.and_then(SharedRule::twin), crew.roles.in_copy(*main, &images));
            let worker = Worker { number, pool, copy, rule, roles, parameters: parameters.clone() };
            new_thread().spawn_scoped(scope, || worker.work()).ok()
        };
        let workers: Vec<_> = copies.into_iter().enumerate().filter_map(start).collect();
        let wait = std::panic::AssertUnwindSafe(|| {
            while !workers.is_empty() && foreman.hear(pool.news(TICK)) {
                (crew.tick)();
                if (crew.wants_heuristics)() {
                    pool.heuristics.get_or_init(|| for_workers(main, "heuristics/"));
                    // The first plan's copy may have brought one.
                    main.best_solution()
                        .into_iter()
                        .for_each(|best| pool.post(main.upper_bound(), || values_of(best)));
                }
                if main.is_stopped() || main.total_nodes().unsigned_abs() >= crew.most_nodes {
                    break;
                }
            }
        });
        // The scope would wait for the workers without end.
        let _ = std::panic::catch_unwind(wait);
        pool.stop();
        workers.into_iter().filter_map(|worker| worker.join().ok()).collect()
    });
    // A stop may have spoilt the last bounds, but no solution.
    foreman.hear(News { bound: -INFINITY, ..pool.news(Duration::ZERO) });
    Ok(work)
}

/// Passes the workers' results on to the tree.
struct Foreman<'a> {
    main: Solving<'a>,
    images: &'a Images<'a>,
    nodes: i64,
    bound: f64,
}

impl Foreman<'_> {
    /// Says whether to go on. Workers whose solution is refused could prove nothing.
    fn hear(&mut self, News { best, bound, nodes, is_over }: News) -> bool {
        let main = self.main;
        main.add_nodes(nodes - std::mem::replace(&mut self.nodes, nodes));
        if let Some(best) = best.filter(|best| !main.is_at_most(main.upper_bound(), best.value)) {
            let value_of = |&var| {
                (var, self.images.get(&var).map_or(value_without_image(var), |&at| best.values[at]))
            };
            let values: Vec<_> = main.vars().iter().map(value_of).collect();
            let _ = main.try_solution(&values, None);
            if !main.is_at_most(main.upper_bound(), best.value + 1e-9 * best.value.abs()) {
                return false;
            }
        }
        if bound > self.bound {
            self.bound = bound;
            raise_all_bounds(main, bound);
        }
        !is_over
    }
}
