//! Hands tasks to an executor, returns their results, and reuses those of earlier attempts.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use shared::outcome::Bounds;

use super::executor::Executor;
use super::local::Local;
use super::slurm::Slurm;
use super::worker::seconds_since_1970;
use super::{Context, Failure, Stem, TaskFile, Work};
use crate::{files, scip};

const POLL: Duration = Duration::from_millis(2);
const RETRIES: usize = 2;

type Finished<K, W> = (K, Result<<W as Work>::Output, Failure>);

/// Each task carries a key `K` by which the caller knows its result.
pub struct Pool<'a, K, W: Work> {
    folder: PathBuf,
    context: &'a Context,
    executor: Box<dyn Executor + 'a>,
    deadline: Option<f64>,
    pending: Vec<(K, Stem)>,
    finished: VecDeque<Finished<K, W>>,
    reused: usize,
    /// How often a task that the machine failed is run again.
    retries: usize,
    /// For each retry that a pending task has left.
    spares: Vec<(Stem, TaskFile)>,
}

impl<'a, K, W: Work> Pool<'a, K, W> {
    /// Runs tasks on the context's cluster if it has one, and otherwise here.
    pub fn new(folder: &Path, context: &'a Context) -> Result<Self> {
        let mut pool = Self::local(folder, context)?;
        if let Some(cluster) = &context.cluster {
            pool.executor =
                Box::new(Slurm::new(cluster, &pool.folder, W::WANTS_MANY_CORES, context)?);
        }
        Ok(pool)
    }

    pub fn local(folder: &Path, context: &'a Context) -> Result<Self> {
        files::create_folder(folder)?;
        Ok(Self {
            folder: std::path::absolute(folder)?,
            context,
            executor: Box::new(Local::new(context)),
            deadline: None,
            pending: Vec::new(),
            finished: VecDeque::new(),
            reused: 0,
            retries: 0,
            spares: Vec::new(),
        })
    }

    /// Each task then gets so many cores.
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.executor.set_threads(threads);
        self
    }

    /// Runs a task again that was killed or met a full disk.
    pub fn retrying(self) -> Self {
        Self { retries: RETRIES, ..self }
    }

    /// Asks the tasks submitted from now on to hand in what they have by then.
    pub fn set_deadline(&mut self, deadline: Instant) {
        let left = deadline.saturating_duration_since(Instant::now());
        self.deadline = Some(seconds_since_1970() + left.as_secs_f64());
    }

    /// Whether to submit another task before asking for a result.
    pub fn has_room(&self) -> bool {
        self.finished.is_empty() && self.executor.has_room()
    }

    pub fn is_idle(&self) -> bool {
        self.pending.is_empty() && self.finished.is_empty()
    }

    /// How many results came from an earlier attempt.
    pub fn reused(&self) -> usize {
        self.reused
    }

    pub fn submit(&mut self, key: K, work: &W) -> Result<()> {
        self.submit_compared([(key, work)])
    }

    /// Submits runs whose times will be compared, and so must come from one machine.
    pub fn submit_compared<B: std::borrow::Borrow<W>>(
        &mut self,
        tasks: impl IntoIterator<Item = (K, B)>,
    ) -> Result<()> {
        let (mut stems, mut described) = (Vec::new(), Vec::new());
        // What one SCIP has measured does not stand for another.
        let other_scip = scip::build().ok().filter(|build| *build != scip::REFERENCE);
        let maker = env!("CARGO_PKG_VERSION").to_owned() + other_scip.unwrap_or_default();
        for (key, work) in tasks {
            let work = serde_json::value::to_raw_value(work.borrow())?;
            stems.push(Stem(self.folder.join(files::digest_of_value(&(&maker, W::KIND, &work))?)));
            let (memory_limit_bytes, deadline) = (self.context.memory_limit_bytes, self.deadline);
            described
                .push((key, TaskFile { kind: W::KIND.into(), work, memory_limit_bytes, deadline }));
        }
        let mut group = Vec::new();
        for (stem, (key, file)) in stems.iter().zip(described) {
            if let Some(output) = self
                .executor
                .can_reuse(stem, &stems)
                .then(|| files::read_json(&stem.result()))
                .flatten()
            {
                self.reused += 1;
                self.finished.push_back((key, Ok(output)));
                continue;
            }
            // Two keys for one task share its run, since they would share its files.
            if !self.pending.iter().any(|(_, pending)| pending == stem) {
                stem.tidy();
                self.spares.extend((0..self.retries).map(|_| (stem.clone(), file.clone())));
                group.push((stem.clone(), file));
            }
            self.pending.push((key, stem.clone()));
        }
        if group.is_empty() { Ok(()) } else { self.executor.add(group) }
    }

    /// The next result; `None` once nothing is left to wait for, or at `until`.
    pub fn next(&mut self, until: Option<Instant>) -> Result<Option<Finished<K, W>>> {
        loop {
            self.context.check_interrupt()?;
            if self.finished.is_empty() {
                self.collect_ended()?;
            }
            if let Some(finished) = self.finished.pop_front() {
                return Ok(Some(finished));
            }
            if self.is_idle() || until.is_some_and(|until| Instant::now() >= until) {
                return Ok(None);
            }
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
            waiting(self.pending.first().and_then(|(_, stem)| files::read_json(&stem.bounds())))?;
        }
        None.context("a task vanished")
    }

    /// Asks the running tasks to stop, and returns what the first hands in within `grace`.
    pub fn wind_up(&mut self, grace: Duration) -> Option<W::Output> {
        self.executor.interrupt();
        let until = Instant::now() + grace;
        while !self.pending.is_empty() && Instant::now() < until {
            std::thread::sleep(POLL);
            self.collect_ended().ok()?;
        }
        self.finished.pop_front()?.1.ok()
    }

    fn collect_ended(&mut self) -> Result<()> {
        for (stem, crash) in self.executor.advance()? {
            let failure = files::read_json(&stem.failure()).unwrap_or(crash);
            stem.tidy();
            let spare = self.spares.iter().position(|spare| spare.0 == stem);
            if let Some(spare) = spare
                && failure.is_passing()
                && !stem.result().exists()
            {
                self.context.note(format!("Trying a run again: {}.", failure.message));
                self.executor.add(vec![self.spares.swap_remove(spare)])?;
                continue;
            }
            self.spares.retain(|spare| spare.0 != stem);
            for (key, _) in self.pending.extract_if(.., |(_, pending)| *pending == stem) {
                let result = files::read_json(&stem.result()).ok_or_else(|| failure.clone());
                self.finished.push_back((key, result));
            }
        }
        Ok(())
    }
}
