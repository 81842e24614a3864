//! The paper's own figures, quoted.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// The method, the problems solved out of 100, the time and the nodes.
pub type PaperResult = (String, u32, f64, u64);

#[derive(Deserialize)]
pub struct Paper {
    cells: BTreeMap<String, Vec<PaperResult>>,
    /// By cell and method: the parameters, and the top-1 accuracy in percent.
    models: BTreeMap<String, BTreeMap<String, (u32, f64)>>,
    /// By cell and sample: the solves and the sampled nodes behind its training rows.
    collections: BTreeMap<String, BTreeMap<String, (u32, u32)>>,
    /// The terms that all of its QL-500 models have, under our features' names.
    pub shared_terms: Vec<shared::model::Monomial>,
}

pub static PAPER: LazyLock<Paper> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../static/paper.json")).expect("it is valid")
});

impl Paper {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.keys().map(String::as_str)
    }

    pub fn result(&self, cell: &str, method: &str) -> Option<&PaperResult> {
        self.cells.get(cell)?.iter().find(|result| result.0 == method)
    }

    pub fn model(&self, cell: &str, method: &str) -> Option<(u32, f64)> {
        self.models.get(cell)?.get(method).copied()
    }

    pub fn collection(&self, cell: &str, sample: &str) -> Option<(u32, u32)> {
        self.collections.get(cell)?.get(sample).copied()
    }
}
