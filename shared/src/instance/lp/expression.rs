//! Linear expressions and signed values.

use super::lexer::{Kind, Lexer, Relation, Spacing};
use super::{Parser, Section, lp_solve_refusal};
use crate::InputError;
use crate::error::{excerpt, fault};
use crate::instance::builder::finite;

fn is_infinity(token: &Lexer) -> bool {
    token.kind == Kind::Name
        && ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(token.text()))
}

const DIGITS_AS_NAME: &str = "a number was read as the name of a variable, as Gurobi writes it; \
                              rename variables that are all digits, since other solvers differ";

/// What only the rest of the file can explain.
#[derive(Default)]
pub(super) struct Doubts<'a> {
    /// Numbers that stand alone in Gurobi's objective, with their signs: constants, or variables.
    lone_numbers: Vec<(Lexer<'a>, f64)>,
    /// The first minus between two names with no blank, as in `gas-north`.
    hyphen: Option<Lexer<'a>>,
    has_spaced_signs: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn settle_doubts(&mut self) -> Result<(), InputError> {
        for (token, sign) in std::mem::take(&mut self.doubts.lone_numbers) {
            match self.columns.get(token.text()) {
                Some(&column) => self.builder.instance.columns[column as usize].objective += sign,
                None => {
                    let value = sign * self.builder.number(token.text(), token.line)?;
                    self.builder.instance.objective_constant += finite(value)?;
                }
            }
        }
        if let Some(hyphen) = self.doubts.hyphen.filter(|_| self.doubts.has_spaced_signs) {
            let message = "a hyphen between two names was read as a minus, though other signs \
                           have blanks around them; Gurobi would read one name";
            self.builder.warnings.add_at(message, hyphen.line, hyphen.surroundings());
        }
        Ok(())
    }

    /// Whether the number here is a term on its own in a file of Gurobi's, which writes no
    /// constants in rows.
    fn is_at_a_lone_number(&mut self) -> bool {
        if self.token.spacing == Spacing::Optional || self.token.kind != Kind::Number {
            return false;
        }
        let number = self.token;
        self.token = number.next();
        let is_alone = !self.token.can_be_a_name() || self.header().is_some();
        self.token = number;
        is_alone
    }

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
            let is_lone = self.is_at_a_lone_number();
            if is_lone && matches!(self.section, Some(Section::Objective(_))) {
                self.builder.check_nonzeros(self.doubts.lone_numbers.len())?;
                let number = self.advance()?;
                self.doubts.lone_numbers.push((number, sign.unwrap_or(1.0)));
                continue;
            }
            let has_number = self.token.kind == Kind::Number && !is_lone;
            let value =
                sign.unwrap_or(1.0) * if has_number { self.read_coefficient()? } else { 1.0 };
            if has_number && self.token.kind == Kind::Times {
                self.advance()?;
            } else if has_number && (!self.token.can_be_a_name() || self.header().is_some()) {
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
        if !self.token.can_be_a_name() {
            return Err(self.expected("a variable"));
        }
        if name.ends_with(';') && self.token.next().is_past_line_end() {
            return Err(lp_solve_refusal());
        }
        if self.token.kind == Kind::Number {
            self.builder.warnings.add_at(DIGITS_AS_NAME, self.token.line, name);
        } else if self.token.spacing == Spacing::Optional && self.is_arithmetic(name) {
            return Err(fault!(
                "'{}' is not a variable; write each term as a number and a name, with no blank \
                 inside a name",
                excerpt(name)
            ));
        }
        if name.eq_ignore_ascii_case("nan") || is_infinity(&self.token) {
            return Err(fault!("'{name}' is neither a finite coefficient nor a variable"));
        }
        self.advance()?;
        Ok(name)
    }

    /// These would otherwise pass as names, and so change the model without a word. `(1,2)` is one.
    fn is_arithmetic(&self, name: &str) -> bool {
        let Some(inside) = name.strip_prefix('(') else {
            return name.starts_with(['/', ',', ']', '–', '—']) || name.ends_with(['²', '³']);
        };
        let is_one_term = |inside: &str| {
            self.columns.contains_key(inside)
                || inside.parse::<f64>().is_ok_and(|_| inside.contains('.'))
        };
        name.matches('(').count() != name.matches(')').count()
            || inside.strip_suffix(')').is_some_and(is_one_term)
            || inside.contains(")/")
    }

    fn read_signs(&mut self) -> Result<Option<f64>, InputError> {
        let mut sign = None;
        while let Kind::Plus | Kind::Minus = self.token.kind {
            match self.token.has_blanks_around() {
                (true, true) => self.doubts.has_spaced_signs = true,
                (false, false) if self.follows_a_name && self.token.kind == Kind::Minus => {
                    self.doubts.hyphen.get_or_insert(self.token);
                }
                _ => {}
            }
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
