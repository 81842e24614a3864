//! The CSV that we write.

use std::collections::BTreeSet;

use crate::features::{Feature, FeatureMatrix};

/// A cell of CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
#[derive(Debug)]
pub(crate) struct Cell(String);

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        let is_formula =
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
        Self(if is_formula { format!("'{text}") } else { text.to_owned() })
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self(number.to_string())
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self(String::new()), Self::from)
    }
}

pub(crate) fn write_csv(header: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let header = header.iter().map(|&name| Cell::from(name)).collect();
    for row in std::iter::once(header).chain(rows) {
        writer.write_record(row.iter().map(|cell| &cell.0)).expect("writing to memory succeeds");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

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
