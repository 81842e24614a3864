//! Loads a model from a file or from those shipped inside the program.

use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use rust_embed::Embed;
use shared::model::Model;

use crate::error::bad_input;
use crate::files;
use crate::generate::Size;
use crate::scip::{self, CheckedModel, SettingsChecker};

#[derive(Embed)]
#[folder = "../static/models"]
struct Shipped;

pub const SHIPPED_PREFIX: &str = "builtin:";

/// `source` is a path or `builtin:FAMILY-SIZE`. Its settings are checked if there is a SCIP.
pub fn load(source: &str) -> Result<Model> {
    parse(source, &bytes_of(source)?)
}

/// It loads no SCIP, so that a host may still load its own.
pub fn load_unchecked(source: &str) -> Result<Model> {
    read(source, &bytes_of(source)?)
}

pub fn load_checked(source: &str) -> Result<CheckedModel> {
    check(source, load_unchecked(source)?)
}

/// The names of the shipped models, by family and then by size.
pub fn shipped() -> Vec<String> {
    let mut names: Vec<String> =
        Shipped::iter().map(|file| file.trim_end_matches(".json").into()).collect();
    names.sort_by_key(|name| {
        let (family, size) = name.split_once('-').unwrap_or_default();
        (family.to_owned(), Size::from_str(size, false).map(|size| size as u8).ok())
    });
    names
}

/// Names the shipped model that was probably meant.
fn suggestion(source: &str) -> Option<String> {
    let typed = source.to_lowercase();
    let typed = typed.rsplit([':', '/']).next()?.trim_end_matches(".json");
    let distance = |name: &String| {
        let family = name.split('-').next().unwrap_or_default();
        strsim::damerau_levenshtein(typed, name).min(strsim::damerau_levenshtein(typed, family))
    };
    let nearest = shipped().into_iter().min_by_key(distance).filter(|name| distance(name) <= 2)?;
    Some(format!("did you mean {SHIPPED_PREFIX}{nearest}?"))
}

fn bytes_of(source: &str) -> Result<Vec<u8>> {
    let Some(name) = source.strip_prefix(SHIPPED_PREFIX) else {
        let path = Path::new(source);
        let suggest = |error| match suggestion(source).filter(|_| !path.exists()) {
            Some(suggestion) => bad_input!("{error}; {suggestion}"),
            None => error,
        };
        return files::read_input(path, Model::MAX_BYTES as u64).map_err(suggest);
    };
    let file = Shipped::get(&format!("{}.json", name.to_lowercase())).ok_or_else(|| {
        let names: Vec<_> =
            shipped().iter().map(|name| format!("{SHIPPED_PREFIX}{name}")).collect();
        let suggestion = suggestion(source).map(|text| format!("; {text}")).unwrap_or_default();
        bad_input!(
            "there is no model {source}; the shipped ones are {}{suggestion}",
            names.join(", ")
        )
    })?;
    Ok(file.data.into())
}

pub fn parse(file: &str, bytes: &[u8]) -> Result<Model> {
    let model = read(file, bytes)?;
    if scip::load().is_ok() { Ok(check(file, model)?.model) } else { Ok(model) }
}

fn read(file: &str, bytes: &[u8]) -> Result<Model> {
    let mut model = Model::read(file, bytes)?;
    if model.name.is_empty() {
        model.name = Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    Ok(model)
}

/// SCIP must accept its settings, and they must be fit for a file that is passed on.
fn check(file: &str, model: Model) -> Result<CheckedModel> {
    let refusal = |cause| bad_input!("{file}: in \"settings\": {cause}");
    SettingsChecker::new()?.check_model(model).map_err(refusal)
}
