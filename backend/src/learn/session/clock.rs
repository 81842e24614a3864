//! The budget's clock, which counts what an interrupted attempt used too.

use std::time::{Duration, Instant};

use crate::tasks::Context;

/// How long to wait for a result before showing the progress.
pub const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub struct Clock {
    pub started: Instant,
    pub used_before: f64,
    pub budget: f64,
}

impl Clock {
    pub fn now(self) -> f64 {
        self.used_before + self.started.elapsed().as_secs_f64()
    }

    pub fn left(self) -> f64 {
        (self.budget - self.now()).max(0.0)
    }

    pub fn show(self, phase: String, context: &Context) {
        context.progress(phase, Some((self.now(), self.left())));
    }
}
