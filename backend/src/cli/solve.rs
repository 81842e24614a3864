//! `solve`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use shared::outcome::{Outcome, Status};
use shared::settings::Setting;

use super::console::{self, number};
use super::options::{self, ReadingOptions, SettingsOptions, StopOptions};
use super::{Output, values};
use crate::bench::Contender;
use crate::error::Interrupted;
use crate::instances::{self, Unpacked};
use crate::rules::{Preset, ScipRule};
use crate::solve::{Configuration, Solve};
use crate::{files, models};

/// How long an interrupted solve may take to hand in its best solution.
const GRACE: Duration = Duration::from_secs(2);
/// That of SCIP's default rule, `relpscost`.
const DEFAULT_RULE_PRIORITY: i64 = 10_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// An MPS or LP file, plain or compressed; - for standard input
    file: PathBuf,
    /// A model file, or a shipped one such as builtin:auctions-small
    #[arg(long)]
    model: Option<String>,
    /// One of SCIP's own rules
    #[arg(long, conflicts_with = "model")]
    rule: Option<ScipRule>,
    #[command(flatten)]
    settings: SettingsOptions,
    /// Stop after this much CPU time
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    time_limit: Option<f64>,
    /// Stop after this much wall time, and list when each better plan was found
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    deadline: Option<f64>,
    #[command(flatten)]
    stops: StopOptions,
    /// Threads for the solve; with more than one, its limit and times are wall time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::threads)]
    threads: usize,
    /// Stop after this many nodes
    #[arg(long, value_name = "N", value_parser = values::at_least::<1>)]
    node_limit: Option<usize>,
    /// Permute the problem and shift SCIP's random numbers; 0 does neither
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Write the best solution here, in SCIP's format
    #[arg(long, value_name = "F.sol")]
    solution: Option<PathBuf>,
    /// Start from this solution, whole or partial: SCIP's .sol, or Gurobi's .sol or .mst
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Solve only the linear relaxation
    #[arg(long)]
    relax: bool,
    /// Record the first nodes here, to explore in the web page
    #[arg(long, value_name = "NODES.json")]
    record: Option<PathBuf>,
    /// How many nodes to record
    #[arg(long, value_name = "N", default_value_t = 10, requires = "record", value_parser = values::at_least::<1>)]
    record_nodes: usize,
    #[command(flatten)]
    reading: ReadingOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let scratch = tempfile::tempdir()?;
        let unpacked = Unpacked::new(scratch.path().join("input"));
        let source = self.reading.source(&unpacked);
        // Before Ctrl-C is ours to handle, so that it still ends a wait for standard input.
        let instance = source.one(&self.file)?;
        let (context, name) = (console::context(1)?, instance.name.clone());
        let (preset, mut last) = (self.settings.preset, self.settings.read()?);
        let node_limit = self.node_limit.map(|limit| limit.min(i64::MAX as usize));
        last.extend(node_limit.map(|limit| Setting::parameter("limits/totalnodes", limit)));
        last.extend(self.stops.settings());
        last.extend(self.deadline.map(|seconds| Setting::parameter("limits/time", seconds)));
        let contender = match &self.model {
            Some(source) => Contender::of_model(models::load(source)?, preset, &last),
            None => Contender::of_rule(self.rule.unwrap_or(ScipRule::Scip), preset, &last),
        };
        let method = self.describe_method(&contender.configuration);
        [&self.solution, &self.record]
            .into_iter()
            .flatten()
            .try_for_each(|path| files::check_writable(path))?;

        // The child writes beside its task, since a path such as /dev/stdout means something else to it.
        let (solution, record) = (scratch.path().join("solution"), scratch.path().join("record"));
        let mut task = Solve::new(instance, contender.configuration, self.seed, self.time_limit);
        (task.relax, task.threads) = (self.relax, self.threads);
        options::crowding(self.threads).into_iter().for_each(|warning| context.warn(warning));
        task.reports_plans = self.deadline.is_some();
        task.start = self.start.as_deref().map(instances::read_start).transpose()?;
        task.solution = self.solution.as_ref().map(|_| solution.clone());
        task.record = self.record.as_ref().map(|_| (record.clone(), self.record_nodes));
        let outcome = task.run_watched(scratch.path(), GRACE, &context)?;
        for (written, wanted) in [(solution, &self.solution), (record, &self.record)] {
            if let Some(wanted) = wanted.as_ref().filter(|_| written.exists()) {
                files::write_atomically(wanted, std::fs::read(written)?)?;
            }
        }
        for warning in &outcome.warnings {
            context.warn(format!("{name}: {warning}"));
        }
        let error = (outcome.status == Status::Interrupted).then(|| Interrupted.into());
        Ok(Output {
            text: describe(&outcome) + &method,
            json: serde_json::to_value(&outcome)?,
            error,
        })
    }

    /// Which rule and settings run.
    fn describe_method(&self, configuration: &Configuration) -> String {
        let model = configuration.model.as_ref();
        let settings = configuration.all_settings();
        let preferred = settings.iter().rev().find_map(|setting| {
            let Setting::Parameter { name, value } = setting else { return None };
            let rule = name.strip_prefix("branching/")?.strip_suffix("/priority")?;
            (value.parse().is_ok_and(|priority: i64| priority > DEFAULT_RULE_PRIORITY))
                .then_some(rule)
        });
        let rule = match model.filter(|model| model.has_rule()) {
            Some(model) => format!("learned, {} terms, from {}", model.terms.len(), model.name),
            None => format!("SCIP's {}", preferred.unwrap_or("default")),
        };
        let settings = match (self.settings.preset, model) {
            (Some(Preset::Paper), _) => "the paper's".into(),
            (None, Some(model)) if !model.settings.is_empty() => format!("those of {}", model.name),
            _ => "stock".into(),
        };
        let own = self.settings.settings.as_ref().map(|path| format!(", then {}", path.display()));
        let hints = model.map(|model| model.hints()).filter(|hints| hints.steer()).map(|hints| {
            let first = hints.first_role.map(|_| "one group of variables first");
            let start = (!hints.start.is_empty()).then_some("a start");
            let all = [
                hints.search.as_ref().map(|_| "a search for better plans"),
                start,
                hints.cutoffs.as_ref().map(|_| "cutoffs"),
                first,
            ]
            .into_iter()
            .flatten();
            ("Hints", all.collect::<Vec<_>>().join(", "))
        });
        let facts = [("Branching rule", rule), ("Settings", settings + &own.unwrap_or_default())];
        console::facts(facts.into_iter().chain(hints))
    }
}

fn describe(outcome: &Outcome) -> String {
    let rule = (outcome.rule_calls > 0).then(|| {
        let share = 100.0 * outcome.rule_seconds / outcome.cpu_seconds;
        ("Learned rule", format!("{} calls, {share:.1}% of the time", outcome.rule_calls))
    });
    let stage = outcome.reached_second_stage.then(|| ("Second stage", "reached".into()));
    let status = match outcome.status.name() {
        _ if outcome.reached_gap => "solved to the gap".into(),
        _ if outcome.reached_target => "stopped at the plan that was asked for".into(),
        name => name.replace('_', " "),
    };
    let facts = [
        ("Status", status),
        ("Objective", number(outcome.objective)),
        ("Dual bound", number(outcome.dual_bound)),
        ("Gap", outcome.objective.map_or(number(None), |_| console::percent(outcome.gap()))),
        ("Nodes", outcome.nodes.to_string()),
        ("CPU time", format!("{:.2} s", outcome.cpu_seconds)),
    ];
    let plans = outcome.plans.first().zip(outcome.plans.last()).map(|(first, last)| {
        let (first, last) = (first.0, last.0);
        let clock = if outcome.wall_seconds.is_some() { "wall" } else { "CPU" };
        (
            "Plans",
            format!("the first after {first:.2} s of {clock} time, and the best after {last:.2} s"),
        )
    });
    let wall = outcome.wall_seconds.map(|seconds| ("Wall time", format!("{seconds:.2} s")));
    let nodes: Vec<_> =
        outcome.threads.iter().map(|it| (it.own_nodes + it.shared_nodes).to_string()).collect();
    let nodes = (!nodes.is_empty()).then(|| ("Nodes by thread", nodes.join(", ")));
    console::facts(facts.into_iter().chain(wall).chain(nodes).chain(plans).chain(rule).chain(stage))
}
