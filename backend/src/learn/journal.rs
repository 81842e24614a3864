//! The budget's clock and the results of finished steps, kept on disk so that `learn` can resume.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::files;
use crate::tasks::Context;

const SAVE_INTERVAL: Duration = Duration::from_secs(5);

pub struct Journal<'a> {
    folder: PathBuf,
    pub context: &'a Context,
    budget: f64,
    /// Seconds of the budget that earlier attempts used.
    spent_before: f64,
    started: Instant,
    last_saved: Cell<Instant>,
}

impl<'a> Journal<'a> {
    pub fn open(
        folder: PathBuf,
        budget: Duration,
        started: Instant,
        context: &'a Context,
    ) -> Result<Self> {
        files::create_folder(&folder)?;
        let budget = budget.as_secs_f64();
        // An attempt that ran out of time must still be able to finish.
        let spent_before =
            files::read_json(&folder.join("clock.json")).unwrap_or(0.0_f64).min(0.9 * budget);
        if spent_before > 0.0 {
            context.note(format!("Resuming, with {spent_before:.0} s of the budget already used."));
        }
        Ok(Self { folder, context, budget, spent_before, started, last_saved: Cell::new(started) })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn spent(&self) -> f64 {
        self.spent_before + self.started.elapsed().as_secs_f64()
    }

    pub fn share_spent(&self) -> f64 {
        self.spent() / self.budget
    }

    pub fn core_seconds(&self) -> f64 {
        self.budget * self.cores()
    }

    /// The cores that a race has.
    pub fn cores(&self) -> f64 {
        self.context.cluster.as_ref().map_or(self.context.cores(), |cluster| cluster.race_cores)
            as f64
    }

    pub fn skip_to(&mut self, share: f64) {
        self.spent_before = share * self.budget;
    }

    /// Like `deadline`, but none on a cluster, whose queue is not ours to budget. There, limits
    /// on rows and on each solve bound the work.
    pub fn local_deadline(&self, share: f64) -> Option<Instant> {
        self.context.cluster.is_none().then(|| self.deadline(share))
    }

    /// When this share of the budget will have been used.
    pub fn deadline(&self, share: f64) -> Instant {
        self.started + Duration::from_secs_f64((share * self.budget - self.spent_before).max(0.0))
    }

    pub fn progress(&self, phase: String) {
        self.context.progress(phase, Some((self.spent(), (self.budget - self.spent()).max(0.0))));
        if self.last_saved.get().elapsed() >= SAVE_INTERVAL {
            self.save_clock();
        }
    }

    fn save_clock(&self) {
        self.last_saved.set(Instant::now());
        // Losing this only gives a resumed attempt more time.
        let _ = files::write_json(&self.folder.join("clock.json"), &self.spent());
    }

    /// The result that an earlier attempt left under this name, or else that of `work`.
    pub fn step<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let path = self.folder.join(format!("{name}.json"));
        if let Some(result) = files::read_json(&path) {
            return Ok(result);
        }
        let result = work()?;
        files::write_json(&path, &result)?;
        Ok(result)
    }
}

impl Drop for Journal<'_> {
    fn drop(&mut self) {
        self.save_clock();
    }
}
