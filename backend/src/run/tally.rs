//! What the solves of a program's processes say: lines of JSON, appended to one file.

use std::collections::BTreeSet;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use shared::instance::Instance;

use crate::scip::Device;
use crate::sync::lock;

/// The Python hook writes `Solve`, `Reason` and `Warning` too.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Note {
    /// It comes first. There is no size where the problem could not be read.
    Solve(Option<Size>),
    Model(String),
    /// Why it has no model.
    Reason(String),
    Withheld(String),
    Acted(Device),
    Recorded {
        file: String,
        is_new: bool,
    },
    Warning(String),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Size {
    pub rows: usize,
    pub columns: usize,
    pub integer_variables: usize,
}

impl Size {
    pub fn of(instance: &Instance) -> Self {
        let integer_variables = instance.columns.iter().filter(|it| it.is_integer).count();
        Self { rows: instance.rows().len(), columns: instance.columns.len(), integer_variables }
    }
}

/// A line of the file. Solves in several processes mix their lines, so each has a number of its own.
pub type Line = (u32, u32, Note);

#[derive(Clone, Default)]
pub struct Tally {
    /// That of `run`, which prints the warnings at the end, since callers hide or parse what SCIP prints.
    pub of_run: Option<PathBuf>,
    /// That of Python's `use`.
    pub of_use: Option<PathBuf>,
    solve: u32,
}

impl Tally {
    pub fn new(of_run: Option<PathBuf>, of_use: Option<PathBuf>) -> Self {
        Self { of_run, of_use, solve: 0 }
    }

    pub fn begin_solve(&self, size: Option<Size>) -> Self {
        let tally = Self { solve: RandomState::new().hash_one(()) as u32 | 1, ..self.clone() };
        tally.add(Note::Solve(size));
        tally
    }

    pub fn add(&self, note: Note) {
        if let (None, Note::Warning(warning) | Note::Withheld(warning)) = (&self.of_run, &note) {
            warn_once(warning);
        }
        let Ok(line) = serde_json::to_string(&(std::process::id(), self.solve, note)) else {
            return;
        };
        for path in self.of_run.iter().chain(&self.of_use) {
            // In one write, so that processes do not tear their lines. A solve must not fail for it.
            let file = File::options().append(true).open(path);
            let _ = file.and_then(|mut file| file.write_all(format!("{line}\n").as_bytes()));
        }
    }

    pub fn warn(&self, warning: String) {
        self.add(Note::Warning(warning));
    }

    /// The solve goes on without us.
    pub fn miss(&self, cause: &str) {
        self.warn(format!("a problem was solved as it is, since {cause}"));
        self.add(Note::Reason(cause.into()));
    }
}

fn warn_once(warning: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if lock(&SAID).insert(warning.into()) {
        let warning = warning.replace(char::is_control, "\u{FFFD}");
        let _ = writeln!(std::io::stderr(), "sparsebranch: warning: {warning}");
    }
}
