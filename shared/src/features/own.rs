//! Features of the candidate itself, which need none of its rows.

use super::scales::{EPSILON, Scales, is_close};
use crate::node::{BasisStatus, Candidate, LpColumn, VariableKind};

fn fraction(candidate: &Candidate) -> f64 {
    candidate.value - candidate.value.floor()
}

pub(super) fn objective(column: &LpColumn) -> [f64; 3] {
    [column.objective, column.objective.max(0.0), (-column.objective).max(0.0)]
}

pub(super) fn fractionality(candidate: &Candidate) -> [f64; 2] {
    let fraction = fraction(candidate);
    [fraction.min(1.0 - fraction), 1.0 - fraction]
}

pub(super) fn pseudocosts(candidate: &Candidate) -> [f64; 5] {
    let up = candidate.up.pseudocost * (1.0 - fraction(candidate));
    let down = candidate.down.pseudocost * fraction(candidate);
    let ratio = up.min(down).max(EPSILON) / up.max(down).max(EPSILON);
    [up, down, ratio, up + down, up * down]
}

pub(super) fn cutoffs(Candidate { up, down, .. }: &Candidate) -> [f64; 4] {
    let rates = [up, down].map(|history| history.cutoffs / history.branchings.max(1.0));
    [up.cutoffs, down.cutoffs, rates[0], rates[1]]
}

pub(super) fn variable(candidate: &Candidate, column: &LpColumn, scales: &Scales) -> [f64; 18] {
    let is_at = |bound: Option<f64>| bound.is_some_and(|bound| is_close(candidate.value, bound));
    [
        fraction(candidate),
        f64::from(column.kind == VariableKind::Binary),
        f64::from(column.kind == VariableKind::Integer),
        f64::from(column.kind == VariableKind::ImpliedInteger),
        f64::from(column.kind == VariableKind::Continuous),
        f64::from(column.lower.is_some()),
        f64::from(column.upper.is_some()),
        f64::from(is_at(column.lower)),
        f64::from(is_at(column.upper)),
        f64::from(candidate.basis == BasisStatus::Lower),
        f64::from(candidate.basis == BasisStatus::Basic),
        f64::from(candidate.basis == BasisStatus::Upper),
        f64::from(candidate.basis == BasisStatus::Zero),
        candidate.reduced_cost * scales.per_objective_norm,
        f64::from(candidate.age) * scales.per_lp,
        candidate.value,
        candidate.incumbent_value,
        candidate.average_incumbent_value,
    ]
}
