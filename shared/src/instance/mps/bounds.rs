//! The lines of the BOUNDS section, whose set name and value may each be left out.

use super::Parser;
use crate::InputError;
use crate::error::{excerpt, fault};
use crate::instance::writer::Writer;
use crate::text::parse_number;

const KINDS: [&str; 11] = ["UP", "LO", "FX", "LI", "UI", "SC", "SI", "FR", "MI", "PL", "BV"];
const BOUND_SETS: usize = 2;

impl<'a> Parser<'a> {
    pub(super) fn read_bound(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        if fields[0].eq_ignore_ascii_case("PI") {
            return Err(fault!("partial integers are not supported"));
        }
        let &kind =
            KINDS.iter().find(|kind| kind.eq_ignore_ascii_case(fields[0])).ok_or_else(|| {
                fault!("'{}' is not a bound type; use {}", excerpt(fields[0]), KINDS.join(", "))
            })?;
        let needs_value = matches!(kind, "UP" | "LO" | "FX" | "LI" | "UI");
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (Some(set), name, Some(value)),
            [name, value] if self.is_name_and_value(name, value, needs_value) => {
                (None, name, Some(value))
            }
            [set, name] => (Some(set), name, None),
            [name] => (None, name, None),
            _ => return Err(fault!("expected a bound type, a set name, a column and a value")),
        };
        let value = match value {
            Some(value) => self.builder.number(value, self.line)?,
            None if needs_value => return Err(fault!("this {kind} bound has no value")),
            None => f64::INFINITY,
        };
        if self.is_first_set(BOUND_SETS, set) {
            let column = self.builder.late_column(&mut self.columns, name, self.line)?;
            self.apply_bound(kind, column, value);
        }
        Ok(())
    }

    /// Two fields are a column and its value, or a set and a column; a column may be named `7`.
    fn is_name_and_value(&self, first: &str, second: &str, needs_value: bool) -> bool {
        let is_column = |name| self.columns.contains_key(name);
        let first_is_the_set = self.state.first_sets[BOUND_SETS] == Some(first);
        parse_number(second).is_some()
            && (is_column(first) && (needs_value || !is_column(second))
                || !first_is_the_set && !is_column(second))
    }

    /// To Xpress, a semicontinuous variable with no threshold has that of 1.
    pub(super) fn finish_bounds(&mut self) {
        let columns = self.builder.instance.columns.iter_mut().zip(&self.builder.stated);
        for (column, stated) in columns.filter(|_| self.writer == Writer::Xpress) {
            if column.is_semicontinuous && !stated.lower {
                column.lower = 1.0;
            }
        }
    }

    fn apply_bound(&mut self, kind: &str, column: u32, value: f64) {
        let (lower, upper) = match kind {
            "LO" | "LI" => (Some(value), None),
            "FX" => (Some(value), Some(value)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => {
                let earlier = &self.builder.instance.columns[column as usize];
                if earlier.lower > 0.0 || earlier.upper < 1.0 {
                    let message = "a binary keeps the bounds that fix it, as Gurobi and Xpress \
                                   mean it; some solvers let BV free it again";
                    self.builder.warnings.add_at(message, self.line, &earlier.name);
                }
                (Some(earlier.lower.max(0.0)), Some(earlier.upper.min(1.0)))
            }
            "SC" | "SI" if value == 0.0 => {
                let message = "a semicontinuous bound of 0 was read as no upper bound";
                let name = &self.builder.instance.columns[column as usize].name;
                self.builder.warnings.add_at(message, self.line, name);
                (None, Some(f64::INFINITY))
            }
            _ => (None, Some(value)),
        };
        if let Some(lower) = lower {
            self.builder.set_lower(column, lower);
        }
        if let Some(upper) = upper {
            self.builder.set_upper(column, upper);
        }
        let column = &mut self.builder.instance.columns[column as usize];
        column.is_integer |= matches!(kind, "LI" | "UI" | "BV" | "SI");
        column.is_semicontinuous |= matches!(kind, "SC" | "SI");
    }
}
