//! The standardised quadratic expansion, known only through its Gram matrix. Rows are expanded a
//! block at a time, so memory does not grow with the number of terms times rows.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef, Par};
use ndarray::{ArrayView1, s};
use shared::features::Feature;
use shared::model::{FeatureRange, Monomial};

use super::dataset::Dataset;
use super::lasso::{Fit, Problem};

const BLOCK_ROWS: usize = 512;
/// A column is constant if its deviation is below this, relative to its mean or absolutely.
const LEAST_DEVIATION: f64 = 1e-6;

pub(super) struct Design {
    ranges: Vec<FeatureRange>,
    /// The single features first, then their products.
    monomials: Vec<Monomial>,
    /// These three cover the monomials and then the targets.
    means: Vec<f64>,
    /// Zero for a column that is constant.
    deviations: Vec<f64>,
    correlations: Mat<f64>,
    rows: usize,
    parallelism: Par,
}

fn blocks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(BLOCK_ROWS).map(move |start| start..rows.min(start + BLOCK_ROWS))
}

/// Drops features that hardly vary, and all but the first of those that are exactly alike.
fn informative_features(data: &Dataset) -> Vec<FeatureRange> {
    let features = data.features();
    let mut kept: Vec<FeatureRange> = Vec::new();
    for feature in Feature::all() {
        let column = |feature: Feature| -> ArrayView1<f32> { features.column(feature.index()) };
        let values = column(feature).mapv(f64::from);
        let is_constant =
            values.std(0.0) <= LEAST_DEVIATION * values.mean().unwrap_or(0.0).abs().max(1.0);
        if !is_constant
            && !kept.iter().any(|earlier| column(earlier.feature).iter().eq(column(feature)))
        {
            let (min, max) = values
                .fold((f64::MAX, f64::MIN), |(min, max), &value| (min.min(value), max.max(value)));
            kept.push(FeatureRange { feature, min, max });
        }
    }
    kept
}

impl Design {
    pub fn new(data: &Dataset, targets: &[Vec<f64>], quadratic: bool, threads: usize) -> Self {
        let ranges = informative_features(data);
        let mut monomials: Vec<_> =
            ranges.iter().map(|range| Monomial(range.feature, None)).collect();
        if quadratic {
            for (position, first) in ranges.iter().enumerate() {
                monomials.extend(
                    ranges[position..]
                        .iter()
                        .map(|second| Monomial(first.feature, Some(second.feature))),
                );
            }
        }
        let width = monomials.len() + targets.len();
        let mut design = Self {
            ranges,
            monomials,
            means: vec![0.0; width],
            deviations: Vec::new(),
            correlations: Mat::zeros(width, width),
            rows: data.rows(),
            parallelism: if threads > 1 { Par::rayon(threads) } else { Par::Seq },
        };
        design.accumulate(data, targets);
        design
    }

    /// Fills `block` with the given monomials, less `self.means`, for some rows.
    fn expand(
        &self,
        data: &Dataset,
        rows: Range<usize>,
        terms: impl Iterator<Item = usize>,
        block: &mut Mat<f64>,
    ) {
        let count = rows.len();
        let features = data.features();
        let by_feature = features.slice(s![rows, ..]).t().as_standard_layout().mapv(f64::from);
        let ones = vec![1.0; count];
        let values =
            |feature: Feature| by_feature.row(feature.index()).to_slice().unwrap_or_default();
        for (column, term) in terms.enumerate() {
            let (Monomial(first, second), mean) = (self.monomials[term], self.means[term]);
            let factors = values(first).iter().zip(second.map_or(&ones[..], values));
            for (cell, (first, second)) in block.col_as_slice_mut(column).iter_mut().zip(factors) {
                *cell = first * second - mean;
            }
        }
    }

    /// Centring before multiplying keeps the precision that subtracting afterwards would lose.
    fn accumulate(&mut self, data: &Dataset, targets: &[Vec<f64>]) {
        let (terms, count) = (self.monomials.len(), self.rows as f64);
        let mut block = Mat::zeros(BLOCK_ROWS, self.means.len());
        let mut sums = vec![0.0; terms];
        for rows in blocks(self.rows) {
            self.expand(data, rows.clone(), 0..terms, &mut block);
            for (term, sum) in sums.iter_mut().enumerate() {
                *sum += ArrayView1::from(&block.col_as_slice(term)[..rows.len()]).sum();
            }
        }
        sums.extend(targets.iter().map(|target| target.iter().sum::<f64>()));
        self.means = sums.into_iter().map(|sum| sum / count).collect();

        for rows in blocks(self.rows) {
            self.expand(data, rows.clone(), 0..terms, &mut block);
            for (column, target) in (terms..).zip(targets) {
                for (cell, value) in
                    block.col_as_slice_mut(column).iter_mut().zip(&target[rows.clone()])
                {
                    *cell = value - self.means[column];
                }
            }
            let (filled, full) = (block.subrows(0, rows.len()), BlockStructure::Rectangular);
            let lower = BlockStructure::TriangularLower;
            triangular::matmul(
                self.correlations.as_mut(),
                lower,
                Accum::Add,
                filled.transpose(),
                full,
                filled,
                full,
                1.0 / count,
                self.parallelism,
            );
        }
        self.standardise();
    }

    fn standardise(&mut self) {
        let matrix = &mut self.correlations;
        let deviation = |(column, mean): (usize, &f64)| {
            let deviation = matrix[(column, column)].sqrt();
            if deviation > LEAST_DEVIATION * mean.abs().max(LEAST_DEVIATION) {
                deviation
            } else {
                0.0
            }
        };
        self.deviations = self.means.iter().enumerate().map(deviation).collect();
        for column in 0..matrix.ncols() {
            for row in column..matrix.nrows() {
                let scale = self.deviations[row] * self.deviations[column];
                let correlation = if scale > 0.0 { matrix[(row, column)] / scale } else { 0.0 };
                (matrix[(row, column)], matrix[(column, row)]) = (correlation, correlation);
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn ranges(&self) -> &[FeatureRange] {
        &self.ranges
    }

    pub fn monomial(&self, term: usize) -> Monomial {
        self.monomials[term]
    }

    pub fn term_count(&self, linear: bool) -> usize {
        if linear { self.ranges.len() } else { self.monomials.len() }
    }

    pub fn target_deviation(&self, target: usize) -> f64 {
        self.deviations[self.monomials.len() + target]
    }

    pub fn problem(&self, target: usize, linear: bool) -> Problem<'_> {
        let with_target = &self.correlations.col_as_slice(self.monomials.len() + target)
            [..self.term_count(linear)];
        Problem { gram: &self.correlations, with_target }
    }

    /// The intercept and the coefficients in the units of the features and the target.
    pub fn unstandardise(&self, target: usize, fit: &Fit) -> (f64, Vec<f64>) {
        let raw = |&(term, value): &(usize, f64)| {
            value * self.target_deviation(target) / self.deviations[term]
        };
        let offset: f64 =
            fit.coefficients.iter().map(|entry| raw(entry) * self.means[entry.0]).sum();
        (
            self.means[self.monomials.len() + target] - offset,
            fit.coefficients.iter().map(raw).collect(),
        )
    }

    /// Each fit's mean squared error on other data.
    pub fn validation_errors(
        &self,
        target: usize,
        fits: &[Fit],
        data: &Dataset,
        truth: &[f64],
    ) -> Vec<f64> {
        let mut used: Vec<usize> =
            fits.iter().flat_map(|fit| &fit.coefficients).map(|&(term, _)| term).collect();
        used.sort_unstable();
        used.dedup();
        let mut coefficients = Mat::zeros(used.len(), fits.len());
        for (column, fit) in fits.iter().enumerate() {
            for (&(term, _), value) in
                fit.coefficients.iter().zip(self.unstandardise(target, fit).1)
            {
                coefficients[(used.partition_point(|&other| other < term), column)] = value;
            }
        }
        let mean = self.means[self.monomials.len() + target];
        let (mut block, mut predictions) =
            (Mat::zeros(BLOCK_ROWS, used.len()), Mat::zeros(BLOCK_ROWS, fits.len()));
        let mut errors = vec![0.0; fits.len()];
        for rows in blocks(data.rows()) {
            self.expand(data, rows.clone(), used.iter().copied(), &mut block);
            let filled: MatRef<f64> = block.as_ref();
            matmul(
                predictions.as_mut(),
                Accum::Replace,
                filled,
                coefficients.as_ref(),
                1.0,
                self.parallelism,
            );
            for (column, error) in errors.iter_mut().enumerate() {
                let pairs = predictions.col_as_slice(column).iter().zip(&truth[rows.clone()]);
                *error += pairs
                    .map(|(predicted, actual)| (mean + predicted - actual).powi(2))
                    .sum::<f64>();
            }
        }
        errors.into_iter().map(|error| error / data.rows() as f64).collect()
    }
}
