//! `inspect`

use std::path::PathBuf;

use anyhow::Result;
use shared::instance::Summary;

use super::options::LimitOptions;
use super::{Output, console};
use crate::instances;

#[derive(clap::Args)]
pub struct Arguments {
    /// An MPS or LP file, plain or compressed
    file: PathBuf,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let name = self.file.display().to_string();
        let summary = Summary::of(&instances::read(&self.file, &name, &self.limits.limits())?);
        for warning in &summary.warnings {
            console::say(&format!("warning: {name}: {warning}"));
        }
        let warnings = ("Warnings", summary.warnings.len().to_string());
        Ok(Output::new(
            console::facts(summary.lines().into_iter().chain([warnings])),
            serde_json::to_value(&summary)?,
        ))
    }
}
