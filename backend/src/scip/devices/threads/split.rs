//! Hands a tree's open nodes to workers, and waits. The tree itself stays as it is but for its bounds,
//! so whatever becomes of the workers, it can go on.

use std::cell::Cell;
use std::time::Duration;

use shared::outcome::ThreadWork;

use super::batch::Batch;
use super::pool::{News, Pool};
use super::worker::Worker;
use super::{new_thread, raise_all_bounds};
use crate::scip::branch::{Roles, SharedRule};
use crate::scip::devices::HINTS_PRIORITY;
use crate::scip::devices::relay::value_without_image;
use crate::scip::devices::subproblem::{overrule, without_limits};
use crate::scip::raw::{INFINITY, Images, Param, Parcel, Problem, Result, Scip, Solving};
use crate::scip::watch::Limits;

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
    /// Looks for a first plan if that is due, and calls its argument meanwhile.
    pub see_to_plan: &'a dyn Fn(&dyn Fn()),
    /// The solve is short of a plan, so the owner's heuristics have come back.
    pub wants_heuristics: &'a dyn Fn() -> bool,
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

#[derive(Default)]
pub struct Shift {
    /// By worker.
    pub work: Vec<ThreadWork>,
    /// Why it was given up, in the words that follow "since".
    pub setback: Option<&'static str>,
}

pub(super) fn run(main: Solving, crew: &Crew) -> Result<Shift> {
    if main.is_stopped() {
        return Ok(Shift::default());
    }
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
    let Some((images, var_count)) = copies[crew.count - 1].1.clone() else {
        return Ok(Shift::default());
    };
    let nodes = main.waiting_nodes().into_iter().chain(main.node()).collect();
    let batches = Batch::deal(nodes, crew.count)
        .into_iter()
        .map(|hand| Batch::of(main, &hand, &images, |it| it));
    let pool = &Pool::new(batches.collect(), main.upper_bound());
    let parameters = for_workers(main, "branching/sparsebranch/");

    let (nodes, bound) = (Cell::new(0), Cell::new(-INFINITY));
    let foreman = Foreman { main, crew, pool, images: &images, var_count, nodes, bound };
    foreman.pass_on_plan();
    let work = std::thread::scope(|scope| {
        let start = |(number, (copy, _))| {
            let (rule, roles) =
                (crew.rule.and_then(SharedRule::twin), crew.roles.in_copy(*main, &images));
            let worker = Worker { number, pool, copy, rule, roles, parameters: parameters.clone() };
            new_thread().spawn_scoped(scope, || worker.work()).ok()
        };
        let workers: Vec<_> = copies.into_iter().enumerate().filter_map(start).collect();
        let wait = std::panic::AssertUnwindSafe(|| {
            if !workers.is_empty() {
                foreman.attend();
            }
        });
        // The scope would wait for the workers without end.
        let _ = std::panic::catch_unwind(wait);
        pool.stop();
        workers.into_iter().filter_map(|worker| worker.join().ok()).collect()
    });
    foreman.hear(Duration::ZERO);
    (crew.tick)();
    Ok(Shift { work, setback: pool.setback.get().copied() })
}

/// Stands between the tree and its workers.
struct Foreman<'a> {
    main: Solving<'a>,
    crew: &'a Crew<'a>,
    pool: &'a Pool,
    images: &'a Images<'a>,
    /// Of a copy.
    var_count: usize,
    nodes: Cell<i64>,
    bound: Cell<f64>,
}

impl Foreman<'_> {
    /// Until the split is over.
    fn attend(&self) {
        let Self { main, crew, .. } = *self;
        let tick = || {
            (crew.tick)();
            self.pass_on_plan();
            if (crew.wants_heuristics)() {
                self.pool.heuristics.get_or_init(|| for_workers(main, "heuristics/"));
            }
        };
        while self.hear(TICK) {
            (crew.see_to_plan)(&|| {
                self.hear(Duration::ZERO);
                tick();
            });
            tick();
            if main.is_stopped() || main.total_nodes().unsigned_abs() >= crew.most_nodes {
                break;
            }
        }
    }

    /// The tree's own, from before the split or from the first plan's copy.
    fn pass_on_plan(&self) {
        let Some(best) = self.main.best_solution() else { return };
        self.pool.post(self.main.upper_bound(), || {
            let mut values = vec![0.0; self.var_count];
            self.images
                .iter()
                .for_each(|(&var, &at)| values[at] = self.main.value(Some(best), var));
            values
        });
    }

    /// Takes the workers' results, and says whether to go on. Those whose solution is refused could prove nothing.
    fn hear(&self, patience: Duration) -> bool {
        let (main, News { best, bound, nodes, is_over }) = (self.main, self.pool.news(patience));
        main.add_nodes(nodes - self.nodes.replace(nodes));
        if let Some(best) = best.filter(|best| !main.is_at_most(main.upper_bound(), best.value)) {
            let value_of = |&var| {
                (var, self.images.get(&var).map_or(value_without_image(var), |&at| best.values[at]))
            };
            let values: Vec<_> = main.vars().iter().map(value_of).collect();
            let _ = main.try_solution(&values, None);
            if !main.is_at_most(main.upper_bound(), best.value + 1e-9 * best.value.abs()) {
                self.pool.setback.get_or_init(|| "SCIP refused a worker's plan");
                self.pool.stop();
                return false;
            }
        }
        if bound > self.bound.get() {
            self.bound.set(bound);
            raise_all_bounds(main, bound);
        }
        !is_over
    }
}
