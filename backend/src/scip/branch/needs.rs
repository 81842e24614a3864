//! Tells which of the dear readings from SCIP some features need.

use std::collections::BTreeSet;

use shared::features::{Feature, Signal};

#[derive(Debug, Clone, Copy, Default)]
pub struct Needs {
    pub(super) rows: bool,
    pub(super) incumbent: bool,
    pub(super) scores: bool,
    pub(super) degeneracy: bool,
}

impl Needs {
    pub const ALL: Self = Self { rows: true, incumbent: true, scores: true, degeneracy: true };

    pub fn of(features: &BTreeSet<Feature>) -> Self {
        let signals = || features.iter().filter_map(|feature| feature.signal());
        Self {
            rows: features.iter().any(|feature| feature.group().reads_rows()),
            incumbent: features.iter().any(|feature| feature.name().ends_with("incumbent_value")),
            scores: signals()
                .any(|it| matches!(it, Signal::Conflicts | Signal::Inferences | Signal::ScipScore)),
            degeneracy: signals().any(|it| it == Signal::Degeneracy),
        }
    }
}
