//! A plain view of one solved LP node: all that the features read.
//!
//! SCIP fills it during a solve; the page fills it from a recording or from its own LP solve.

use serde::{Deserialize, Serialize};

use crate::error::fault;
use crate::{InputError, versioned};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VariableKind {
    Binary,
    Integer,
    ImpliedInteger,
    #[default]
    Continuous,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BasisStatus {
    Lower,
    #[default]
    Basic,
    Upper,
    Zero,
}

/// A column of the LP, which minimises. A missing bound is infinite.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct LpColumn {
    pub kind: VariableKind,
    pub objective: f64,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

impl LpColumn {
    /// The column's value, if its bounds leave only one.
    pub fn fixed_value(&self) -> Option<f64> {
        let (lower, upper) = (self.lower?, self.upper?);
        (upper - lower <= 1e-9).then_some(lower)
    }
}

/// `lower ≤ a·x ≤ upper`, a cut or a constraint.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LpRow {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub activity: f64,
    /// The change in the objective per unit rise of the active side.
    pub dual: f64,
    /// LP solves in a row in which it was not tight.
    pub age: u32,
    pub columns: Vec<u32>,
    pub coefficients: Vec<f64>,
}

/// What the search has learned about branching on a variable in one direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    /// The expected gain in the bound per unit of change.
    pub pseudocost: f64,
    pub branchings: f64,
    pub cutoffs: f64,
}

/// An integer column whose LP value is fractional.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub column: u32,
    pub value: f64,
    pub basis: BasisStatus,
    pub reduced_cost: f64,
    /// LP solves in a row in which it was zero.
    pub age: u32,
    pub down: History,
    pub up: History,
    pub incumbent_value: f64,
    pub average_incumbent_value: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub lps_solved: u64,
    pub columns: Vec<LpColumn>,
    pub rows: Vec<LpRow>,
    pub candidates: Vec<Candidate>,
}

impl Node {
    fn is_consistent(&self) -> bool {
        let exists = |column: &u32| (*column as usize) < self.columns.len();
        self.candidates.iter().all(|candidate| exists(&candidate.column))
            && self.rows.iter().all(|row| {
                row.columns.len() == row.coefficients.len() && row.columns.iter().all(exists)
            })
    }
}

/// SCIP's branching scores of one variable, or their means over all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct BranchingScores {
    pub conflicts: f64,
    pub inferences: f64,
    pub cutoffs: f64,
    pub pseudocosts: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct CandidateSignals {
    pub scores: BranchingScores,
    /// Behind its pseudocost, in the direction that has fewer.
    pub observations: f64,
    /// A position among the model's roles.
    pub role: Option<u8>,
}

/// What the search knows at a node, beside its LP.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Signals {
    pub depth: u32,
    pub degeneracy: f64,
    /// From the LP's objective up to the cutoff bound, once there is a solution.
    pub gap: Option<f64>,
    /// Leaves that were infeasible over those pruned by their bound, each plus one.
    pub leaf_ratio: f64,
    pub means: BranchingScores,
    pub candidates: Vec<CandidateSignals>,
}

/// The strong-branching score of a candidate whose children raise the bound by these gains.
fn product_score(down_gain: f64, up_gain: f64) -> f64 {
    down_gain.max(1e-6) * up_gain.max(1e-6)
}

/// The scores of one node's candidates. An infinite gain marks an infeasible child with no
/// incumbent to cap it; it counts as twice the node's largest finite gain, or it would swamp all.
pub fn product_scores(gains: &[(f64, f64)]) -> Vec<f64> {
    let finite = gains.iter().flat_map(|&(down, up)| [down, up]).filter(|gain| gain.is_finite());
    let cap = 2.0 * finite.fold(1e-6, f64::max);
    gains.iter().map(|&(down, up)| product_score(down.min(cap), up.min(cap))).collect()
}

/// One node of a real solve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RecordedNode {
    /// SCIP's number for the node; the root is 1.
    pub number: i64,
    pub depth: u32,
    /// The LP bound, in the file's own sense.
    pub bound: f64,
    /// What a rise of 1 in the LP's objective is in the file's; negative when that maximises.
    pub objective_factor: f64,
    pub column_names: Vec<String>,
    /// The scores that the model gave the candidates in that solve, if one was in use.
    pub scores: Option<Vec<f64>>,
    pub node: Node,
}

/// The file that `solve --record` writes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recording {
    format: String,
    version: u32,
    pub instance: String,
    /// The name of the model that branched.
    pub model: Option<String>,
    pub nodes: Vec<RecordedNode>,
    /// One for each node, if the model that branched uses them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub signals: Vec<Signals>,
}

impl Recording {
    const FORMAT: &str = "sparsebranch-nodes";
    const VERSION: u32 = 1;

    pub fn new(instance: String, model: Option<String>, nodes: Vec<RecordedNode>) -> Self {
        let (format, version) = (Self::FORMAT.into(), Self::VERSION);
        Self { format, version, instance, model, nodes, signals: Vec::new() }
    }

    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let recording: Self = versioned::read_versioned(file, bytes, Self::FORMAT, Self::VERSION)?;
        let is_damaged = |recorded: &&RecordedNode| {
            let node = &recorded.node;
            !node.is_consistent()
                || recorded.column_names.len() != node.columns.len()
                || recorded.scores.as_ref().is_some_and(|all| all.len() != node.candidates.len())
        };
        let signals = recording.signals.iter().map(|signals| signals.candidates.len());
        let candidates = recording.nodes.iter().map(|recorded| recorded.node.candidates.len());
        if !recording.signals.is_empty() && !signals.eq(candidates) {
            return Err(fault!("its signals do not match its nodes").in_file(file));
        }
        match recording.nodes.iter().find(is_damaged) {
            Some(damaged) => Err(fault!(
                "node {} is damaged: its rows, columns and candidates do not match",
                damaged.number
            )
            .in_file(file)),
            None => Ok(recording),
        }
    }
}
