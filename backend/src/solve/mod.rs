//! Solving one instance, as a task.

mod check;
mod configuration;
mod solution;
mod start;

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use shared::api::Progress;
use shared::instance::{Instance, Summary};
use shared::outcome::{Outcome, Status};
use shared::start::Start;

pub use self::configuration::{Configuration, GAPS, TOLERANCES, gap_setting, is_among};
pub use self::solution::tidy;
use crate::error::Interrupted;
use crate::instances::InstanceFile;
use crate::rules::Recorder;
use crate::scip::{Pace, Solver, Statistics, Watch};
use crate::tasks::{Context, Pool, Work, Workspace};
use crate::{files, network, os};

const FEASIBILITY_SECONDS: f64 = 10.0;

/// One run of SCIP, with what the search learns from it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub outcome: Outcome,
    /// A row that the solution breaks once its integers are rounded, and by how much.
    pub violated_row: Option<(String, f64)>,
    /// It was stopped for lagging.
    pub has_lost: bool,
    pub pace: Pace,
    pub statistics: Statistics,
    /// The solution's integer variables that are not 0, if they were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub integers: Option<Vec<(String, i64)>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Solve {
    pub instance: InstanceFile,
    pub configuration: Configuration,
    pub seed: u32,
    /// In CPU seconds.
    pub time_limit: Option<f64>,
    pub gap_integral_limit: Option<f64>,
    pub least_pace: Pace,
    pub relax: bool,
    pub start: Option<Start>,
    pub solution: Option<PathBuf>,
    /// Where to record the first nodes, and how many.
    pub record: Option<(PathBuf, usize)>,
    pub reports_bounds: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reports_integers: bool,
}

impl Solve {
    pub fn new(
        instance: InstanceFile,
        configuration: Configuration,
        seed: u32,
        time_limit: Option<f64>,
    ) -> Self {
        Self {
            instance,
            configuration,
            seed,
            time_limit,
            gap_integral_limit: None,
            least_pace: Pace::new(),
            relax: false,
            start: None,
            solution: None,
            record: None,
            reports_bounds: false,
            reports_integers: false,
        }
    }

    /// Solves in a child process, with live bounds. An interrupt gives the status `interrupted`,
    /// with the best solution if the solver hands it in within `grace`.
    pub fn run_watched(
        mut self,
        scratch: &Path,
        grace: Duration,
        context: &Context,
    ) -> Result<Outcome> {
        self.reports_bounds = true;
        let mut pool = Pool::local(scratch, context)?;
        let result = pool.run((), &self, |bounds| {
            if bounds.is_some() {
                context.report(Progress { phase: "Solving".into(), bounds, ..Progress::default() });
            }
            Ok(())
        });
        match result {
            Err(error) if error.is::<Interrupted>() => Ok(pool.wind_up(grace).unwrap_or_default()),
            other => other,
        }
    }

    /// Presolving may prove only that there is no optimum. Whether there is any solution settles
    /// which way, if a short search can tell.
    fn infeasible_or_unbounded(&self, instance: &Instance, seconds_spent: f64) -> Result<Status> {
        let mut instance = instance.clone();
        instance.columns.iter_mut().for_each(|column| column.objective = 0.0);
        let mut solver = Solver::new()?;
        solver.load(&instance)?;
        let seconds_left = self.time_limit.map_or(f64::MAX, |limit| limit - seconds_spent);
        let watch =
            Watch { cpu_limit: Some(seconds_left.min(FEASIBILITY_SECONDS)), ..Watch::default() };
        Ok(match solver.solve(watch)?.status {
            Status::Optimal => Status::Unbounded,
            Status::Infeasible => Status::Infeasible,
            _ => Status::InfeasibleOrUnbounded,
        })
    }

    /// Solves once, and checks the solution. Returns its values too.
    pub fn attempt(
        &self,
        instance: &Instance,
        workspace: &Workspace,
    ) -> Result<(Attempt, Option<Vec<f64>>)> {
        // The process ends with the task, so freeing the tree would only cost time.
        let mut solver = ManuallyDrop::new(Solver::new()?);
        solver.load(instance)?;
        let Configuration { model, network, .. } = &self.configuration;
        let learned = self.configuration.learned_rule();
        let has_rule = learned.is_some() || network.is_some();
        let (counts, recorded) = match (network, &self.record) {
            (Some(weights), _) => (Some(network::attach(&mut solver, weights)?), None),
            (None, Some((_, wanted))) => {
                let names = instance.columns.iter().map(|column| column.name.clone()).collect();
                let recorder = Recorder::new(learned, names, *wanted);
                let recording = recorder.recording();
                (Some(solver.attach(recorder)?), Some(recording))
            }
            (None, None) => (learned.map(|rule| solver.attach(rule)).transpose()?, None),
        };
        self.configuration.configure(&mut solver, self.seed, workspace)?;
        let second_stage = self.configuration.guide(&mut solver, instance)?;
        let mut outcome = Outcome::default();
        if let Some(start) = &self.start {
            outcome.warnings = start::offer(start, instance, &mut solver)?;
        }
        let reporter = workspace.clone();
        let ending = solver.solve(Watch {
            cpu_limit: self.time_limit,
            wall_limit: None,
            gap_integral_limit: self.gap_integral_limit,
            least_pace: self.least_pace.clone(),
            report: self
                .reports_bounds
                .then(|| Box::new(move |bounds| reporter.report(bounds)) as _),
        })?;

        // Only a watched solve hands in what it has; any other would be reused as finished work.
        ensure!(
            self.reports_bounds || ending.status != Status::Interrupted,
            "the solver was interrupted"
        );
        let counts = counts.filter(|_| has_rule).map(|counts| counts.get()).unwrap_or_default();
        if let nodes @ 1.. = counts.fallbacks {
            outcome.warnings.push(format!(
                "the model gave no finite scores at {nodes} nodes, where SCIP's own rule branched"
            ));
        }
        outcome.status = match ending.status {
            Status::InfeasibleOrUnbounded => {
                self.infeasible_or_unbounded(instance, ending.bounds.seconds)?
            }
            status => status,
        };
        outcome.objective = ending.bounds.objective.filter(|_| ending.status != Status::Unbounded);
        outcome.dual_bound = ending.bounds.dual_bound;
        outcome.nodes = ending.bounds.nodes;
        outcome.cpu_seconds = ending.bounds.seconds;
        (outcome.gap_integral, outcome.reached_gap) = (ending.gap_integral, ending.reached_gap);
        outcome.reached_second_stage = second_stage.load(Ordering::Relaxed);
        (outcome.rule_seconds, outcome.rule_calls) = (counts.seconds, counts.calls);
        outcome.rule_fallbacks = counts.fallbacks;
        outcome.peak_memory_bytes = os::peak_memory_bytes();

        if let Some(((path, _), recording)) = self.record.as_ref().zip(recorded) {
            let mut recording = recording.borrow_mut();
            recording.instance.clone_from(&self.instance.name);
            recording.model = model.as_ref().filter(|_| has_rule).map(|model| model.name.clone());
            files::write_json(path, &*recording)?;
        }
        let values = solver.best_solution().filter(|_| outcome.objective.is_some());
        let violated = values.as_ref().and_then(|values| check::violated_row(instance, values));
        let attempt = Attempt {
            outcome,
            violated_row: violated.map(|(row, amount)| (row.to_owned(), amount)),
            has_lost: ending.has_lost,
            pace: ending.pace,
            statistics: ending.statistics,
            integers: (values.as_ref().filter(|_| self.reports_integers))
                .map(|values| solution::nonzero_integers(&instance.columns, values)),
        };
        Ok((attempt, values))
    }

    /// The same task with no model, in what is left of the time; `None` if there is no model.
    fn without_model(&self, spent: &Outcome) -> Option<Self> {
        let settings = self.configuration.without_model.clone()?;
        (spent.status != Status::Interrupted).then(|| Self {
            configuration: Configuration::new(None, settings),
            time_limit: self.time_limit.map(|limit| (limit - spent.cpu_seconds).max(0.0)),
            record: None,
            ..self.clone()
        })
    }
}

fn describe_violation((row, amount): &(String, f64)) -> String {
    format!("breaks the row '{row:.60}' by {amount:.3e} once its integers are rounded")
}

impl Work for Solve {
    const KIND: &str = "solve";
    type Output = Outcome;

    fn run(&self, workspace: &Workspace) -> Result<Outcome> {
        let reading = self.instance.read()?;
        let (summary, model) = (Summary::of(&reading), self.configuration.model.as_ref());
        let off_family = model.and_then(|model| model.family.as_ref()?.warning_for(&summary));
        let mut warnings = summary.warnings;
        warnings.extend(off_family.into_iter().chain(self.configuration.warnings()));
        let instance = if self.relax { reading.instance.relaxation() } else { reading.instance };

        let (mut attempt, mut values) = self.attempt(&instance, workspace)?;
        if let Some(violation) = attempt.violated_row.clone()
            && let Some(plain) = self.without_model(&attempt.outcome)
        {
            warnings.push(format!(
                "the model's solution {}, as happens with a big-M row; it was solved again \
                 without the model",
                describe_violation(&violation)
            ));
            let first = attempt.outcome;
            (attempt, values) = plain.attempt(&instance, workspace)?;
            attempt.outcome.cpu_seconds += first.cpu_seconds;
            attempt.outcome.gap_integral += first.cpu_seconds;
            attempt.outcome.nodes += first.nodes;
        }
        warnings.extend(attempt.violated_row.iter().map(|violation| {
            format!(
                "the solution {}, so it may be wrong; if that is a big-M row, make M smaller, \
                 use an indicator row, or lower numerics/feastol",
                describe_violation(violation)
            )
        }));
        let mut outcome = attempt.outcome;
        outcome.warnings.splice(..0, warnings);
        if let Some(path) = &self.solution {
            let text = solution::solution_text(&outcome, &instance.columns, values.as_deref())?;
            files::write_atomically(path, text)?;
        }
        Ok(outcome)
    }
}
