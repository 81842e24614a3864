//! Gathers what a parser finds, enforces the limits, and applies the conventions on bounds that
//! both formats share.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{Column, Instance, Limits, Row, Sos};
use crate::InputError;
use crate::error::{Warnings, excerpt, fault};
use crate::text::{Number, parse_number};

/// Solvers take a bound or side of this size as infinite.
const INFINITE: f64 = 1e20;
/// SCIP takes a coefficient of this size as zero.
const NEGLIGIBLE: f64 = 1e-9;
pub(super) const MAY_BE_CUT_OFF: &str =
    "the file has no closing End or ENDATA line, so it may be cut off";

pub(super) const MAY_BE_MAXIMISED: &str = "GLPK and python-mip leave the sense out of MPS files, so this one was minimised; --maximize \
     or --minimize says which is meant";

/// What the file has said about a column, as opposed to what it left to defaults.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Stated {
    pub lower: bool,
    pub upper: bool,
    pub between_markers: bool,
    pub binary: bool,
}

pub(super) struct Builder {
    pub instance: Instance,
    pub stated: Vec<Stated>,
    pub warnings: Warnings,
    pub states_sense: bool,
    limits: Limits,
    entries: Vec<(u32, u32, f64)>,
    members: usize,
}

/// Column numbers by name, borrowed from the file's text.
pub(super) type ColumnNames<'a> = HashMap<&'a str, u32>;

impl Builder {
    pub fn new(limits: &Limits) -> Self {
        Self {
            instance: Instance::default(),
            stated: Vec::new(),
            warnings: Warnings::default(),
            states_sense: false,
            limits: *limits,
            entries: Vec::new(),
            members: 0,
        }
    }

    pub fn check_token(&self, token: &str) -> Result<(), InputError> {
        let limit = self.limits.token_bytes;
        if token.len() > limit {
            return Err(fault!(
                "a name or number is longer than the limit of {limit} bytes; --max-token-length \
                 raises it"
            ));
        }
        Ok(())
    }

    pub fn column<'a>(
        &mut self,
        names: &mut ColumnNames<'a>,
        name: &'a str,
    ) -> Result<u32, InputError> {
        match names.entry(name) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(new) => {
                let index = next_index(self.stated.len(), self.limits.columns, "columns")?;
                self.instance.columns.push(Column::continuous(name, 0.0, 0.0, f64::INFINITY));
                self.stated.push(Stated::default());
                Ok(*new.insert(index))
            }
        }
    }

    /// A column that a later section names: a new one there is legal, but often a typing slip.
    pub fn late_column<'a>(
        &mut self,
        names: &mut ColumnNames<'a>,
        name: &'a str,
        line: usize,
    ) -> Result<u32, InputError> {
        if !names.contains_key(name) {
            let message = "a variable is in neither the objective nor any row; check its spelling";
            self.warnings.add_at(message, line, name);
        }
        self.column(names, name)
    }

    pub fn add_row(&mut self, row: Row) -> Result<u32, InputError> {
        let index = next_index(self.instance.rows.len(), self.limits.rows, "rows")?;
        self.instance.rows.push(row);
        Ok(index)
    }

    /// For N rows and ordered sets, which are kept beside the rows under the same limit.
    pub fn check_rows_beside(&self, count: usize) -> Result<(), InputError> {
        next_index(count, self.limits.rows, "rows").map(drop)
    }

    pub fn add_set(&mut self, name: &str, is_type_two: bool) -> Result<(), InputError> {
        self.check_rows_beside(self.instance.sets.len())?;
        let name = match name {
            "" => format!("sos{}", self.instance.sets.len() + 1).into(),
            name => name.into(),
        };
        self.instance.sets.push(Sos { name, is_type_two, members: Vec::new() });
        Ok(())
    }

    /// Adds to the latest set. A member without a weight is ordered by its place.
    pub fn add_member(&mut self, column: u32, weight: Option<f64>) -> Result<(), InputError> {
        self.check_nonzeros(self.members)?;
        self.members += 1;
        let set = self.instance.sets.last_mut();
        let set =
            set.ok_or_else(|| fault!("expected S1 or S2 to open a set before its members"))?;
        set.members.push((column, finite(weight.unwrap_or(set.members.len() as f64 + 1.0))?));
        Ok(())
    }

    pub fn add_entry(&mut self, row: u32, column: u32, value: f64) -> Result<(), InputError> {
        self.check_nonzeros(self.entries.len())?;
        self.entries.push((row, column, finite(value)?));
        Ok(())
    }

    pub fn check_nonzeros(&self, count: usize) -> Result<(), InputError> {
        next_index(count, self.limits.nonzeros, "nonzeros").map(drop)
    }

    pub fn set_lower(&mut self, column: u32, value: f64) {
        self.instance.columns[column as usize].lower = widen(value);
        self.stated[column as usize].lower = true;
    }

    pub fn set_upper(&mut self, column: u32, value: f64) {
        self.instance.columns[column as usize].upper = widen(value);
        self.stated[column as usize].upper = true;
    }

    pub fn number(&mut self, token: &str, line: usize) -> Result<f64, InputError> {
        match parse_number(token) {
            Some(Number::Plain(value)) => Ok(value),
            Some(Number::DecimalComma(value)) => {
                self.warnings.add_at(
                    "a comma in a number was read as a decimal point",
                    line,
                    token,
                );
                Ok(value)
            }
            Some(Number::AmbiguousComma(_)) => Err(fault!(
                "the comma in '{token}' may be a decimal comma or mark thousands; write numbers \
                 with a decimal point and no grouping"
            )),
            None => Err(fault!("'{}' is not a number", excerpt(token))),
        }
    }

    pub fn finish(mut self) -> Result<(Instance, Vec<String>), InputError> {
        if self.instance.columns.is_empty() {
            return Err(fault!("the file has no variables; it may be cut off"));
        }
        self.settle_bounds()?;
        self.check_rows()?;
        self.check_sets()?;
        self.sort_entries_by_row();
        self.merge_repeated_entries()?;
        Ok((self.instance, self.warnings.into_messages()))
    }

    fn settle_bounds(&mut self) -> Result<(), InputError> {
        for (column, stated) in self.instance.columns.iter_mut().zip(&self.stated) {
            let mut warn = |message| self.warnings.add_for(message, &column.name);
            if stated.binary {
                if stated.upper && column.upper > 1.0 || stated.lower && column.lower < 0.0 {
                    warn("a binary variable has wider bounds, which were cut to 0 and 1");
                }
                (column.lower, column.upper) = (column.lower.max(0.0), column.upper.min(1.0));
            } else if column.upper < 0.0 && !stated.lower {
                warn(
                    "a negative upper bound with no lower bound makes the lower bound -infinity; \
                     some solvers keep it at 0",
                );
                column.lower = f64::NEG_INFINITY;
            } else if stated.between_markers && !stated.upper && stated.lower {
                warn(
                    "a marked integer with only a lower bound has no upper bound; some solvers \
                     give it 1",
                );
            } else if stated.between_markers && !stated.upper {
                warn(
                    "a marked integer with no bounds is binary; some solvers leave it unbounded \
                     (a PL bound says so)",
                );
                column.upper = 1.0;
            }
            if column.lower > column.upper && !column.is_semicontinuous {
                warn("a lower bound is above its upper bound, so the problem is infeasible");
            }
            let name = || excerpt(&column.name);
            if column.lower == f64::INFINITY || column.upper == f64::NEG_INFINITY {
                return Err(fault!("the bounds of '{}' leave it only an infinite value", name()));
            }
            finite(column.objective)
                .map_err(|_| fault!("the objective coefficient of '{}' is infinite", name()))?;
        }
        Ok(())
    }

    fn check_rows(&mut self) -> Result<(), InputError> {
        for row in &mut self.instance.rows {
            (row.lower, row.upper) = (widen(row.lower), widen(row.upper));
            let name = || excerpt(&row.name);
            if !(row.lower < f64::INFINITY && row.upper > f64::NEG_INFINITY) {
                return Err(fault!("row '{}' asks for an infinite value", name()));
            }
            if row.lower > row.upper {
                let message = "a row's lower side is above its upper side, so it cannot hold";
                self.warnings.add_for(message, &row.name);
            }
            let switch = row.indicator.map(|on| &self.instance.columns[on.column as usize]);
            if let Some(switch) = switch.filter(|column| !column.is_binary()) {
                let switch = excerpt(&switch.name);
                return Err(fault!("the indicator '{switch}' of row '{}' must be binary", name()));
            }
        }
        Ok(())
    }

    fn check_sets(&mut self) -> Result<(), InputError> {
        for set in &self.instance.sets {
            let mut members = set.members.clone();
            members.sort_by_key(|&(column, _)| column);
            if members.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(fault!("the set '{}' lists a variable twice", excerpt(&set.name)));
            }
            members.sort_by(|one, other| one.1.total_cmp(&other.1));
            if set.is_type_two && members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
                let message = "an SOS2 set has equal weights; those members keep the file's order";
                self.warnings.add_for(message, &set.name);
            }
        }
        Ok(())
    }

    /// A counting sort, which keeps each row's entries in the order of the file.
    fn sort_entries_by_row(&mut self) {
        let entries = std::mem::take(&mut self.entries);
        let mut next = vec![0; self.instance.rows.len() + 1];
        for &(row, ..) in &entries {
            next[row as usize + 1] += 1;
        }
        for row in 1..next.len() {
            next[row] += next[row - 1];
        }
        let instance = &mut self.instance;
        instance.entry_columns = vec![0; entries.len()];
        instance.entry_values = vec![0.0; entries.len()];
        for (row, column, value) in entries {
            let slot = &mut next[row as usize];
            (instance.entry_columns[*slot], instance.entry_values[*slot]) = (column, value);
            *slot += 1;
        }
        next.pop();
        instance.row_ends = next;
    }

    fn merge_repeated_entries(&mut self) -> Result<(), InputError> {
        let Instance { rows, row_ends, entry_columns, entry_values, columns, .. } =
            &mut self.instance;
        let mut first_position = vec![usize::MAX; columns.len()];
        let (mut start, mut kept) = (0, 0);
        for (row, end) in rows.iter().zip(row_ends) {
            for position in start..*end {
                let first = &mut first_position[entry_columns[position] as usize];
                if (start..position).contains(first) {
                    entry_values[*first] += std::mem::take(&mut entry_values[position]);
                    finite(entry_values[*first])?;
                    let message = "a variable appears twice in a row; its coefficients were added";
                    self.warnings.add_for(message, &row.name);
                } else {
                    *first = position;
                }
            }
            for position in start..*end {
                (entry_columns[kept], entry_values[kept]) =
                    (entry_columns[position], entry_values[position]);
                let size = entry_values[kept].abs();
                if size > 0.0 && size <= NEGLIGIBLE {
                    let message = "a coefficient of 1e-9 or less in size was dropped, as SCIP would drop it; rescale the row if it matters";
                    self.warnings.add_for(message, &row.name);
                }
                kept += usize::from(size > NEGLIGIBLE);
            }
            start = std::mem::replace(end, kept);
        }
        entry_columns.truncate(kept);
        entry_values.truncate(kept);
        Ok(())
    }
}

fn next_index(count: usize, limit: u32, things: &str) -> Result<u32, InputError> {
    if count >= limit as usize {
        return Err(fault!(
            "there are more than the limit of {limit} {things}; --max-{things} raises it"
        ));
    }
    Ok(count as u32)
}

fn widen(value: f64) -> f64 {
    if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value }
}

pub(super) fn finite(value: f64) -> Result<f64, InputError> {
    if value.abs() < INFINITE {
        Ok(value)
    } else {
        Err(fault!("the coefficient {value:e} counts as infinite; it must be below 1e20 in size"))
    }
}

impl super::Indicator {
    pub(super) fn new(column: u32, value: f64) -> Result<Self, InputError> {
        if value != 0.0 && value != 1.0 {
            return Err(fault!("an indicator's value must be 0 or 1, not {value}"));
        }
        Ok(Self { column, when_one: value == 1.0 })
    }
}
