//! `check`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use serde_json::json;
use shared::report::Conclusion;

use super::options::{self, ReplayOptions, Workload};
use super::{Output, bench, values};
use crate::error::Stale;
use crate::learn::Check;
use crate::models;
use crate::scip::SettingsChecker;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file, or a shipped one such as builtin:auctions-small
    model: String,
    #[command(flatten)]
    workload: Workload,
    /// Wall time for everything, such as 90s, 10m or 2h [default: 5m, or what a deadline needs]
    #[arg(long, value_parser = values::duration)]
    budget: Option<Duration>,
    /// How many of the newest instances to measure on
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = values::at_least::<1>)]
    newest: usize,
    /// Your SCIP settings, for the model and for SCIP without it
    #[arg(long, value_name = "F.set")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    replay: ReplayOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let (model, scratch) = (models::load(&self.model)?, tempfile::tempdir()?);
        let settings =
            options::read_settings(self.settings.as_deref(), SettingsChecker::check_for_model)?;
        let (instances, context, _unpacked) = self.workload.open(scratch.path())?;
        let instances = self.replay.mark(instances);
        let (newest, budget, wish) = (self.newest, self.budget, self.replay.wish());
        let (model, benchmark) = Check { model, instances, newest, budget, settings, wish }
            .run(scratch.path(), &context)?;
        let verdict = model.measured.unwrap_or_default();
        let is_stale = verdict.conclusion == Conclusion::Slower;
        Ok(Output {
            text: format!("{}\n{}\n", bench::table(&benchmark), verdict.text),
            json: json!({
                "is_stale": is_stale,
                "verdict": verdict,
                "summary": benchmark.summary(),
                "warnings": context.warnings(),
            }),
            error: is_stale.then(|| Stale(self.model).into()),
        })
    }
}
