//! `score`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use shared::model::{Scorer, ranks};
use shared::table::{FeatureTable, MAX_TABLE_BYTES, scores_csv};

use super::{Output, console};
use crate::error::bad_input;
use crate::{files, models};

#[derive(clap::Args)]
pub struct Arguments {
    /// A table with one candidate to a row and a column for each feature that the model uses
    #[arg(value_name = "FEATURES.csv")]
    table: PathBuf,
    /// A model file, or a shipped one such as builtin:auctions-small
    #[arg(long)]
    model: String,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let model = models::load(&self.model)?;
        if !model.has_rule() {
            return Err(bad_input!(
                "{}: this model has no learned rule, so it scores nothing",
                self.model
            ));
        }
        let bytes = files::read_input(&self.table, MAX_TABLE_BYTES as u64)?;
        let table =
            FeatureTable::read(&self.table.display().to_string(), bytes, &model.used_features())?;
        for warning in &table.warnings {
            console::say(&format!("warning: {}: {warning}", self.table.display()));
        }
        let mut scores = Vec::new();
        Scorer::new(&model).score(&table.features, &mut scores);
        if let Some(index) = scores.iter().position(|score| !score.is_finite()) {
            return Err(bad_input!(
                "{}: the score of '{}' overflows",
                self.model,
                table.names[index]
            ));
        }
        let candidates = table.names.iter().zip(&scores).zip(ranks(&scores));
        let candidates: Vec<_> = candidates
            .map(|((name, score), rank)| json!({ "name": name, "score": score, "rank": rank }))
            .collect();
        Ok(Output::new(
            scores_csv(&table.names, &scores),
            json!({ "model": model.name, "candidates": candidates, "warnings": table.warnings }),
        ))
    }
}
