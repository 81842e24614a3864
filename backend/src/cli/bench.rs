//! `bench`

use std::path::PathBuf;

use anyhow::Result;
use shared::report::{Benchmark, MethodSummary, Metric};

use super::options::{
    ReplayOptions, SettingsOptions, StopOptions, Workload, crowding, warn_of_skipped,
};
use super::{Output, console, made_by, values};
use crate::bench::{self, Comparison};
use crate::models;
use crate::replay::Wish;
use crate::rules::{Preset, ScipRule};

const USUAL_LIMIT: f64 = 3600.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model to measure; may be repeated
    #[arg(long)]
    model: Vec<String>,
    /// One of SCIP's rules; may be repeated, and the first is the baseline [default: scip]
    #[arg(long)]
    rule: Vec<ScipRule>,
    #[command(flatten)]
    settings: SettingsOptions,
    /// Settings for SCIP's rules alone, while the models keep their own
    #[arg(long, value_name = "PRESET")]
    rule_preset: Option<Preset>,
    /// Runs of each method on each instance
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    seeds: u32,
    /// CPU time for one solve [default: 3600]. Under a deadline, the baseline runs once more with
    /// this much, to show how long it needs for an equal plan
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    time_limit: Option<f64>,
    #[command(flatten)]
    replay: ReplayOptions,
    #[command(flatten)]
    stops: StopOptions,
    /// Compare on the primal-dual integral, for instances that are not solved within the limit
    #[arg(long, conflicts_with = "deadline")]
    gap_integral: bool,
    /// Count problems that no method solves too, as ties at the time limit
    #[arg(long)]
    count_unsolved: bool,
    /// Threads for each solve of every method; with more than one, limits and times are wall time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::threads)]
    threads: usize,
    /// A heading for the results
    #[arg(long)]
    title: Option<String>,
    /// The folder for benchmark.json, summary.csv, runs.csv and the runs to resume from
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    workload: Workload,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let models = self.model.iter().map(|source| models::load(source)).collect::<Result<_>>()?;
        let settings = [self.settings.read()?, self.stops.settings()].concat();
        let (instances, context, _unpacked) = self.workload.open_for(self.threads, &self.out)?;
        crowding(self.threads)
            .filter(|_| context.cluster.is_none())
            .into_iter()
            .for_each(|it| context.warn(it));
        let instances = self.replay.mark(instances);
        warn_of_skipped(&settings, &context)?;
        let comparison = Comparison {
            instances,
            rules: self.rule,
            models,
            presets: [self.rule_preset.or(self.settings.preset), self.settings.preset],
            settings,
            wish: if self.gap_integral { Wish::Proof } else { self.replay.wish() },
            seeds: self.seeds,
            threads: self.threads,
            time_limit: self.time_limit,
            usual_limit: USUAL_LIMIT,
            metric: if self.gap_integral { Metric::GapIntegral } else { Metric::Time },
        };
        let mut benchmark = comparison.run(&self.out.join("tasks"), &context)?;
        if self.count_unsolved {
            benchmark = benchmark.counting_unsolved();
        }
        benchmark.title = self.title.unwrap_or_else(|| {
            self.workload.instances[0].file_name().unwrap_or_default().display().to_string()
        });
        benchmark.made_by = made_by();
        bench::write_results(&benchmark, &self.out)?;

        let mut json = serde_json::to_value(&benchmark)?;
        json["warnings"] = context.warnings().into();
        let text = format!("{}\nResults are in {}.", describe(&benchmark), self.out.display());
        Ok(Output { text, json, error: bench::check_agreement(&benchmark).err() })
    }
}

/// The table, and what it proves.
pub fn describe(benchmark: &Benchmark) -> String {
    let findings = benchmark.findings().into_iter().map(|finding| format!("\n{finding}\n"));
    let is_unfinished = |row: &MethodSummary| row.plans.is_none() && 2 * row.solved < row.problems;
    let advice = benchmark.summary().iter().all(is_unfinished).then_some(
        "\nMost solves did not finish. If you stop at a time limit and use the best plan, --deadline \
         compares the methods on that.\n",
    );
    let lacks_plans =
        |row: &MethodSummary| row.plans.is_some_and(|it| it.without_plan == row.problems);
    let advice = advice.or(benchmark.summary().iter().all(lacks_plans).then_some(
        "\nNo method had a plan by the deadline. Those that are proven are infeasible or unbounded.\n",
    ));
    table(benchmark) + &findings.collect::<String>() + advice.unwrap_or_default()
}

fn table_of_plans(benchmark: &Benchmark) -> String {
    let cells = |(index, row): (usize, &MethodSummary)| {
        let plans = row.plans?;
        let gain =
            if index == 0 { Some("baseline".into()) } else { row.speedup.map(|it| it.to_string()) };
        Some(vec![
            row.method.clone(),
            format!("{}/{}", row.problems - plans.without_plan, row.problems),
            format!("{}/{}", row.solved, row.problems),
            console::percent(plans.primal_gap),
            console::percent(plans.primal_integral),
            gain.unwrap_or("-".into()),
        ])
    };
    let header = [
        "Method",
        "With a plan",
        "Proven",
        "Gap to the best plan",
        "Primal integral",
        "Gain (95%)",
    ];
    console::table(&header, benchmark.summary().iter().enumerate().filter_map(cells))
}

/// Where nothing was solved there are no times, so it shows the gaps instead.
pub fn table(benchmark: &Benchmark) -> String {
    if benchmark.metric == Metric::PrimalIntegral {
        return table_of_plans(benchmark);
    }
    let rows = benchmark.summary();
    let on_gap = benchmark.metric == Metric::GapIntegral || rows.iter().all(|row| row.solved == 0);
    let cpu_time = |method: &str| {
        let runs = benchmark.runs().iter().filter(|run| run.method == method);
        shared::report::shifted_geometric_mean(runs.map(|run| run.outcome.cpu_seconds))
    };
    let shows_gap = rows.iter().any(|row| row.solved < row.problems);
    let shows_nodes = rows.iter().any(|row| row.nodes.is_some());
    let shows_speedup = rows.iter().any(|row| row.speedup.is_some());
    let cells = |(index, row): (usize, &MethodSummary)| {
        let cost = if on_gap { row.gap_integral } else { row.time };
        let [cost_bound, speedup_bound] = benchmark.bound_signs(index);
        let speedup = row.speedup.map(|speedup| format!("{speedup_bound}{speedup}"));
        let share = (row.rule_share > 0.0).then(|| format!("{:.1}%", 100.0 * row.rule_share));
        let memory =
            (row.peak_memory_bytes > 0).then(|| format!("{} MB", row.peak_memory_bytes >> 20));
        let columns = [
            (true, "Method", Some(row.method.clone())),
            (true, "Solved", Some(format!("{}/{}", row.solved, row.problems))),
            (
                true,
                if on_gap {
                    "Gap integral"
                } else if benchmark.is_by_wall() {
                    "Wall time (s)"
                } else {
                    "Time (s)"
                },
                cost.map(|cost| format!("{cost_bound}{cost:.2}")),
            ),
            (
                benchmark.is_by_wall(),
                "CPU time (s)",
                cpu_time(&row.method).map(|it| format!("{it:.2}")),
            ),
            (shows_gap, "Gap left", row.gap.map(console::percent)),
            (shows_nodes, "Nodes", row.nodes.map(|nodes| format!("{nodes:.0}"))),
            (
                shows_speedup,
                "Speed-up (95%)",
                if index == 0 { Some("baseline".into()) } else { speedup },
            ),
            (true, "Rule's time", share),
            (true, "Peak memory", memory),
        ];
        let shown = columns.into_iter().filter(|(is_shown, ..)| *is_shown);
        shown.map(|(_, title, cell)| (title, cell.unwrap_or_else(|| "-".into()))).unzip()
    };
    let rows: Vec<(Vec<_>, Vec<_>)> = rows.iter().enumerate().map(cells).collect();
    let header = rows.first().map(|(header, _)| header.clone()).unwrap_or_default();
    let table = console::table(&header, rows.into_iter().map(|(_, cells)| cells));
    if shows_speedup || benchmark.runs().is_empty() {
        return table;
    }
    table
        + "\nNothing was solved within the limit. --gap-integral compares the methods on how fast \
           they close the gap, and --gap sets one that counts as solved.\n"
}
