//! The lines of the ROWS, COLUMNS, RHS and RANGES sections.

use super::{Parser, Section};
use crate::InputError;
use crate::error::{excerpt, fault};
use crate::instance::Row;
use crate::instance::builder::finite;
use crate::instance::writer::Writer;

#[derive(Debug, Clone, Copy)]
pub(super) enum RowId {
    Constraint(u32),
    /// An N row. Which of them is the objective is settled at the end, as OBJNAME may come late.
    Free(u32),
}

#[derive(Debug, Clone, Copy)]
enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

struct Sides {
    relation: Relation,
    rhs: Option<f64>,
    range: Option<f64>,
}

struct FreeRow<'a> {
    name: &'a str,
    rhs: f64,
}

#[derive(Default)]
pub(super) struct State<'a> {
    sides: Vec<Sides>,
    free_rows: Vec<FreeRow<'a>>,
    free_entries: Vec<(u32, u32, f64)>,
    objective_name: Option<(&'a str, usize)>,
    current_column: Option<(&'a str, u32)>,
    pub between_integer_markers: bool,
    pub between_sos_markers: bool,
    /// The first set named in RHS, RANGES and BOUNDS.
    pub first_sets: [Option<&'a str>; 3],
}

impl State<'_> {
    pub fn has_objective_name(&self) -> bool {
        self.objective_name.is_some()
    }
}

impl<'a> Parser<'a> {
    pub(super) fn name_objective(&mut self, statement: &'a str) -> Result<(), InputError> {
        if self.state.has_objective_name() {
            return Err(fault!("OBJNAME names more than one row"));
        }
        let name = statement.split(" $").next().unwrap_or(statement).trim_ascii();
        self.state.objective_name = Some((name, self.line));
        Ok(())
    }

    pub(super) fn read_row(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        let &[kind, name] = fields else {
            return Err(match fields {
                ["N", _, _, _, _, _] => fault!("multiple objectives are not supported"),
                _ => fault!("expected a row type (N, L, G or E) and a name"),
            });
        };
        let relation = match kind {
            "L" | "l" => Some(Relation::AtMost),
            "G" | "g" => Some(Relation::AtLeast),
            "E" | "e" => Some(Relation::Equal),
            "N" | "n" => None,
            _ => return Err(fault!("'{}' is not a row type; use N, L, G or E", excerpt(kind))),
        };
        let id = match relation {
            Some(relation) => {
                self.state.sides.push(Sides { relation, rhs: None, range: None });
                RowId::Constraint(self.builder.add_row(Row::new(name, 0.0, 0.0))?)
            }
            None => {
                self.builder.check_rows_beside(self.state.free_rows.len())?;
                self.state.free_rows.push(FreeRow { name, rhs: 0.0 });
                RowId::Free(self.state.free_rows.len() as u32 - 1)
            }
        };
        match self.rows.insert(name, id) {
            Some(_) => Err(fault!("the row '{}' is declared twice; rename one", excerpt(name))),
            None => Ok(()),
        }
    }

    pub(super) fn row_named(&self, name: &str) -> Result<RowId, InputError> {
        self.rows.get(name).ok_or_else(|| {
            let constraints = self.builder.instance.rows.iter().map(|row| &*row.name);
            let mut known = constraints.chain(self.state.free_rows.iter().map(|row| row.name));
            let similar = known.find(|known| known.eq_ignore_ascii_case(name));
            let cure = similar.map(|known| format!("; did you mean '{}'?", excerpt(known)));
            fault!(
                "the row '{}' is not declared in ROWS{}",
                excerpt(name),
                cure.unwrap_or_default()
            )
        })
    }

    pub(super) fn read_column(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        if self.is_marker(fields) {
            return self.read_marker(fields);
        }
        let (&name, pairs) = match fields.split_first() {
            Some(split) if matches!(fields.len(), 3 | 5) => split,
            _ => {
                return Err(fault!("expected a column name and one or two pairs of row and value"));
            }
        };
        let column = match self.state.current_column {
            Some((current, column)) if current == name => column,
            _ => self.start_column(name)?,
        };
        self.read_entries(column, pairs)
    }

    pub(super) fn continue_column(&mut self, pairs: &[&'a str]) -> Result<(), InputError> {
        let (_, column) =
            self.state.current_column.ok_or_else(|| fault!("expected a column name"))?;
        self.read_entries(column, pairs)
    }

    fn read_entries(&mut self, column: u32, pairs: &[&'a str]) -> Result<(), InputError> {
        for pair in pairs.chunks_exact(2) {
            let row = self.row_named(pair[0])?;
            let value = self.builder.number(pair[1], self.line)?;
            match row {
                RowId::Constraint(row) => self.builder.add_entry(row, column, value)?,
                RowId::Free(row) => {
                    self.builder.check_nonzeros(self.state.free_entries.len())?;
                    self.state.free_entries.push((row, column, finite(value)?));
                }
            }
        }
        Ok(())
    }

    fn start_column(&mut self, name: &'a str) -> Result<u32, InputError> {
        let known = self.columns.len();
        let column = self.builder.column(&mut self.columns, name)?;
        self.state.current_column = Some((name, column));
        if self.columns.len() == known {
            let message = "a column's lines are not together; they were read as one variable";
            self.builder.warnings.add_at(message, self.line, name);
        } else if self.state.between_sos_markers {
            self.builder.add_member(column, None)?;
        }
        if self.state.between_integer_markers {
            self.builder.instance.columns[column as usize].is_integer = true;
            self.builder.stated[column as usize].between_markers = true;
        }
        Ok(column)
    }

    /// A file may hold several right-hand sides, ranges or bounds; solvers use the first of each.
    pub(super) fn is_first_set(&mut self, kind: usize, set: Option<&'a str>) -> bool {
        let Some(set) = set else { return true };
        let is_first = *self.state.first_sets[kind].get_or_insert(set) == set;
        if !is_first {
            let message =
                "only the first set of RHS, RANGES or BOUNDS is used; another was ignored";
            self.builder.warnings.add_at(message, self.line, set);
        }
        is_first
    }

    pub(super) fn read_sides(&mut self, fields: &[&'a str]) -> Result<(), InputError> {
        let (set, pairs) = match fields.len() {
            2 | 4 => (None, fields),
            3 | 5 => (Some(fields[0]), &fields[1..]),
            _ => return Err(fault!("expected a set name and one or two pairs of row and value")),
        };
        let is_range = self.section == Some(Section::Ranges);
        for pair in pairs.chunks_exact(2) {
            let row = self.row_named(pair[0])?;
            let value = self.builder.number(pair[1], self.line)?;
            if !self.is_first_set(usize::from(is_range), set) {
                continue;
            }
            let problem = match row {
                RowId::Free(_) if is_range => Some("a range on an N row was ignored"),
                RowId::Free(row) => {
                    self.state.free_rows[row as usize].rhs = value;
                    None
                }
                RowId::Constraint(row) => {
                    let sides = &mut self.state.sides[row as usize];
                    let slot = if is_range { &mut sides.range } else { &mut sides.rhs };
                    let earlier = slot.replace(value).filter(|&earlier| earlier != value);
                    earlier.map(|_| "a row has two right-hand sides or ranges; the last was used")
                }
            };
            if let Some(message) = problem {
                self.builder.warnings.add_at(message, self.line, pair[0]);
            }
        }
        Ok(())
    }

    pub(super) fn finish_rows(&mut self) -> Result<(), InputError> {
        for (row, sides) in self.builder.instance.rows.iter_mut().zip(&self.state.sides) {
            let rhs = sides.rhs.unwrap_or(0.0);
            (row.lower, row.upper) = match (sides.relation, sides.range) {
                (Relation::AtMost, None) => (f64::NEG_INFINITY, rhs),
                (Relation::AtLeast, None) => (rhs, f64::INFINITY),
                (Relation::Equal, None) => (rhs, rhs),
                (Relation::AtMost, Some(range)) => (rhs - range.abs(), rhs),
                (Relation::AtLeast, Some(range)) => (rhs, rhs + range.abs()),
                (Relation::Equal, Some(range)) => (rhs + range.min(0.0), rhs + range.max(0.0)),
            };
        }
        if self.state.between_integer_markers {
            let message = "an INTORG marker has no INTEND; every column after it is integer";
            self.builder.warnings.add(message, String::new);
        }
        self.choose_objective()
    }

    fn choose_objective(&mut self) -> Result<(), InputError> {
        let chosen = match self.state.objective_name {
            None => 0,
            Some((name, line)) => match self.rows.get(name) {
                Some(RowId::Free(row)) => row,
                _ => return Err(fault!("OBJNAME must name a row of type N").at(line, name)),
            },
        };
        let (instance, warnings) = (&mut self.builder.instance, &mut self.builder.warnings);
        for (row, FreeRow { name, rhs }) in (0..).zip(&self.state.free_rows) {
            if row == chosen {
                instance.objective_name = (*name).to_owned();
                instance.objective_constant = 0.0 - finite(*rhs)?;
                if self.writer == Writer::Glpk && *rhs != 0.0 {
                    instance.objective_constant = *rhs;
                    let message = "the objective's right-hand side was read as its constant, as \
                                   GLPK means it; other solvers negate it";
                    warnings.add(message, String::new);
                }
            } else {
                warnings.add_for("an N row other than the objective was dropped", name);
            }
        }
        if self.state.free_rows.is_empty() {
            warnings.add("there is no N row, so the objective is zero", String::new);
        }
        for &(_, column, value) in self.state.free_entries.iter().filter(|entry| entry.0 == chosen)
        {
            instance.columns[column as usize].objective += value;
        }
        Ok(())
    }
}
