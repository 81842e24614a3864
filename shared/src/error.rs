//! The one error type for users' files, and the warnings that reading them can raise.

/// A fault in a user's file. Its message names the file, the place, the cause and any cure.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}{cause}{}", self.place(), self.quotation())]
pub struct InputError {
    file: String,
    line: Option<usize>,
    cause: String,
    offending_text: String,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { file: String::new(), line: None, cause: cause.into(), offending_text: String::new() }
    }

    pub(crate) fn at(self, line: usize, text: &str) -> Self {
        Self { line: Some(line), offending_text: excerpt(text.trim()), ..self }
    }

    pub(crate) fn in_file(self, file: &str) -> Self {
        Self { file: file.to_owned(), ..self }
    }

    /// The line of the fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Of two attempts to read one file, the fault of the one that got further.
    pub(crate) fn or_if_further(self, other: Self) -> Self {
        if other.line.unwrap_or(usize::MAX) > self.line.unwrap_or(usize::MAX) {
            other
        } else {
            self
        }
    }

    fn place(&self) -> String {
        match self.line {
            Some(line) => format!("{}, line {line}: ", self.file),
            None => format!("{}: ", self.file),
        }
    }

    fn quotation(&self) -> String {
        match self.offending_text.as_str() {
            "" => String::new(),
            text => format!("\n    {text}"),
        }
    }
}

/// Users' text, cut short and without the control characters that would steer a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 100;
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(LONGEST).collect();
    if characters.next().is_some() {
        shown.push('…');
    }
    shown
}

/// Builds an [`InputError`] from a format string.
macro_rules! fault {
    ($($message:tt)*) => { $crate::InputError::new(format!($($message)*)) };
}
pub(crate) use fault;

/// Warnings by kind: each keeps its first example and counts the rest.
#[derive(Debug, Default)]
pub(crate) struct Warnings(Vec<Warning>);

#[derive(Debug)]
struct Warning {
    message: &'static str,
    first_example: String,
    count: usize,
}

impl Warnings {
    pub fn add(&mut self, message: &'static str, example: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|warning| warning.message == message) {
            Some(warning) => warning.count += 1,
            None => self.0.push(Warning { message, first_example: example(), count: 1 }),
        }
    }

    pub fn add_at(&mut self, message: &'static str, line: usize, text: &str) {
        self.add(message, || format!("line {line}: '{}'", excerpt(text.trim())));
    }

    pub fn add_for(&mut self, message: &'static str, name: &str) {
        self.add(message, || format!("'{}'", excerpt(name)));
    }

    pub fn into_messages(self) -> Vec<String> {
        let describe = |Warning { message, first_example, count }| match count {
            _ if first_example.is_empty() => message.to_owned(),
            1 => format!("{message} ({first_example})"),
            _ => format!("{message} ({count} times; the first is {first_example})"),
        };
        self.0.into_iter().map(describe).collect()
    }
}
