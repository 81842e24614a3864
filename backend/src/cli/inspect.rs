//! `inspect`

use std::path::PathBuf;

use anyhow::Result;
use shared::instance::Summary;

use super::options::ReadingOptions;
use super::{Output, console};
use crate::instances::{self, Unpacked};

#[derive(clap::Args)]
pub struct Arguments {
    /// An MPS or LP file, plain or compressed; - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: ReadingOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let scratch = tempfile::tempdir()?;
        let unpacked = Unpacked::new(scratch.path().into());
        let source = self.reading.source(&unpacked);
        let (path, name) = source.locate(&self.file).map(|file| (file.path, file.shown))?;
        let summary = Summary::of(&instances::read(&path, &name, &source.limits, source.sense)?);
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
