//! A mixed-integer program, and the MPS and LP files that hold one.

mod builder;
#[doc(hidden)]
pub mod check;
mod limits;
mod lp;
mod mps;
mod read;
mod recording;
mod summary;
mod unpack;
mod writer;

use serde::{Deserialize, Serialize};

pub use limits::Limits;
pub use lp::write::write_lp;
#[doc(hidden)]
pub use mps::write::is_exact_in_mps;
pub use mps::write::write_mps;
pub use read::{Format, Reading, read};
pub use recording::Recorded;
#[doc(hidden)]
pub use recording::{RecordedStart, Recording, is_note};
pub use summary::{Magnitudes, Summary};
#[doc(hidden)]
pub use unpack::{decompressed, is_tar};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Sense {
    #[default]
    Minimize,
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimise.
    pub fn sign(self) -> f64 {
        if self == Self::Minimize { 1.0 } else { -1.0 }
    }

    #[doc(hidden)]
    pub fn verb(self) -> &'static str {
        if self == Self::Minimize { "minimise" } else { "maximise" }
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    pub name: Box<str>,
    pub objective: f64,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
    /// The value is zero or within the bounds.
    pub is_semicontinuous: bool,
}

impl Column {
    pub fn continuous(name: &str, objective: f64, lower: f64, upper: f64) -> Self {
        let name = name.into();
        Self { name, objective, lower, upper, is_integer: false, is_semicontinuous: false }
    }

    pub fn integer(name: &str, objective: f64, lower: f64, upper: f64) -> Self {
        Self { is_integer: true, ..Self::continuous(name, objective, lower, upper) }
    }

    pub fn is_binary(&self) -> bool {
        self.is_integer && self.lower >= 0.0 && self.upper <= 1.0
    }

    /// The least interval that holds every allowed value.
    pub fn hull(&self) -> (f64, f64) {
        if self.is_semicontinuous {
            (self.lower.min(0.0), self.upper.max(0.0))
        } else {
            (self.lower, self.upper)
        }
    }
}

/// `lower ≤ a·x ≤ upper`; the coefficients are in [`Instance::entries`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    pub name: Box<str>,
    pub lower: f64,
    pub upper: f64,
    pub indicator: Option<Indicator>,
}

impl Row {
    pub fn new(name: &str, lower: f64, upper: f64) -> Self {
        Self { name: name.into(), lower, upper, indicator: None }
    }
}

/// The row holds only when this binary column is one (or, if `when_one` is false, zero).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Indicator {
    pub column: u32,
    pub when_one: bool,
}

/// A special ordered set: at most one member is nonzero, or two neighbours in a set of type 2.
#[derive(Debug, Clone, PartialEq)]
pub struct Sos {
    pub name: Box<str>,
    pub is_type_two: bool,
    /// Columns with the weights that order them.
    pub members: Vec<(u32, f64)>,
}

/// Rows and columns stand in the order of the file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Instance {
    pub name: String,
    pub sense: Sense,
    pub objective_name: String,
    pub objective_constant: f64,
    pub columns: Vec<Column>,
    pub sets: Vec<Sos>,
    rows: Vec<Row>,
    row_ends: Vec<usize>,
    entry_columns: Vec<u32>,
    entry_values: Vec<f64>,
}

impl Instance {
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Frees the matrix.
    pub fn into_columns(self) -> Vec<Column> {
        self.columns
    }

    pub fn nonzeros(&self) -> usize {
        self.entry_values.len()
    }

    /// The columns and coefficients of one row.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let span = row.checked_sub(1).map_or(0, |above| self.row_ends[above])..self.row_ends[row];
        let columns = self.entry_columns[span.clone()].iter().map(|&column| column as usize);
        columns.zip(self.entry_values[span].iter().copied())
    }

    /// Appends a row in which each column appears at most once.
    pub fn push_row(&mut self, row: Row, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in entries {
            self.entry_columns.push(column as u32);
            self.entry_values.push(value);
        }
        self.row_ends.push(self.entry_values.len());
        self.rows.push(row);
    }

    /// The linear relaxation: no integrality, semicontinuity, ordered sets or indicator rows.
    pub fn relaxation(&self) -> Self {
        let relax = |column: &Column| {
            let (lower, upper) = column.hull();
            Column::continuous(&column.name, column.objective, lower, upper)
        };
        let mut relaxed = Self {
            name: self.name.clone(),
            sense: self.sense,
            objective_name: self.objective_name.clone(),
            objective_constant: self.objective_constant,
            columns: self.columns.iter().map(relax).collect(),
            ..Self::default()
        };
        for (index, row) in self.rows.iter().enumerate() {
            if row.indicator.is_none() {
                relaxed.push_row(row.clone(), self.entries(index));
            }
        }
        relaxed
    }
}
