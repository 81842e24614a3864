//! Queues tasks, keeps the cores busy with them, and reuses the results of earlier attempts.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use shared::outcome::Bounds;

use super::local::{Process, describe_crash};
use super::worker::seconds_since_1970;
use super::{Context, Failure, Stem, TaskFile, Work};
use crate::files;

const POLL: Duration = Duration::from_millis(2);

type Finished<K, W> = (K, Result<<W as Work>::Output, Failure>);

struct Queued<K> {
    key: K,
    stem: Stem,
    file: TaskFile,
}

struct Running<K> {
    key: K,
    stem: Stem,
    process: Process,
}

/// Each task carries a key `K` by which the caller knows its result. Dropping the pool kills
/// whatever still runs.
pub struct Pool<'a, K, W: Work> {
    folder: PathBuf,
    context: &'a Context,
    deadline: Option<f64>,
    queued: VecDeque<Queued<K>>,
    running: Vec<Running<K>>,
    finished: VecDeque<Finished<K, W>>,
    reused: usize,
    work: PhantomData<W>,
}

impl<'a, K, W: Work> Pool<'a, K, W> {
    pub fn local(folder: &Path, context: &'a Context) -> Result<Self> {
        files::create_folder(folder)?;
        Ok(Self {
            folder: std::path::absolute(folder)?,
            context,
            deadline: None,
            queued: VecDeque::new(),
            running: Vec::new(),
            finished: VecDeque::new(),
            reused: 0,
            work: PhantomData,
        })
    }

    /// Asks the tasks submitted from now on to hand in what they have by then.
    pub fn set_deadline(&mut self, deadline: Instant) {
        let left = deadline.saturating_duration_since(Instant::now());
        self.deadline = Some(seconds_since_1970() + left.as_secs_f64());
    }

    /// Whether another task could start at once.
    pub fn has_room(&self) -> bool {
        self.finished.is_empty() && self.queued.len() + self.running.len() < self.context.cores()
    }

    pub fn is_idle(&self) -> bool {
        self.queued.is_empty() && self.running.is_empty() && self.finished.is_empty()
    }

    /// How many results came from an earlier attempt.
    pub fn reused(&self) -> usize {
        self.reused
    }

    pub fn submit(&mut self, key: K, work: &W) -> Result<()> {
        let work = serde_json::value::to_raw_value(work)?;
        let stem = Stem(self.folder.join(files::digest_of_value(&(
            env!("CARGO_PKG_VERSION"),
            W::KIND,
            &work,
        ))?));
        if let Some(output) = files::read_json(&stem.result()) {
            self.reused += 1;
            self.finished.push_back((key, Ok(output)));
        } else {
            let (memory_limit_bytes, deadline) = (self.context.memory_limit_bytes, self.deadline);
            let file = TaskFile { kind: W::KIND.into(), work, memory_limit_bytes, deadline };
            self.queued.push_back(Queued { key, stem, file });
        }
        Ok(())
    }

    /// The next result; `None` once nothing is left to wait for, or at `until`.
    pub fn next(&mut self, until: Option<Instant>) -> Result<Option<Finished<K, W>>> {
        loop {
            self.context.check_interrupt()?;
            self.reap();
            if let Some(finished) = self.finished.pop_front() {
                return Ok(Some(finished));
            }
            if self.is_idle() || until.is_some_and(|until| Instant::now() >= until) {
                return Ok(None);
            }
            self.start_queued()?;
            std::thread::sleep(POLL);
        }
    }

    /// Runs one task, calling `waiting` a few times a second.
    pub fn run(
        &mut self,
        key: K,
        work: &W,
        mut waiting: impl FnMut(Option<Bounds>) -> Result<()>,
    ) -> Result<W::Output> {
        self.submit(key, work)?;
        while !self.is_idle() {
            if let Some((_, result)) =
                self.next(Some(Instant::now() + Duration::from_millis(200)))?
            {
                return Ok(result?);
            }
            waiting(
                self.running.first().and_then(|running| files::read_json(&running.stem.bounds())),
            )?;
        }
        None.context("a task vanished")
    }

    /// Asks the running tasks to stop, and returns what the first hands in within `grace`.
    pub fn wind_up(&mut self, grace: Duration) -> Option<W::Output> {
        self.running.iter_mut().for_each(|running| running.process.interrupt());
        let until = Instant::now() + grace;
        while !self.running.is_empty() && Instant::now() < until {
            std::thread::sleep(POLL);
            self.reap();
        }
        self.finished.pop_front()?.1.ok()
    }

    fn start_queued(&mut self) -> Result<()> {
        while !self.queued.is_empty() && self.running.len() < self.context.cores() {
            let Some(core) = self.context.lease_core() else { break };
            let Some(Queued { key, stem, file }) = self.queued.pop_front() else { break };
            stem.tidy();
            std::fs::write(stem.task(), serde_json::to_vec(&file)?)
                .with_context(|| format!("cannot write in {}", self.folder.display()))?;
            let process = Process::start(&stem, core)?;
            self.running.push(Running { key, stem, process });
        }
        Ok(())
    }

    fn reap(&mut self) {
        let has_ended = |running: &mut Running<K>| running.process.exit_status().is_some();
        for Running { key, stem, mut process } in self.running.extract_if(.., has_ended) {
            let crash = || {
                let status = process.exit_status().unwrap_or_default();
                let message = describe_crash(&stem, status, self.context.memory_limit_bytes);
                Failure { message, is_bad_input: false }
            };
            let failure = || files::read_json(&stem.failure()).unwrap_or_else(crash);
            self.finished.push_back((key, files::read_json(&stem.result()).ok_or_else(failure)));
            stem.tidy();
        }
    }
}

impl<K, W: Work> Drop for Pool<'_, K, W> {
    fn drop(&mut self) {
        for Running { stem, process, .. } in self.running.drain(..) {
            drop(process);
            stem.tidy();
        }
    }
}
