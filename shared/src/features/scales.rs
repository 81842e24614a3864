//! The tolerance and the norms that all features share.

pub(super) const EPSILON: f64 = 1e-6;

/// Equality within SCIP's feasibility tolerance.
pub(super) fn is_close(one: f64, other: f64) -> bool {
    (one - other).abs() <= EPSILON * one.abs().max(other.abs()).max(1.0)
}

pub(super) fn inverse(size: f64) -> f64 {
    if size > 0.0 { 1.0 / size } else { 0.0 }
}

/// What Gasse et al. normalise by, as factors.
pub(super) struct Scales {
    pub per_objective_norm: f64,
    pub per_lp: f64,
}
