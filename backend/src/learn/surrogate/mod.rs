//! What the runs say of any configuration on any instance, tried or not: a Bayesian linear model.
//!
//! A trial's log cost is its instance's level, plus the effects of its changes, plus noise. An effect
//! may grow with the instance's hardness, and two changes may do more or less together than apart.

mod belief;
mod features;
mod fit;
mod magnitudes;

pub use self::belief::{Belief, Estimate, Sparse};
pub use self::fit::Surrogate;
