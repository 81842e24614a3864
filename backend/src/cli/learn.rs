//! `learn`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;

use super::options::{self, Workload};
use super::{Output, bench, explain, made_by, shell_line};
use crate::error::bad_input;
use crate::learn::{Learned, Learning, SHORTEST_BUDGET};
use crate::scip::SettingsChecker;
use crate::{files, models};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file to write
    #[arg(long, value_name = "MODEL.json")]
    out: PathBuf,
    /// Wall time for everything, such as 90s, 10m or 2h
    #[arg(long, default_value = "10m", value_parser = options::duration)]
    budget: Duration,
    /// Decides which instances are held back, and which nodes are sampled
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// SCIP settings that stay fixed in every configuration, and go into the model
    #[arg(long, value_name = "F.set")]
    settings: Option<PathBuf>,
    /// Keep to the paper's method: its settings, sampling and target, with no race
    #[arg(long)]
    paper_only: bool,
    /// Begin from this model's settings and rule, such as those learned on smaller instances
    #[arg(long, value_name = "MODEL", conflicts_with = "paper_only")]
    start_from: Option<String>,
    /// CPU time for one solve [default: a thirtieth of the budget times the cores]
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds)]
    time_limit: Option<f64>,
    #[command(flatten)]
    workload: Workload,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let started = Instant::now();
        if self.budget < SHORTEST_BUDGET {
            return Err(bad_input!("--budget must be at least {} s", SHORTEST_BUDGET.as_secs()));
        }
        let fixed_settings =
            options::read_settings(self.settings.as_deref(), SettingsChecker::check_for_model)?;
        let (instances, context) = self.workload.open()?;
        files::check_writable(&self.out)?;
        let learning = Learning {
            instances,
            budget: self.budget,
            seed: self.seed,
            fixed_settings,
            paper_only: self.paper_only,
            start: self.start_from.as_deref().map(models::load).transpose()?,
            time_limit: self.time_limit,
        };
        let work = self.out.with_added_extension("work");
        let result = learning.run(&work, started, &context);
        // Succeeds only if no unfinished attempt is left in it.
        let _ = std::fs::remove_dir(work);
        let Learned { mut model, mut benchmark, held_out } = result?;

        model.name = self.out.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        (model.made_by, benchmark.made_by) = (made_by(), made_by());
        benchmark.title = format!("{}: held-out instances", model.name);
        let evidence = self.out.with_extension("benchmark.json");
        files::write_atomically(&self.out, model.to_json())?;
        files::write_atomically(&evidence, benchmark.to_json())?;

        let example =
            learning.instances.iter().find(|file| file.name == held_out[0]).map(|file| &file.path);
        let example = example.map(|path| {
            path.strip_prefix(std::env::current_dir().unwrap_or_default())
                .unwrap_or(path)
                .to_string_lossy()
        });
        let next = shell_line([
            "sparsebranch",
            "solve",
            &example.unwrap_or_default(),
            "--model",
            &self.out.to_string_lossy(),
        ]);
        let text = format!(
            "{}\n{}\nWrote {} and {}. Next:\n  {next}",
            bench::describe(&benchmark),
            explain::describe_verdict(&model),
            self.out.display(),
            evidence.display()
        );
        let json = json!({
            "model": self.out,
            "benchmark": evidence,
            "rule": if model.has_rule() { "learned" } else { "scip" },
            "terms": model.terms.len(),
            "settings": model.settings,
            "verdict": model.measured,
            "summary": benchmark.summary(),
            "held_out": held_out,
            "seconds": started.elapsed().as_secs_f64(),
            "next": next,
            "warnings": context.warnings(),
        });
        Ok(Output::new(text, json))
    }
}
