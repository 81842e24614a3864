//! `train`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::{Output, console, explain, made_by, values};
use crate::files;
use crate::samples::Manifest;
use crate::scip::SettingsChecker;
use crate::tasks::Pool;
use crate::train::{Target, Train, Variant};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that 'collect' wrote
    samples: PathBuf,
    /// The model file to write
    #[arg(long, value_name = "MODEL.json")]
    out: PathBuf,
    /// Use the features alone, with no squares or products
    #[arg(long)]
    linear: bool,
    /// Keep at most this many terms
    #[arg(long, value_name = "N", value_parser = values::at_least::<1>)]
    max_terms: Option<usize>,
    /// What to predict
    #[arg(long, default_value = "sqrt")]
    target: Target,
    /// The share of the rows, in whole instances, on which λ is chosen
    #[arg(long, value_name = "SHARE", default_value_t = 0.25, value_parser = values::share)]
    validation_share: f64,
    /// Threads [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = values::at_least::<1>)]
    jobs: Option<usize>,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let manifest = Manifest::read(&self.samples)?;
        files::check_writable(&self.out)?;
        let (context, scratch) = (console::context(1)?, tempfile::tempdir()?);
        let phase = format!("Training on {} rows", manifest.rows());
        let task = Train {
            folder: std::path::absolute(&self.samples)?,
            manifest,
            variants: vec![Variant {
                target: self.target,
                linear: self.linear,
                max_terms: self.max_terms,
            }],
            validation_share: self.validation_share,
            threads: self.jobs.unwrap_or_else(os::core_count),
            quick: false,
            test: None,
        };
        let mut trained = Pool::local(scratch.path(), &context)?.run((), &task, |_| {
            context.progress(phase.clone(), None);
            Ok(())
        })?;
        let mut model = trained.models.remove(0);
        model.name = self.out.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        model.made_by = made_by();
        if let Ok(mut checker) = SettingsChecker::new() {
            let warn = |cause| context.warn(cause);
            model.settings.retain(|setting| checker.check_for_model(setting).map_err(warn).is_ok());
        }
        files::write_atomically(&self.out, model.to_json())?;

        let text = format!(
            "{}\nWrote {}. Measure it with 'sparsebranch bench'.",
            explain::describe_training(&model),
            self.out.display()
        );
        let json = json!({
            "model": self.out,
            "terms": model.terms.len(),
            "training": model.training,
            "validation_instances": trained.validation_instances,
            "cpu_seconds": trained.cpu_seconds,
            "peak_memory_bytes": trained.peak_memory_bytes,
            "warnings": context.warnings(),
        });
        Ok(Output::new(text, json))
    }
}
