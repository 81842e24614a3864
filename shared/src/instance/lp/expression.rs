//! Linear expressions and signed values.

use super::lexer::{Kind, Lexer, Relation};
use super::{Parser, lp_solve_refusal};
use crate::InputError;
use crate::error::{excerpt, fault};
use crate::instance::builder::finite;

fn is_infinity(token: &Lexer) -> bool {
    token.kind == Kind::Name
        && ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(token.text()))
}

impl<'a> Parser<'a> {
    /// Reads terms into `self.terms` for as long as signs join them; returns the constant part.
    pub(super) fn read_expression(&mut self) -> Result<f64, InputError> {
        self.terms.clear();
        let mut constant = 0.0;
        let mut is_first = true;
        loop {
            let sign = self.read_signs()?;
            let starts_a_term = matches!(self.token.kind, Kind::Name | Kind::Number);
            if sign.is_none() && !(is_first && starts_a_term && self.header().is_none()) {
                return Ok(constant);
            }
            is_first = false;
            let has_number = self.token.kind == Kind::Number;
            let value =
                sign.unwrap_or(1.0) * if has_number { self.read_coefficient()? } else { 1.0 };
            if has_number && self.token.kind == Kind::Times {
                self.advance()?;
            } else if has_number && (self.token.kind != Kind::Name || self.header().is_some()) {
                constant = finite(constant + value)?;
                continue;
            }
            let name = self.read_name()?;
            let column = self.builder.column(&mut self.columns, name)?;
            self.builder.check_nonzeros(self.terms.len())?;
            self.terms.push((column, finite(value)?));
        }
    }

    fn read_coefficient(&mut self) -> Result<f64, InputError> {
        if let Some(longer) = self.token.with_unsigned_fortran_exponent() {
            let next = longer.next();
            if next.kind == Kind::Name && !next.opens_line {
                self.token = longer;
            } else {
                let message = "a term such as 2D1 was read as 2 times the variable D1";
                self.builder.warnings.add_at(message, longer.line, longer.text());
            }
        }
        let token = self.advance()?;
        self.builder.number(token.text(), token.line)
    }

    pub(super) fn read_name(&mut self) -> Result<&'a str, InputError> {
        let name = self.token.text();
        if self.token.kind != Kind::Name {
            return Err(self.expected("a variable"));
        }
        if name.ends_with(';') && self.token.next().is_past_line_end() {
            return Err(lp_solve_refusal());
        }
        // These would otherwise pass as names, and so change the model without a word.
        if name.starts_with(['(', '/', ',', ']', '–', '—']) || name.ends_with(['²', '³']) {
            return Err(fault!(
                "'{}' is not a variable; write each term as a number and a name",
                excerpt(name)
            ));
        }
        if name.eq_ignore_ascii_case("nan") || is_infinity(&self.token) {
            return Err(fault!("'{name}' is neither a finite coefficient nor a variable"));
        }
        self.advance()?;
        Ok(name)
    }

    fn read_signs(&mut self) -> Result<Option<f64>, InputError> {
        let mut sign = None;
        while let Kind::Plus | Kind::Minus = self.token.kind {
            let factor = if self.advance()?.kind == Kind::Minus { -1.0 } else { 1.0 };
            sign = Some(sign.unwrap_or(1.0) * factor);
        }
        Ok(sign)
    }

    /// A signed number or infinity, standing alone.
    pub(super) fn read_value(&mut self) -> Result<f64, InputError> {
        let sign = self.read_signs()?.unwrap_or(1.0);
        if is_infinity(&self.token) {
            self.advance()?;
            return Ok(sign * f64::INFINITY);
        }
        if self.token.kind != Kind::Number {
            return Err(self.expected("a number (variables belong left of the relation)"));
        }
        self.token = self.token.with_unsigned_fortran_exponent().unwrap_or(self.token);
        let token = self.advance()?;
        Ok(0.0 + sign * self.builder.number(token.text(), token.line)?)
    }

    /// The token after a value that starts here, if one does.
    pub(super) fn after_value(&self) -> Option<Lexer<'a>> {
        let mut token = self.token;
        while let Kind::Plus | Kind::Minus = token.kind {
            token = token.next();
        }
        match token.kind {
            Kind::Number => Some(token.with_unsigned_fortran_exponent().unwrap_or(token).next()),
            _ => is_infinity(&token).then(|| token.next()),
        }
    }

    pub(super) fn read_relation(&mut self) -> Result<Relation, InputError> {
        let Kind::Relation(relation) = self.token.kind else {
            return Err(self.expected("+, -, <=, >= or ="));
        };
        self.advance()?;
        Ok(relation)
    }
}
