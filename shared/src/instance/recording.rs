//! The comments that open a recorded problem, and hold the parameters that its program had set.

use crate::error::Warnings;
use crate::settings::Setting;

const OPENING: &str = "* sparsebranch-recording ";
const VERSION: &str = "1";
const SETTING: &str = "* setting: ";
/// More than SCIP has.
const MOST_SETTINGS: usize = 5000;

pub fn recording_header(parameters: &[Setting]) -> String {
    let lines: String = parameters.iter().map(|setting| format!("{SETTING}{setting}\n")).collect();
    format!("{OPENING}{VERSION}\n{lines}")
}

/// None for any other file.
pub(super) fn settings_in(content: &str, warnings: &mut Warnings) -> Vec<String> {
    let Some(rest) = content.strip_prefix(OPENING) else { return Vec::new() };
    let mut lines = rest.lines().map(str::trim);
    if lines.next() != Some(VERSION) {
        let message = "a newer sparsebranch recorded this problem, so its parameters were left out";
        warnings.add(message, String::new);
        return Vec::new();
    }
    lines
        .map_while(|line| line.strip_prefix(SETTING))
        .take(MOST_SETTINGS)
        .map(String::from)
        .collect()
}
