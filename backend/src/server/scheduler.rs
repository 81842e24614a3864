//! One worker per core takes jobs from the store's queue. All heavy work runs in child processes.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use shared::api::{Job, JobState, Progress};

use super::error::is_disk_full;
use super::{Server, plan};
use crate::error::Interrupted;
use crate::store::Ending;
use crate::sync::lock;
use crate::tasks::{Context, Cores, Event};

const RETRY: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A job that keeps to its own time limit must not be stopped just before it hands in.
const OVERTIME_FACTOR: f64 = 1.2;
const OVERTIME_SECONDS: f64 = 2.0;

struct Live {
    started: Instant,
    stop: Arc<AtomicBool>,
    is_cancelled: bool,
    progress: Arc<Mutex<Option<Progress>>>,
}

#[derive(Default)]
pub struct Running {
    jobs: HashMap<String, Live>,
    is_closed: bool,
}

pub struct Scheduler {
    cores: Arc<Cores>,
    running: Mutex<Running>,
    changed: Condvar,
}

impl Scheduler {
    pub fn new(cores: usize) -> Self {
        Self { cores: Cores::new(cores), running: Mutex::default(), changed: Condvar::new() }
    }

    /// Held while a job is added, claimed or cancelled, or something that jobs use is deleted.
    pub fn lock(&self) -> MutexGuard<'_, Running> {
        lock(&self.running)
    }

    pub fn wake(&self) {
        self.changed.notify_all();
    }

    pub fn with_progress(&self, mut job: Job) -> Job {
        if job.state == JobState::Running {
            job.progress =
                self.lock().jobs.get(&job.id).and_then(|live| live.progress.lock().ok()?.clone());
        }
        job
    }

    pub fn cancel(&self, server: &Server, job: &Job) -> anyhow::Result<()> {
        let mut running = self.lock();
        let stored = server.store.end_job(&job.id, &Ending::empty(JobState::Cancelled));
        let Some(live) = running.jobs.get_mut(&job.id) else { return stored };
        // On a full disk its worker stores this, once it has made room.
        live.is_cancelled = true;
        live.stop.store(true, Ordering::SeqCst);
        Ok(())
    }

    pub fn stop_overdue(&self, max_job_seconds: f64) {
        let allowed = max_job_seconds * OVERTIME_FACTOR + OVERTIME_SECONDS;
        let running = self.lock();
        for live in
            running.jobs.values().filter(|live| live.started.elapsed().as_secs_f64() > allowed)
        {
            live.stop.store(true, Ordering::SeqCst);
        }
    }

    /// Stops every job but leaves it marked as running, so that the next start takes it up again.
    pub fn close(&self) {
        let mut running = self.lock();
        running.is_closed = true;
        running.jobs.values().for_each(|live| live.stop.store(true, Ordering::SeqCst));
        self.wake();
    }

    pub fn work(&self, server: &Server) {
        while let Some((job, mut context)) = self.next_job(server) {
            context.memory_limit_bytes = Some(server.config.max_job_memory_bytes);
            let run = || self.run_through_full_disks(server, &job, &context);
            let result = catch_unwind(AssertUnwindSafe(run))
                .unwrap_or_else(|_| Err(anyhow!("an internal error stopped this job")));
            let is_cancelled = self.lock().jobs.get(&job.id).is_some_and(|live| live.is_cancelled);
            let mut ending = match result {
                _ if is_cancelled => Ending::empty(JobState::Cancelled),
                Ok(ending) => ending,
                Err(error) if error.is::<Interrupted>() && self.lock().is_closed => return,
                Err(error) if error.is::<Interrupted>() => Ending::failure(format!(
                    "the job passed the server's limit of {} s",
                    server.config.max_job_seconds
                )),
                Err(error) => Ending::failure(format!("{error:#}")),
            };
            ending.warnings = context.warnings();
            drop(context);
            let _ = std::fs::remove_dir_all(server.store.job_folder(&job).join(plan::WORK_FOLDER));
            // On a full disk the ending waits here until there is room for it.
            while server.store.end_job(&job.id, &ending).is_err() && !self.lock().is_closed {
                std::thread::sleep(RETRY);
            }
            self.lock().jobs.remove(&job.id);
        }
    }

    /// A job keeps its finished work while it waits for room, until it is cancelled.
    fn run_through_full_disks(
        &self,
        server: &Server,
        job: &Job,
        context: &Context,
    ) -> anyhow::Result<Ending> {
        let mut pause = RETRY;
        loop {
            match plan::run(server, job, context) {
                Err(error) if is_disk_full(&error) => {}
                result => return result,
            }
            context.progress("The server's disk is full; waiting for room".into(), None);
            let until = Instant::now() + pause;
            while Instant::now() < until {
                if let Some(live) = self.lock().jobs.get_mut(&job.id) {
                    live.started = Instant::now();
                }
                context.check_interrupt()?;
                std::thread::sleep(RETRY / 10);
            }
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    fn next_job(&self, server: &Server) -> Option<(Job, Context)> {
        let mut running = self.lock();
        while !running.is_closed {
            if let Ok(Some(job)) = server.store.claim_job() {
                let live = Live {
                    started: Instant::now(),
                    stop: Arc::default(),
                    is_cancelled: false,
                    progress: Arc::default(),
                };
                let latest = Arc::clone(&live.progress);
                let context =
                    Context::new(Arc::clone(&self.cores), Arc::clone(&live.stop), move |event| {
                        if let (Event::Progress(progress), Ok(mut latest)) = (event, latest.lock())
                        {
                            *latest = Some(progress);
                        }
                    });
                running.jobs.insert(job.id.clone(), live);
                return Some((job, context));
            }
            running =
                self.changed.wait_timeout(running, RETRY).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }
}
