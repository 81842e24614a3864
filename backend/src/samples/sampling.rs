//! Which nodes and candidates are sampled.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    /// The share of nodes that are sampled.
    pub rate: f64,
    pub nodes_per_solve: u64,
    pub rows_per_solve: usize,
    /// Probes only this many of a node's candidates, drawn at random.
    pub max_candidates: Option<usize>,
    /// Simplex iterations for each child.
    pub iteration_limit: Option<u32>,
    /// Also keeps each sampled node's graph, for the network. That needs every candidate probed.
    #[serde(default)]
    pub graphs: bool,
    /// Also keeps the features beside the 101.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub signals: bool,
}

impl Sampling {
    pub const PAPER: Self = Self {
        rate: 0.05,
        nodes_per_solve: 1000,
        rows_per_solve: 5000,
        max_candidates: None,
        iteration_limit: None,
        graphs: false,
        signals: false,
    };
}
