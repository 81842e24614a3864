//! What long-running work needs from whoever started it: cores, a listener and a stop flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::Result;
use shared::api::Progress;

use super::{Cluster, Failure};
use crate::error::Interrupted;
use crate::sync::lock;

pub enum Event {
    Progress(Progress),
    /// A milestone worth keeping on the screen.
    Note(String),
    Warning(String),
}

/// The cores that one or more jobs share.
#[derive(Debug)]
pub struct Cores {
    total: usize,
    busy: AtomicUsize,
    jobs: AtomicUsize,
}

impl Cores {
    pub fn new(total: usize) -> Arc<Self> {
        Arc::new(Self { total, busy: AtomicUsize::new(0), jobs: AtomicUsize::new(0) })
    }
}

/// So many cores, held for as long as a child runs.
pub(super) struct Lease(Arc<Cores>, usize);

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(self.1, Ordering::SeqCst);
    }
}

pub struct Context {
    cores: Arc<Cores>,
    stop: Arc<AtomicBool>,
    listener: Box<dyn Fn(Event) + Send + Sync>,
    warnings: Mutex<Vec<String>>,
    /// For each child process.
    pub memory_limit_bytes: Option<u64>,
    /// Where solves run, if not on this machine.
    pub cluster: Option<Cluster>,
}

impl Context {
    pub fn new(
        cores: Arc<Cores>,
        stop: Arc<AtomicBool>,
        listener: impl Fn(Event) + Send + Sync + 'static,
    ) -> Self {
        cores.jobs.fetch_add(1, Ordering::SeqCst);
        Self {
            cores,
            stop,
            listener: Box::new(listener),
            warnings: Mutex::default(),
            memory_limit_bytes: None,
            cluster: None,
        }
    }

    /// This job's fair share of the cores at present.
    pub fn cores(&self) -> usize {
        (self.cores.total / self.cores.jobs.load(Ordering::SeqCst)).max(1)
    }

    pub(super) fn lease_cores(&self, wanted: usize) -> Option<Lease> {
        let count = wanted.min(self.cores.total);
        let take = |busy| Some(busy + count).filter(|&busy| busy <= self.cores.total);
        self.cores.busy.fetch_update(Ordering::SeqCst, Ordering::SeqCst, take).ok()?;
        Some(Lease(Arc::clone(&self.cores), count))
    }

    pub fn check_interrupt(&self) -> Result<()> {
        if self.stop.load(Ordering::SeqCst) { Err(Interrupted.into()) } else { Ok(()) }
    }

    pub fn report(&self, progress: Progress) {
        (self.listener)(Event::Progress(progress));
    }

    /// `timing` is the seconds spent and the seconds left, where they are known.
    pub fn progress(&self, phase: String, timing: Option<(f64, f64)>) {
        let fraction = timing.map(|(spent, left)| spent / (spent + left).max(1e-9));
        self.report(Progress {
            phase,
            fraction,
            seconds_left: timing.map(|(_, left)| left),
            bounds: None,
        });
    }

    pub fn note(&self, text: String) {
        (self.listener)(Event::Note(text));
    }

    /// Says each warning once.
    pub fn warn(&self, text: String) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&text) {
            warnings.push(text.clone());
            (self.listener)(Event::Warning(text));
        }
    }

    /// Keeps a warning that events have overtaken out of the result.
    pub fn withdraw(&self, warning: &str) {
        lock(&self.warnings).retain(|each| each != warning);
    }

    pub fn warn_skipped(&self, instance: &str, Failure { message, .. }: &Failure) {
        let name =
            if message.starts_with(instance) { String::new() } else { format!("{instance}: ") };
        self.warn(format!("skipped {name}{message}"));
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.cores.jobs.fetch_sub(1, Ordering::SeqCst);
    }
}
