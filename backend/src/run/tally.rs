//! What the solves of a program's processes report: one line of JSON each, appended to one file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// The Python hook writes `Solve` and `Warning` too.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Note {
    Solve,
    PureLp,
    Recorded,
    /// It had been recorded before.
    Known,
    Model(String),
    Branched,
    Warning(String),
}

/// With no file, there is no `run` to report to.
#[derive(Clone)]
pub struct Tally(pub Option<PathBuf>);

impl Tally {
    pub fn add(&self, note: Note) {
        let (Some(path), Ok(line)) = (&self.0, serde_json::to_string(&note)) else { return };
        // In one write, so that processes do not mix their lines. A solve must not fail for it.
        let file = File::options().append(true).open(path);
        let _ = file.and_then(|mut file| file.write_all((line + "\n").as_bytes()));
    }

    /// `run` prints it at the end, since callers hide or parse what SCIP prints.
    pub fn warn(&self, warning: String) {
        static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        if self.0.is_some() {
            self.add(Note::Warning(warning));
        } else if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.clone()) {
            let warning = warning.replace(char::is_control, "\u{FFFD}");
            let _ = writeln!(std::io::stderr(), "sparsebranch: warning: {warning}");
        }
    }
}

/// How often each note was made.
pub struct Totals(pub BTreeMap<Note, usize>);

impl Totals {
    pub fn read(path: &Path) -> Self {
        let lines = File::open(path).into_iter().flat_map(|file| BufReader::new(file).lines());
        let mut counts = BTreeMap::new();
        for note in lines.map_while(Result::ok).filter_map(|line| serde_json::from_str(&line).ok())
        {
            *counts.entry(note).or_default() += 1;
        }
        Self(counts)
    }

    pub fn of(&self, note: &Note) -> usize {
        self.0.get(note).copied().unwrap_or(0)
    }
}
