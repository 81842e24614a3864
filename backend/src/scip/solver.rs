//! A SCIP of our own. We are its owner, and a model enters it as it enters any other.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Context, Result};
use shared::instance::Instance;
use shared::model::Model;
use shared::outcome::{Bounds, Status, ThreadWork};
use shared::settings::Setting;

use super::branch::SharedRule;
use super::devices::{Board, Tally};
use super::embed::{Brief, Guest, Guidance, Notice, Terms};
use super::raw::{self, Owned, ScipError};
use super::settings::{self, CheckedModel};
use super::watch::{Monitor, Pace, Statistics, Stop, Watch};
use super::{library, problem};
use crate::error::bad_input;

/// How a solve ended.
pub struct Ending {
    pub status: Status,
    pub bounds: Bounds,
    pub gap_integral: f64,
    pub reached_gap: bool,
    pub reached_target: bool,
    /// It was stopped for falling behind the limits of a race.
    pub has_lost: bool,
    pub pace: Pace,
    pub statistics: Statistics,
    pub notices: Vec<Notice>,
    pub plans: Vec<(f64, f64)>,
    pub tallies: Vec<Tally>,
    pub cpu_seconds: f64,
    /// Empty with one thread.
    pub threads: Vec<ThreadWork>,
}

/// One SCIP, with its default plugins and no output.
pub struct Solver {
    scip: Owned<'static>,
    /// Of each column, among SCIP's variables.
    positions: Vec<usize>,
    notices: Rc<RefCell<Vec<Notice>>>,
    /// That of the team which it is a member of.
    board: Option<Arc<Board>>,
}

/// Solves as a member of a team, until it is stopped. One that fails only leaves the team smaller.
pub fn serve(brief: Brief) -> ThreadWork {
    let Brief {
        export,
        model,
        rule,
        applies_goal,
        mut settings,
        seed,
        priorities,
        objective_limit,
        board,
    } = brief;
    let seed = seed & i32::MAX.cast_unsigned();
    settings.extend(
        ["randomseedshift", "permutationseed"]
            .map(|name| Setting::parameter(&format!("randomization/{name}"), seed)),
    );
    settings.push(Setting::parameter("misc/catchctrlc", "FALSE"));
    let solve = || -> Result<u64> {
        let mut solver =
            Solver { board: Some(Arc::clone(&board)), ..Solver::new(&export.instance)? };
        let rule = rule.filter(|_| model.has_rule()).map(SharedRule::from);
        solver.guide(
            Some(model),
            rule,
            &settings,
            Terms { applies_goal, ..Terms::own(false, 1) },
        )?;
        solver.scip.scip().obey(Arc::clone(&board.remote))?;
        let mut ranked = priorities.into_iter().enumerate().filter(|it| it.1 != 0);
        ranked.try_for_each(|(column, priority)| solver.set_priority(column, priority))?;
        objective_limit
            .map(|limit| solver.scip.problem()?.set_objective_limit(limit))
            .transpose()?;
        anyhow::ensure!(!board.remote.is_stopped());
        Ok(solver.solve(Watch { is_by_wall: true, ..Watch::default() })?.bounds.nodes)
    };
    ThreadWork::own(solve().unwrap_or(0), os::thread_cpu_seconds())
}

impl Solver {
    pub fn new(instance: &Instance) -> Result<Self> {
        library::load()?;
        let scip = Owned::stock()?;
        let guest = Guest::of(scip.scip())?.context("SCIP takes no plugin")?;
        guest.add_devices()?;
        guest.set_names(instance.columns.iter().map(|column| column.name.clone()).collect());
        let positions = problem::load(scip.problem()?, instance)?;
        let mut solver = Self { scip, positions, notices: Rc::default(), board: None };
        solver.configure(&[])?;
        Ok(solver)
    }

    fn guest(&self) -> Guest<'_> {
        Guest::find(self.scip.scip()).expect("it moved in at the start")
    }

    /// Gives it a model and a rule, under the user's own settings. Call this once, before `configure`.
    pub fn guide(
        &mut self,
        model: Option<Model>,
        rule: Option<SharedRule>,
        own: &[Setting],
        terms: Terms,
    ) -> Result<()> {
        if model.is_none() && rule.is_none() && terms.threads == 1 {
            return self.configure(own);
        }
        // This SCIP has no settings yet, so it can serve to check the model's.
        let model = model.unwrap_or_else(|| Model::new(0.0, Vec::new()));
        let model =
            CheckedModel::new(model, self.scip.scip()).map_err(|cause| bad_input!("{cause}"))?;
        self.scip.scip().reset_parameters()?;
        self.configure(own)?;
        let notices = Rc::clone(&self.notices);
        let listener = Rc::new(move |notice| notices.borrow_mut().push(notice));
        Guest::attach(
            self.scip.scip(),
            Guidance {
                model: model.into(),
                rule,
                terms,
                listener,
                serve,
                board: self.board.clone(),
            },
        )
    }

    /// They win over the model's.
    pub fn configure(&mut self, own: &[Setting]) -> Result<()> {
        let (scip, quiet) = (self.scip.scip(), Setting::parameter("display/verblevel", 0));
        self.guest().note(own);
        for setting in own.iter().chain([&quiet]) {
            match settings::lacking(scip, setting, library::is_release(library::REFERENCE)) {
                Some(warning) => self.notices.borrow_mut().push(Notice::Warning(warning)),
                None => settings::apply(scip, setting).map_err(|cause| bad_input!("{cause}"))?,
            }
        }
        Ok(())
    }

    /// Offers a solution, in the order of the instance's columns. If a value is missing, SCIP
    /// tries to complete the others.
    pub fn add_start(&mut self, values: &[Option<f64>], is_whole: bool) -> Result<(), ScipError> {
        let problem = self.scip.problem()?;
        let vars = self.positions.iter().map(|&at| problem.original_vars()[at]);
        problem
            .add_start(vars.zip(values).filter_map(|(var, &value)| Some((var, value?))), is_whole)
    }

    pub fn set_priority(&mut self, column: usize, priority: i32) -> Result<(), ScipError> {
        let problem = self.scip.problem()?;
        problem.set_priority(problem.original_vars()[self.positions[column]], priority)
    }

    pub fn solve(&mut self, watch: Watch) -> Result<Ending, ScipError> {
        let started = os::thread_cpu_seconds();
        let mut monitor = Monitor::start(self.scip.problem()?, watch);
        self.guest().resume(false);
        let (code, statistics) = loop {
            *self.guest().monitor() = Some(monitor);
            let solved = self.scip.solve()?;
            let guest = Guest::find(**solved).expect("it moved in at the start");
            monitor = guest.monitor().take().expect("it was put there");
            monitor.advance(solved);
            if solved.status() != raw::Status::TimeLimit || !monitor.has_time_left() {
                guest.pause();
                monitor.advance(solved);
                break (
                    solved.status(),
                    Statistics::of(solved, &monitor.root, monitor.bounds.objective),
                );
            }
            monitor.renew_time_limit(*solved);
        };
        let (mut threads, plans) = self.guest().account();
        monitor.add_plans(plans, self.scip.problem()?.sense().sign());
        let shared: u64 = threads.iter().map(|it| it.shared_nodes).sum();
        if let Some(first) = threads.first_mut() {
            let nodes = monitor.bounds.nodes.saturating_sub(shared);
            first.add(ThreadWork::own(nodes, os::thread_cpu_seconds() - started));
        }
        let is_cut_short = monitor.stop.is_some() && Status::from(code) == Status::Interrupted;
        let status = if is_cut_short { Status::TimeLimit } else { code.into() };
        Ok(Ending {
            cpu_seconds: monitor.cpu_seconds(),
            threads,
            status,
            bounds: monitor.bounds,
            gap_integral: monitor.gap_integral,
            reached_gap: code == raw::Status::GapLimit,
            reached_target: code == raw::Status::TargetLimit,
            has_lost: monitor.stop == Some(Stop::Lost) && status == Status::TimeLimit,
            pace: monitor.pace,
            statistics,
            notices: self.notices.take(),
            plans: monitor.plans,
            tallies: self.guest().tallies(),
        })
    }

    /// The best solution's values, in the order of the instance's columns.
    pub fn best_solution(&self) -> Option<Vec<f64>> {
        let scip = self.scip.scip().transformed()?;
        let (best, vars) = (scip.best_solution()?, scip.original_vars());
        Some(self.positions.iter().map(|&at| scip.value(Some(best), vars[at])).collect())
    }
}
