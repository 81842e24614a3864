//! The objective, rows, bounds, variable lists and ordered sets of an LP file.

use super::lexer::{Kind, Relation};
use super::{Parser, Section};
use crate::InputError;
use crate::error::fault;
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
    fn read_label(&mut self) -> Result<Option<&'a str>, InputError> {
        let Some((label, after)) = self.token.label().filter(|_| self.header().is_none()) else {
            return Ok(None);
        };
        self.builder.check_token(label)?;
        self.token = after;
        Ok(Some(label))
    }

    pub(super) fn read_objective(&mut self, sense: Sense) -> Result<(), InputError> {
        let name = self.read_label()?.unwrap_or_default();
        let constant = self.read_expression()?;
        let instance = &mut self.builder.instance;
        (instance.sense, instance.objective_constant) = (sense, constant);
        instance.objective_name = name.to_owned();
        for &(column, value) in &self.terms {
            instance.columns[column as usize].objective += value;
        }
        Ok(())
    }

    pub(super) fn read_row(&mut self) -> Result<(), InputError> {
        let line = self.token.line;
        let label = self.read_label()?;
        if self.starts_a_set() {
            return self.read_set_body(label);
        }
        let mut indicator = None;
        let mut sides = self.read_comparison()?;
        if self.token.kind == Kind::Implies {
            let (&[(column, 1.0)], true) = (&self.terms[..], sides.0 == sides.1) else {
                return Err(fault!("an indicator is written 'b = 1 -> row' or 'b = 0 -> row'"));
            };
            indicator = Some(Indicator::new(column, sides.0)?);
            self.advance()?;
            sides = self.read_comparison()?;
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

    /// `terms ≤ b`, `a ≤ terms` or `a ≤ terms ≤ b`; returns the sides, net of any constant.
    fn read_comparison(&mut self) -> Result<(f64, f64), InputError> {
        let mut interval = Interval::default();
        let has_left_side = self.read_left_side(&mut interval)?;
        let constant = self.read_expression()?;
        if !has_left_side || matches!(self.token.kind, Kind::Relation(_)) {
            let relation = self.read_relation()?;
            interval.restrict(relation, self.read_value()?)?;
        } else if self.token.kind == Kind::EndOfFile {
            return Err(self.expected("the rest of the row"));
        }
        Ok((
            interval.lower.map_or(f64::NEG_INFINITY, |lower| lower - constant),
            interval.upper.map_or(f64::INFINITY, |upper| upper - constant),
        ))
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
            interval = Interval { lower: Some(f64::NEG_INFINITY), upper: Some(f64::INFINITY) };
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

    fn read_late_column(&mut self) -> Result<u32, InputError> {
        let line = self.token.line;
        let name = self.read_name()?;
        self.builder.late_column(&mut self.columns, name, line)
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
        let column = &mut self.builder.instance.columns[index];
        column.is_integer |= list != Section::Semicontinuous;
        column.is_semicontinuous |= matches!(list, Section::Semicontinuous | Section::SemiIntegers);
        self.builder.stated[index].binary |= list == Section::Binaries;
        Ok(())
    }

    fn starts_a_set(&self) -> bool {
        matches!(self.token.text(), "S1" | "s1" | "S2" | "s2")
            && self.token.next().kind == Kind::Colon
            && self.token.next().next().kind == Kind::Colon
    }

    pub(super) fn read_set(&mut self) -> Result<(), InputError> {
        let label = if self.starts_a_set() { None } else { self.read_label()? };
        if !self.starts_a_set() {
            return Err(self.expected("a set such as 'name: S1:: x:1 y:2'"));
        }
        self.read_set_body(label)
    }

    fn read_set_body(&mut self, label: Option<&str>) -> Result<(), InputError> {
        self.builder.add_set(label.unwrap_or_default(), self.token.text().ends_with('2'))?;
        self.token = self.token.next().next().next();
        while self.starts_a_member() {
            let column = self.read_late_column()?;
            self.advance()?;
            let weight = self.read_value()?;
            self.builder.add_member(column, Some(weight))?;
        }
        Ok(())
    }

    /// `x:1` is a member, while `name: S1::` and `name: 2 x <= 1` open the next statement.
    fn starts_a_member(&self) -> bool {
        let colon = self.token.next();
        let is_labelled_value = self.token.kind == Kind::Name
            && colon.kind == Kind::Colon
            && matches!(colon.next().kind, Kind::Number | Kind::Plus | Kind::Minus);
        is_labelled_value
            && (self.section == Some(Section::Sos) || self.columns.contains_key(self.token.text()))
    }
}
