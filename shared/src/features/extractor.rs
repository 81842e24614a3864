//! Computes a node's features in one sweep over its rows.

use std::collections::BTreeSet;

use pulp::{Arch, Simd, WithSimd};

use super::graph::GraphBuilder;
use super::neighbourhood::{Neighbourhood, ReducedRow, RowSums};
use super::scales::{Scales, inverse};
use super::signals::SignalReader;
use super::{
    CATALOGUE_SIZE, Feature, FeatureMatrix, Graph, Group, Groups, LARGEST_FEATURE, Signal, Source,
    own,
};
use crate::node::{Candidate, LpRow, Node, Signals};

const NOT_A_CANDIDATE: u32 = u32::MAX;

fn bounded(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-LARGEST_FEATURE, LARGEST_FEATURE) }
}

/// A column in the form that lets a row be summed without a branch.
#[derive(Debug, Clone, Copy)]
struct ReducedColumn {
    /// 1 if the column is unfixed, else 0.
    unfixed: f64,
    objective: f64,
    fixed_value: f64,
}

/// Holds the working memory, so that after the first few nodes none is allocated.
#[derive(Debug, Clone)]
pub struct Extractor {
    groups: Groups,
    /// By feature; the others stay 0.
    is_wanted: [bool; CATALOGUE_SIZE],
    columns: Vec<ReducedColumn>,
    candidate_of_column: Vec<u32>,
    candidates_in_row: Vec<(u32, f64)>,
    neighbourhoods: Vec<Neighbourhood>,
    features: FeatureMatrix,
}

/// The loop over the rows, compiled for the best instructions that the processor has.
struct Sweep<'a> {
    extractor: &'a mut Extractor,
    rows: &'a [LpRow],
    scales: &'a Scales,
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for row in self.rows {
            self.extractor.visit_row(row, self.scales);
        }
    }
}

impl Extractor {
    /// Features outside `groups` stay 0.
    pub fn new(groups: Groups) -> Self {
        let mut is_wanted = [true; CATALOGUE_SIZE];
        Feature::all().for_each(|each| is_wanted[each.index()] = groups.contains(each.group()));
        Self {
            groups,
            is_wanted,
            columns: Vec::new(),
            candidate_of_column: Vec::new(),
            candidates_in_row: Vec::new(),
            neighbourhoods: Vec::new(),
            features: FeatureMatrix::default(),
        }
    }

    /// All others stay 0.
    #[doc(hidden)]
    pub fn of_features(features: &BTreeSet<Feature>) -> Self {
        let of_the_101 = features.iter().filter(|each| each.signal().is_none());
        let mut extractor = Self::new(of_the_101.map(|each| each.group()).collect());
        Feature::catalogue()
            .for_each(|each| extractor.is_wanted[each.index()] = features.contains(&each));
        extractor
    }

    /// Every value is finite, whatever the node.
    pub fn compute(&mut self, node: &Node) -> &FeatureMatrix {
        self.compute_unscaled(node);
        let scaled = Group::ALL.into_iter().filter(|group| group.source() == Source::Khalil);
        self.scale(scaled.flat_map(Group::features))
    }

    fn scale(&mut self, features: impl Iterator<Item = Feature>) -> &FeatureMatrix {
        let wanted = features.filter(|feature| self.is_wanted[feature.index()]);
        wanted.for_each(|feature| self.features.scale_to_unit(feature));
        &self.features
    }

    /// Before Khalil's features are scaled over the candidates.
    #[doc(hidden)]
    pub fn compute_unscaled(&mut self, node: &Node) -> &FeatureMatrix {
        let scales = self.reduce_columns(node);
        self.neighbourhoods.clear();
        self.neighbourhoods.resize_with(node.candidates.len(), Neighbourhood::default);
        if self.groups.read_rows() {
            Arch::new().dispatch(Sweep { extractor: self, rows: &node.rows, scales: &scales });
        }
        self.features.resize(node.candidates.len());
        let groups = self.groups;
        for group in Group::ALL.into_iter().filter(|&group| groups.contains(group)) {
            (0..node.candidates.len()).for_each(|index| self.write(group, index, node, &scales));
        }
        &self.features
    }

    /// With the signals too.
    #[doc(hidden)]
    pub fn compute_with(&mut self, node: &Node, signals: &Signals) -> &FeatureMatrix {
        self.compute(node);
        self.write_signals(node, signals);
        self.scale(
            Signal::features().map(|(_, feature)| feature).filter(|feature| feature.is_scaled()),
        )
    }

    #[doc(hidden)]
    pub fn compute_unscaled_with(&mut self, node: &Node, signals: &Signals) -> &FeatureMatrix {
        self.compute_unscaled(node);
        self.write_signals(node, signals);
        &self.features
    }

    fn write_signals(&mut self, node: &Node, signals: &Signals) {
        let reader = SignalReader::new(node, signals);
        for (signal, feature) in
            Signal::features().filter(|(_, feature)| self.is_wanted[feature.index()])
        {
            for index in 0..node.candidates.len() {
                self.features.set(index, feature, bounded(reader.value(signal, index)));
            }
        }
    }

    /// `state_of` describes a column that is no candidate; its history is not read.
    pub fn graph(&mut self, node: &Node, state_of: impl Fn(u32) -> Candidate) -> Graph {
        let scales = self.reduce_columns(node);
        let mut builder = GraphBuilder::new(node, &scales, state_of);
        for row in &node.rows {
            if builder.has_candidate(row)
                && let Some(reduced) = ReducedRow::new(row, &self.sum_row(row), &scales)
            {
                builder.add_row(row, &reduced);
            }
        }
        builder.graph
    }

    fn reduce_columns(&mut self, node: &Node) -> Scales {
        self.columns.clear();
        self.columns.extend(node.columns.iter().map(|column| match column.fixed_value() {
            Some(fixed_value) => ReducedColumn { unfixed: 0.0, objective: 0.0, fixed_value },
            None => ReducedColumn { unfixed: 1.0, objective: column.objective, fixed_value: 0.0 },
        }));
        self.candidate_of_column.clear();
        self.candidate_of_column.resize(node.columns.len(), NOT_A_CANDIDATE);
        for (index, candidate) in (0..).zip(&node.candidates) {
            self.candidate_of_column[candidate.column as usize] = index;
        }
        let squares: f64 = self.columns.iter().map(|column| column.objective.powi(2)).sum();
        Scales {
            per_objective_norm: inverse(squares.sqrt()),
            per_lp: 1.0 / (node.lps_solved as f64 + 5.0),
        }
    }

    #[inline(always)]
    fn visit_row(&mut self, row: &LpRow, scales: &Scales) {
        if self.candidates_in_row.len() < row.columns.len() {
            self.candidates_in_row.resize(row.columns.len(), (0, 0.0));
        }
        // Candidates fall at random, so writing every entry beats a mispredicted branch.
        let mut found = 0;
        for (&column, &coefficient) in row.columns.iter().zip(&row.coefficients) {
            let candidate = self.candidate_of_column[column as usize];
            self.candidates_in_row[found] = (candidate, coefficient);
            found += usize::from((candidate != NOT_A_CANDIDATE) & (coefficient != 0.0));
        }
        if found == 0 {
            return;
        }
        let candidates = &self.candidates_in_row[..found];
        let mut sums = self.sum_row(row);
        sums.candidate_size = candidates.iter().map(|(_, coefficient)| coefficient.abs()).sum();
        let Some(reduced) = ReducedRow::new(row, &sums, scales) else { return };
        for &(candidate, coefficient) in candidates {
            self.neighbourhoods[candidate as usize].add(&reduced, coefficient, self.groups);
        }
    }

    #[inline(always)]
    fn sum_row(&self, row: &LpRow) -> RowSums {
        let mut sums = RowSums::default();
        for (&column, &coefficient) in row.columns.iter().zip(&row.coefficients) {
            let column = &self.columns[column as usize];
            let unfixed = coefficient * column.unfixed;
            sums.degree += u32::from(unfixed != 0.0);
            sums.squares += unfixed * unfixed;
            // Twice each total, exactly, and with no comparison that could become a branch.
            sums.positive += unfixed.abs() + unfixed;
            sums.negative += unfixed.abs() - unfixed;
            sums.objective_product += coefficient * column.objective;
            sums.fixed_activity += coefficient * column.fixed_value;
        }
        RowSums { positive: sums.positive / 2.0, negative: sums.negative / 2.0, ..sums }
    }

    fn write(&mut self, group: Group, index: usize, node: &Node, scales: &Scales) {
        let candidate = &node.candidates[index];
        let column = &node.columns[candidate.column as usize];
        let rows = &self.neighbourhoods[index];
        let mut store = |values: &[f64]| {
            debug_assert_eq!(values.len(), group.features().len());
            for (feature, &value) in group.features().zip(values) {
                if self.is_wanted[feature.index()] {
                    self.features.set(index, feature, bounded(value));
                }
            }
        };
        match group {
            Group::Objective => store(&own::objective(column)),
            Group::Degrees => store(&rows.degrees()),
            Group::Coefficients => store(rows.coefficients().as_flattened()),
            Group::Fractionality => store(&own::fractionality(candidate)),
            Group::Pseudocosts => store(&own::pseudocosts(candidate)),
            Group::Cutoffs => store(&own::cutoffs(candidate)),
            Group::RhsRatios => store(rows.rhs_ratios().as_flattened()),
            Group::OneToAll => store(rows.one_to_all().as_flattened()),
            Group::ActiveRows => store(rows.active_rows().as_flattened()),
            Group::Variable => store(&own::variable(candidate, column, scales)),
            Group::Rows => store(rows.rows().as_flattened()),
        }
    }
}
