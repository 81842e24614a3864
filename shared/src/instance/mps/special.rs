//! Markers, special ordered sets and indicator rows.

use super::Parser;
use super::records::RowId;
use crate::InputError;
use crate::error::{excerpt, fault};
use crate::instance::Indicator;
use crate::text::parse_number;

fn is_word(field: &str, word: &str) -> bool {
    field.trim_matches(['\'', '"', '‘', '’']).eq_ignore_ascii_case(word)
}

/// Whether `S1` or `S2` names type two.
fn set_type(field: &str) -> Option<bool> {
    ["S1", "S2"].iter().position(|kind| kind.eq_ignore_ascii_case(field)).map(|index| index == 1)
}

impl<'a> Parser<'a> {
    pub(super) fn is_marker(&self, fields: &[&str]) -> bool {
        matches!(fields, [.., marker, kind]
            if marker.len() >= 6 && is_word(marker, "MARKER") && parse_number(kind).is_none())
    }

    pub(super) fn read_marker(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        match fields[fields.len() - 1] {
            kind if is_word(kind, "INTORG") => self.state.between_integer_markers = true,
            kind if is_word(kind, "INTEND") => self.state.between_integer_markers = false,
            kind if is_word(kind, "SOSEND") => self.state.between_sos_markers = false,
            kind if is_word(kind, "SOSORG") => {
                let name = fields.len().checked_sub(3).map_or("", |index| fields[index]);
                self.builder.add_set(name, set_type(fields[0]).unwrap_or(false))?;
                self.state.between_sos_markers = true;
            }
            kind => {
                return Err(fault!("{} is not a marker; use 'INTORG' or 'INTEND'", excerpt(kind)));
            }
        }
        Ok(())
    }

    pub(super) fn read_sos(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        let is_column = |name: &str| self.columns.contains_key(name);
        let is_member =
            matches!(fields, [name, weight] if is_column(name) && parse_number(weight).is_some());
        let current_set = self.builder.instance.sets.last().map(|set| &*set.name);
        let names_its_set =
            matches!(fields, [set, name, _] if Some(*set) == current_set && is_column(name));
        if let Some(is_type_two) = set_type(fields[0]).filter(|_| !is_member && !names_its_set) {
            let name = match fields[1..] {
                [keyword, name, ..] if is_word(keyword, "SOS") => name,
                [name, ..] => name,
                [] => "",
            };
            return self.builder.add_set(name, is_type_two);
        }
        let (name, weight) = match *fields {
            [_, name, weight] if names_its_set => (name, Some(weight)),
            [name, weight] if is_member => (name, Some(weight)),
            [name] if is_column(name) => (name, None),
            [set, name] if Some(set) == current_set && is_column(name) => (name, None),
            [member] | [_, member] if member.contains(':') => member
                .rsplit_once(':')
                .map_or((member, None), |(name, weight)| (name, Some(weight))),
            [name] | [name, _] => return Err(unknown_column(name)),
            _ => return Err(fault!("expected a column of the current set and its weight")),
        };
        let &column = self.columns.get(name).ok_or_else(|| unknown_column(name))?;
        let weight = weight.map(|weight| self.builder.number(weight, self.line)).transpose()?;
        self.builder.add_member(column, weight)
    }

    pub(super) fn read_indicator(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        let (row, name, value) = match *fields {
            [keyword, row, name, value] if is_word(keyword, "IF") => (row, name, value),
            ["FF" | "OI", ..] => {
                return Err(fault!(
                    "only IF indicators are supported, not FF ('<->') or OI ('<-')"
                ));
            }
            _ => return Err(fault!("expected IF, a row, a binary column, and 0 or 1")),
        };
        let RowId::Constraint(row) = self.row_named(row)? else {
            return Err(fault!("an N row cannot have an indicator"));
        };
        let &column = self.columns.get(name).ok_or_else(|| unknown_column(name))?;
        let indicator = Indicator::new(column, self.builder.number(value, self.line)?)?;
        match self.builder.instance.rows[row as usize].indicator.replace(indicator) {
            Some(_) => Err(fault!("this row already has an indicator")),
            None => Ok(()),
        }
    }
}

fn unknown_column(name: &str) -> InputError {
    fault!("the column '{}' is not declared in COLUMNS", excerpt(name))
}
