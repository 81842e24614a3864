//! Solving one instance, as a task.

use std::fmt::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use shared::api::Progress;
use shared::instance::{Column, Summary};
use shared::model::Model;
use shared::node::Recording;
use shared::outcome::{Outcome, Status};
use shared::settings::Setting;

use crate::error::{Interrupted, bad_input};
use crate::instances::InstanceFile;
use crate::rules::{LearnedRule, Recorder, seed_settings};
use crate::scip::{Solver, Watch};
use crate::tasks::{Context, Pool, Work, Workspace};
use crate::{files, network, os};

const FEASIBILITY_SECONDS: f64 = 10.0;

/// A branching rule with the settings that it runs under.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Configuration {
    /// Its own settings count only through `settings`.
    pub model: Option<Model>,
    pub settings: Vec<Setting>,
    /// The weights of a graph network, which then branches in place of any model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub network: Option<PathBuf>,
}

impl Configuration {
    pub fn new(model: Option<Model>, settings: Vec<Setting>) -> Self {
        Self { model, settings, network: None }
    }

    pub fn learned_rule(&self) -> Option<LearnedRule> {
        self.model.as_ref().filter(|model| model.has_rule()).map(LearnedRule::new)
    }

    /// Call this after attaching any rule, whose own parameters may be among the settings.
    pub fn configure(&self, solver: &mut Solver, seed: u32, workspace: &Workspace) -> Result<()> {
        let memory = workspace
            .memory_limit_bytes
            .map(|bytes| Setting::parameter("limits/memory", bytes >> 20));
        // They mean nothing where the rule is absent, as when a baseline shares a settings file.
        let is_for_our_rule =
            |setting: &Setting| setting.to_string().starts_with("branching/sparsebranch/");
        for setting in seed_settings(seed).iter().chain(&self.settings).chain(&memory) {
            match solver.apply(setting) {
                Err(cause) if !is_for_our_rule(setting) => return Err(bad_input!("{cause}")),
                _ => {}
            }
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Solve {
    pub instance: InstanceFile,
    pub configuration: Configuration,
    pub seed: u32,
    /// In CPU seconds.
    pub time_limit: Option<f64>,
    pub gap_integral_limit: Option<f64>,
    pub relax: bool,
    pub solution: Option<PathBuf>,
    /// Where to record the first nodes, and how many.
    pub record: Option<(PathBuf, usize)>,
    pub reports_bounds: bool,
}

impl Solve {
    pub fn new(
        instance: InstanceFile,
        configuration: Configuration,
        seed: u32,
        time_limit: Option<f64>,
    ) -> Self {
        let (gap_integral_limit, relax, solution, record, reports_bounds) = Default::default();
        Self {
            instance,
            configuration,
            seed,
            time_limit,
            gap_integral_limit,
            relax,
            solution,
            record,
            reports_bounds,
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
    fn infeasible_or_unbounded(&self, seconds_spent: f64) -> Result<Status> {
        let mut instance = self.instance.read()?.instance;
        instance = if self.relax { instance.relaxation() } else { instance };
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

    fn warnings(&self, summary: Summary) -> Vec<String> {
        let model = self.configuration.model.as_ref();
        let off_family = model.and_then(|model| model.family.as_ref()?.warning_for(&summary));
        let inexact =
            self.configuration.settings.iter().filter(|setting| can_change_the_answer(setting));
        let inexact =
            inexact.map(|setting| format!("the setting '{setting}' can change the answer"));
        summary.warnings.iter().cloned().chain(off_family).chain(inexact).collect()
    }
}

fn can_change_the_answer(setting: &Setting) -> bool {
    let text = setting.to_string().to_lowercase();
    ["numerics/", "limits/gap", "limits/absgap", "lp/check"]
        .iter()
        .any(|prefix| text.starts_with(prefix))
}

impl Work for Solve {
    const KIND: &str = "solve";
    type Output = Outcome;

    fn run(&self, workspace: &Workspace) -> Result<Outcome> {
        let reading = self.instance.read()?;
        let mut warnings = self.warnings(Summary::of(&reading));
        let instance = if self.relax { reading.instance.relaxation() } else { reading.instance };
        // The process ends with the task, so freeing the tree would only cost time.
        let mut solver = ManuallyDrop::new(Solver::new()?);
        solver.load(&instance)?;
        let columns = instance.into_columns();

        let learned = self.configuration.learned_rule();
        let has_rule = learned.is_some() || self.configuration.network.is_some();
        let (counts, recorded) = match (&self.configuration.network, &self.record) {
            (Some(weights), _) => (Some(network::attach(&mut solver, weights)?), None),
            (None, Some((_, wanted))) => {
                let names = columns.iter().map(|column| column.name.clone()).collect();
                let recorder = Recorder::new(learned, names, *wanted);
                let nodes = recorder.nodes();
                (Some(solver.attach(recorder)?), Some(nodes))
            }
            (None, None) => (learned.map(|rule| solver.attach(rule)).transpose()?, None),
        };
        self.configuration.configure(&mut solver, self.seed, workspace)?;
        let reporter = workspace.clone();
        let ending = solver.solve(Watch {
            cpu_limit: self.time_limit,
            wall_limit: None,
            gap_integral_limit: self.gap_integral_limit,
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
        if counts.fallbacks > 0 {
            let nodes = counts.fallbacks;
            warnings.push(format!(
                "the model gave no finite scores at {nodes} nodes, where SCIP's own rule branched"
            ));
        }
        let mut outcome = Outcome::default();
        outcome.status = match ending.status {
            Status::InfeasibleOrUnbounded => self.infeasible_or_unbounded(ending.bounds.seconds)?,
            status => status,
        };
        outcome.objective = ending.bounds.objective.filter(|_| ending.status != Status::Unbounded);
        outcome.dual_bound = ending.bounds.dual_bound;
        outcome.nodes = ending.bounds.nodes;
        outcome.cpu_seconds = ending.bounds.seconds;
        outcome.gap_integral = ending.gap_integral;
        (outcome.rule_seconds, outcome.rule_calls) = (counts.seconds, counts.calls);
        outcome.rule_fallbacks = counts.fallbacks;
        outcome.peak_memory_bytes = os::peak_memory_bytes();
        outcome.warnings = warnings;

        if let Some(path) = &self.solution {
            files::write_atomically(
                path,
                solution_text(&outcome, &columns, solver.best_solution())?,
            )?;
        }
        if let Some(((path, _), nodes)) = self.record.as_ref().zip(recorded) {
            let model = self
                .configuration
                .model
                .as_ref()
                .filter(|_| has_rule)
                .map(|model| model.name.clone());
            files::write_json(
                path,
                &Recording::new(self.instance.name.clone(), model, nodes.take()),
            )?;
        }
        Ok(outcome)
    }
}

/// SCIP's `.sol` format, which lists the nonzero values.
fn solution_text(
    outcome: &Outcome,
    columns: &[Column],
    values: Option<Vec<f64>>,
) -> Result<String> {
    let status = match outcome.status {
        Status::Optimal => "optimal solution found".into(),
        Status::Interrupted => "user interrupt".into(),
        status if status.is_solved() => status.name().replace('_', " "),
        status => format!("{} reached", status.name().replace('_', " ")),
    };
    let mut text = format!("solution status: {status}\n");
    let Some((objective, values)) = outcome.objective.zip(values) else {
        return Ok(text + "no solution available\n");
    };
    writeln!(text, "objective value: {:>36}", tidy(objective))?;
    for (column, value) in columns.iter().zip(values).filter(|(_, value)| value.abs() > 1e-9) {
        writeln!(text, "{:<32} {:>20} \t(obj:{})", column.name, tidy(value), column.objective)?;
    }
    Ok(text)
}

/// Drops the rounding noise in a value such as 0.9999999999999998.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}
