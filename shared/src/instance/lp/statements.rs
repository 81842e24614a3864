//! The objective, rows, bounds and variable lists of an LP file.

use super::lexer::{Kind, Lexer, Relation, Spacing};
use super::{Parser, Section};
use crate::InputError;
use crate::error::fault;
use crate::instance::builder::finite;
use crate::instance::writer::Writer;
use crate::instance::{Indicator, Row, Sense};

/// The sides that one or two relations put on a row or a variable.
#[derive(Default)]
struct Interval {
    lower: Option<f64>,
    upper: Option<f64>,
}

impl Interval {
    fn restrict(&mut self, relation: Relation, value: f64) -> Result<(), InputError> {
        let lower_twice = relation != Relation::AtMost && self.lower.replace(value).is_some();
        let upper_twice = relation != Relation::AtLeast && self.upper.replace(value).is_some();
        if lower_twice || upper_twice {
            return Err(fault!("two relations must point the same way, as in 1 <= x + y <= 2"));
        }
        Ok(())
    }
}

impl<'a> Parser<'a> {
    pub(super) fn read_label(&mut self) -> Result<Option<&'a str>, InputError> {
        let Some((label, after)) = self.token.label().filter(|_| self.header().is_none()) else {
            return Ok(None);
        };
        self.builder.check_token(label)?;
        self.token = after;
        Ok(Some(label))
    }

    pub(super) fn read_objective(&mut self, sense: Sense) -> Result<(), InputError> {
        let start = self.token;
        let name = self.read_label()?.unwrap_or_default();
        let constant = self.read_expression()? + self.commented_constant(&start)?;
        self.builder.states_sense = true;
        let instance = &mut self.builder.instance;
        (instance.sense, instance.objective_constant) = (sense, constant);
        instance.objective_name = name.to_owned();
        for &(column, value) in &self.terms {
            instance.columns[column as usize].objective += value;
        }
        Ok(())
    }

    /// GLPK writes the objective's constant as `\* constant term = 5 *\`.
    fn commented_constant(&mut self, start: &Lexer) -> Result<f64, InputError> {
        let text = self.token.text_since(start);
        let mut comments = memchr::memchr_iter(b'\\', text.as_bytes());
        let value = comments.find_map(|at| {
            let mut words = text[at + 1..].split_ascii_whitespace();
            let opening = ["*", "constant", "term", "="];
            let fits =
                |word: &str| words.next().is_some_and(|found| found.eq_ignore_ascii_case(word));
            opening.into_iter().all(fits).then(|| words.next())?
        });
        let Some(value) = value else { return Ok(0.0) };
        let message = "the objective's constant stands in a comment, as GLPK writes it; it was \
                       added, though other solvers leave it out";
        self.builder.warnings.add(message, String::new);
        finite(self.builder.number(value, self.token.line)?)
    }

    pub(super) fn read_row(&mut self) -> Result<(), InputError> {
        let line = self.token.line;
        let label = self.read_label()?;
        if self.starts_a_set() {
            return self.read_set_body(label);
        }
        let mut indicator = None;
        let Some(mut sides) = self.read_comparison(label)? else { return Ok(()) };
        if self.token.kind == Kind::Implies {
            let (&[(column, 1.0)], true) = (&self.terms[..], sides.0 == sides.1) else {
                return Err(fault!("an indicator is written 'b = 1 -> row' or 'b = 0 -> row'"));
            };
            indicator = Some(Indicator::new(column, sides.0)?);
            self.advance()?;
            let inner = self.read_comparison(None)?;
            sides = inner.ok_or_else(|| fault!("a set cannot have an indicator"))?;
        }
        if !self.token.is_past_line_end() && self.token.label().is_none() {
            return Err(self.expected("the end of the row (variables belong left of the relation)"));
        }
        if let Some(label) = label.filter(|label| !self.row_names.insert(label)) {
            self.builder.warnings.add_at("two rows share a name; both were kept", line, label);
        }
        let number = self.builder.instance.rows.len() + 1;
        let name = label.map_or_else(|| format!("R{number}").into(), Box::from);
        let row = self.builder.add_row(Row { name, lower: sides.0, upper: sides.1, indicator })?;
        self.terms
            .iter()
            .try_for_each(|&(column, value)| self.builder.add_entry(row, column, value))
    }

    /// `terms ≤ b`, `a ≤ terms` or `a ≤ terms ≤ b`; returns the sides, net of any constant. There
    /// are none if it turns out to be a set, which then takes the label.
    fn read_comparison(&mut self, label: Option<&str>) -> Result<Option<(f64, f64)>, InputError> {
        let mut interval = Interval::default();
        // Gurobi's rows have one side, and `7 >= 1` there is about the variable 7.
        let has_left_side =
            self.token.spacing == Spacing::Optional && self.read_left_side(&mut interval)?;
        let constant = self.read_expression()?;
        if !has_left_side && constant == 0.0 && self.read_end_of_set_row(label)? {
            return Ok(None);
        }
        if !has_left_side || matches!(self.token.kind, Kind::Relation(_)) {
            let relation = self.read_relation()?;
            interval.restrict(relation, self.read_value()?)?;
        } else if self.token.kind == Kind::EndOfFile {
            return Err(self.expected("the rest of the row"));
        }
        Ok(Some((
            interval.lower.map_or(f64::NEG_INFINITY, |lower| lower - constant),
            interval.upper.map_or(f64::INFINITY, |upper| upper - constant),
        )))
    }

    /// Reads the `a ≤` of `a ≤ terms`. In `0 ≥ 5` there are no terms, so that is left alone.
    fn read_left_side(&mut self, interval: &mut Interval) -> Result<bool, InputError> {
        if !self.after_value().is_some_and(|next| matches!(next.kind, Kind::Relation(_))) {
            return Ok(false);
        }
        let start = self.token;
        let value = self.read_value()?;
        let relation = self.read_relation()?;
        if self.after_value().is_some_and(|next| next.is_past_line_end()) {
            self.token = start;
            return Ok(false);
        }
        interval.restrict(relation.mirrored(), value)?;
        Ok(true)
    }

    pub(super) fn read_bound(&mut self) -> Result<(), InputError> {
        let mut interval = Interval::default();
        let has_left_side = self.read_left_side(&mut interval)?;
        let column = self.read_late_column()?;
        if !has_left_side && self.token.text().eq_ignore_ascii_case("free") {
            self.advance()?;
            interval.lower = Some(f64::NEG_INFINITY);
            let freed = &self.builder.instance.columns[column as usize];
            if freed.upper.is_finite() {
                let message = "a variable is called free after it got an upper bound, as \
                               python-mip writes it; the bound was kept, though some solvers drop it";
                self.builder.warnings.add_for(message, &freed.name);
            }
        } else if matches!(self.token.kind, Kind::Relation(_)) {
            let relation = self.read_relation()?;
            interval.restrict(relation, self.read_value()?)?;
        } else if !has_left_side {
            return Err(self.expected("<=, >=, = or free"));
        }
        if let Some(lower) = interval.lower {
            self.builder.set_lower(column, lower);
        }
        if let Some(upper) = interval.upper {
            self.builder.set_upper(column, upper);
        }
        Ok(())
    }

    pub(super) fn read_late_column(&mut self) -> Result<u32, InputError> {
        let line = self.token.line;
        let name = self.read_name()?;
        self.builder.late_column(&mut self.columns, name, line)
    }

    /// Xpress's `x > 2`: the least value of a semicontinuous variable but zero. Its default is 1.
    fn read_threshold(&mut self, column: usize) -> Result<Option<f64>, InputError> {
        if self.token.kind == Kind::Relation(Relation::AtLeast) {
            self.advance()?;
            return self.read_value().map(Some);
        }
        let has_none = self.builder.instance.columns[column].lower <= 0.0;
        Ok((self.writer == Writer::Xpress && has_none).then_some(1.0))
    }

    pub(super) fn read_listed_variable(&mut self, list: Section) -> Result<(), InputError> {
        // A comma may be part of a name, but one that closes an unknown name separates a list.
        let text = self.token.text();
        if !self.columns.contains_key(text)
            && text.split(',').any(|part| self.columns.contains_key(part))
        {
            return Err(fault!("variables in a list are separated by blanks, not commas"));
        }
        let index = self.read_late_column()? as usize;
        let is_semi = matches!(list, Section::Semicontinuous | Section::SemiIntegers);
        let threshold = if is_semi { self.read_threshold(index)? } else { None };
        let column = &mut self.builder.instance.columns[index];
        column.is_integer |= list != Section::Semicontinuous;
        // Beside a threshold, a positive lower bound is a true one, and rules zero out.
        column.is_semicontinuous |= is_semi && (threshold.is_none() || column.lower <= 0.0);
        column.lower = threshold.map_or(column.lower, |threshold| threshold.max(column.lower));
        self.builder.stated[index].binary |= list == Section::Binaries;
        Ok(())
    }
}
