//! Tables of candidate features, as spreadsheets save them.

mod write;

use std::collections::BTreeSet;

use csv::StringRecord;

pub use write::{features_csv, scores_csv};

use crate::InputError;
use crate::error::{excerpt, fault};
use crate::features::{Feature, FeatureMatrix, LARGEST_FEATURE};
use crate::text::{self, Number, parse_number};

const SEPARATORS: [u8; 4] = *b",;\t|";
const NAME_HEADERS: [&str; 6] = ["candidate", "name", "variable", "var", "column", "id"];
const TOTAL_NAMES: [&str; 5] = ["total", "totals", "sum", "average", "grand total"];
/// How far down a title and notes may push the header.
const HEADER_SEARCH_ROWS: usize = 50;
pub const MAX_TABLE_BYTES: usize = 256 << 20;
const MAX_CANDIDATES: usize = 1_000_000;

/// Candidates with their features, from a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FeatureTable {
    pub names: Vec<String>,
    pub features: FeatureMatrix,
    /// The features that the table gives; the others of the 101 are 0.
    pub present: BTreeSet<Feature>,
    pub warnings: Vec<String>,
}

impl FeatureTable {
    /// Every feature in `needed` must have a column and a number in each row.
    pub fn read(
        file: &str,
        bytes: Vec<u8>,
        needed: &BTreeSet<Feature>,
    ) -> Result<Self, InputError> {
        read_table(bytes, needed).map_err(|error| error.in_file(file))
    }
}

/// Begins the cause of a table that is sound, and may suit another model.
#[doc(hidden)]
pub const LACKS_FEATURES: &str = "the model uses features that the table lacks";

/// Says which of the `needed` features are not `present`, if any. Signals may be left out.
pub fn missing_features(present: &BTreeSet<Feature>, needed: &BTreeSet<Feature>) -> Option<String> {
    let missing = names_of(needed.difference(present).filter(|each| each.signal().is_none()))?;
    Some(format!("{LACKS_FEATURES}: {missing}"))
}

/// The names of the signals that are `needed` and not `present`, if any.
#[doc(hidden)]
pub fn missing_signals(present: &BTreeSet<Feature>, needed: &BTreeSet<Feature>) -> Option<String> {
    names_of(needed.difference(present).filter(|each| each.signal().is_some()))
}

fn names_of<'a>(features: impl Iterator<Item = &'a Feature>) -> Option<String> {
    let names: Vec<_> = features.map(|feature| feature.name()).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

struct Header {
    separator: u8,
    record: usize,
    line: usize,
    features: Vec<(usize, Feature)>,
    name_column: Option<usize>,
    width: usize,
}

fn records(content: &str, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> + '_ {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(content.as_bytes());
    // Flexible records of valid UTF-8 in memory cannot fail to be read.
    reader.into_records().flatten().map(|record| {
        let (line, byte) =
            record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let skipped_blank_lines =
            content.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n');
        (line + skipped_blank_lines.count(), record)
    })
}

/// The row and separator that give the most known feature names.
fn find_header(content: &str) -> Option<Header> {
    let headers = SEPARATORS.into_iter().flat_map(|separator| {
        records(content, separator).take(HEADER_SEARCH_ROWS).enumerate().map(
            move |(record, (line, cells))| {
                let names = || cells.iter().map(unquoted).enumerate();
                let features =
                    names().filter_map(|(column, name)| Some((column, Feature::named(name)?)));
                let column_named =
                    |wanted: &&str| names().position(|(_, name)| name.eq_ignore_ascii_case(wanted));
                let unnamed_first = cells.get(0).is_some_and(str::is_empty).then_some(0);
                let name_column = NAME_HEADERS.iter().find_map(column_named).or(unnamed_first);
                Header {
                    separator,
                    record,
                    line,
                    features: features.collect(),
                    name_column,
                    width: cells.len(),
                }
            },
        )
    });
    headers
        .filter(|header| !header.features.is_empty())
        .min_by_key(|header| std::cmp::Reverse(header.features.len()))
}

/// A blank before a quoted cell hides its quotes from the CSV reader.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
}

fn read_table(bytes: Vec<u8>, needed: &BTreeSet<Feature>) -> Result<FeatureTable, InputError> {
    if bytes.len() > MAX_TABLE_BYTES {
        return Err(fault!("a feature table is at most {} MiB", MAX_TABLE_BYTES >> 20));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(fault!("this is a workbook; save the sheet as CSV"));
    }
    let text::Text { content, code_page_was_guessed } = text::decode(bytes)?;
    let header = find_header(&content).ok_or_else(|| {
        fault!("no row names any feature; the header needs names such as 'floor_distance'")
    })?;
    let mut present = BTreeSet::new();
    if let Some((_, twice)) = header.features.iter().find(|(_, feature)| !present.insert(*feature))
    {
        return Err(fault!("two columns are named '{}'", twice.name()).at(header.line, ""));
    }
    if let Some(cause) = missing_features(&present, needed) {
        return Err(fault!("{cause}").at(header.line, ""));
    }
    let rows = || {
        let below = records(&content, header.separator).skip(header.record + 1);
        below.filter(|(_, cells)| header.is_data(cells))
    };
    let count = rows().take(MAX_CANDIDATES + 1).count();
    if count == 0 || count > MAX_CANDIDATES {
        return Err(fault!("a feature table has 1 to {MAX_CANDIDATES} rows below its header"));
    }
    let has_decimal_commas = rows().any(|(_, cells)| {
        let numbers = header.features.iter().filter_map(|&(column, _)| cells.get(column));
        numbers.map(parse_number).any(|number| matches!(number, Some(Number::DecimalComma(_))))
    });
    let mut table = FeatureTable {
        names: Vec::new(),
        features: FeatureMatrix::zeros(count),
        present,
        warnings: Vec::new(),
    };
    for (candidate, (line, cells)) in rows().enumerate() {
        if cells.iter().skip(header.width).any(|cell| !cell.is_empty()) {
            let cause = "this row has more cells than the header; put decimal commas in quotes";
            return Err(fault!("{cause}").at(line, ""));
        }
        if cells.len() < header.width
            && header.features.iter().any(|&(column, _)| column >= cells.len())
        {
            return Err(fault!(
                "this row has {} cells, but the header has {}",
                cells.len(),
                header.width
            )
            .at(line, ""));
        }
        for &(column, feature) in &header.features {
            match read_cell(unquoted(&cells[column]), has_decimal_commas) {
                Ok(value) => table.features.set(candidate, feature, value),
                Err(cause) if needed.contains(&feature) => {
                    return Err(fault!("in column '{}', {cause}", feature.name()).at(line, ""));
                }
                Err(_) => drop(table.present.remove(&feature)),
            }
        }
        let name =
            header.name_column.and_then(|column| cells.get(column)).filter(|name| !name.is_empty());
        table.names.push(
            name.map_or_else(|| format!("row {}", candidate + 1), |name| unquoted(name).into()),
        );
    }
    table.features.estimate_signals(|feature| table.present.contains(&feature));
    table.warnings.extend(missing_signals(&table.present, needed).map(|missing| {
        format!("the table lacks {missing}, so SCIP's own ranking under this model may differ")
    }));
    if code_page_was_guessed {
        table.warnings.push(text::GUESSED_CODE_PAGE.into());
    }
    if let Some(total) =
        table.names.pop_if(|name| count > 1 && TOTAL_NAMES.contains(&&*name.to_lowercase()))
    {
        table.features.resize(count - 1);
        table
            .warnings
            .push(format!("the last row, '{total}', was left out as a summary of the others"));
    }
    Ok(table)
}

impl Header {
    /// Empty rows, `#` notes and repeats of the header are not candidates.
    fn is_data(&self, cells: &StringRecord) -> bool {
        let repeats_header = |&(column, feature): &(usize, Feature)| {
            cells.get(column).is_some_and(|cell| cell.eq_ignore_ascii_case(feature.name()))
        };
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_note = filled == 1 && cells[0].starts_with('#');
        filled > 0 && !is_note && !self.features.iter().all(repeats_header)
    }
}

/// `1,234.5`, `1.234,5` or `1 234,5` as `1234.5`, where the marks can only mean one thing.
fn without_grouping(cell: &str) -> Option<String> {
    let mark = cell.chars().find(|character| ",. '".contains(*character))?;
    let (whole, fraction) =
        cell.split_once(|other| other != mark && ",.".contains(other)).unwrap_or((cell, ""));
    let groups: Vec<&str> = whole.trim_start_matches('-').split(mark).collect();
    let is_grouped = groups[1..].iter().all(|group| text::could_be_thousands(groups[0], group));
    let is_certain = groups.len() > 2 || !fraction.is_empty() || " '".contains(mark);
    (is_grouped && is_certain).then(|| format!("{}.{fraction}", whole.replace(mark, "")))
}

fn read_cell(cell: &str, has_decimal_commas: bool) -> Result<f64, String> {
    let ungrouped = without_grouping(cell);
    let (whole, fraction) = cell.trim_start_matches('-').split_once('.').unwrap_or_default();
    if has_decimal_commas && text::could_be_thousands(whole, fraction) {
        return Err(format!(
            "the point in '{cell}' may mark thousands, as other cells have decimal commas"
        ));
    }
    let value = match parse_number(ungrouped.as_deref().unwrap_or(cell)) {
        Some(Number::Plain(value) | Number::DecimalComma(value)) => value,
        Some(Number::AmbiguousComma(value)) if has_decimal_commas => value,
        Some(Number::AmbiguousComma(_)) => {
            return Err(format!(
                "the comma in '{cell}' may mark decimals or thousands; use a point"
            ));
        }
        None if cell.eq_ignore_ascii_case("true") => 1.0,
        None if cell.eq_ignore_ascii_case("false") => 0.0,
        None if cell.is_empty() => return Err("the cell is empty".into()),
        None => return Err(format!("'{}' is not a number", excerpt(cell))),
    };
    if value.abs() > LARGEST_FEATURE {
        return Err(format!("'{}' is larger than the limit of {LARGEST_FEATURE:e}", excerpt(cell)));
    }
    Ok(value)
}
