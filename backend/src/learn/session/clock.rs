//! The budget's clock, which counts what an interrupted attempt used too.

use std::time::{Duration, Instant};

use crate::learn::plan::VERDICT_SHARES;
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

    /// Some time even if the budget has run out, but little more than a search that stopped early.
    pub fn for_the_verdict(self) -> f64 {
        let share = VERDICT_SHARES.0 * self.budget;
        (self.left() - 2.0 * TICK.as_secs_f64()).clamp(share / 2.0, share + self.now())
    }

    pub fn show(self, phase: String, context: &Context) {
        context.progress(phase, Some((self.now(), self.left())));
    }
}
