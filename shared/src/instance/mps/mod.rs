//! The MPS format, fixed and free: finds the sections and hands their lines to `records`.

mod bounds;
mod fields;
mod records;
mod row_names;
mod special;
pub(super) mod write;

use self::fields::{Fields, Layout};
use self::row_names::RowNames;
use super::builder::{Builder, ColumnNames, MAY_BE_CUT_OFF, MAY_BE_MAXIMISED};
use super::lp::sense_named;
use super::writer::Writer;
use super::{Limits, Sense};
use crate::InputError;
use crate::error::{excerpt, fault};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Sos,
    Indicators,
    End,
    Unsupported(&'static str),
}

const QUADRATIC: Section = Section::Unsupported("quadratic terms");
const HEADERS: [(&str, Section); 29] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("USERCUTS", Section::Rows),
    ("DELAYEDROWS", Section::Rows),
    ("MODELCUTS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("SOS", Section::Sos),
    ("SETS", Section::Sos),
    ("INDICATORS", Section::Indicators),
    ("ENDATA", Section::End),
    ("ENDDATA", Section::End),
    ("QUADOBJ", QUADRATIC),
    ("QMATRIX", QUADRATIC),
    ("QSECTION", QUADRATIC),
    ("QCMATRIX", QUADRATIC),
    ("DMATRIX", QUADRATIC),
    ("CSECTION", Section::Unsupported("cones")),
    ("GENCONS", Section::Unsupported("general constraints")),
    ("PWLOBJ", Section::Unsupported("piecewise-linear objectives")),
    ("PWLNAM", Section::Unsupported("piecewise-linear functions")),
    ("PWLCON", Section::Unsupported("piecewise-linear constraints")),
    ("SCENARIOS", Section::Unsupported("scenarios")),
];

fn section_named(word: &str) -> Option<Section> {
    HEADERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, section)| section)
}

pub(super) fn can_open_a_file(word: &str) -> bool {
    use Section::{Name, ObjectiveName, Rows, Sense};
    matches!(section_named(word), Some(Name | Sense | ObjectiveName | Rows))
}

/// Nothing marks a file as fixed or free, and most fixed files are also valid free ones. Blanks
/// in names are what breaks the free reading, so the fixed one is tried when that fails.
pub(super) fn parse(content: &str, limits: &Limits) -> Result<Builder, InputError> {
    let writer = Writer::of(content);
    Parser::new(limits, Layout::Free, writer).run(content).or_else(|free| {
        Parser::new(limits, Layout::Fixed, writer)
            .run(content)
            .map_err(|fixed| free.or_if_further(fixed))
    })
}

struct Parser<'a> {
    builder: Builder,
    layout: Layout,
    writer: Writer,
    section: Option<Section>,
    line: usize,
    columns: ColumnNames<'a>,
    rows: RowNames<'a>,
    state: records::State<'a>,
    stated_sense: Option<Sense>,
    commented_sense: Option<Sense>,
}

impl<'a> Parser<'a> {
    fn new(limits: &Limits, layout: Layout, writer: Writer) -> Self {
        Self {
            builder: Builder::new(limits),
            layout,
            writer,
            section: None,
            line: 0,
            columns: ColumnNames::default(),
            rows: RowNames::default(),
            state: records::State::default(),
            stated_sense: None,
            commented_sense: None,
        }
    }

    fn run(mut self, content: &'a str) -> Result<Builder, InputError> {
        for line in content.lines() {
            self.line += 1;
            self.read_line(line).map_err(|error| error.at(self.line, line))?;
        }
        if self.section != Some(Section::End) {
            self.builder.warnings.add(MAY_BE_CUT_OFF, String::new);
        }
        if self.stated_sense.is_none() && self.commented_sense == Some(Sense::Maximize) {
            self.builder.warnings.add(
                "only a comment (*SENSE:Maximize, as PuLP writes) says to maximise; it was \
                 followed, though other solvers ignore it and minimise",
                String::new,
            );
        }
        self.builder.instance.sense =
            self.stated_sense.or(self.commented_sense).unwrap_or_default();
        self.builder.states_sense = self.stated_sense.or(self.commented_sense).is_some();
        self.finish_rows()?;
        self.finish_bounds();
        // The second is what Cbc, which writes for python-mip, calls the objective.
        let omits_sense =
            self.writer == Writer::Glpk || self.builder.instance.objective_name == "OBJROW";
        if omits_sense && !self.builder.states_sense {
            self.builder.warnings.add(MAY_BE_MAXIMISED, String::new);
        }
        Ok(self.builder)
    }

    fn read_line(&mut self, line: &'a str) -> Result<(), InputError> {
        let line = self.layout.without_card_number(line);
        let statement = line.trim_ascii();
        if statement.is_empty() || self.is_comment(line, statement) {
            self.read_sense_comment(statement);
            return Ok(());
        }
        let is_known = |name: &str| self.rows.contains(name) || self.columns.contains_key(name);
        let mut fields = Fields::split(statement, is_known);
        if statement.len() > 255 {
            fields.iter().try_for_each(|field| self.builder.check_token(field))?;
        }
        let is_indented = line.starts_with([' ', '\t']);
        if let Some(section) = self.header(&fields, is_indented) {
            return self.open(section, fields[0], statement[fields[0].len()..].trim_ascii());
        }
        match self.section {
            Some(Section::Sense) => return self.read_sense(statement),
            Some(Section::ObjectiveName) => return self.name_objective(statement),
            Some(Section::Name) if self.builder.instance.name.is_empty() && is_indented => {
                self.builder.instance.name = statement.to_owned();
                return Ok(());
            }
            Some(Section::End) => {
                self.builder.warnings.add_at("text after ENDATA was ignored", self.line, line);
                return Ok(());
            }
            _ => {}
        }
        if !is_indented && fields.len() == 1 && self.section != Some(Section::Sos) {
            return Err(fault!("'{}' is not an MPS section", excerpt(statement)));
        }
        if self.layout == Layout::Fixed {
            fields = Fields::by_position(line).unwrap_or(fields);
        }
        match self.section {
            Some(Section::Rows) => self.read_row(&fields),
            // A fixed line with no name continues the column above it.
            Some(Section::Columns)
                if self.layout == Layout::Fixed
                    && line.starts_with(&" ".repeat(14))
                    && fields.len().is_multiple_of(2)
                    && !self.is_marker(&fields) =>
            {
                self.continue_column(&fields)
            }
            Some(Section::Columns) => self.read_column(&fields),
            Some(Section::Rhs | Section::Ranges) => self.read_sides(&fields),
            Some(Section::Bounds) => self.read_bound(&fields),
            Some(Section::Sos) => self.read_sos(&fields),
            Some(Section::Indicators) => self.read_indicator(&fields),
            _ => Err(fault!("expected a section such as ROWS before this line")),
        }
    }

    /// An indented `*` may open a name, so it is a comment only when no name could be meant.
    fn is_comment(&self, line: &str, statement: &str) -> bool {
        if !statement.starts_with(['*', '$']) {
            return false;
        }
        let mut words = statement.split_ascii_whitespace();
        let names_a_row = words.nth(1).is_some_and(|word| self.rows.contains(word));
        let is_data = names_a_row
            && !statement.starts_with("* ")
            && words.next().is_some_and(|word| crate::text::parse_number(word).is_some());
        line.starts_with('*') || !is_data
    }

    fn read_sense_comment(&mut self, comment: &str) {
        let words = comment.trim_start_matches(['*', ' ']).split_once(':');
        if let Some((_, sense)) = words.filter(|(key, _)| key.trim().eq_ignore_ascii_case("sense"))
        {
            self.commented_sense = sense_named(sense.trim()).or(self.commented_sense);
        }
    }

    /// Free files may indent a header or leave data unindented, so the shape of the line decides.
    fn header(&self, fields: &Fields, is_indented: bool) -> Option<Section> {
        let in_preamble = self.rows.is_empty() && self.section != Some(Section::Rows);
        if fields.len() > 2 && !in_preamble && (is_indented || self.rows.contains(fields[1])) {
            return None;
        }
        let section = section_named(fields[0])?;
        let awaits_name =
            self.section == Some(Section::ObjectiveName) && !self.state.has_objective_name();
        let fits = match (section, fields.len()) {
            _ if awaits_name && is_indented && section != Section::Rows => false,
            (_, 1) => true,
            (Section::Name, _) => in_preamble,
            (Section::Sense | Section::ObjectiveName, _) => in_preamble || !is_indented,
            (Section::Unsupported(_), _) => !is_indented,
            // Gurobi's level of laziness.
            (Section::Rows, 2) if self.section == Some(Section::Rows) => true,
            (_, 2) => !is_indented && crate::text::parse_number(fields[1]).is_none(),
            _ => false,
        };
        fits.then_some(section)
    }

    fn open(&mut self, section: Section, keyword: &str, rest: &'a str) -> Result<(), InputError> {
        // Some writers put the quadratic part in a second block, after ENDATA.
        if let Section::Unsupported(things) = section {
            return Err(fault!("{things} ({keyword}) are not supported; the model must be linear"));
        }
        if self.section == Some(Section::End) {
            self.builder.warnings.add_at("text after ENDATA was ignored", self.line, keyword);
            return Ok(());
        }
        if ["USERCUTS", "MODELCUTS"].iter().any(|cuts| cuts.eq_ignore_ascii_case(keyword)) {
            self.builder.warnings.add_at("user cuts are read as ordinary rows", self.line, keyword);
        }
        self.section = Some(section);
        match section {
            _ if rest.is_empty() => {}
            Section::Name => self.builder.instance.name = rest.to_owned(),
            Section::Sense => self.read_sense(rest)?,
            Section::ObjectiveName => self.name_objective(rest)?,
            _ => {}
        }
        Ok(())
    }

    fn read_sense(&mut self, statement: &str) -> Result<(), InputError> {
        let word = statement.split([' ', '\t', '$']).next().unwrap_or_default();
        let sense = sense_named(word).ok_or_else(|| fault!("OBJSENSE must be MIN or MAX"))?;
        self.stated_sense = Some(sense);
        Ok(())
    }
}
