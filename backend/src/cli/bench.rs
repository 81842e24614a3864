//! `bench`

use std::path::PathBuf;

use anyhow::Result;
use shared::report::{Benchmark, MethodSummary, Metric};

use super::options::{self, SettingsOptions, Workload};
use super::{Output, console, made_by};
use crate::bench::{self, Bench, Contender};
use crate::rules::{Preset, ScipRule};
use crate::{instances, models};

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
    /// CPU time for one solve
    #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = options::seconds)]
    time_limit: f64,
    /// Compare on the primal-dual integral, for instances that are not solved within the limit
    #[arg(long)]
    gap_integral: bool,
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
        let presets = [self.rule_preset.or(self.settings.preset), self.settings.preset];
        let contenders = Contender::line_up(&self.rule, models, presets, &self.settings.read()?);
        let (found, context) = self.workload.open()?;
        let tasks = self.out.join("tasks");
        let instances: Vec<_> = instances::readable(&found, &tasks, &context)?
            .into_iter()
            .map(|(file, _)| file)
            .collect();
        let metric = if self.gap_integral { Metric::GapIntegral } else { Metric::Time };
        let seeds = (0..self.seeds).collect();
        let bench = Bench {
            instances: &instances,
            contenders: &contenders,
            seeds,
            time_limit: self.time_limit,
            metric,
            deadline: None,
        };
        let mut benchmark = bench.run_with_estimate(&tasks, &context)?;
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

pub fn describe(benchmark: &Benchmark) -> String {
    let on_gap = benchmark.metric == Metric::GapIntegral;
    let figure = |value: Option<f64>, decimals: usize| {
        value.map_or("-".into(), |value| format!("{value:.decimals$}"))
    };
    let row = |(index, row): (usize, &MethodSummary)| {
        let speedup = row.speedup.map_or("-".into(), |speedup| speedup.to_string());
        vec![
            row.method.clone(),
            format!("{}/{}", row.solved, row.problems),
            figure(if on_gap { row.gap_integral } else { row.time }, 2),
            figure(row.nodes, 0),
            if index == 0 { "baseline".into() } else { speedup },
            if row.rule_share > 0.0 {
                format!("{:.1}%", 100.0 * row.rule_share)
            } else {
                "-".into()
            },
            if row.peak_memory_bytes > 0 {
                format!("{} MB", row.peak_memory_bytes >> 20)
            } else {
                "-".into()
            },
        ]
    };
    let cost = if on_gap { "Gap integral" } else { "Time (s)" };
    let header =
        ["Method", "Solved", cost, "Nodes", "Speed-up (95%)", "Rule's time", "Peak memory"];
    console::table(&header, benchmark.summary().iter().enumerate().map(row))
}
