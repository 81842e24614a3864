//! One task in a child process.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use anyhow::{Context, Result};
use libc::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

use super::worker::out_of_memory;
use super::{Blame, Failure, Stem};
use crate::os;

/// Dropping it kills the child.
pub(super) struct Process(Child);

/// This program, even if an upgrade has removed its file since it started.
pub(super) fn own_program() -> PathBuf {
    std::env::current_exe()
        .ok()
        .filter(|path| path.exists())
        .unwrap_or_else(|| "/proc/self/exe".into())
}

impl Process {
    pub fn start(stem: &Stem) -> Result<Self> {
        let log = File::create(stem.log())
            .with_context(|| format!("cannot write {}", stem.log().display()))?;
        let mut command = Command::new(own_program());
        command.arg("task").arg(stem.task()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        command.env("RUST_BACKTRACE", "0");
        Ok(Self(os::spawn_dependent(&mut command).context("cannot start a solver process")?))
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().ok().flatten()
    }

    pub fn wait(&mut self) -> Result<ExitStatus> {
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
    let message = match (status.signal(), last_words) {
        (Some(SIGKILL), _) => "the solver was killed (signal 9), perhaps for lack of memory".into(),
        (_, Some(words)) => format!("the solver crashed ({status}): {words}"),
        (_, None) => format!("the solver crashed ({status})"),
    };
    let is_killed = matches!(status.signal(), Some(SIGKILL | SIGTERM | SIGINT | SIGHUP));
    // A task ends with this code only if it cannot read or write its own files.
    let blame = if is_killed || status.code() == Some(1) { Blame::Machine } else { Blame::Task };
    Failure { message, blame }
}
