//! The CPLEX LP format: finds the sections and hands their statements to `statements`.

mod expression;
mod lexer;
mod sets;
mod statements;
pub(super) mod write;

use foldhash::HashSet;

use self::lexer::{Kind, Lexer, Spacing};
use super::builder::{Builder, ColumnNames, MAY_BE_CUT_OFF};
use super::writer::Writer;
use super::{Limits, Sense};
use crate::InputError;
use crate::error::{excerpt, fault};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Section {
    Objective(Sense),
    Rows,
    UserCuts,
    Bounds,
    Integers,
    Binaries,
    Semicontinuous,
    SemiIntegers,
    Sos,
    End,
    Unsupported(&'static str),
}

/// Longer spellings come before those that they begin with.
const KEYWORDS: &[(&[&str], Section)] = &[
    (&["subject", "to"], Section::Rows),
    (&["such", "that"], Section::Rows),
    (&["lazy", "constraints"], Section::Rows),
    (&["delayed", "rows"], Section::Rows),
    (&["user", "cuts"], Section::UserCuts),
    (&["model", "cuts"], Section::UserCuts),
    (&["partial", "integers"], Section::Unsupported("partial integers")),
    (&["semi", "continuous"], Section::Semicontinuous),
    (&["semi", "integers"], Section::SemiIntegers),
    (&["semi", "integer"], Section::SemiIntegers),
    (&["semi-continuous"], Section::Semicontinuous),
    (&["semi-integer"], Section::SemiIntegers),
    (&["s.c."], Section::Semicontinuous),
    (&["s.i."], Section::SemiIntegers),
    (&["p.i."], Section::Unsupported("partial integers")),
    (&["subjectto"], Section::Rows),
    (&["suchthat"], Section::Rows),
    (&["gens"], Section::Integers),
    (&["ints"], Section::Integers),
    (&["bins"], Section::Binaries),
    (&["general", "constraints"], Section::Unsupported("general constraints")),
    (&["general", "constraint"], Section::Unsupported("general constraints")),
    (&["semi", "-", "continuous"], Section::Semicontinuous),
    (&["semi", "-", "integer"], Section::SemiIntegers),
    (&["semi", "-", "integers"], Section::SemiIntegers),
    (&["st"], Section::Rows),
    (&["s.t."], Section::Rows),
    (&["s.t"], Section::Rows),
    (&["st."], Section::Rows),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["general"], Section::Integers),
    (&["generals"], Section::Integers),
    (&["gen"], Section::Integers),
    (&["integer"], Section::Integers),
    (&["integers"], Section::Integers),
    (&["int"], Section::Integers),
    (&["binary"], Section::Binaries),
    (&["binaries"], Section::Binaries),
    (&["bin"], Section::Binaries),
    (&["semi"], Section::Semicontinuous),
    (&["semis"], Section::Semicontinuous),
    (&["semicontinuous"], Section::Semicontinuous),
    (&["sos"], Section::Sos),
    (&["end"], Section::End),
    (&["gencons"], Section::Unsupported("general constraints")),
    (&["pwlobj"], Section::Unsupported("piecewise-linear objectives")),
    (&["pwl"], Section::Unsupported("piecewise-linear constraints")),
    (&["scenario"], Section::Unsupported("scenarios")),
];

pub(super) fn sense_named(word: &str) -> Option<Sense> {
    let (start, ending) = word.split_at_checked(3)?;
    ["", "imize", "imise", "imum"].iter().find(|known| known.eq_ignore_ascii_case(ending))?;
    [("min", Sense::Minimize), ("max", Sense::Maximize)]
        .into_iter()
        .find_map(|(name, sense)| name.eq_ignore_ascii_case(start).then_some(sense))
}

pub(super) fn can_open_a_file(word: &str) -> bool {
    sense_named(word).is_some() || word.eq_ignore_ascii_case("subject")
}

/// Gurobi writes names as they were given, and blanks around everything else. If its file cannot
/// be read so, someone has edited it, and it is read as any other.
pub(super) fn parse(content: &str, limits: &Limits) -> Result<Builder, InputError> {
    let writer = Writer::of(content);
    let usual = || parse_with(content, limits, writer, Spacing::Optional);
    if writer != Writer::Gurobi {
        return usual();
    }
    parse_with(content, limits, writer, Spacing::Required).or_else(|error| {
        let mut builder = usual().map_err(|other| error.clone().or_if_further(other))?;
        let message = "this file has Gurobi's header but not its blanks between all tokens, so \
                       signs inside names were read as operators";
        builder.warnings.add(message, || format!("line {}", error.line().unwrap_or(1)));
        Ok(builder)
    })
}

fn parse_with(
    content: &str,
    limits: &Limits,
    writer: Writer,
    spacing: Spacing,
) -> Result<Builder, InputError> {
    let mut parser = Parser {
        builder: Builder::new(limits),
        writer,
        token: Lexer::new(content, spacing),
        follows_a_name: false,
        section: None,
        headers_are_indented: false,
        columns: ColumnNames::default(),
        row_names: HashSet::default(),
        terms: Vec::new(),
        doubts: expression::Doubts::default(),
    };
    match parser.run().and_then(|()| parser.settle_doubts()) {
        Ok(()) => Ok(parser.builder),
        Err(error) => {
            let error = if is_lp_solve_syntax(content) { lp_solve_refusal() } else { error };
            Err(error.at(parser.token.line, parser.token.surroundings()))
        }
    }
}

fn is_lp_solve_syntax(content: &str) -> bool {
    let mut lines = content.lines().map(str::trim).filter(|line| !line.starts_with('\\')).take(20);
    lines.any(|line| line.ends_with(';') || line.starts_with("/*"))
}

fn lp_solve_refusal() -> InputError {
    fault!(
        "this is lp_solve's syntax (statements end in ';'), not CPLEX LP; convert it with \
         'lp_solve -parse FILE.lp -wfmps FILE.mps'"
    )
}

struct Parser<'a> {
    builder: Builder,
    writer: Writer,
    token: Lexer<'a>,
    follows_a_name: bool,
    section: Option<Section>,
    headers_are_indented: bool,
    columns: ColumnNames<'a>,
    row_names: HashSet<&'a str>,
    /// The terms of the expression last read.
    terms: Vec<(u32, f64)>,
    doubts: expression::Doubts<'a>,
}

impl<'a> Parser<'a> {
    fn run(&mut self) -> Result<(), InputError> {
        while self.token.kind != Kind::EndOfFile {
            if let Some((section, after)) = self.header() {
                self.open(section, after)?;
                continue;
            }
            match self.section {
                Some(Section::Rows | Section::UserCuts) => self.read_row()?,
                Some(Section::Bounds) => self.read_bound()?,
                Some(Section::Sos) => self.read_set()?,
                Some(Section::End) => {
                    let (line, text) = (self.token.line, self.token.surroundings());
                    self.builder.warnings.add_at("text after End was ignored", line, text);
                    return Ok(());
                }
                Some(Section::Objective(_)) => return Err(self.expected("+, - or Subject To")),
                Some(kind) => self.read_listed_variable(kind)?,
                None => return Err(self.expected("Minimize or Maximize")),
            }
        }
        if self.section != Some(Section::End) {
            self.builder.warnings.add(MAY_BE_CUT_OFF, String::new);
        }
        Ok(())
    }

    fn open(&mut self, section: Section, after: Lexer<'a>) -> Result<(), InputError> {
        match section {
            Section::Unsupported(things) => {
                return Err(fault!("{things} are not supported; the model must be linear"));
            }
            Section::Objective(_)
                if self.section.is_some()
                    || after.text() == "multi-objectives"
                    || after.text() == "multi" && after.next().kind == Kind::Minus =>
            {
                return Err(fault!("multiple objectives are not supported"));
            }
            Section::UserCuts => {
                let line = self.token.line;
                self.builder.warnings.add_at(
                    "user cuts are read as ordinary rows",
                    line,
                    "User Cuts",
                );
            }
            _ => {}
        }
        self.headers_are_indented = self.token.is_indented();
        // Gurobi's `Lazy Constraints 2` says how lazy they are, which changes no answer.
        let has_level = self.token.text().eq_ignore_ascii_case("lazy")
            && after.kind == Kind::Number
            && !after.opens_line
            && after.next().is_past_line_end();
        (self.section, self.token) = (Some(section), if has_level { after.next() } else { after });
        if self.token.spacing != Spacing::Optional {
            let is_sets = section == Section::Sos;
            self.token.spacing = if is_sets { Spacing::RequiredInSets } else { Spacing::Required };
        }
        match section {
            Section::Objective(sense) => self.read_objective(sense),
            _ => Ok(()),
        }
    }

    /// The section that opens here, and the token after its keyword. Variables and rows may be
    /// called `bin`, `end` or `st`, so a keyword counts only where it is not used as one.
    fn header(&self) -> Option<(Section, Lexer<'a>)> {
        if !self.token.opens_line || self.token.kind != Kind::Name {
            return None;
        }
        let (section, words, after) = self.keyword()?;
        let in_objective = matches!(self.section, None | Some(Section::Objective(_)));
        let has_colon = after.kind == Kind::Colon && !after.opens_line;
        let after = if has_colon { after.next() } else { after };
        let is_alone = after.is_past_line_end();
        let stands_like_a_header = !self.token.is_indented() || self.headers_are_indented;
        let is_variable = self.columns.contains_key(self.token.text());
        let opens = match section {
            // Two variables in a list may be called `model` and `cuts`.
            _ if words > 1 && is_variable && self.is_in_a_list() && self.token.is_indented() => {
                false
            }
            _ if self.section.is_none() || words > 1 => true,
            Section::Rows => {
                in_objective && (is_alone || stands_like_a_header || after.label().is_some())
            }
            Section::Objective(_) => is_alone && !has_colon && !is_variable,
            _ if has_colon => {
                is_alone
                    && stands_like_a_header
                    && !matches!(self.section, Some(Section::Rows | Section::Objective(_)))
            }
            Section::End if is_variable => after.kind == Kind::EndOfFile,
            _ if is_variable => is_alone && !self.token.is_indented() && !self.is_in_a_list(),
            _ if is_alone => true,
            _ => {
                stands_like_a_header
                    && matches!(after.kind, Kind::Name | Kind::Number)
                    && !after.text().eq_ignore_ascii_case("free")
            }
        };
        let is_a_lone_header_in_a_list =
            is_variable && is_alone && !has_colon && self.list_is_indented_but_not_this();
        (opens || is_a_lone_header_in_a_list).then_some((section, after))
    }

    fn keyword(&self) -> Option<(Section, usize, Lexer<'a>)> {
        if let Some(sense) = sense_named(self.token.text()) {
            return Some((Section::Objective(sense), 1, self.token.next()));
        }
        KEYWORDS.iter().find_map(|&(words, section)| {
            let mut token = self.token;
            for word in words {
                if !token.text().eq_ignore_ascii_case(word) || token.line != self.token.line {
                    return None;
                }
                token = token.next();
            }
            Some((section, words.len(), token))
        })
    }

    fn is_in_a_list(&self) -> bool {
        use Section::{Binaries, Integers, SemiIntegers, Semicontinuous};
        matches!(self.section, Some(Integers | Binaries | Semicontinuous | SemiIntegers))
    }

    /// In a list whose entries are indented, an unindented keyword is a header whatever else it
    /// names.
    fn list_is_indented_but_not_this(&self) -> bool {
        let next = self.token.next();
        self.is_in_a_list()
            && !self.token.is_indented()
            && next.kind == Kind::Name
            && next.is_indented()
    }

    fn advance(&mut self) -> Result<Lexer<'a>, InputError> {
        let token = self.token;
        self.builder.check_token(token.text())?;
        (self.token, self.follows_a_name) = (token.next(), token.kind == Kind::Name);
        Ok(token)
    }

    fn expected(&self, what: &str) -> InputError {
        match self.token.kind {
            Kind::EndOfFile => fault!("expected {what}, but the file ends; it may be cut off"),
            Kind::Quadratic | Kind::Times => {
                fault!("quadratic terms are not supported; the model must be linear")
            }
            Kind::Equivalence => fault!("'<->' indicators are not supported; write two with '->'"),
            Kind::Name | Kind::Number if self.follows_a_name && !self.token.opens_line => fault!(
                "expected {what}, found '{}'; if that is part of a name, replace the blank before \
                 it, since a name in an LP file cannot hold one",
                excerpt(self.token.text())
            ),
            Kind::Relation(_) if self.token.surroundings().contains("<- ") => {
                fault!("'<-' indicators are not supported; write the opposite with '->'")
            }
            _ => fault!("expected {what}, found '{}'", excerpt(self.token.text())),
        }
    }
}
