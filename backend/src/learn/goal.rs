//! What a search is after: what a run costs, when it may be stopped, and how that is worded.

use shared::report::{Metric, primal_cost, primal_integral};

use super::history::{History, Record, Run, Trial};
use super::plan::{OVERHEAD_SECONDS, Plan};
use crate::scip::PlanRace;

/// Times tell only if at least one instance in so many gets solved.
const SOLVED_ONE_IN: usize = 5;
/// The share of the budget in which that must show.
const SHARE_TO_SOLVE: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    /// The least time to a proof, or to the gap or the plan that the user asked for.
    Proof,
    /// The least primal-dual integral over so many seconds.
    Gap { horizon: f64 },
    /// The least primal integral over so many seconds.
    Deadline { seconds: f64 },
}

/// What a trial cost, or at least would have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cost {
    pub value: f64,
    pub is_lower_bound: bool,
}

impl Goal {
    /// The user's deadline, or else a proof, unless too few instances get solved.
    pub fn of(history: &History, plan: &Plan) -> Self {
        let solved = history.solved_instances();
        // A short limit shows only that an instance is not among the quickest.
        let is_hard = |it: &&Record| it.fastest.is_none() && it.longest_failure >= plan.horizon();
        let hard = history.instances.iter().filter(is_hard).count();
        let are_enough = solved > 0 && SOLVED_ONE_IN * solved >= solved + hard;
        if let Some(seconds) = plan.deadline {
            Self::Deadline { seconds }
        } else if are_enough || history.trial_seconds < SHARE_TO_SOLVE * plan.core_seconds() {
            Self::Proof
        } else {
            Self::Gap { horizon: plan.horizon() }
        }
    }

    pub fn metric(self) -> Metric {
        match self {
            Self::Proof => Metric::Time,
            Self::Gap { .. } => Metric::GapIntegral,
            Self::Deadline { .. } => Metric::PrimalIntegral,
        }
    }

    /// How long every run lasts, if that is fixed. Costs then compare only under one limit.
    pub fn horizon(self) -> Option<f64> {
        match self {
            Self::Proof => None,
            Self::Gap { horizon: seconds } | Self::Deadline { seconds } => Some(seconds),
        }
    }

    pub fn deadline(self) -> Option<f64> {
        if let Self::Deadline { seconds } = self { Some(seconds) } else { None }
    }

    /// By a deadline a shorter tree is little help, so a rule, a second stage and their rivals get no runs.
    pub fn rewards_bound(self) -> bool {
        !matches!(self, Self::Deadline { .. })
    }

    /// By a deadline, a better plan raises the costs of earlier trials.
    pub fn has_final_costs(self) -> bool {
        !matches!(self, Self::Deadline { .. })
    }

    /// As it is for runs that had this limit.
    pub fn within(self, limit: f64) -> Self {
        match self {
            Self::Proof => self,
            Self::Gap { .. } => Self::Gap { horizon: limit },
            Self::Deadline { .. } => Self::Deadline { seconds: limit },
        }
    }

    /// That of a run which achieves nothing, if there is a most.
    pub fn greatest_cost(self) -> Option<f64> {
        self.deadline().map(|seconds| primal_cost(seconds, seconds)).or(self.horizon())
    }

    /// `None` if it does not compare with the others.
    pub fn cost(self, trial: &Trial) -> Option<Cost> {
        let (outcome, has_lost) = (&trial.attempt.outcome, trial.attempt.has_lost);
        let (value, is_lower_bound) = match self {
            Self::Proof => (trial.seconds(), !trial.is_solved()),
            Self::Gap { horizon } if trial.run.limit == horizon || trial.is_solved() => {
                let has_ended = trial.is_solved() || has_lost;
                let unrun = if has_ended { 0.0 } else { (horizon - trial.seconds()).max(0.0) };
                (outcome.gap_integral + unrun * outcome.gap(), has_lost)
            }
            Self::Deadline { seconds }
                if trial.run.limit == seconds && trial.run.primal_limit.is_some() =>
            {
                let [so_far, whole] = [trial.seconds().min(seconds), seconds].map(|until| {
                    primal_cost(primal_integral(&outcome.plans, trial.best, until), seconds)
                });
                // One that was stopped for matching the best plan may since have been beaten.
                let is_known = trial.is_solved() || PlanRace::is_settled(so_far, whole);
                if is_known && !has_lost { (whole, false) } else { (so_far, true) }
            }
            _ => return None,
        };
        Some(Cost { value: value + OVERHEAD_SECONDS, is_lower_bound })
    }

    /// Whether the trial ran until its cost was known.
    pub fn is_whole(self, trial: &Trial) -> bool {
        self.cost(trial).is_some_and(|cost| !cost.is_lower_bound)
    }

    /// The run, stopped once it has cost this much.
    pub fn cap(self, run: Run, cost: f64) -> Run {
        match self {
            Self::Proof => Run { limit: run.limit.min(cost), ..run },
            Self::Gap { horizon } => Run { limit: horizon, gap_integral_limit: Some(cost), ..run },
            Self::Deadline { seconds } => Run { limit: seconds, primal_limit: Some(cost), ..run },
        }
    }

    /// What a verdict must add, if it is not about what the user asked for.
    pub fn caveat(self) -> Option<&'static str> {
        matches!(self, Self::Gap { .. }).then_some(
            "Too few instances were solved within this budget, so methods were compared on how \
             fast they close the gap (the primal-dual integral), not on time. If you stop at a time \
             limit and use the best plan, learn with --deadline.",
        )
    }
}
