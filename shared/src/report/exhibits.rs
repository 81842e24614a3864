//! The part of a reproduction's report that people read: the same tables in Markdown and on the page.

use serde::{Deserialize, Serialize};

use crate::error::fault;
use crate::{InputError, versioned};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table<Cell> {
    pub title: String,
    pub note: String,
    /// The first entry stands over the rows' labels.
    pub header: Vec<String>,
    pub rows: Vec<(String, Vec<Cell>)>,
}

impl<Cell> Table<Cell> {
    pub fn new(title: &str, note: &str, header: &[&str], rows: Vec<(String, Vec<Cell>)>) -> Self {
        let header = header.iter().map(ToString::to_string).collect();
        Self { title: title.into(), note: note.into(), header, rows }
    }

    fn is_rectangular(&self) -> bool {
        self.rows.iter().all(|(_, cells)| cells.len() + 1 == self.header.len())
    }

    fn to_markdown(&self, text: impl Fn(&Cell) -> String) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let row = |(label, cells): &(String, Vec<Cell>)| {
            line(std::iter::once(label.clone()).chain(cells.iter().map(&text)).collect())
        };
        let rule = line(vec!["---".into(); self.header.len()]);
        let rows: String = self.rows.iter().map(row).collect();
        format!("\n## {}\n\n{}\n\n{}{rule}{rows}", self.title, self.note, line(self.header.clone()))
    }
}

/// A value's size against the largest in its heat map, from 0 for nothing to 4.
pub fn shade(value: f64, largest: f64) -> usize {
    (4.0 * (value.abs() / largest).sqrt()).ceil().min(4.0) as usize
}

impl Table<f64> {
    pub fn shade(&self, value: f64) -> usize {
        shade(value, self.largest())
    }

    #[doc(hidden)]
    pub fn largest(&self) -> f64 {
        let cells = self.rows.iter().flat_map(|(_, cells)| cells);
        cells.fold(1e-12, |largest, cell| largest.max(cell.abs()))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exhibits {
    format: String,
    version: u32,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(default)]
    pub tables: Vec<Table<String>>,
    /// Standardised coefficients, by term and family.
    #[serde(default)]
    pub heat_map: Option<Table<f64>>,
}

impl Exhibits {
    const FORMAT: &str = "sparsebranch-reproduction";
    const VERSION: u32 = 1;

    pub fn new(title: String) -> Self {
        let (notes, tables, heat_map) = Default::default();
        Self { format: Self::FORMAT.into(), version: Self::VERSION, title, notes, tables, heat_map }
    }

    pub fn is_format_of(bytes: &[u8]) -> bool {
        versioned::format_of(bytes).is_some_and(|format| format == Self::FORMAT)
    }

    pub fn to_json(&self) -> String {
        versioned::to_json_lines(self)
    }

    /// Reads the `report.json` that `reproduce` writes, leaving out its raw figures.
    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let exhibits: Self = versioned::read_versioned(file, bytes, Self::FORMAT, Self::VERSION)?;
        let ragged = exhibits.tables.iter().find(|table| !table.is_rectangular());
        let ragged_map = exhibits.heat_map.as_ref().filter(|map| !map.is_rectangular());
        match ragged.map(|table| &table.title).or(ragged_map.map(|map| &map.title)) {
            Some(title) => {
                Err(fault!("the rows of '{title}' do not match its header").in_file(file))
            }
            None => Ok(exhibits),
        }
    }

    pub fn to_markdown(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\n{note}\n"));
        let tables = self.tables.iter().map(|table| table.to_markdown(String::clone));
        let heat_map = self.heat_map.iter().map(|map| {
            let largest = map.largest();
            map.to_markdown(|&value| match shade(value, largest) {
                0 => "·".into(),
                shade => format!("{} {value:+.2}", ["░", "▒", "▓", "█"][shade - 1]),
            })
        });
        format!("# {}\n{}", self.title, notes.chain(tables).chain(heat_map).collect::<String>())
    }
}
