//! Ends a trial under a deadline as soon as its cost is known well enough.

use serde::{Deserialize, Serialize};
use shared::outcome::gap;
use shared::report::{primal_cost, primal_integral};

/// The rest of a run does not matter if it could change the cost by less than this share.
const PRECISION: f64 = 0.1;

/// Why a trial was stopped before its limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stop {
    Lost,
    Settled,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PlanRace {
    pub deadline: f64,
    /// The best objective that is known of the instance, and the factor that makes it a cost.
    pub best: f64,
    pub sign: f64,
    /// The cost at which the run has lost.
    pub cap: f64,
}

impl PlanRace {
    /// A run that has beaten the best goes on to the deadline, since it sets the mark for the others.
    pub(super) fn stop(self, plans: &[(f64, f64)], seconds: f64) -> Option<Stop> {
        let (best, last) = (Some(self.best), plans.last());
        let is_ahead = |last: &(f64, f64)| {
            self.sign * last.1 < self.sign * self.best && gap(Some(last.1), best) > 1e-4
        };
        let cost = |until| primal_cost(primal_integral(plans, best, until), self.deadline);
        let has_stalled =
            last.is_some_and(|last| seconds > 2.0 * last.0 + PRECISION * self.deadline);
        if last.is_some_and(is_ahead) {
            None
        } else if cost(seconds) > self.cap {
            Some(Stop::Lost)
        } else {
            (has_stalled && Self::is_settled(cost(seconds), cost(self.deadline)))
                .then_some(Stop::Settled)
        }
    }

    /// `whole` is the cost if the run finds nothing more.
    pub fn is_settled(so_far: f64, whole: f64) -> bool {
        whole < (1.0 + PRECISION) * so_far
    }
}
