//! The worker's half of Explore, and the page's line to it.

mod client;
mod relaxation;
mod timing;
mod worker;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use shared::features::{CATALOGUE_SIZE, Feature, FeatureMatrix};
use shared::instance::{Sense, Summary};
use shared::model::Hints;

pub use client::{Client, Source};

/// The largest file that the page reads, packed or unpacked. WebAssembly has 4 GB in all.
pub const LARGEST_FILE: usize = 256 << 20;

/// By its ending. A `.txt` may hold an instance too.
pub fn may_be_a_table(name: &str) -> bool {
    let name = name.to_lowercase();
    [".csv", ".tsv", ".xls", ".xlsx", ".ods", ".txt"].iter().any(|end| name.ends_with(end))
}

/// A bound that branching adds: `column ≥ bound` if `is_up`, else `column ≤ bound`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub column: u32,
    pub is_up: bool,
    pub bound: f64,
}

/// A node: where its tree starts, and the decisions that lead to it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// Which node of a recording is the root.
    pub recorded: usize,
    pub path: Vec<Decision>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// `needed` are the features that a table must have.
    Open {
        needed: BTreeSet<Feature>,
    },
    View(Place),
    StrongBranch(Place, Vec<(u32, f64)>),
    Predict(Box<Hints>),
}

/// Of an integer variable.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Predicted {
    pub name: String,
    /// That a good plan raises it above its lower bound.
    pub chance: f64,
    pub lp_value: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Contents {
    Table { warnings: Vec<String> },
    Instance { summary: Box<Summary> },
    Recording { instance: String, model: Option<String>, sense: Sense, nodes: Vec<String> },
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum LpStatus {
    #[default]
    Optimal,
    Infeasible,
    Unbounded,
}

/// A node's candidates and their features.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct NodeView {
    pub status: LpStatus,
    /// In the file's own sense. A table has none, nor any `values`.
    pub bound: Option<f64>,
    pub names: Vec<String>,
    /// Each candidate's column and LP value.
    pub values: Vec<(u32, f64)>,
    pub present: BTreeSet<Feature>,
    features: Vec<f64>,
    /// The same before any is scaled over the candidates; a table has none.
    unscaled: Vec<f64>,
    pub recorded_scores: Option<Vec<f64>>,
    pub was_solved_here: bool,
    /// What an integral solution of the LP breaks, so that it is not one of the problem.
    pub flaw: Option<String>,
}

fn by_candidate(matrix: &FeatureMatrix) -> Vec<f64> {
    let row = |candidate| Feature::catalogue().map(move |feature| matrix.get(candidate, feature));
    (0..matrix.candidates()).flat_map(row).collect()
}

impl NodeView {
    pub fn unscaled(&self, candidate: usize, feature: Feature) -> Option<f64> {
        self.unscaled.get(candidate * CATALOGUE_SIZE + feature.index()).copied()
    }

    pub fn features(&self) -> FeatureMatrix {
        let mut matrix = FeatureMatrix::zeros(self.names.len());
        for (candidate, row) in self.features.chunks(CATALOGUE_SIZE).enumerate() {
            Feature::catalogue()
                .zip(row)
                .for_each(|(feature, &value)| matrix.set(candidate, feature, value));
        }
        matrix
    }
}

/// The down and up gain of each candidate; `None` for an infeasible child.
pub type Gains = Vec<(Option<f64>, Option<f64>)>;
