//! Every solve is a task: a serialisable description, run by this same program in a child process,
//! whose result is written atomically. That gives parallel work, each solve's own CPU time and
//! memory, survival of a crash, and resuming.

mod cluster;
mod context;
mod executor;
mod local;
mod pool;
mod process;
mod slurm;
mod worker;

use std::path::PathBuf;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shared::outcome::{Outcome, Status};

pub use cluster::Cluster;
pub use context::{Context, Cores, Event};
pub use pool::Pool;
pub use slurm::run_bundle;
pub use worker::{TaskFile, Workspace};

use crate::error::BadInput;

pub trait Work: Serialize + DeserializeOwned {
    const KIND: &str;
    /// On a cluster, it gets several cores of one node.
    const WANTS_MANY_CORES: bool = false;
    type Output: Serialize + DeserializeOwned;

    /// Runs in the child process.
    fn run(&self, workspace: &Workspace) -> Result<Self::Output>;
}

/// Why a task has no result.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Failure {
    pub message: String,
    #[serde(default)]
    pub blame: Blame,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Blame {
    Input,
    #[default]
    Task,
    /// It was killed.
    Machine,
    /// The disk was full.
    Disk,
}

impl Failure {
    /// The task may well succeed another time.
    pub fn is_passing(&self) -> bool {
        matches!(self.blame, Blame::Machine | Blame::Disk)
    }
}

impl From<Failure> for anyhow::Error {
    fn from(Failure { message, blame }: Failure) -> Self {
        match blame {
            Blame::Input => BadInput(message).into(),
            Blame::Disk => std::io::Error::new(std::io::ErrorKind::StorageFull, message).into(),
            Blame::Task | Blame::Machine => Self::msg(message),
        }
    }
}

impl From<Failure> for Outcome {
    fn from(failure: Failure) -> Self {
        let mut outcome = Self::default();
        (outcome.status, outcome.warnings) = (Status::Failed, vec![failure.message]);
        outcome
    }
}

/// A task's files share a stem, which is the digest of its description.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Stem(PathBuf);

impl Stem {
    fn task(&self) -> PathBuf {
        self.0.with_extension("task")
    }

    fn result(&self) -> PathBuf {
        self.0.with_extension("json")
    }

    fn failure(&self) -> PathBuf {
        self.0.with_extension("failure")
    }

    fn log(&self) -> PathBuf {
        self.0.with_extension("log")
    }

    fn bounds(&self) -> PathBuf {
        self.0.with_extension("bounds")
    }

    /// Removes all but the result.
    fn tidy(&self) {
        for path in [self.task(), self.failure(), self.log(), self.bounds()] {
            let _ = std::fs::remove_file(path);
        }
    }
}
