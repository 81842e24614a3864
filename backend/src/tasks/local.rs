//! Runs tasks on this machine, with a core for each of their threads.

use std::collections::VecDeque;

use anyhow::Result;

use super::context::Lease;
use super::executor::Executor;
use super::process::{Process, describe_crash};
use super::{Context, Failure, Stem, TaskFile};
use crate::files;

pub(super) struct Local<'a> {
    context: &'a Context,
    threads: usize,
    queued: VecDeque<(Stem, TaskFile)>,
    running: Vec<(Stem, Process, Lease)>,
}

impl<'a> Local<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, threads: 1, queued: VecDeque::new(), running: Vec::new() }
    }

    fn places(&self) -> usize {
        (self.context.cores() / self.threads).max(1)
    }
}

impl Executor for Local<'_> {
    fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
    }

    fn has_room(&self) -> bool {
        self.queued.len() + self.running.len() < self.places()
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
        while !self.queued.is_empty() && self.running.len() < self.places() {
            let Some(core) = self.context.lease_cores(self.threads) else { break };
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
