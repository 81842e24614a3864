//! What `learn` concludes from its held-out benchmark.

use serde::{Deserialize, Serialize};

use super::{Conclusion, Metric, PlanComparison, Speedup};

/// One speed-up, with what it compares.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    pub subject: String,
    pub baseline: String,
    pub speedup: Speedup,
    pub conclusion: Conclusion,
}

/// How many of the held-out instances each side solved, with every seed that either did.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solved {
    pub baseline: usize,
    pub model: usize,
    pub of: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// That of the first comparison.
    pub conclusion: Conclusion,
    /// The verdict in plain words.
    pub text: String,
    pub metric: Metric,
    /// The version of the SCIP that it was measured on, with any part that makes it solve otherwise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scip: Option<String>,
    /// Held-out instances behind the figures.
    pub instances: usize,
    pub comparisons: Vec<Comparison>,
    /// Only the baseline was cut short, so the first speed-up may be larger.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_lower_bound: bool,
    /// Solves after which the CPU time saved exceeds that spent on learning.
    pub pays_off_after: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solved: Option<Solved>,
    /// Under a deadline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plans: Option<PlanComparison>,
    /// What the model changes, in plain words, the largest gain first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
}
