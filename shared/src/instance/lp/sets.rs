//! The special ordered sets of an LP file.

use super::lexer::Kind;
use super::{Parser, Section};
use crate::InputError;
use crate::instance::writer::Writer;

fn names_a_type(word: &str) -> bool {
    matches!(word, "S1" | "s1" | "S2" | "s2")
}

impl Parser<'_> {
    /// Xpress writes a set as a row whose coefficients are the weights: `x + 2 y = S1`. Reads the
    /// end of one, after its terms, if it stands here.
    pub(super) fn read_end_of_set_row(&mut self, label: Option<&str>) -> Result<bool, InputError> {
        let kind = self.token.next();
        if self.token.text() != "=" || !names_a_type(kind.text()) || !kind.next().is_past_line_end()
        {
            return Ok(false);
        }
        if self.columns.contains_key(kind.text()) && self.writer != Writer::Xpress {
            return Ok(false);
        }
        self.builder.add_set(label.unwrap_or_default(), kind.text().ends_with('2'))?;
        for &(column, weight) in &self.terms {
            self.builder.add_member(column, Some(weight))?;
        }
        self.token = kind.next();
        Ok(true)
    }

    pub(super) fn starts_a_set(&self) -> bool {
        names_a_type(self.token.text())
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

    pub(super) fn read_set_body(&mut self, label: Option<&str>) -> Result<(), InputError> {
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
        let is_labelled_value = self.token.can_be_a_name()
            && colon.kind == Kind::Colon
            && matches!(colon.next().kind, Kind::Number | Kind::Plus | Kind::Minus);
        is_labelled_value
            && (self.section == Some(Section::Sos) || self.columns.contains_key(self.token.text()))
    }
}
