//! Splits an MPS line into its fields, by blanks or by position.

use std::ops::Deref;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Free,
    Fixed,
}

impl Layout {
    /// Punched cards were numbered from column 73 on, and some programs still do it.
    pub fn without_card_number(self, line: &str) -> &str {
        match self {
            Self::Fixed => match line.char_indices().nth(72) {
                Some((cut, _)) if line[..cut].ends_with("        ") => &line[..cut],
                _ => line,
            },
            Self::Free => line,
        }
    }
}

/// One more than any valid line has, so that an overlong line is noticed.
const MOST_FIELDS: usize = 7;

#[derive(Default)]
pub(super) struct Fields<'a> {
    slots: [&'a str; MOST_FIELDS],
    count: usize,
}

impl<'a> Fields<'a> {
    /// A `$` opens a comment, unless it opens a name that the file has declared or is declaring.
    pub fn split(statement: &'a str, is_known: impl Fn(&str) -> bool) -> Self {
        let mut fields = Self::default();
        for word in statement.split_ascii_whitespace().take(MOST_FIELDS) {
            if word.starts_with('$') {
                let is_being_declared = fields.count == 1 && fields[0].len() <= 2;
                if fields.count > 0 && !is_being_declared && !is_known(word) {
                    break;
                }
            }
            fields.push(word);
        }
        fields
    }

    /// The non-empty fields of a fixed line, or `None` if its text crosses their borders.
    pub fn by_position(line: &'a str) -> Option<Self> {
        const STARTS: [usize; 6] = [1, 4, 14, 23, 39, 48];
        let offset = |column| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        let starts = STARTS.map(offset);
        let is_border = |&at: &usize| at == line.len() || line[..at].ends_with(' ');
        if line.contains('\t') || !starts.iter().all(is_border) {
            return None;
        }
        let mut fields = Self::default();
        for (index, &start) in starts.iter().enumerate() {
            let field = line[start..*starts.get(index + 1).unwrap_or(&line.len())].trim_ascii();
            if index >= 2 && field.starts_with('$') {
                break;
            }
            let is_number = index == 3 || index == 5;
            let field = if is_number { field.split(" $").next()?.trim_ascii() } else { field };
            if !field.is_empty() {
                fields.push(field);
            }
        }
        (fields.count > 0).then_some(fields)
    }

    fn push(&mut self, field: &'a str) {
        self.slots[self.count] = field;
        self.count += 1;
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a str];

    fn deref(&self) -> &[&'a str] {
        &self.slots[..self.count]
    }
}
