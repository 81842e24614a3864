//! Runs tasks on this machine, one to a core.

use std::collections::VecDeque;

use anyhow::Result;

use super::context::Lease;
use super::executor::Executor;
use super::process::{Process, describe_crash};
use super::{Context, Failure, Stem, TaskFile};
use crate::files;

pub(super) struct Local<'a> {
    context: &'a Context,
    queued: VecDeque<(Stem, TaskFile)>,
    running: Vec<(Stem, Process, Lease)>,
}

impl<'a> Local<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, queued: VecDeque::new(), running: Vec::new() }
    }
}

impl Executor for Local<'_> {
    fn has_room(&self) -> bool {
        self.queued.len() + self.running.len() < self.context.cores()
    }

    fn can_reuse(&self, _: &Stem, _: &[Stem]) -> bool {
        true
    }

    fn add(&mut self, group: Vec<(Stem, TaskFile)>) -> Result<()> {
        self.queued.extend(group);
        Ok(())
    }

    fn advance(&mut self) -> Result<Vec<(Stem, Failure)>> {
        let explain = |(stem, mut process, _): (Stem, Process, Lease)| {
            let crash = describe_crash(
                &stem,
                process.exit_status().unwrap_or_default(),
                self.context.memory_limit_bytes,
            );
            (stem, crash)
        };
        let ended = self
            .running
            .extract_if(.., |(_, process, _)| process.exit_status().is_some())
            .map(explain)
            .collect();
        while !self.queued.is_empty() && self.running.len() < self.context.cores() {
            let Some(core) = self.context.lease_core() else { break };
            let Some((stem, file)) = self.queued.pop_front() else { break };
            let process =
                files::patiently(|| file.write(&stem).and_then(|()| Process::start(&stem)))?;
            self.running.push((stem, process, core));
        }
        Ok(ended)
    }

    fn interrupt(&mut self) {
        self.queued.clear();
        self.running.iter_mut().for_each(|(_, process, _)| process.interrupt());
    }
}

impl Drop for Local<'_> {
    fn drop(&mut self) {
        for (stem, process, _) in self.running.drain(..) {
            drop(process);
            stem.tidy();
        }
    }
}
