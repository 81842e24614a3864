//! One task in a child process.

use std::fs::{self, File};
use std::process::{Child, Command, ExitStatus, Stdio};

use anyhow::{Context, Result};
use os::Kill;

use super::worker::out_of_memory;
use super::{Blame, Failure, Stem};
use crate::scip;

/// Dropping it kills the child.
pub(super) struct Process(Child);

impl Process {
    pub fn start(stem: &Stem) -> Result<Self> {
        let log = File::create(stem.log())
            .with_context(|| format!("cannot write {}", stem.log().display()))?;
        let mut command = Command::new(os::own_program());
        command.arg("task").arg(stem.task()).stdout(Stdio::null()).stderr(log);
        command.env("RUST_BACKTRACE", "0").envs(scip::same_for_child());
        Ok(Self(os::spawn_dependent(&mut command).context("cannot start a solver process")?))
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().ok().flatten()
    }

    pub fn wait(&mut self) -> Result<ExitStatus> {
        // Waiting would close it, and the child would take that for our death.
        let _lifeline = self.0.stdin.take();
        Ok(self.0.wait()?)
    }

    pub fn interrupt(&mut self) {
        if self.exit_status().is_none() {
            os::interrupt(&self.0);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Explains a child that ended with neither a result nor a failure of its own.
pub(super) fn describe_crash(
    stem: &Stem,
    status: ExitStatus,
    memory_limit_bytes: Option<u64>,
) -> Failure {
    let log = String::from_utf8_lossy(&fs::read(stem.log()).unwrap_or_default()).into_owned();
    let memory_signs = [
        "memory allocation",
        "bad_alloc",
        "Insufficient memory",
        "NoMemory",
        "allocate enough memory",
    ];
    if memory_signs.iter().any(|sign| log.contains(sign)) {
        return Failure { message: out_of_memory(memory_limit_bytes), blame: Blame::Task };
    }
    let last_words =
        log.lines().rfind(|line| !line.trim().is_empty() && !line.starts_with("note:"));
    let message = match (os::was_killed(status), last_words) {
        (Some(Kill::Forced), _) => {
            "the solver was killed (signal 9), perhaps for lack of memory".into()
        }
        (_, Some(words)) => format!("the solver crashed ({status}): {words}"),
        (_, None) => format!("the solver crashed ({status})"),
    };
    let is_killed = os::was_killed(status).is_some();
    // A task ends with this code only if it cannot read or write its own files.
    let blame = if is_killed || status.code() == Some(1) { Blame::Machine } else { Blame::Task };
    Failure { message, blame }
}
