//! The 101 features of a branching candidate, after Khalil et al. (2016) and Gasse et al. (2019),
//! and the signals beside them.

mod catalogue;
mod extractor;
mod graph;
mod matrix;
mod neighbourhood;
mod own;
mod scales;
mod signals;
mod statistics;

#[doc(hidden)]
pub use catalogue::{CATALOGUE_SIZE, MOST_ROLES, Signal};
pub use catalogue::{FEATURE_COUNT, Feature, Group, Groups, Source};
pub use extractor::Extractor;
pub use graph::Graph;
pub use matrix::FeatureMatrix;
pub(crate) use matrix::{LANES, Tile};

/// Bounds a feature's size, so that products of features stay finite.
pub const LARGEST_FEATURE: f64 = 1e15;
