//! A starting solution, as SCIP's `.sol` and Gurobi's `.sol` and `.mst` files spell it.

use serde::{Deserialize, Serialize};

use crate::InputError;
use crate::error::{excerpt, fault};
use crate::text::{self, Number};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    pub name: String,
    /// `None` where the file says that it is unknown.
    pub value: Option<f64>,
    pub line: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Start {
    pub file: String,
    pub entries: Vec<Entry>,
    /// SCIP lists only the nonzero values of a whole solution. Elsewhere, a missing one is open.
    pub omits_zeros: bool,
}

impl Start {
    pub fn read(file: &str, bytes: Vec<u8>) -> Result<Self, InputError> {
        let content = text::decode(bytes).map_err(|error| error.in_file(file))?.content;
        let (mut entries, mut has_header) = (Vec::new(), false);
        for (number, line) in (1..).zip(content.lines()) {
            let statement = line.trim();
            let lowercase = statement.to_lowercase();
            if ["objective value:", "=obj="].iter().any(|word| lowercase.starts_with(word)) {
                has_header = true;
            } else if !(statement.is_empty()
                || ["#", "solution status:"].iter().any(|word| lowercase.starts_with(word)))
            {
                let entry = entry(statement, number);
                entries.push(entry.map_err(|error| error.at(number, line).in_file(file))?);
            }
        }
        if entries.is_empty() && !has_header {
            return Err(fault!("the file holds no values").in_file(file));
        }
        let omits_zeros = has_header && entries.iter().all(|entry| entry.value.is_some());
        Ok(Self { file: file.into(), entries, omits_zeros })
    }
}

/// The value stands last, since a name from a fixed MPS file may hold blanks.
fn entry(statement: &str, line: usize) -> Result<Entry, InputError> {
    if statement.eq_ignore_ascii_case("no solution available") {
        return Err(fault!("the solve that wrote this file found no solution"));
    } else if statement.starts_with("<?xml") {
        return Err(fault!("CPLEX's XML is not read; give a name and a value on each line"));
    }
    let statement = statement.rsplit_once("(obj:").map_or(statement, |(start, _)| start).trim_end();
    let (name, value) = statement
        .rsplit_once([' ', '\t'])
        .ok_or_else(|| fault!("expected a variable's name, a blank and its value"))?;
    let value = match text::parse_number(value) {
        Some(Number::Plain(value) | Number::DecimalComma(value)) if value.abs() < 1e20 => {
            Some(value)
        }
        _ if value.eq_ignore_ascii_case("unknown") => None,
        _ => {
            return Err(fault!("'{}' is not a finite number with a decimal point", excerpt(value)));
        }
    };
    Ok(Entry { name: name.trim_end().into(), value, line })
}
