//! Lets the tests and benchmarks call the scoring kernel as the browser runs it.

use shared::model::{Model, Scorer};
use shared::table::FeatureTable;
use wasm_bindgen::prelude::*;

/// A model and a table of features, ready to be scored any number of times.
#[wasm_bindgen]
pub struct TableScorer {
    scorer: Scorer,
    table: FeatureTable,
}

#[wasm_bindgen]
impl TableScorer {
    #[wasm_bindgen(constructor)]
    pub fn new(model: &str, table: String) -> Result<Self, JsError> {
        let model = Model::read("model", model.as_bytes())?;
        let table = FeatureTable::read("table", table.into(), &model.used_features())?;
        Ok(Self { scorer: Scorer::new(&model), table })
    }

    pub fn score(&self) -> Vec<f64> {
        let mut scores = Vec::new();
        self.scorer.score(&self.table.features, &mut scores);
        scores
    }
}
