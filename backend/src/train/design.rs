//! The standardised quadratic expansion, known only through its Gram matrix. Rows are expanded a
//! block at a time, so memory does not grow with the number of terms times rows.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, Zip, s};
use shared::features::Feature;
use shared::model::{FeatureRange, Monomial};

use super::dataset::Dataset;
use super::lasso::{Fit, Problem, row_of};

const BLOCK_ROWS: usize = 512;
/// Only half of the Gram matrix is computed, in strips of this many terms.
const STRIP_TERMS: usize = 192;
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
    correlations: Array2<f64>,
    rows: usize,
    threads: usize,
}

fn blocks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(BLOCK_ROWS).map(move |start| start..rows.min(start + BLOCK_ROWS))
}

/// Each row over its norm, so that no product overflows, and those norms.
fn narrowed(block: ArrayView2<f64>) -> (Array2<f32>, Array1<f64>) {
    let norms = block.map_axis(Axis(1), |row| row.dot(&row).sqrt());
    let mut narrow = Array2::zeros(block.dim());
    Zip::from(narrow.rows_mut()).and(block.rows()).and(&norms).for_each(
        |mut narrow, row, &norm| {
            let factor = if norm > 0.0 { 1.0 / norm } else { 0.0 };
            narrow.zip_mut_with(&row, |cell, value| *cell = (value * factor) as f32);
        },
    );
    (narrow, norms)
}

/// Drops features that hardly vary, and all but the first of those that are exactly alike.
fn informative_features(data: &Dataset) -> Vec<FeatureRange> {
    let features = data.features();
    let mut kept: Vec<FeatureRange> = Vec::new();
    for feature in Feature::catalogue() {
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
            correlations: Array2::zeros((width, width)),
            rows: data.rows(),
            threads: threads.max(1),
        };
        design.accumulate(data, targets);
        design
    }

    /// Fills a row of `block` for each of the given monomials, less its mean, from some samples.
    fn expand(
        &self,
        data: &Dataset,
        rows: Range<usize>,
        terms: impl Iterator<Item = usize>,
        block: &mut Array2<f64>,
    ) {
        let count = rows.len();
        let features = data.features();
        let by_feature = features.slice(s![rows, ..]).t().as_standard_layout().mapv(f64::from);
        let ones = vec![1.0; count];
        let values =
            |feature: Feature| by_feature.row(feature.index()).to_slice().unwrap_or_default();
        for (mut cells, term) in block.rows_mut().into_iter().zip(terms) {
            let (Monomial(first, second), mean) = (self.monomials[term], self.means[term]);
            let factors = values(first).iter().zip(second.map_or(&ones[..], values));
            let cells = cells.as_slice_mut().expect("rows are contiguous");
            for (cell, (first, second)) in cells.iter_mut().zip(factors) {
                *cell = first * second - mean;
            }
        }
    }

    /// Centring before multiplying keeps the precision that subtracting afterwards would lose.
    fn accumulate(&mut self, data: &Dataset, targets: &[Vec<f64>]) {
        let (terms, count) = (self.monomials.len(), self.rows as f64);
        let mut block = Array2::zeros((self.means.len(), BLOCK_ROWS));
        let mut sums = vec![0.0; terms];
        for rows in blocks(self.rows) {
            self.expand(data, rows.clone(), 0..terms, &mut block);
            for (term, sum) in sums.iter_mut().enumerate() {
                *sum += block.slice(s![term, ..rows.len()]).sum();
            }
        }
        sums.extend(targets.iter().map(|target| target.iter().sum::<f64>()));
        self.means = sums.into_iter().map(|sum| sum / count).collect();

        for rows in blocks(self.rows) {
            self.expand(data, rows.clone(), 0..terms, &mut block);
            for (term, target) in (terms..).zip(targets) {
                for (cell, value) in block.row_mut(term).iter_mut().zip(&target[rows.clone()]) {
                    *cell = value - self.means[term];
                }
            }
            self.add_products(block.slice(s![.., ..rows.len()]), 1.0 / count);
        }
        self.standardise();
    }

    /// Adds to the upper triangle. Two terms are multiplied in single precision, which is that of
    /// the samples and twice as fast; the blocks are summed in double.
    fn add_products(&mut self, block: ArrayView2<f64>, factor: f64) {
        let (terms, targets) = block.split_at(Axis(0), self.monomials.len());
        let (mut with_terms, mut with_targets) =
            self.correlations.view_mut().split_at(Axis(1), terms.nrows());
        with_targets.scaled_add(factor, &block.dot(&targets.t()));
        let (narrow, scales) = &narrowed(terms);
        let mut gram = with_terms.slice_mut(s![..terms.nrows(), ..]);
        // Strips shorten downwards, so the threads take turns.
        let mut shares: Vec<Vec<_>> = (0..self.threads).map(|_| Vec::new()).collect();
        let strips = gram.axis_chunks_iter_mut(Axis(0), STRIP_TERMS);
        for (index, strip) in strips.enumerate() {
            shares[index % self.threads].push((index * STRIP_TERMS, strip));
        }
        let add_strip = |(first, mut strip): (usize, ArrayViewMut2<f64>)| {
            let (onwards, scales) = (narrow.slice(s![first.., ..]), scales.slice(s![first..]));
            let mut products = onwards.slice(s![..strip.nrows(), ..]).dot(&onwards.t());
            products.diag_mut().fill(1.0);
            for (row, own) in scales.iter().take(strip.nrows()).enumerate() {
                Zip::from(strip.slice_mut(s![row, first..]))
                    .and(products.row(row))
                    .and(scales)
                    .for_each(|sum, &product, other| {
                        *sum += factor * own * other * f64::from(product)
                    });
            }
        };
        let own_share = shares.swap_remove(0);
        std::thread::scope(|scope| {
            for share in shares {
                scope.spawn(move || share.into_iter().for_each(add_strip));
            }
            own_share.into_iter().for_each(add_strip);
        });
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
                let correlation = if scale > 0.0 { matrix[(column, row)] / scale } else { 0.0 };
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
        let with_target =
            &row_of(&self.correlations, self.monomials.len() + target)[..self.term_count(linear)];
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
        let mut coefficients = Array2::zeros((fits.len(), used.len()));
        for (row, fit) in fits.iter().enumerate() {
            for (&(term, _), value) in
                fit.coefficients.iter().zip(self.unstandardise(target, fit).1)
            {
                coefficients[(row, used.partition_point(|&other| other < term))] = value;
            }
        }
        let mean = self.means[self.monomials.len() + target];
        let mut block = Array2::zeros((used.len(), BLOCK_ROWS));
        let mut errors = vec![0.0; fits.len()];
        for rows in blocks(data.rows()) {
            self.expand(data, rows.clone(), used.iter().copied(), &mut block);
            let predictions: Array2<f64> = coefficients.dot(&block);
            for (predictions, error) in predictions.rows().into_iter().zip(&mut errors) {
                let pairs = predictions.iter().zip(&truth[rows.clone()]);
                *error += pairs
                    .map(|(predicted, actual)| (mean + predicted - actual).powi(2))
                    .sum::<f64>();
            }
        }
        errors.into_iter().map(|error| error / data.rows() as f64).collect()
    }
}
