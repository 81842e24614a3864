//! The comments of a recorded problem, which hold what its program gave SCIP besides.

use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::error::{Warnings, excerpt};
use crate::outcome::Status;

const OPENING: &str = "* sparsebranch-recording ";
/// Version 1 has only the settings.
const VERSION: u32 = 2;
/// More than SCIP has.
const MOST_SETTINGS: usize = 5000;
/// These say nothing of the problem.
const NOTES: [&str; 3] = ["* time: ", "* label: ", "* ended: "];

/// Empty for a file that is no recording.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recording {
    /// In UTC, as RFC 3339 spells it.
    pub time: Option<String>,
    pub label: Option<String>,
    /// Lines of a `.set` file.
    pub settings: Vec<String>,
    pub starts: Vec<RecordedStart>,
    pub priorities: Vec<(String, i32)>,
    pub ending: Option<Status>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RecordedStart {
    /// A whole one leaves out its zeros.
    pub is_whole: bool,
    pub values: Vec<(String, f64)>,
}

/// What a recording holds besides its problem and its settings.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Recorded {
    /// In UTC, as RFC 3339 spells it.
    pub time: String,
    pub label: Option<String>,
    pub starts: usize,
    /// Variables that have a branching priority.
    pub priorities: usize,
    /// How the program's solve ended.
    pub ending: Option<Status>,
}

/// Whether the line is one in which two recordings of one solve may differ.
pub fn is_note(line: &[u8]) -> bool {
    NOTES.iter().any(|note| line.starts_with(note.as_bytes()))
}

impl Recording {
    /// What stands before the problem.
    pub fn header(&self) -> String {
        let mut text = format!("{OPENING}{VERSION}\n");
        let mut add = |key: &str, value: &str| _ = writeln!(text, "* {key}: {value}");
        self.time.iter().for_each(|time| add("time", time));
        self.label.iter().for_each(|label| add("label", &label.replace(char::is_control, " ")));
        self.settings.iter().for_each(|setting| add("setting", setting));
        self.priorities.iter().for_each(|(name, it)| add("priority", &format!("{name} {it}")));
        for RecordedStart { is_whole, values } in &self.starts {
            add("start", if *is_whole { "whole" } else { "partial" });
            values.iter().for_each(|(name, value)| add("value", &format!("{name} {value}")));
        }
        text
    }

    /// What is added after the problem, once its solve has returned.
    pub fn trailer(ending: Status) -> String {
        format!("* ended: {}\n", ending.name())
    }

    pub(super) fn of(content: &str, warnings: &mut Warnings) -> Self {
        let (mut recording, Some(rest)) = (Self::default(), content.strip_prefix(OPENING)) else {
            return Self::default();
        };
        let mut lines = rest.lines().map(str::trim);
        if !lines.next().is_some_and(|it| it.parse().is_ok_and(|it| (1..=VERSION).contains(&it))) {
            let message =
                "a newer sparsebranch recorded this problem, so its parameters were left out";
            warnings.add(message, String::new);
            return recording;
        }
        let last = content.trim_end().lines().next_back().filter(|line| is_note(line.as_bytes()));
        for line in lines.take_while(|line| line.starts_with('*')).chain(last) {
            let entry = line.strip_prefix("* ").and_then(|it| it.split_once(": "));
            if entry.is_some_and(|(key, value)| recording.add(key, value.trim()).is_none()) {
                warnings.add("a damaged line of the recording was left out", || excerpt(line));
            }
        }
        recording.settings.truncate(MOST_SETTINGS);
        recording
    }

    /// Any other key is a comment of the user's.
    fn add(&mut self, key: &str, value: &str) -> Option<()> {
        let named = value.rsplit_once(' ');
        match key {
            "time" => self.time = Some(excerpt(value)),
            "label" => self.label = Some(excerpt(value)),
            "setting" => self.settings.push(value.into()),
            "priority" => self.priorities.push((named?.0.into(), named?.1.parse().ok()?)),
            "start" => {
                self.starts.push(RecordedStart { is_whole: value == "whole", values: Vec::new() })
            }
            "value" => {
                let number = named?.1.parse().ok().filter(|it: &f64| it.abs() < 1e20)?;
                self.starts.last_mut()?.values.push((named?.0.into(), number));
            }
            "ended" => self.ending = Some(serde_json::from_value(value.into()).ok()?),
            _ => {}
        }
        Some(())
    }

    pub(super) fn summary(&self) -> Option<Recorded> {
        Some(Recorded {
            time: self.time.clone()?,
            label: self.label.clone(),
            starts: self.starts.len(),
            priorities: self.priorities.len(),
            ending: self.ending,
        })
    }
}

impl Recorded {
    pub(super) fn describe(&self) -> String {
        let parts = [
            Some(self.time.replace('T', " ").replace('Z', " UTC")),
            (self.starts > 0).then(|| "with a start".into()),
            (self.priorities > 0).then(|| format!("{} branching priorities", self.priorities)),
            self.ending
                .map(|status| format!("ended with the status {}", status.name().replace('_', " "))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
