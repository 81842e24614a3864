//! `learn`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;
use shared::model::Model;
use shared::report::Conclusion;

use super::options::{self, ReplayOptions, StopOptions, Workload};
use super::{Output, bench, explain, made_by, shell_line, values};
use crate::error::bad_input;
use crate::instances::InstanceFile;
use crate::learn::{self, Learned, Learning, SHORTEST_BUDGET, USUAL_BUDGET};
use crate::replay::without_dumped_defaults;
use crate::scip::SettingsChecker;
use crate::{files, models};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file to write; with the same one again, the search goes on from its earlier runs
    #[arg(long, value_name = "MODEL.json")]
    out: PathBuf,
    /// Wall time for everything, such as 90s, 10m or 2h [default: 10m, or 30 deadlines if that is more]
    #[arg(long, value_parser = values::duration)]
    budget: Option<Duration>,
    /// Decides which instances are held back, and which nodes are sampled
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Your SCIP settings: the search starts from them and keeps them, and they go into the model
    #[arg(long, value_name = "F.set")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    replay: ReplayOptions,
    #[command(flatten)]
    stops: StopOptions,
    /// Keep to the paper's method: its settings, sampling and target, with no search
    #[arg(long, conflicts_with = "deadline")]
    paper_only: bool,
    /// Begin from this model's settings and rule, such as those learned on smaller instances
    #[arg(long, value_name = "MODEL", conflicts_with = "paper_only")]
    start_from: Option<String>,
    /// The most CPU time for one solve, up to 13% of the budget [default: a thirtieth of the
    /// budget times the cores, up to 9% of the budget]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, conflicts_with = "deadline")]
    time_limit: Option<f64>,
    /// Also pick a team for solves of so many threads; each run of the search still has one
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::threads)]
    threads: usize,
    /// Learn from this family alone, by its number in `inspect FOLDER`
    #[arg(long, value_name = "N", value_parser = values::at_least::<1>)]
    family: Option<usize>,
    #[command(flatten)]
    workload: Workload,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let started = Instant::now();
        if self.budget.is_some_and(|budget| budget < SHORTEST_BUDGET) {
            return Err(bad_input!("--budget must be at least {} s", SHORTEST_BUDGET.as_secs()));
        }
        let own =
            options::read_settings(self.settings.as_deref(), SettingsChecker::check_for_model)?;
        let mut fixed_settings = without_dumped_defaults(own)?;
        fixed_settings.extend(self.stops.settings());
        files::check_writable(&self.out)?;
        let history = self.out.with_extension("history.jsonl");
        let _lock = learn::lock(&history)?;
        let work = self.out.with_added_extension("work");
        let (instances, context, unpacked) = self.workload.open(&work)?;
        let instances = self.replay.mark(instances);
        options::warn_of_skipped(&fixed_settings, &context)?;
        let learning = Learning {
            instances,
            budget: self.budget.unwrap_or(USUAL_BUDGET),
            may_extend_budget: self.budget.is_none(),
            wish: self.replay.wish(),
            seed: self.seed,
            threads: self.threads,
            fixed_settings,
            paper_only: self.paper_only,
            start: self.start_from.as_deref().map(models::load).transpose()?,
            time_limit: self.time_limit,
            family: self.family,
            record: None,
        };
        let result = learning.run(&work, &history, started, &context);
        drop(unpacked);
        // Succeeds only if no unfinished attempt is left in it.
        let _ = std::fs::remove_dir(work);
        let Learned { mut model, mut benchmark, held_out, runner_up } = result?;

        model.name = self.out.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        (model.made_by, benchmark.made_by) = (made_by(), made_by());
        benchmark.title = format!("{}: held-out instances", model.name);
        let evidence = self.out.with_extension("benchmark.json");
        let mut about_other = keep_if_better_proven(&self.out, &model)?.unwrap_or_default();
        files::write_atomically(&self.out, model.to_json())?;
        files::write_atomically(&evidence, benchmark.to_json())?;

        let other = self.out.with_extension("runner-up.json");
        let _ = std::fs::remove_file(&other);
        if let Some(mut runner_up) = runner_up {
            (runner_up.name, runner_up.made_by) = (format!("{}.runner-up", model.name), made_by());
            files::write_atomically(&other, runner_up.to_json())?;
            about_other +=
                &format!("The search's own favourite did not win; it is in {}.\n", other.display());
        }

        let is_example = |file: &&InstanceFile| {
            held_out.first().is_none_or(|name| file.name == *name) && file.path.exists()
        };
        let example = learning.instances.iter().find(is_example).map(|file| &file.path);
        let example = example.map(|path| {
            path.strip_prefix(std::env::current_dir().unwrap_or_default())
                .unwrap_or(path)
                .to_string_lossy()
        });
        let deadline = explain::deadline_option(&model);
        let next = shell_line([
            "sparsebranch",
            "solve",
            &example.unwrap_or("FILE".into()),
            "--model",
            &self.out.to_string_lossy(),
        ]) + &deadline;
        let text = format!(
            "{}\n{}\n{about_other}Wrote {} and {}. Next:\n  {next}",
            bench::table(&benchmark),
            explain::describe_verdict(&model),
            self.out.display(),
            evidence.display()
        );
        let json = json!({
            "model": self.out,
            "benchmark": evidence,
            "history": history,
            "runner_up": other.exists().then_some(&other),
            "deadline": model.deadline(),
            "rule": if model.has_rule() { "learned" } else { "scip" },
            "terms": model.terms.len(),
            "settings": model.settings,
            "second_stage": model.second_stage(),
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

/// A short budget may fail to prove what a longer one did. Returns a line on where that model is now.
fn keep_if_better_proven(out: &Path, new: &Model) -> Result<Option<String>> {
    let is_proven = |model: &Model| {
        model.measured.as_ref().is_some_and(|verdict| verdict.conclusion == Conclusion::Faster)
    };
    let old = models::load_unchecked(&out.to_string_lossy());
    if is_proven(new) || !old.is_ok_and(|old| is_proven(&old)) {
        return Ok(None);
    }
    let kept = out.with_extension("proven.json");
    files::write_atomically(&kept, std::fs::read(out)?)?;
    let evidence = [out, &kept].map(|model| model.with_extension("benchmark.json"));
    let _ = std::fs::rename(&evidence[0], &evidence[1]);
    Ok(Some(format!(
        "The model that this replaces had proven its gain; it is in {}.\n",
        kept.display()
    )))
}
