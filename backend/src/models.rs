//! Loads a model from a file or from those shipped inside the program.

use std::path::Path;

use anyhow::Result;
use rust_embed::Embed;
use shared::model::Model;

use crate::error::bad_input;
use crate::{files, scip};

#[derive(Embed)]
#[folder = "../static/models"]
struct Shipped;

/// `source` is a path or `builtin:FAMILY-SIZE`.
pub fn load(source: &str) -> Result<Model> {
    let Some(name) = source.strip_prefix("builtin:") else {
        return parse(source, &files::read_input(Path::new(source), Model::MAX_BYTES as u64)?);
    };
    let file = Shipped::get(&format!("{}.json", name.to_lowercase())).ok_or_else(|| {
        let names: Vec<_> = Shipped::iter()
            .map(|file| format!("builtin:{}", file.trim_end_matches(".json")))
            .collect();
        bad_input!("there is no model {source}; the shipped ones are {}", names.join(", "))
    })?;
    parse(source, &file.data)
}

/// Also checks that SCIP accepts its settings, and that they are fit for a file that is passed on.
pub fn parse(file: &str, bytes: &[u8]) -> Result<Model> {
    let mut model = Model::read(file, bytes)?;
    if model.name.is_empty() {
        model.name = Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    let mut checker = scip::SettingsChecker::new()?;
    let later = model.second_stage().into_iter().flat_map(|stage| &stage.settings);
    for setting in model.settings.iter().chain(later) {
        checker
            .check_for_model(setting)
            .map_err(|cause| bad_input!("{file}: in \"settings\": {cause}"))?;
    }
    Ok(model)
}
