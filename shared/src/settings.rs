//! SCIP's parameter settings, as `.set` files and model files spell them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::fault;
use crate::{InputError, text};

/// One line of a `.set` file. In JSON it is that line, as a string.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Setting {
    /// `separating/maxrounds = 0`
    Parameter { name: String, value: String },
    /// `emphasis: heuristics fast`, or `emphasis: easycip` with no topic.
    Emphasis { topic: Option<String>, level: String },
}

impl Setting {
    pub fn parameter(name: &str, value: impl ToString) -> Self {
        Self::Parameter { name: name.to_owned(), value: value.to_string() }
    }
}

impl std::str::FromStr for Setting {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        if line.contains(|c: char| c.is_control() && c != '\t') {
            return Err("a setting holds a control character".into());
        }
        let lowercase = line.trim().to_lowercase();
        if let Some(words) = lowercase.strip_prefix("emphasis:") {
            return match words.split_whitespace().collect::<Vec<_>>()[..] {
                [level] => Ok(Self::Emphasis { topic: None, level: level.into() }),
                [topic, level] => {
                    Ok(Self::Emphasis { topic: Some(topic.into()), level: level.into() })
                }
                _ => Err("expected a setting such as 'emphasis: heuristics fast'".into()),
            };
        }
        match line.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
            Some((name, value)) if !name.is_empty() && !value.is_empty() => {
                // SCIP's own files may mark a value as fixed.
                let value = value.strip_suffix(" fix").unwrap_or(value).trim_end();
                Ok(Self::parameter(name, value))
            }
            _ => Err("expected a setting such as 'separating/maxrounds = 0'".into()),
        }
    }
}

impl TryFrom<String> for Setting {
    type Error = String;

    fn try_from(line: String) -> Result<Self, String> {
        line.parse()
    }
}

impl From<Setting> for String {
    fn from(setting: Setting) -> Self {
        setting.to_string()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parameter { name, value } => write!(out, "{name} = {value}"),
            Self::Emphasis { topic: None, level } => write!(out, "emphasis: {level}"),
            Self::Emphasis { topic: Some(topic), level } => {
                write!(out, "emphasis: {topic} {level}")
            }
        }
    }
}

/// Reads a `.set` file. `check` says why the solver would refuse a setting, if it would.
pub fn read(
    file: &str,
    bytes: &[u8],
    mut check: impl FnMut(&Setting) -> Result<(), String>,
) -> Result<Vec<Setting>, InputError> {
    let content = text::decode(bytes.to_vec()).map_err(|error| error.in_file(file))?.content;
    let mut settings = Vec::new();
    for (index, line) in content.lines().enumerate() {
        let statement = without_comment(line).trim();
        if statement.is_empty() {
            continue;
        }
        let setting = statement
            .parse()
            .and_then(|setting| check(&setting).map(|()| setting))
            .map_err(|cause| fault!("{cause}").at(index + 1, line).in_file(file))?;
        settings.push(setting);
    }
    Ok(settings)
}

fn without_comment(line: &str) -> &str {
    let mut is_quoted = false;
    let comment = line.find(|character| {
        is_quoted ^= character == '"';
        character == '#' && !is_quoted
    });
    &line[..comment.unwrap_or(line.len())]
}

/// The text of a `.set` file that SCIP itself can read.
pub fn write(settings: &[Setting]) -> String {
    settings.iter().map(|setting| format!("{setting}\n")).collect()
}
