//! Solving one instance, as a task.

mod configuration;
mod solution;
mod start;

use std::borrow::Cow;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::api::Progress;
use shared::instance::check::violated_row;
use shared::instance::{Instance, Reading, Sense, Summary};
use shared::model::{Goal, Model};
use shared::outcome::{Outcome, Status};
use shared::start::Start;

pub use self::configuration::{Configuration, Stops, is_among};
pub use self::solution::tidy;
use crate::error::Interrupted;
use crate::instances::InstanceFile;
use crate::rules::Recorder;
use crate::scip::{
    Device, Notice, Pace, PlanRace, ScipError, SharedRule, Solver, Statistics, Tally, Terms, Watch,
};
use crate::tasks::{Context, Pool, Work, Workspace};
use crate::{files, network};

const FEASIBILITY_SECONDS: f64 = 10.0;
/// A plan that comes later than a deadline by more than this share of it does not count.
const GRACE: f64 = 0.05;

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tallies: Vec<Tally>,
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub race: Option<PlanRace>,
    /// The outcome lists each plan with its time.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reports_plans: bool,
    pub relax: bool,
    pub start: Option<Start>,
    pub solution: Option<PathBuf>,
    /// Where to record the first nodes, and how many.
    pub record: Option<(PathBuf, usize)>,
    pub reports_bounds: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reports_integers: bool,
    /// Its limit only ends a measurement, so no solution is wanted by then.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_trial: bool,
    /// With more than one, the time limit is wall time.
    pub threads: usize,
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
            race: None,
            reports_plans: false,
            relax: false,
            start: None,
            solution: None,
            record: None,
            reports_bounds: false,
            reports_integers: false,
            is_trial: false,
            threads: 1,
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
        let mut pool = Pool::local(scratch, context)?.with_threads(self.threads);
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
        let mut solver = Solver::new(&instance)?;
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
        reading: &Reading,
        workspace: &Workspace,
    ) -> Result<(Attempt, Option<Vec<f64>>)> {
        let instance = &reading.instance;
        let Configuration { model, network, .. } = &self.configuration;
        let learned = self.configuration.learned_rule();
        let has_rule = learned.is_some() || network.is_some();
        let (rule, recorded) = match (network, &self.record) {
            (Some(weights), _) => (Some(network::rule(weights)?), None),
            (None, Some((_, wanted))) => {
                let names = instance.columns.iter().map(|column| column.name.clone()).collect();
                let recorder = Recorder::new(learned, names, *wanted);
                let recording = recorder.recording();
                (Some(SharedRule::new(recorder)), Some(recording))
            }
            (None, None) => (learned.map(SharedRule::new), None),
        };
        let counts = rule.as_ref().map(|rule| rule.counts.clone());
        let (mut configuration, is_by_wall) =
            (Cow::Borrowed(&self.configuration), self.threads > 1);
        // A deadline gets a team that seeks plans, even from a model that was learned for a proof.
        if is_by_wall && self.reports_plans && model.as_ref().and_then(Model::goal).is_none() {
            let model =
                configuration.to_mut().model.get_or_insert_with(|| Model::new(0.0, Vec::new()));
            model.set_goal(Some(Goal::Solution));
        }
        let solver = configuration.solver(
            instance,
            rule,
            self.seed,
            Terms::own(!self.is_trial, self.threads),
            workspace,
        )?;
        // The process ends with the task, so freeing the tree would only cost time.
        let mut solver = ManuallyDrop::new(solver);
        let mut outcome = Outcome::default();
        if self.instance.is_replayed {
            start::replay(
                reading,
                &self.configuration.settings,
                !self.instance.starts_cold,
                &mut solver,
            )?;
        }
        if let Some(start) = &self.start {
            outcome.warnings = start::offer(start, instance, &mut solver)?;
        } else if let Some(beside) = &self.instance.start {
            let offered = start::offer(beside, instance, &mut solver);
            outcome.warnings =
                offered.unwrap_or_else(|error| vec![format!("it had no start: {error:#}")]);
        }
        let reporter = workspace.clone();
        let ending = solver.solve(Watch {
            is_by_wall,
            cpu_limit: self.time_limit,
            wall_limit: None,
            race: self.race,
            gap_integral_limit: self.gap_integral_limit,
            least_pace: self.least_pace.clone(),
            report: self
                .reports_bounds
                .then(|| Box::new(move |bounds| reporter.report(bounds)) as _),
        })?;

        // Only a watched solve hands in what it has; any other would be reused as finished work.
        if !self.reports_bounds && ending.status == Status::Interrupted {
            return Err(anyhow::Error::new(Interrupted).context("the solver stopped"));
        }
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
        if self.reports_plans && outcome.objective.is_some() {
            (outcome.plans, outcome.maximises) = (ending.plans, instance.sense == Sense::Maximize);
            // A heuristic that the limit stops still hands in its plan, and a user would get that.
            let limit = self.time_limit.unwrap_or(f64::MAX);
            let in_time = outcome.plans.iter_mut().filter(|plan| plan.0 <= (1.0 + GRACE) * limit);
            in_time.for_each(|plan| plan.0 = plan.0.min(limit));
        }
        outcome.reached_target = ending.reached_target;
        outcome.cpu_seconds = if is_by_wall { ending.cpu_seconds } else { ending.bounds.seconds };
        (outcome.wall_seconds, outcome.threads) =
            (is_by_wall.then_some(ending.bounds.seconds), ending.threads);
        (outcome.gap_integral, outcome.reached_gap) = (ending.gap_integral, ending.reached_gap);
        outcome.reached_second_stage = ending.notices.contains(&Notice::Acted(Device::SecondStage));
        outcome.warnings.extend(ending.notices.into_iter().filter_map(warning_of));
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
        let violated = values.as_ref().and_then(|values| violated_row(instance, values));
        let attempt = Attempt {
            outcome,
            violated_row: violated.map(|(row, amount)| (row.to_owned(), amount)),
            has_lost: ending.has_lost,
            pace: ending.pace,
            statistics: ending.statistics,
            tallies: ending.tallies,
            integers: (values.as_ref().filter(|_| self.reports_integers))
                .map(|values| solution::nonzero_integers(&instance.columns, values)),
        };
        Ok((attempt, values))
    }

    /// Solves again without the model, in what is left of the time, if SCIP fails under it or
    /// its solution breaks a row.
    fn attempt_until_sound(
        &self,
        reading: &Reading,
        workspace: &Workspace,
    ) -> Result<(Attempt, Option<Vec<f64>>)> {
        let (started, started_cpu) = (Instant::now(), os::process_cpu_seconds());
        let first = self.attempt(reading, workspace);
        let (fault, nodes) = match &first {
            Ok((Attempt { violated_row: Some(row), outcome, .. }, _))
                if outcome.status != Status::Interrupted =>
            {
                let fault = describe_violation(row);
                (
                    format!("the model's solution {fault}, as happens with a big-M row"),
                    outcome.nodes,
                )
            }
            Err(error)
                if error.downcast_ref().is_some_and(|it: &ScipError| !it.is_out_of_memory()) =>
            {
                (format!("{error} under the model"), 0)
            }
            _ => return first,
        };
        let Some(configuration) = self.configuration.without_model() else { return first };
        let cpu_seconds = os::process_cpu_seconds() - started_cpu;
        let spent = if self.threads > 1 { started.elapsed().as_secs_f64() } else { cpu_seconds };
        let time_limit = self.time_limit.map(|limit| (limit - spent).max(0.0));
        let record = self.record.clone().filter(|_| first.is_err());
        let mut second = Self { configuration, time_limit, record, ..self.clone() }
            .attempt(reading, workspace)?;
        let outcome = &mut second.0.outcome;
        outcome.warnings.insert(0, format!("{fault}; it was solved again without the model"));
        outcome.cpu_seconds += cpu_seconds;
        outcome.wall_seconds = outcome.wall_seconds.map(|seconds| seconds + spent);
        outcome.gap_integral += spent;
        outcome.nodes += nodes;
        outcome.plans.iter_mut().for_each(|plan| plan.0 += spent);
        Ok(second)
    }
}

fn warning_of(notice: Notice) -> Option<String> {
    match notice {
        Notice::Warning(words) | Notice::Withheld(words) => Some(words),
        Notice::Withdrawn(cause) => Some(format!("it was solved without the model, since {cause}")),
        Notice::Acted(_) => None,
    }
}

fn describe_violation((row, amount): &(String, f64)) -> String {
    format!("breaks the row '{row:.60}' by {amount:.3e} once its integers are rounded")
}

impl Work for Solve {
    const KIND: &str = "solve";
    type Output = Outcome;

    fn run(&self, workspace: &Workspace) -> Result<Outcome> {
        let mut reading = self.instance.read()?;
        let (summary, model) = (Summary::of(&reading), self.configuration.model.as_ref());
        let off_family = model.and_then(|model| model.family.as_ref()?.warning_for(&summary));
        let mut warnings = summary.warnings;
        warnings.extend(off_family.into_iter().chain(self.configuration.warnings()));
        if self.relax {
            reading.instance = reading.instance.relaxation();
        }

        let (attempt, values) = self.attempt_until_sound(&reading, workspace)?;
        warnings.extend(attempt.violated_row.iter().map(|violation| {
            format!(
                "the solution {}, so it may be wrong; if that is a big-M row, make M smaller, \
                 use an indicator row, or lower numerics/feastol",
                describe_violation(violation)
            )
        }));
        let mut outcome = attempt.outcome;
        outcome.warnings.splice(..0, warnings);
        outcome.breaks_a_row = attempt.violated_row.is_some();
        if let Some(path) = &self.solution {
            let text =
                solution::solution_text(&outcome, &reading.instance.columns, values.as_deref())?;
            files::write_atomically(path, text)?;
        }
        Ok(outcome)
    }
}
