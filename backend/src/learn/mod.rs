//! The one command: holds instances back, searches for the fastest configuration on the others, and
//! judges it on those held back, all within a budget of wall time.
//!
//! Only `session` does I/O. It runs what `policy` asks for and records it in `history`, from which
//! `surrogate` predicts the cost of any configuration in `space`. `verdict` then plans and judges the
//! held-out runs.

mod audit;
mod goal;
mod history;
mod plan;
mod policy;
mod priors;
mod session;
mod space;
mod surrogate;
#[cfg(test)]
mod tests;
mod verdict;

use std::path::Path;
use std::time::{Instant, SystemTime};

use anyhow::Result;
use shared::model::{FamilyProfile, Model, Origin};
use shared::report::Benchmark;

pub use self::session::{
    Check, Job, Learning, SHORTEST_BUDGET, Setup, TakeCensus, USUAL_BUDGET, read_record,
};
use self::session::{Judged, Report};
use crate::bench;
use crate::error::{bad_input, is_bad_input};
use crate::files::Lock;
use crate::instances::{common_folder, file_name};
use crate::tasks::{Context, Pool};

const STEPS: &str = "steps";

pub struct Learned {
    pub model: Model,
    pub benchmark: Benchmark,
    /// Empty if only seeds were held back.
    pub held_out: Vec<String>,
    /// The search's winner, if the held-out runs chose another.
    pub runner_up: Option<Model>,
}

/// Keeps any other `learn` off this history and its work.
pub fn lock(history: &Path) -> Result<Lock> {
    Lock::take(history.with_added_extension("lock"))?.ok_or_else(|| {
        bad_input!(
            "{}: another 'sparsebranch learn' is writing this; wait for it, or use another --out",
            history.display()
        )
    })
}

impl Learning {
    /// Work is kept in `folder` until it is complete, and the search's runs in `history` for good.
    /// The same call resumes it.
    pub fn run(
        &self,
        folder: &Path,
        history: &Path,
        started: Instant,
        context: &Context,
    ) -> Result<Learned> {
        let (steps, had_history) = (std::path::absolute(folder)?.join(STEPS), history.exists());
        let result = self.learn(&steps, &std::path::absolute(history)?, started, context);
        if result.as_ref().map_or_else(is_bad_input, |_| true) {
            let _ = std::fs::remove_dir_all(steps);
            if result.is_err() && !had_history {
                let _ = std::fs::remove_file(history);
            }
        }
        result
    }

    fn learn(
        &self,
        folder: &Path,
        history: &Path,
        mut started: Instant,
        context: &Context,
    ) -> Result<Learned> {
        let setup = self.prepare(folder, history, &mut started, context)?;
        let Judged { mut model, mut runner_up, benchmark } = match context.cluster {
            None => setup.hold(started, context)?,
            Some(_) => hold_on_cluster(&setup, context)?,
        };
        let names = self.instances.iter().map(|file| file.name.as_str());
        let origin = Origin {
            family: file_name(common_folder(names).trim_end_matches(['/', '.'])).into(),
            date: format!("{:.10}", humantime::format_rfc3339(SystemTime::now()).to_string()),
            budget_seconds: setup.learning.budget.as_secs_f64(),
        };
        for model in std::iter::once(&mut model).chain(&mut runner_up) {
            model.origin = Some(origin.clone());
            model.learned_from = setup.learned_from()?;
            model.family = FamilyProfile::of(setup.known.iter().map(|(_, summary)| summary));
        }
        let held_out = setup.held_out.into_iter().map(|(file, _)| file.name).collect();
        Ok(Learned { model, benchmark, held_out, runner_up })
    }
}

fn hold_on_cluster(setup: &Setup, context: &Context) -> Result<Judged> {
    let waiting = |_| {
        context.progress("Searching on the cluster".into(), None);
        Ok(())
    };
    let Report { mut judged, notes, warnings } =
        Pool::new(&setup.folder.join("sessions"), context)?.run((), setup, waiting)?;
    notes.into_iter().for_each(|note| context.note(note));
    warnings.into_iter().for_each(|warning| context.warn(warning));
    // Only reading a benchmark gives it its summary.
    judged.benchmark = Benchmark::read("the job's result", judged.benchmark.to_json().as_bytes())?;
    judged.benchmark.environment = bench::environment(context);
    Ok(judged)
}
