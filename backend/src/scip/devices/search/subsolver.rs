//! A SCIP that solves one restriction after another. Making one takes as long as a small search does.

use std::cell::RefCell;
use std::rc::Rc;

use shared::instance::Instance;
use shared::model::search::Style;

use super::restriction::Restriction;
use crate::scip::devices::subproblem::{confine, overrule};
use crate::scip::problem;
use crate::scip::raw::{Event, Owned, Plugin, Result, Status, Transformed};
use crate::scip::watch::Limits;

/// About what loading a problem takes, and freeing it again as much. Nothing can interrupt either.
const SECONDS_PER_NONZERO: f64 = 1e-6;

const COMMON: &str = "
    misc/usesymmetry 0, presolving/maxrestarts 0, estimation/restarts/restartpolicy n,
    timing/statistictiming false, misc/calcintegral false, misc/transorigsols false,
    misc/transsolsorig false, limits/maxorigsol 0, misc/usevartable false, misc/useconstable false,
    misc/usesmalltables true, propagating/probing/maxprerounds 0, constraints/components/maxprerounds 0,
    conflict/useboundlp o, branching/relpscost/maxreliable 1, branching/relpscost/sbiterofs 0,
    branching/relpscost/sbiterquot 0.1, branching/relpscost/inititer 20, branching/relpscost/initcand 10,
    heuristics/simplerounding/freq 1, heuristics/rounding/freq 1, heuristics/oneopt/freq 1,
    heuristics/indicator/freq 1, heuristics/trysol/freq 1";

/// The emphasis on cuts, and further parameters.
fn settings(style: Style) -> (&'static str, &'static str) {
    match style {
        Style::Branching => ("off", ""),
        Style::Cutting => ("fast", "separating/maxroundsroot 4, separating/maxrounds 0"),
        Style::Diving => (
            "off",
            "branching/pscost/priority 50000, nodeselection/restartdfs/stdpriority 300000, conflict/enable false",
        ),
    }
}

/// What a solve may take, so that its problem is freed by the main SCIP's limit.
fn seconds_for(main: Transformed, instance: &Instance) -> f64 {
    let left = Limits::of(**main).seconds_left(main).unwrap_or(f64::MAX);
    (left - SECONDS_PER_NONZERO * instance.nonzeros() as f64).max(0.0)
}

pub fn has_time_for(main: Transformed, instance: &Instance) -> bool {
    seconds_for(main, instance) >= SECONDS_PER_NONZERO * instance.nonzeros() as f64
}

/// Hears of the subsolver's progress.
pub trait Listener {
    /// The values are the whole instance's.
    fn find(&self, values: Vec<f64>);
    /// Says whether to go on.
    fn tick(&self) -> bool;
}

struct Courier<'a> {
    listener: &'a dyn Listener,
    /// What is being solved, and its columns' positions among SCIP's variables.
    work: RefCell<Option<(Restriction, Vec<usize>)>>,
}

impl Plugin for Courier<'_> {
    fn hear(&self, scip: Transformed, event: Event) {
        let best = (event == Event::BetterSolution).then(|| scip.best_solution()).flatten();
        if let Some((best, (restriction, positions))) = best.zip(self.work.borrow().as_ref()) {
            let values =
                positions.iter().map(|&at| scip.value(Some(best), scip.original_vars()[at]));
            self.listener.find(restriction.lift(values));
        }
        // SCIP raises that event in a stage that takes no interrupt.
        if event != Event::BetterBound && !self.listener.tick() {
            let _ = scip.interrupt();
        }
    }
}

pub struct Subsolver<'a> {
    main: Transformed<'a>,
    scip: Owned<'a>,
    courier: Rc<Courier<'a>>,
}

/// What a solve is after.
#[derive(Clone, Copy)]
pub struct Aim {
    /// In the whole instance's cost.
    pub below: Option<f64>,
    pub seconds: f64,
    /// With no solution by then, it may take this many times as long.
    pub patience: f64,
}

impl<'a> Subsolver<'a> {
    pub fn new(main: Transformed<'a>, style: Style, listener: &'a dyn Listener) -> Result<Self> {
        let (scip, courier) = (Owned::stock()?, Rc::new(Courier { listener, work: None.into() }));
        scip.include(Rc::clone(&courier))?;
        let (own, (cuts, lines)) = (scip.scip(), settings(style));
        own.silence();
        own.stop_with(**main)?;
        for (topic, level) in [("presolving", "fast"), ("heuristics", "off"), ("separating", cuts)]
        {
            let _ = own.emphasise_topic(topic, level);
        }
        let is_shared = |name: &str| name.starts_with("numerics/") || name == "timing/clocktype";
        let shared = main.parameters().iter().filter(|it| !it.is_default() && is_shared(it.name()));
        shared.for_each(|parameter| overrule(own, parameter.name(), parameter.value()));
        scip.problem()?.need_fine_clock();
        let subsolver = Self { main, scip, courier };
        [COMMON, lines].into_iter().for_each(|lines| subsolver.set(lines));
        Ok(subsolver)
    }

    /// Each parameter's name is followed by its value, and then by a comma.
    pub fn set(&self, lines: &str) {
        let pairs = lines.split(',').filter_map(|line| line.trim().split_once(' '));
        pairs.for_each(|(name, value)| overrule(self.scip.scip(), name, value));
    }

    /// Says whether it proved that nothing better is left.
    pub fn solve(&mut self, restriction: Restriction, aim: Aim) -> Result<bool> {
        if !has_time_for(self.main, &restriction.instance) {
            return Ok(false);
        }
        self.scip.forget_problem()?;
        let problem = self.scip.problem()?;
        let positions = problem::load(problem, &restriction.instance)?;
        confine(*problem, self.main);
        let left = seconds_for(self.main, &restriction.instance);
        // Even with no time, SCIP would first transform it.
        if left == 0.0 {
            return Ok(false);
        }
        overrule(*problem, "limits/time", left.min(aim.patience * aim.seconds));
        overrule(*problem, "limits/softtime", if aim.patience > 1.0 { aim.seconds } else { -1.0 });
        if let Some(below) = aim.below {
            problem.set_objective_limit(below - restriction.fixed_cost)?;
        }
        self.courier.work.replace(Some((restriction, positions)));
        let solved = self.scip.solve()?;
        Ok(matches!(
            solved.status(),
            Status::Optimal | Status::Infeasible | Status::InfeasibleOrUnbounded
        ))
    }
}
