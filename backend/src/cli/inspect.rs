//! `inspect`

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;
use shared::instance::Summary;

use super::options::ReadingOptions;
use super::{Output, console};
use crate::instances::families::{self, Family};
use crate::instances::{self, Source, Unpacked};

#[derive(clap::Args)]
pub struct Arguments {
    /// An MPS or LP file, plain or compressed, or - for standard input; or a folder or an archive
    file: PathBuf,
    #[command(flatten)]
    reading: ReadingOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let scratch = tempfile::tempdir()?;
        let unpacked = Unpacked::new(scratch.path().join("input"));
        let source = self.reading.source(&unpacked);
        if instances::holds_many(&self.file) {
            return describe_families(&source, self.file.clone(), scratch.path());
        }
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

fn describe_families(source: &Source, place: PathBuf, scratch: &Path) -> Result<Output> {
    let context = console::context(os::core_count())?;
    let files = source.all(&[place], &context)?;
    let all = instances::readable(&files, &scratch.join("inspections"), &context)?;
    let families = families::split(&all);
    let mut text = match families.len() {
        1 => "These instances look like 1 family.\n".to_owned(),
        count => format!(
            "These instances look like {count} families. Learn a model for each, with --family N.\n"
        ),
    };
    text.extend((1..).zip(&families).map(|(number, family)| format!("  {number}. {family}\n")));
    let entry = |family: &Family| {
        let names: Vec<_> = family.members.iter().map(|(file, _)| &file.name).collect();
        json!({ "description": family.to_string(), "instances": names })
    };
    let families: Vec<_> = families.iter().map(entry).collect();
    let json =
        json!({ "instances": all.len(), "families": families, "warnings": context.warnings() });
    Ok(Output::new(text, json))
}
