//! The child's side: reads a task, runs it, and leaves its result or its failure in a file.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shared::outcome::Bounds;

use super::{Blame, Failure, Stem, Work};
use crate::error::{Interrupted, is_bad_input};
use crate::files;
use crate::scip::ScipError;

/// A task with the conditions of this attempt, which are no part of its identity.
#[derive(Clone, Serialize, Deserialize)]
pub struct TaskFile {
    pub kind: String,
    pub(super) work: Box<RawValue>,
    pub(super) memory_limit_bytes: Option<u64>,
    /// In seconds since 1970. Work that can hand in a part of its result does so by then.
    pub(super) deadline: Option<f64>,
}

pub(super) fn seconds_since_1970() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}

pub(super) fn out_of_memory(limit_bytes: Option<u64>) -> String {
    let limit = limit_bytes.map(|bytes| format!(" (the limit is {} MB)", bytes >> 20));
    format!("the solver ran out of memory{}", limit.unwrap_or_default())
}

impl TaskFile {
    pub fn read(path: &Path) -> Result<Self> {
        files::read_json(path).with_context(|| format!("{} is not a task", path.display()))
    }

    pub(super) fn write(&self, stem: &Stem) -> Result<()> {
        let path = stem.task();
        fs::write(&path, serde_json::to_vec(self)?)
            .with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn run<W: Work>(self, path: &Path) -> Result<()> {
        let Self { work, memory_limit_bytes, deadline, .. } = self;
        let workspace =
            Workspace { stem: Stem(path.with_extension("")), memory_limit_bytes, deadline };
        memory_limit_bytes.map(os::limit_memory).transpose()?;
        let work: W = serde_json::from_str(&Box::<str>::from(work))?;
        let error = match work.run(&workspace) {
            Ok(output) => return files::write_json(&workspace.stem.result(), &output),
            Err(error) => error,
        };
        let lacks_memory = error.downcast_ref().is_some_and(ScipError::is_out_of_memory)
            || error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == std::io::ErrorKind::OutOfMemory);
        let message =
            if lacks_memory { out_of_memory(memory_limit_bytes) } else { format!("{error:#}") };
        let blame = if files::is_disk_full(&error) {
            Blame::Disk
        } else if error.is::<Interrupted>() {
            Blame::Machine
        } else if is_bad_input(&error) {
            Blame::Input
        } else {
            Blame::Task
        };
        files::write_json(&workspace.stem.failure(), &Failure { message, blame })
    }
}

/// A running task's place on the disk and its limits.
#[derive(Clone)]
pub struct Workspace {
    stem: Stem,
    pub memory_limit_bytes: Option<u64>,
    deadline: Option<f64>,
}

impl Workspace {
    /// A file that stays beside the task's result.
    pub fn file(&self, extension: &str) -> PathBuf {
        self.stem.0.with_extension(extension)
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.deadline.map(|deadline| (deadline - seconds_since_1970()).max(0.0))
    }

    /// A courtesy: a torn or failed write costs only one update.
    pub fn report(&self, bounds: Bounds) {
        let _ = serde_json::to_vec(&bounds).map(|json| fs::write(self.stem.bounds(), json));
    }
}
