//! `models`

use anyhow::Result;
use serde_json::json;
use shared::model::Model;

use super::{Output, console};
use crate::models::{self, SHIPPED_PREFIX};

pub fn run() -> Result<Output> {
    let load = |name: String| {
        let source = format!("{SHIPPED_PREFIX}{name}");
        Ok((models::load_unchecked(&source)?, source))
    };
    let all: Vec<(Model, String)> =
        models::shipped().into_iter().map(load).collect::<Result<_>>()?;
    let row = |(model, source): &(Model, String)| {
        let over = |baseline: &str| {
            let mut comparisons = model.measured.iter().flat_map(|verdict| &verdict.comparisons);
            let found = comparisons.find(|comparison| comparison.baseline.contains(baseline));
            found.map_or("not run".into(), |found| format!("{:.2}×", found.speedup.ratio))
        };
        let terms = if model.has_rule() { model.terms.len().to_string() } else { "no rule".into() };
        vec![source.clone(), model.goal_in_words(), over("stock"), over("paper"), terms]
    };
    let header = ["Model", "Goal", "Over stock SCIP", "Over the paper's settings", "Terms"];
    let text = format!(
        "{}\nEach suits its own generated family; 'sparsebranch learn' makes one for yours.",
        console::table(&header, all.iter().map(row))
    );
    let entry = |(model, source): &(Model, String)| json!({ "model": source, "terms": model.terms.len(), "verdict": model.measured });
    Ok(Output::new(text, json!({ "models": all.iter().map(entry).collect::<Vec<_>>() })))
}
