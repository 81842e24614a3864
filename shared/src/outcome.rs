//! What a solve reports.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum Status {
    Optimal,
    Infeasible,
    Unbounded,
    InfeasibleOrUnbounded,
    TimeLimit,
    NodeLimit,
    MemoryLimit,
    /// A gap, solution or objective limit from the user's own settings.
    OtherLimit,
    #[default]
    Interrupted,
    /// Only in benchmarks: the solver crashed.
    Failed,
}

impl Status {
    /// Whether the solve ended with a proof.
    pub fn is_solved(self) -> bool {
        matches!(
            self,
            Self::Optimal | Self::Infeasible | Self::Unbounded | Self::InfeasibleOrUnbounded
        )
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::InfeasibleOrUnbounded => "infeasible_or_unbounded",
            Self::TimeLimit => "time_limit",
            Self::NodeLimit => "node_limit",
            Self::MemoryLimit => "memory_limit",
            Self::OtherLimit => "other_limit",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Outcome {
    pub status: Status,
    /// The best solution's value, in the file's own sense.
    pub objective: Option<f64>,
    pub dual_bound: Option<f64>,
    pub nodes: u64,
    /// CPU time of the solve, features and scoring included, reading the file not.
    pub cpu_seconds: f64,
    /// The part of `cpu_seconds` spent on features and scoring.
    #[serde(default)]
    pub rule_seconds: f64,
    #[serde(default)]
    pub rule_calls: u64,
    /// Nodes that the learned rule handed to SCIP's own because a step failed.
    #[serde(default)]
    pub rule_fallbacks: u64,
    /// The relative gap integrated over the solve, in seconds; an open gap counts as 1.
    #[serde(default)]
    pub gap_integral: f64,
    #[serde(default)]
    pub peak_memory_bytes: u64,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The solve stopped at the gap that was asked for. Its status is `other_limit`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reached_gap: bool,
    /// The solve stopped at the first solution, or at the value, that was asked for. Its status is
    /// `other_limit`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reached_target: bool,
    /// The solve went on long enough for the model's second stage.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reached_second_stage: bool,
    /// The solution does, once its integers are rounded. A warning names the row.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub breaks_a_row: bool,
    /// Under a deadline: seconds, each with the objective of the better solution that was found then.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plans: Vec<(f64, f64)>,
    /// Given with those.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub maximises: bool,
    /// If several threads were asked for. Limits, `plans` and `gap_integral` are then in this time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wall_seconds: Option<f64>,
    /// What each of them did.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub threads: Vec<ThreadWork>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ThreadWork {
    /// In a tree of its own, with its CPU time there. Only the first thread's count among the solve's.
    pub own_nodes: u64,
    #[serde(default)]
    pub own_seconds: f64,
    /// The same in the first thread's tree, once that was divided.
    pub shared_nodes: u64,
    pub shared_seconds: f64,
}

impl ThreadWork {
    #[doc(hidden)]
    pub fn own(own_nodes: u64, own_seconds: f64) -> Self {
        Self { own_nodes, own_seconds, ..Self::default() }
    }

    #[doc(hidden)]
    pub fn shared(shared_nodes: u64, shared_seconds: f64) -> Self {
        Self { shared_nodes, shared_seconds, ..Self::default() }
    }

    #[doc(hidden)]
    pub fn add(&mut self, more: Self) {
        self.own_nodes += more.own_nodes;
        self.own_seconds += more.own_seconds;
        self.shared_nodes += more.shared_nodes;
        self.shared_seconds += more.shared_seconds;
    }
}

/// Of plans that follow each other within a few percent of the time, only the last is kept.
#[doc(hidden)]
pub fn add_plan(plans: &mut Vec<(f64, f64)>, seconds: f64, objective: f64) {
    let period = |seconds: f64| (25.0 * (seconds + 0.1).ln()).floor();
    if plans.last().is_none_or(|last| last.1 != objective) {
        let is_followed = plans.len() > 1 && period(plans[plans.len() - 1].0) == period(seconds);
        plans.truncate(plans.len() - usize::from(is_followed));
        plans.push(((1e3 * seconds).floor() / 1e3, objective));
    }
}

impl Outcome {
    /// The time that counts: CPU time, or wall time with several threads.
    pub fn seconds(&self) -> f64 {
        self.wall_seconds.unwrap_or(self.cpu_seconds)
    }

    /// Whether the solve ended with a proof, or at the gap or the target that was asked for.
    pub fn is_solved(&self) -> bool {
        self.status.is_solved() || self.reached_gap || self.reached_target
    }

    /// What is left between the bounds, from 0 to 1.
    pub fn gap(&self) -> f64 {
        if self.status.is_solved() { 0.0 } else { gap(self.objective, self.dual_bound) }
    }
}

/// Solvers keep rows only to within this, so an objective of 0 may come back as so much more or less.
const ZERO: f64 = 1e-6;

/// Berthold's primal-dual gap: 1 until both bounds exist and share a sign.
#[doc(hidden)]
pub fn gap(primal: Option<f64>, dual: Option<f64>) -> f64 {
    match primal.zip(dual) {
        Some((primal, dual)) if (primal - dual).abs() <= ZERO => 0.0,
        Some((primal, dual)) => ((primal - dual).abs() / primal.abs().max(dual.abs())).min(1.0),
        None => 1.0,
    }
}

/// The state of a running solve.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Bounds {
    pub seconds: f64,
    pub nodes: u64,
    pub objective: Option<f64>,
    pub dual_bound: Option<f64>,
}

impl Bounds {
    /// What is left between the bounds, from 0 to 1.
    pub fn gap(&self) -> f64 {
        gap(self.objective, self.dual_bound)
    }
}
