//! Cuts LP text into tokens. A lexer is cheap to copy, which is how the parser looks ahead.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    pub fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Name,
    Number,
    Plus,
    Minus,
    Times,
    Colon,
    Relation(Relation),
    Implies,
    Equivalence,
    Quadratic,
    EndOfFile,
}

/// What ends a token.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// `x+y` is a sum.
    Optional,
    /// Only a blank, as in Gurobi's files, where `x+y` is a name.
    Required,
    /// As that, or the colon in `x:2`.
    RequiredInSets,
}

/// Stands on one token.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lexer<'a> {
    content: &'a str,
    start: usize,
    end: usize,
    line_start: usize,
    pub spacing: Spacing,
    pub kind: Kind,
    pub line: usize,
    pub opens_line: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(content: &'a str, spacing: Spacing) -> Self {
        let (kind, line, opens_line) = (Kind::EndOfFile, 1, true);
        Self { content, start: 0, end: 0, line_start: 0, spacing, kind, line, opens_line }.next()
    }

    /// The blanks and comments between an earlier token and this one, with any tokens between.
    pub fn text_since(&self, earlier: &Self) -> &'a str {
        &self.content[earlier.start..self.start]
    }

    pub fn has_blanks_around(&self) -> (bool, bool) {
        let is_blank =
            |at: usize| self.content.as_bytes().get(at).is_none_or(u8::is_ascii_whitespace);
        (is_blank(self.start.wrapping_sub(1)), is_blank(self.end))
    }

    /// Gurobi writes a variable called `7` or `1e5` as it is.
    pub fn can_be_a_name(&self) -> bool {
        self.kind == Kind::Name || self.kind == Kind::Number && self.spacing != Spacing::Optional
    }

    pub fn text(&self) -> &'a str {
        &self.content[self.start..self.end]
    }

    pub fn is_indented(&self) -> bool {
        self.start > self.line_start
    }

    /// Whether this token lies past the end of the line of the token before it.
    pub fn is_past_line_end(&self) -> bool {
        self.opens_line || self.kind == Kind::EndOfFile
    }

    /// The part of the line around this token, for a message.
    pub fn surroundings(&self) -> &'a str {
        let from = self.content.floor_char_boundary(self.start.saturating_sub(40));
        self.content[from.max(self.line_start)..].split('\n').next().unwrap_or_default()
    }

    pub fn next(self) -> Self {
        self.resume_at(self.end)
    }

    fn resume_at(mut self, mut position: usize) -> Self {
        let bytes = self.content.as_bytes();
        self.opens_line = position == 0;
        let line_before = (self.line, self.line_start);
        loop {
            match bytes.get(position) {
                Some(b'\n') => {
                    position += 1;
                    (self.line, self.line_start, self.opens_line) = (self.line + 1, position, true);
                }
                Some(b'\\') => {
                    let rest = &bytes[position..];
                    position += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
                }
                Some(byte) if byte.is_ascii_whitespace() => position += 1,
                _ => break,
            }
        }
        let (kind, length) = match self.spacing {
            Spacing::Optional => classify(&bytes[position..]),
            spacing => classify_word(&self.content[position..], spacing),
        };
        (self.kind, self.start, self.end) = (kind, position, position + length);
        if kind == Kind::EndOfFile {
            // A fault at the end of the file belongs to the last line that said anything.
            (self.line, self.line_start) = line_before;
        }
        self
    }

    /// The label of a statement that starts here, and what follows its colon. Labels are freer
    /// than variables' names: `1`, `flow-in` and `cap[a,b]` all occur.
    pub fn label(&self) -> Option<(&'a str, Self)> {
        if self.spacing != Spacing::Optional {
            let colon = self.next();
            let is_label = self.can_be_a_name() && colon.kind == Kind::Colon && !colon.opens_line;
            return (is_label && colon.next().kind != Kind::Colon)
                .then(|| (self.text(), colon.next()));
        }
        let rest = &self.content[self.start..];
        let length = rest.find([' ', '\t', '\n', ':', '<', '>', '=', '\\']).unwrap_or(rest.len());
        let after = rest[length..].trim_start_matches([' ', '\t']).strip_prefix(':')?;
        (length > 0 && !after.starts_with(':'))
            .then(|| (&rest[..length], self.resume_at(self.content.len() - after.len())))
    }

    /// This number with a following `D2` taken as its exponent. Without a sign that could also be
    /// a variable's name, so the parser asks only where no variable can stand.
    pub fn with_unsigned_fortran_exponent(mut self) -> Option<Self> {
        let rest = &self.content.as_bytes()[self.end..];
        let length = 1 + digits(rest.get(1..)?);
        let fits = matches!(rest[0], b'd' | b'D') && length > 1 && name_length(rest) == length;
        self.end += length;
        fits.then_some(self)
    }
}

fn classify(rest: &[u8]) -> (Kind, usize) {
    use Relation::{AtLeast, AtMost, Equal};
    match rest {
        [] => (Kind::EndOfFile, 0),
        [b'<', b'-', b'>', ..] => (Kind::Equivalence, 3),
        [b'-', b'>', ..] => (Kind::Implies, 2),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Relation(Equal), 2),
        [0xE2, 0x89, 0xA4, ..] => (Kind::Relation(AtMost), "≤".len()),
        [0xE2, 0x89, 0xA5, ..] => (Kind::Relation(AtLeast), "≥".len()),
        [b'<', ..] => (Kind::Relation(AtMost), 1),
        [b'>', ..] => (Kind::Relation(AtLeast), 1),
        [b'=', ..] => (Kind::Relation(Equal), 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b'*', ..] => (Kind::Times, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'[', ..] if is_bracketed_name(rest) => (Kind::Name, name_length(rest)),
        [b'[' | b'^', ..] => (Kind::Quadratic, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(rest)),
        _ => (Kind::Name, name_length(rest)),
    }
}

/// Like `classify`, where only blanks separate tokens. A colon still closes a label.
fn classify_word(rest: &str, spacing: Spacing) -> (Kind, usize) {
    let length = rest.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(rest.len());
    let word = match rest[..length].trim_end_matches(':') {
        word if spacing == Spacing::RequiredInSets => word.rsplit_once(':').map_or(word, |w| w.0),
        word => word,
    };
    match classify(rest.as_bytes()) {
        (kind, length) if word.is_empty() || kind == Kind::Colon => (kind, length),
        (kind, length) if length == word.len() && kind != Kind::Name => (kind, length),
        _ if word.starts_with(['-', '+']) && word.parse::<f64>().is_ok_and(|x| !x.is_nan()) => {
            (Kind::Number, word.len())
        }
        _ => (Kind::Name, word.len()),
    }
}

/// `[a,1]` is a name, while `[x^2]` and `[ x * y ]` open quadratic terms.
fn is_bracketed_name(rest: &[u8]) -> bool {
    rest[..name_length(rest)].contains(&b']')
}

fn digits(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn number_length(rest: &[u8]) -> usize {
    let mut length = digits(rest);
    let whole = length;
    // Takes in every mark between digits, so that `1,234.5` is refused rather than split.
    while let [b'.', ..] | [b',', b'0'..=b'9', ..] = rest[length..] {
        length += 1 + digits(&rest[length + 1..]);
    }
    let exponent_start = match rest[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        [b'e' | b'E' | b'D', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'd', b'+' | b'-', b'0'..=b'9', ..] if length > whole => 2,
        _ => return length,
    };
    length + exponent_start + digits(&rest[length + exponent_start..])
}

/// Signs and colons end a name, except inside brackets that close: `x[-1]` is one name.
fn name_length(rest: &[u8]) -> usize {
    let mut depth = 0_usize;
    let mut first_stop_inside = None;
    for (index, &byte) in rest.iter().enumerate() {
        match byte {
            b'[' | b'(' if index > 0 => depth += 1,
            b']' | b')' if depth > 0 => {
                depth -= 1;
                first_stop_inside = first_stop_inside.filter(|_| depth > 0);
            }
            b'+' | b'-' | b':' | b'*' if depth > 0 => {
                let stop = *first_stop_inside.get_or_insert(index);
                // Looking further would make a long line of open brackets take quadratic time.
                if index - stop > 255 {
                    return stop;
                }
            }
            b'+' | b'-' | b':' | b'*' | b'^' | b'<' | b'>' | b'=' | b'\\' | b' ' | b'\t'
            | b'\n' | b'\x0C' => return first_stop_inside.unwrap_or(index),
            0xE2 if matches!(rest[index..], [_, 0x89, 0xA4 | 0xA5, ..]) => {
                return first_stop_inside.unwrap_or(index);
            }
            _ => {}
        }
    }
    first_stop_inside.unwrap_or(rest.len())
}
