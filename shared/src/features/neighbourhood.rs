//! Features that summarise the rows in which a candidate appears.

use std::array;

use super::scales::{EPSILON, Scales, inverse, is_close};
use super::statistics::Statistics;
use super::{Group, Groups};
use crate::node::LpRow;

/// Sums over a row's unfixed columns, with the row as written.
#[derive(Debug, Default)]
pub(super) struct RowSums {
    pub degree: u32,
    pub squares: f64,
    pub positive: f64,
    pub negative: f64,
    pub objective_product: f64,
    pub fixed_activity: f64,
    pub candidate_size: f64,
}

/// A row as `a·x ≤ b` without its fixed columns, and all that its candidates share.
pub(super) struct ReducedRow {
    sign: f64,
    per_norm: f64,
    degree: f64,
    /// Zero where there is no ratio to take, here and in `per_total`.
    per_rhs: f64,
    per_total: [f64; 2],
    active_weights: Option<[f64; 4]>,
    pub gasse: [f64; 5],
}

impl ReducedRow {
    /// An equality counts as written; a ranged row as the side nearer to its activity.
    #[inline(always)]
    pub fn new(row: &LpRow, sums: &RowSums, scales: &Scales) -> Option<Self> {
        let (sign, side) = match (row.lower, row.upper) {
            (Some(lower), Some(upper))
                if lower < upper && row.activity - lower < upper - row.activity =>
            {
                (-1.0, lower)
            }
            (_, Some(upper)) => (1.0, upper),
            (Some(lower), None) => (-1.0, lower),
            (None, None) => return None,
        };
        let rhs = sign * (side - sums.fixed_activity);
        let per_norm = inverse(sums.squares.sqrt());
        let per_both_norms = per_norm * scales.per_objective_norm;
        let is_tight = is_close(row.activity, side);
        let totals = if sign > 0.0 {
            [sums.positive, sums.negative]
        } else {
            [sums.negative, sums.positive]
        };
        Some(Self {
            sign,
            per_norm,
            degree: sums.degree.into(),
            per_rhs: if rhs.abs() > EPSILON { 1.0 / rhs } else { 0.0 },
            per_total: totals.map(inverse),
            active_weights: is_tight.then(|| {
                [1.0, inverse(totals[0] + totals[1]), inverse(sums.candidate_size), row.dual.abs()]
            }),
            gasse: [
                sign * sums.objective_product * per_both_norms,
                rhs * per_norm,
                f64::from(is_tight),
                sign * row.dual * per_both_norms,
                f64::from(row.age) * scales.per_lp,
            ],
        })
    }

    /// A coefficient as written, in this row's sense and over its norm.
    pub fn normalise(&self, coefficient: f64) -> f64 {
        self.sign * coefficient * self.per_norm
    }
}

/// One candidate's running statistics. Pairs are indexed positive first, then negative.
#[derive(Debug, Clone, Default)]
pub(super) struct Neighbourhood {
    /// The normalised coefficient, Gasse's five row values, the degree, and a pad to eight lanes.
    rows: Statistics<8>,
    coefficients: [Statistics<1>; 2],
    rhs_ratios: [Statistics<1>; 2],
    one_to_all: [[Statistics<1>; 2]; 2],
    active: Statistics<4>,
    active_counts: [f64; 4],
}

const DEGREE: usize = 6;

impl Neighbourhood {
    #[inline(always)]
    pub fn add(&mut self, row: &ReducedRow, written_coefficient: f64, groups: Groups) {
        let coefficient = row.sign * written_coefficient;
        let (size, sign) = (coefficient.abs(), usize::from(coefficient < 0.0));
        let normalised = coefficient * row.per_norm;
        let [cosine, rhs, tight, dual, age] = row.gasse;
        self.rows.add([normalised, cosine, rhs, tight, dual, age, row.degree, 0.0]);
        if groups.contains(Group::Coefficients) {
            self.coefficients[sign].add([normalised]);
        }
        if groups.contains(Group::RhsRatios) && row.per_rhs != 0.0 {
            self.rhs_ratios[usize::from(row.per_rhs < 0.0)].add([coefficient * row.per_rhs]);
        }
        if groups.contains(Group::OneToAll) {
            for (ratios, per_total) in self.one_to_all[sign].iter_mut().zip(row.per_total) {
                if per_total > 0.0 {
                    ratios.add([size * per_total]);
                }
            }
        }
        if let Some(weights) = row.active_weights.filter(|_| groups.contains(Group::ActiveRows)) {
            self.active.add(weights.map(|weight| weight * size));
            self.active_counts = array::from_fn(|kind| self.active_counts[kind] + weights[kind]);
        }
    }

    pub fn degrees(&self) -> [f64; 5] {
        let rows = &self.rows;
        [rows.count, rows.mean(DEGREE), rows.std(DEGREE), rows.min(DEGREE), rows.max(DEGREE)]
    }

    pub fn coefficients(&self) -> [[f64; 5]; 2] {
        self.coefficients.map(|of| [of.count, of.mean(0), of.std(0), of.min(0), of.max(0)])
    }

    pub fn rhs_ratios(&self) -> [[f64; 2]; 2] {
        self.rhs_ratios.map(|of| [of.min(0), of.max(0)])
    }

    pub fn one_to_all(&self) -> [[f64; 4]; 2] {
        self.one_to_all.map(|[pos, neg]| [pos.min(0), pos.max(0), neg.min(0), neg.max(0)])
    }

    pub fn active_rows(&self) -> [[f64; 6]; 4] {
        let of = &self.active;
        array::from_fn(|kind| {
            let count = self.active_counts[kind];
            [count, of.sum(kind), of.mean(kind), of.std(kind), of.min(kind), of.max(kind)]
        })
    }

    pub fn rows(&self) -> [[f64; 3]; 6] {
        array::from_fn(|value| [self.rows.mean(value), self.rows.min(value), self.rows.max(value)])
    }
}
