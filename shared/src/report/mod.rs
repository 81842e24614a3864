//! A benchmark's runs, and the statistics and verdicts drawn from them.

mod conclusion;
mod exhibits;
mod finding;
mod plans;
mod statistics;
mod summary;
mod verdict;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use conclusion::Conclusion;
#[doc(hidden)]
pub use conclusion::SLIGHT_GAIN;
pub use exhibits::{Exhibits, Table, shade};
#[doc(hidden)]
pub use finding::{DECISIVE_RATIO, Finding, Lead, USUAL_SPREAD};
pub use plans::PlanComparison;
#[doc(hidden)]
pub use plans::{best_value, primal_cost, primal_integral};
pub use statistics::{Speedup, shifted_geometric_mean};
pub use summary::{MethodSummary, PlanSummary};
pub use verdict::{Comparison, Solved, Verdict};

use crate::error::fault;
use crate::outcome::{Outcome, Status};
use crate::settings::Setting;
use crate::sheet::write_csv;
use crate::{InputError, versioned};

/// What methods are compared on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    #[default]
    Time,
    /// The primal-dual integral, for instances too hard to solve within the limit.
    GapIntegral,
    /// The gap between a run's plan and the best one known, over the time up to a deadline, which is
    /// the time limit.
    PrimalIntegral,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Method {
    pub name: String,
    /// `scip`, `pscost`, `vfs`, `learned`, `network`, or another solver.
    pub rule: String,
    pub settings: Vec<Setting>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub instance: String,
    pub seed: u32,
    pub method: String,
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// The file that `bench` writes. Its first method is the baseline.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Benchmark {
    format: String,
    version: u32,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub made_by: String,
    /// The solver and the processor.
    #[serde(default)]
    pub environment: String,
    #[serde(default)]
    pub metric: Metric,
    pub time_limit: f64,
    /// Problems that no method solves count in the times too, at the limit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    counts_unsolved: bool,
    /// A run that was cut short counts as the time that it had, and has no nodes. Otherwise it
    /// counts as in the paper.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    time_outs_are_bounds: bool,
    /// There were too few files, so each seed counts as an instance.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    seeds_are_instances: bool,
    /// What the program that some instances were recorded from called them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[doc(hidden)]
    pub labels: BTreeMap<String, String>,
    /// Sentences on the instances that it lacks, where it is the evidence of a verdict.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub omissions: Vec<String>,
    pub methods: Vec<Method>,
    /// Written for other programs; reading a file computes it afresh from the runs.
    #[serde(skip_deserializing)]
    summary: Vec<MethodSummary>,
    runs: Vec<Run>,
    /// Of the baseline, past a deadline. They show how long it needs for an equal plan.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    longer_runs: Vec<Run>,
}

impl Benchmark {
    const FORMAT: &str = "sparsebranch-benchmark";
    /// Version 2 adds `reached_gap` and `counts_unsolved`, and version 3 `time_outs_are_bounds`,
    /// `seeds_are_instances`, `reached_target` and the primal integral. Earlier releases would ignore them.
    const VERSION: u32 = 3;

    pub fn new(methods: Vec<Method>, runs: Vec<Run>, time_limit: f64, metric: Metric) -> Self {
        let (title, made_by, environment, summary) = Default::default();
        Self {
            format: Self::FORMAT.into(),
            version: 1,
            title,
            made_by,
            environment,
            metric,
            time_limit,
            counts_unsolved: false,
            time_outs_are_bounds: false,
            seeds_are_instances: false,
            labels: BTreeMap::new(),
            omissions: Vec::new(),
            methods,
            summary,
            runs,
            longer_runs: Vec::new(),
        }
        .summarised()
    }

    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let benchmark: Self = versioned::read_versioned(file, bytes, Self::FORMAT, Self::VERSION)?;
        let is_listed =
            |run: &Run| benchmark.methods.iter().any(|method| method.name == run.method);
        let is_timed = |Run { outcome, .. }: &Run| {
            let found = [0.0].into_iter().chain(outcome.plans.iter().map(|plan| plan.0));
            outcome.cpu_seconds.min(outcome.seconds()) >= 0.0
                && outcome.gap_integral >= 0.0
                && found.is_sorted()
        };
        if benchmark.methods.is_empty() || benchmark.time_limit <= 0.0 {
            return Err(
                fault!("a benchmark needs a method and a positive time limit").in_file(file)
            );
        }
        if let Some(index) = benchmark.runs.iter().position(|run| !is_listed(run) || !is_timed(run))
        {
            let cause = fault!("run {} has an unlisted method or a negative time", index + 1);
            return Err(cause.in_file(file));
        }
        Ok(benchmark.summarised())
    }

    pub fn counts_unsolved(&self) -> bool {
        self.counts_unsolved
    }

    /// Keeps the problems that no method solves in the means, as ties at the time limit.
    pub fn counting_unsolved(self) -> Self {
        Self { counts_unsolved: true, ..self }.summarised()
    }

    #[doc(hidden)]
    pub fn time_outs_are_bounds(&self) -> bool {
        self.time_outs_are_bounds
    }

    /// As `bench` and `learn` count, where the paper's tables do not.
    #[doc(hidden)]
    pub fn with_time_outs_as_bounds(self) -> Self {
        Self { time_outs_are_bounds: true, ..self }.summarised()
    }

    #[doc(hidden)]
    pub fn with_seeds_as_instances(self, seeds_are_instances: bool) -> Self {
        Self { seeds_are_instances, ..self }.summarised()
    }

    #[doc(hidden)]
    pub fn with_longer_runs(self, longer_runs: Vec<Run>) -> Self {
        Self { longer_runs, ..self }.summarised()
    }

    /// With its file's name, if it has a label.
    #[doc(hidden)]
    pub fn label_of(&self, instance: &str) -> String {
        self.labels.get(instance).map_or(instance.into(), |label| format!("{label} ({instance})"))
    }

    /// Whether its solves had several threads, so that its times are wall time.
    pub fn is_by_wall(&self) -> bool {
        self.runs.iter().any(|run| run.outcome.wall_seconds.is_some())
    }

    /// What its figures are means over.
    #[doc(hidden)]
    pub fn unit(&self) -> &'static str {
        if self.seeds_are_instances { "seed" } else { "instance" }
    }

    /// With only the methods at these positions, in this order.
    #[doc(hidden)]
    pub fn of_methods(&self, positions: &[usize], metric: Metric) -> Self {
        let methods: Vec<_> = positions.iter().map(|&at| self.methods[at].clone()).collect();
        let mut kept = Self { methods, metric, ..self.clone() };
        kept.runs.retain(|run| kept.methods.iter().any(|method| method.name == run.method));
        kept.summarised()
    }

    /// The other methods keep their order.
    #[doc(hidden)]
    pub fn with_baseline(&self, position: usize) -> Self {
        let mut order: Vec<_> = (0..self.methods.len()).collect();
        order[..=position].rotate_right(1);
        self.of_methods(&order, self.metric)
    }

    #[doc(hidden)]
    pub fn without_instance(mut self, instance: &str) -> Self {
        self.runs.retain(|run| run.instance != instance);
        self.summarised()
    }

    fn summarised(mut self) -> Self {
        let uses_gaps = self.runs.iter().any(|run| run.outcome.reached_gap);
        let has_plans = self.metric == Metric::PrimalIntegral;
        let needed = if self.time_outs_are_bounds || self.seeds_are_instances || has_plans {
            3
        } else {
            1 + u32::from(uses_gaps || self.counts_unsolved)
        };
        self.version = self.version.max(needed);
        self.summary = summary::summarise(&self);
        self
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// One entry per method, in their order.
    pub fn summary(&self) -> &[MethodSummary] {
        &self.summary
    }

    pub fn to_json(&self) -> String {
        versioned::to_json_lines(self)
    }

    /// Runs whose answers contradict each other. Any entry here is a fault in a solver.
    pub fn disagreements(&self) -> Vec<String> {
        let mut solved: Vec<&Run> = self
            .runs
            .iter()
            .filter(|run| run.outcome.is_solved() && !run.outcome.reached_target)
            .collect();
        solved.sort_by_key(|run| &run.instance);
        let describe = |run: &Run| match run.outcome.objective {
            Some(value) if run.outcome.status == Status::Optimal => {
                format!("{} finds {value}", run.method)
            }
            Some(value) if run.outcome.reached_gap => {
                let bound = run.outcome.dual_bound.unwrap_or(value);
                format!("{} finds {value} with the bound {bound}", run.method)
            }
            _ => format!("{} says {}", run.method, run.outcome.status.name()),
        };
        let contradiction = |runs: &[&Run]| {
            let first =
                runs.iter().find(|run| run.outcome.status != Status::InfeasibleOrUnbounded)?;
            let other = runs.iter().find(|run| !agree(&first.outcome, &run.outcome))?;
            Some(format!("{}: {}, but {}", first.instance, describe(first), describe(other)))
        };
        solved
            .chunk_by(|one, other| one.instance == other.instance)
            .filter_map(contradiction)
            .collect()
    }

    pub fn runs_csv(&self) -> String {
        let header = [
            "instance",
            "seed",
            "method",
            "status",
            "objective",
            "dual_bound",
            "nodes",
            "cpu_seconds",
            "rule_seconds",
            "rule_calls",
            "gap_integral",
            "peak_memory_bytes",
        ];
        let (best, has_plans) = (self.best_values(), self.metric == Metric::PrimalIntegral);
        let of_plans = ["label", "objective_at_deadline", "primal_integral"];
        write_csv(
            &[
                &header[..],
                if has_plans { &of_plans } else { &[] },
                if self.is_by_wall() { &["wall_seconds"] } else { &[] },
            ]
            .concat(),
            self.runs.iter().map(|Run { instance, seed, method, outcome }| {
                let mut cells = vec![
                    instance.as_str().into(),
                    f64::from(*seed).into(),
                    method.as_str().into(),
                    outcome.status.name().into(),
                    outcome.objective.into(),
                    outcome.dual_bound.into(),
                    (outcome.nodes as f64).into(),
                    outcome.cpu_seconds.into(),
                    outcome.rule_seconds.into(),
                    (outcome.rule_calls as f64).into(),
                    outcome.gap_integral.into(),
                    (outcome.peak_memory_bytes as f64).into(),
                ];
                if has_plans {
                    let integral =
                        primal_integral(&outcome.plans, best[&**instance], self.time_limit);
                    cells.extend([
                        self.labels.get(instance).map_or("", String::as_str).into(),
                        outcome.plan_at(self.time_limit).into(),
                        (integral / self.time_limit).into(),
                    ]);
                }
                cells.extend(self.is_by_wall().then(|| outcome.wall_seconds.into()));
                cells
            }),
        )
    }

    pub fn summary_csv(&self) -> String {
        let header = [
            "method",
            "solved",
            "problems",
            "time",
            "nodes",
            "gap_integral",
            "speedup",
            "speedup_low",
            "speedup_high",
            "rule_share",
            "peak_memory_bytes",
        ];
        let has_plans = self.metric == Metric::PrimalIntegral;
        let of_plans = ["primal_integral", "primal_gap", "without_plan"];
        write_csv(
            &[&header[..], if has_plans { &of_plans } else { &[] }].concat(),
            self.summary.iter().map(|row| {
                let interval = row.speedup.and_then(|speedup| speedup.interval);
                let mut cells = vec![
                    row.method.as_str().into(),
                    (row.solved as f64).into(),
                    (row.problems as f64).into(),
                    row.time.into(),
                    row.nodes.into(),
                    row.gap_integral.into(),
                    row.speedup.map(|speedup| speedup.ratio).into(),
                    interval.map(|[low, _]| low).into(),
                    interval.map(|[_, high]| high).into(),
                    row.rule_share.into(),
                    (row.peak_memory_bytes as f64).into(),
                ];
                if let Some(PlanSummary { primal_integral, primal_gap, without_plan }) = row.plans {
                    cells
                        .extend([primal_integral, primal_gap, without_plan as f64].map(Into::into));
                }
                cells
            }),
        )
    }
}

/// Optima count as equal within ten times SCIP's feasibility tolerance. A run that stopped at a gap
/// only places the optimum between its bounds.
fn agree(one: &Outcome, other: &Outcome) -> bool {
    let span = |run: &Outcome| {
        let value = run.objective.filter(|_| run.status == Status::Optimal || run.reached_gap)?;
        let bound = run.dual_bound.filter(|_| run.reached_gap).unwrap_or(value);
        Some((value.min(bound), value.max(bound)))
    };
    match (span(one), span(other), one.status, other.status) {
        (Some(one), Some(other), ..) => {
            let (low, high) = (one.0.max(other.0), one.1.min(other.1));
            low - high <= 1e-5 * low.abs().max(high.abs()).max(1.0)
        }
        (.., Status::Optimal, Status::Optimal) => false,
        (.., Status::Infeasible | Status::Unbounded, Status::InfeasibleOrUnbounded) => true,
        (.., one, other) => one == other,
    }
}
