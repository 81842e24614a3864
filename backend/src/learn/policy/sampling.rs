//! Says what a learned rule is worth, and buys the samples and the training for one.

use super::ranking::Ranking;
use crate::learn::history::{History, Record, SampleRun};
use crate::learn::plan::{OVERHEAD_SECONDS, Plan};
use crate::learn::space::{Configuration, Knob};

/// The share of the budget that sampling may take.
const SHARE: f64 = 0.15;
/// Rows per second of budget, which keeps training to a few percent of it.
const ROWS_PER_SECOND: f64 = 150.0;
/// Fewer rows than this teach nothing that SCIP's own rule does not know.
const FEWEST_ROWS: usize = 1500;
/// Keeps sampling off the seeds of trials.
const FIRST_SEED: u32 = 1 << 19;

/// The expected gain in log cost, per second that a new rule takes. It can only shorten the tree.
pub fn rate(ranking: Ranking, incumbent: Configuration) -> f64 {
    let Ranking { surrogate, history, plan, .. } = ranking;
    let recent = || history.trials[history.trials.len() / 2..].iter();
    let in_tree: f64 = recent().map(|trial| trial.seconds() * trial.attempt.statistics.tree).sum();
    let seconds: f64 = recent().map(|trial| trial.seconds()).sum();
    let excess = surrogate.excess(incumbent.with_rule(Some(history.rules.len())), incumbent);
    excess.shortfall() * (in_tree / (seconds + OVERHEAD_SECONDS)).powi(2)
        / (SHARE * plan.core_seconds())
}

pub enum Need {
    Sample(SampleRun),
    /// For the samples that are running.
    Wait,
    Training,
    /// The samples are too few to be worth training on.
    Nothing,
}

pub struct Purchase<'a> {
    pub history: &'a History,
    pub plan: &'a Plan,
    pub running: &'a [&'a SampleRun],
}

impl Purchase<'_> {
    pub fn next(&self, incumbent: Configuration) -> Need {
        let Self { history, plan, running } = *self;
        let sampled = || history.samples.iter().filter_map(|(_, sampled)| sampled.as_ref());
        let rows: usize = sampled().map(|sampled| sampled.rows).sum();
        let spent: f64 = sampled().map(|sampled| sampled.cpu_seconds + OVERHEAD_SECONDS).sum();
        let allowed = SHARE * plan.core_seconds();
        // Even at twice the pace, the rest would not bring enough.
        let is_hopeless = spent > plan.horizon()
            && (rows as f64) * (2.0 * allowed - spent) < FEWEST_ROWS as f64 * spent;
        let is_enough = rows as f64 >= plan.seconds * ROWS_PER_SECOND
            && sampled().filter(|sampled| sampled.rows > 0).count() > 1;
        let limit = plan.horizon().min(SHARE * plan.seconds);
        let is_over = is_enough || is_hopeless || spent + limit * running.len() as f64 >= allowed;

        let mut earlier = history.samples.iter().map(|(run, _)| run).chain(running.iter().copied());
        let under = incumbent.with_rule(None).without(Knob::Branching);
        let config = earlier.next().map_or(under, |first| first.config);
        match self.next_instance().filter(|_| !is_over) {
            Some(instance) => {
                let count = (history.samples.len() + running.len()) as u32;
                let seed = FIRST_SEED + plan.seed.wrapping_mul(1 << 12) % FIRST_SEED + count;
                Need::Sample(SampleRun { config, instance, seed, limit })
            }
            None if !running.is_empty() => Need::Wait,
            None if rows >= FEWEST_ROWS => Need::Training,
            None => Need::Nothing,
        }
    }

    /// The least sampled of those that branch. One that has not been solved comes later, since its
    /// root may be slow.
    fn next_instance(&self) -> Option<usize> {
        let handicap = |record: &Record| Some(2 * usize::from(record.fastest.is_none()));
        let mut counts: Vec<_> = self.history.instances.iter().map(handicap).collect();
        let running = self.running.iter().map(|run| (run.instance, true));
        let branches = |(run, sampled): &(SampleRun, Option<crate::collect::Sampled>)| {
            (run.instance, sampled.as_ref().is_some_and(|sampled| sampled.branchings > 0))
        };
        for (instance, branches) in self.history.samples.iter().map(branches).chain(running) {
            counts[instance] = counts[instance].filter(|_| branches).map(|count| count + 1);
        }
        Some(counts.into_iter().enumerate().filter_map(|it| Some((it.1?, it.0))).min()?.1)
    }
}
