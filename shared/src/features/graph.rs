//! A node as the bipartite graph of Gasse et al. (2019), for the network that we compare against.

use std::array;

use super::neighbourhood::ReducedRow;
use super::scales::Scales;
use super::{LARGEST_FEATURE, own};
use crate::node::{Candidate, LpRow, Node};

const ABSENT: u32 = u32::MAX;

/// The candidates, their rows, and those rows' unfixed columns: all that one convolution each way
/// can carry to a candidate.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    /// The candidates come first, in their order.
    pub variables: Vec<[f32; Self::VARIABLE_FEATURES]>,
    pub candidates: usize,
    pub constraints: Vec<[f32; Self::CONSTRAINT_FEATURES]>,
    /// A constraint and a variable, by position.
    pub edges: Vec<[u32; 2]>,
    /// Each edge's coefficient over its row's norm.
    pub coefficients: Vec<f32>,
}

impl Graph {
    pub const VARIABLE_FEATURES: usize = 19;
    pub const CONSTRAINT_FEATURES: usize = 5;
}

fn narrow(value: f64) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(-LARGEST_FEATURE, LARGEST_FEATURE) as f32 }
}

pub(super) struct GraphBuilder<'a, F> {
    node: &'a Node,
    scales: &'a Scales,
    state_of: F,
    variable_of_column: Vec<u32>,
    pub graph: Graph,
}

impl<'a, F: Fn(u32) -> Candidate> GraphBuilder<'a, F> {
    pub fn new(node: &'a Node, scales: &'a Scales, state_of: F) -> Self {
        let graph = Graph { candidates: node.candidates.len(), ..Graph::default() };
        let variable_of_column = vec![ABSENT; node.columns.len()];
        let mut builder = Self { node, scales, state_of, variable_of_column, graph };
        node.candidates.iter().for_each(|candidate| builder.add_variable(candidate));
        builder
    }

    pub fn has_candidate(&self, row: &LpRow) -> bool {
        let is_candidate = |&column: &u32| {
            (self.variable_of_column[column as usize] as usize) < self.graph.candidates
        };
        row.columns.iter().any(is_candidate)
    }

    pub fn add_row(&mut self, row: &LpRow, reduced: &ReducedRow) {
        let constraint = self.graph.constraints.len() as u32;
        self.graph.constraints.push(reduced.gasse.map(narrow));
        for (&column, &coefficient) in row.columns.iter().zip(&row.coefficients) {
            if self.variable_of_column[column as usize] == ABSENT {
                if self.node.columns[column as usize].fixed_value().is_some() {
                    continue;
                }
                self.add_variable(&(self.state_of)(column));
            }
            self.graph.edges.push([constraint, self.variable_of_column[column as usize]]);
            self.graph.coefficients.push(narrow(reduced.normalise(coefficient)));
        }
    }

    fn add_variable(&mut self, state: &Candidate) {
        let column = &self.node.columns[state.column as usize];
        let own = own::variable(state, column, self.scales);
        let objective = column.objective * self.scales.per_objective_norm;
        self.variable_of_column[state.column as usize] = self.graph.variables.len() as u32;
        self.graph
            .variables
            .push(array::from_fn(|index| narrow(*own.get(index).unwrap_or(&objective))));
    }
}
