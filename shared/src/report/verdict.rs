//! What `learn` concludes from its held-out benchmark.

use serde::{Deserialize, Serialize};

use super::{Metric, PlanComparison, Speedup};

/// With fewer instances, a method that is no better wins on all of them too often by chance.
const FEWEST_INSTANCES: usize = 5;
/// Differences below this are within the noise of timing one and the same solve.
pub(super) const TIMING_NOISE: f64 = 1.02;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conclusion {
    Faster,
    Slower,
    /// The interval includes "no change", or there are too few instances to trust it.
    Unclear,
    #[default]
    NotMeasured,
}

impl Conclusion {
    /// From an interval alone.
    pub fn of(speedup: Speedup, instances: usize) -> Self {
        match speedup.interval.filter(|_| instances >= FEWEST_INSTANCES) {
            Some([low, _]) if low > TIMING_NOISE => Self::Faster,
            Some([_, high]) if high < 1.0 / TIMING_NOISE => Self::Slower,
            _ => Self::Unclear,
        }
    }
}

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
