//! `collect`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;

use super::options::{SettingsOptions, Workload, warn_of_skipped};
use super::{Output, shell_line, values};
use crate::collect::Collection;
use crate::rules::Preset;
use crate::samples::SHARD_FOLDER;
use crate::samples::Sampling;
use crate::solve::Configuration;
use crate::{instances, models};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for the samples
    #[arg(long, value_name = "SAMPLES")]
    out: PathBuf,
    /// Stop once this many candidates have been sampled
    #[arg(long, value_name = "N", default_value_t = 50_000, value_parser = values::at_least::<1>)]
    rows: usize,
    /// Stop after this much wall time, with fewer rows if need be
    #[arg(long, value_parser = values::duration)]
    budget: Option<Duration>,
    /// The share of nodes to sample
    #[arg(long, value_name = "SHARE", default_value_t = Sampling::PAPER.rate, value_parser = values::share)]
    sample_rate: f64,
    /// End each solve after this many nodes
    #[arg(long, value_name = "N", default_value_t = Sampling::PAPER.nodes_per_solve, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    nodes_per_solve: u64,
    /// End each solve after this many rows
    #[arg(long, value_name = "N", default_value_t = Sampling::PAPER.rows_per_solve, value_parser = values::at_least::<1>)]
    rows_per_solve: usize,
    /// Sample at most this many of a node's candidates
    #[arg(long, value_name = "N", value_parser = values::at_least::<2>)]
    max_candidates: Option<usize>,
    /// Stop each child's LP after this many simplex iterations
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    iteration_limit: Option<u32>,
    /// Sample the trees that this model builds, under its settings [default: pseudocosts, paper settings]
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    settings: SettingsOptions,
    /// Decides which nodes are sampled, and SCIP's seeds
    #[arg(long, default_value_t = 0)]
    seed: u32,
    #[command(flatten)]
    workload: Workload,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let started = Instant::now();
        let mut model = self.model.as_deref().map(models::load).transpose()?;
        let mut settings = self.settings.read()?;
        match (&mut model, self.settings.preset) {
            (Some(model), Some(preset)) => model.settings = preset.settings(),
            (Some(_), None) => {}
            (None, preset) => {
                drop(settings.splice(..0, preset.unwrap_or(Preset::Paper).settings()))
            }
        }
        let (found, context, _unpacked) = self.workload.open(&self.out)?;
        warn_of_skipped(&settings, &context)?;
        let collection = Collection {
            instances: &instances::readable(&found, &self.out.join(SHARD_FOLDER), &context)?,
            configuration: Configuration::new(model, settings),
            sampling: Sampling {
                rate: self.sample_rate,
                nodes_per_solve: self.nodes_per_solve,
                rows_per_solve: self.rows_per_solve,
                max_candidates: self.max_candidates,
                iteration_limit: self.iteration_limit,
                graphs: false,
                signals: false,
            },
            rows: self.rows,
            nodes: 0,
            seed: self.seed,
            deadline: self.budget.map(|budget| started + budget),
            cpu_seconds: None,
        };
        let manifest = collection.run(&self.out, &context, |rows| {
            let spent = started.elapsed().as_secs_f64();
            let by_rows =
                (rows > 0).then(|| spent * self.rows.saturating_sub(rows) as f64 / rows as f64);
            let by_budget = self.budget.map(|budget| (budget.as_secs_f64() - spent).max(0.0));
            let left = by_rows.into_iter().chain(by_budget).reduce(f64::min);
            context.progress(
                format!("Collecting samples ({rows} of {} rows)", self.rows),
                left.map(|left| (spent, left)),
            );
        })?;
        let (rows, solves) = (manifest.rows(), manifest.shards.len());
        if rows < self.rows && collection.deadline.is_none_or(|deadline| Instant::now() < deadline)
        {
            context.warn(format!(
                "these instances gave only {rows} of the {} rows wanted; add more, or raise \
                 --sample-rate",
                self.rows
            ));
        }
        let next = shell_line([
            "sparsebranch",
            "train",
            &self.out.to_string_lossy(),
            "--out",
            "model.json",
        ]);
        let json = json!({
            "samples": self.out,
            "rows": rows,
            "solves": solves,
            "seconds": started.elapsed().as_secs_f64(),
            "warnings": context.warnings(),
        });
        Ok(Output::new(format!("Collected {rows} rows in {solves} solves. Next:\n  {next}"), json))
    }
}
