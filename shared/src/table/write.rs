//! Scores and features as CSV.

use std::collections::BTreeSet;

use crate::features::{Feature, FeatureMatrix};
use crate::sheet::write_csv;

/// Candidates in their own order, each with its score and rank.
pub fn scores_csv(names: &[String], scores: &[f64]) -> String {
    let ranks = crate::model::ranks(scores);
    let row = |index: usize| {
        vec![names[index].as_str().into(), scores[index].into(), (ranks[index] as f64).into()]
    };
    write_csv(&["candidate", "score", "rank"], (0..scores.len()).map(row))
}

/// A table that [`super::FeatureTable::read`] reads back.
pub fn features_csv(
    names: &[String],
    features: &FeatureMatrix,
    present: &BTreeSet<Feature>,
) -> String {
    let header: Vec<_> =
        ["candidate"].into_iter().chain(present.iter().map(|feature| feature.name())).collect();
    let row = |(index, name): (usize, &String)| {
        let values = present.iter().map(|&feature| features.get(index, feature).into());
        std::iter::once(name.as_str().into()).chain(values).collect()
    };
    write_csv(&header, names.iter().enumerate().map(row))
}
