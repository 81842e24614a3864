//! Whether a gain is proven.

use serde::{Deserialize, Serialize};

use super::Speedup;

/// With fewer instances, a method that is no better wins on all of them too often by chance.
const FEWEST_INSTANCES: usize = 5;
/// Differences below this are within the noise of timing one and the same solve.
pub(super) const TIMING_NOISE: f64 = 1.02;
/// A smaller gain that is not proven is not worth pursuing.
pub const SLIGHT_GAIN: f64 = 1.05;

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

impl Speedup {
    /// Any other that is not proven leaves the question open.
    #[doc(hidden)]
    pub fn rules_out_gain(self) -> bool {
        self.interval.is_some_and(|[_, high]| high <= SLIGHT_GAIN)
    }
}
