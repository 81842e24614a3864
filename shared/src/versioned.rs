//! Reads our JSON formats, each of which opens with its name and version.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{excerpt, fault};
use crate::{InputError, text};

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// Reads a JSON file of the given format, in any version up to the newest. The header is checked
/// first, so that a newer file is called newer rather than damaged.
pub fn read_versioned<T: DeserializeOwned>(
    file: &str,
    bytes: &[u8],
    format: &str,
    newest_version: u32,
) -> Result<T, InputError> {
    from_json(bytes, format, newest_version).map_err(|error| error.in_file(file))
}

/// The format that a file says it has, even if the rest of it is damaged.
pub(crate) fn format_of(bytes: &[u8]) -> Option<String> {
    let content = text::decode(bytes.to_vec()).ok()?.content;
    let mut values = content.split("\"format\"").skip(1);
    let value = values.find_map(|rest| rest.trim_start().strip_prefix(':'))?;
    Some(value.split('"').nth(1)?.into())
}

fn from_json<T: DeserializeOwned>(
    bytes: &[u8],
    format: &str,
    newest_version: u32,
) -> Result<T, InputError> {
    let content = text::decode(bytes.to_vec())?.content;
    if !content.trim_start().starts_with('{') {
        return Err(fault!("this is not a {format} file, which is a JSON object"));
    }
    let damaged = |error: serde_json::Error| {
        let cause = if error.is_eof() { "is cut off" } else { "is damaged" };
        let line = content.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        fault!("this {format} file {cause}: {}", excerpt(&error.to_string())).at(error.line(), line)
    };
    let header: Header = serde_json::from_str(&content).map_err(damaged)?;
    match header.format.as_deref() {
        Some(found) if found == format => {}
        Some(found) => {
            return Err(fault!("this is a {} file, not a {format} file", excerpt(found)));
        }
        None => return Err(fault!("this is not a {format} file: it has no \"format\" field")),
    }
    match header.version {
        None | Some(0) => Err(fault!("this {format} file has no valid \"version\" field")),
        Some(version) if version > u64::from(newest_version) => Err(fault!(
            "this file has format version {version}, newer than the {newest_version} that this \
             program reads; upgrade sparsebranch"
        )),
        Some(_) => serde_json::from_str(&content).map_err(damaged),
    }
}

/// Indented JSON in which each entry of a top-level list takes one line.
pub(crate) fn to_json_lines(value: &impl serde::Serialize) -> String {
    let pretty = serde_json::to_string_pretty(value).expect("our formats have only string keys");
    let mut folded = String::with_capacity(pretty.len());
    let mut in_list = false;
    for line in pretty.lines() {
        let text = line.trim_start();
        let depth = (line.len() - text.len()) / 2;
        if depth == 1 {
            in_list = text.ends_with('[');
        }
        if in_list && (depth > 2 || depth == 2 && text.starts_with(['}', ']'])) {
            folded.pop();
            folded.push_str(if folded.ends_with(',') { " " } else { "" });
            folded.push_str(text);
        } else {
            folded.push_str(line);
        }
        folded.push('\n');
    }
    folded
}
