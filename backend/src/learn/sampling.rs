//! Decides whether a learned rule could pay, and buys the samples and the training for one.

use super::changes::Knob;
use super::history::{History, Record, SampleRun};
use super::plan::Plan;
use super::standings::Standings;
use super::tuning::Tuning;

/// A rule can only shorten the tree. It needs one that takes this share of the time, whose nodes
/// are enough to choose among, and dear enough to pay for their features.
const LEAST_TREE_SHARE: f64 = 0.5;
const LEAST_NODES: f64 = 20.0;
const LEAST_NODE_SECONDS: f64 = 1e-4;
/// Rows per second of budget: for the search's small rules, and for the paper's, which need more.
/// Either keeps training to a few percent of it.
const ROWS_PER_SECOND: [f64; 2] = [150.0, 400.0];
const MOST_ROWS: f64 = 250_000.0;
/// Fewer rows than this teach nothing that SCIP's own rule does not know.
const FEWEST_ROWS: usize = 1500;
/// The share of the budget that sampling may take: where trials are dear, where they are cheap, and
/// in the paper's method, which has no other use for it.
const SHARES: [f64; 3] = [0.1, 0.22, 0.5];
/// Sampling gives up after this share of its time, if it is too slow to reach enough rows.
const TRIAL_SHARE: f64 = 0.3;
/// An instance is sampled with at most this many seeds; more would only repeat its nodes.
const MOST_ROUNDS: usize = 40;
/// Keeps sampling off the seeds of trials.
const FIRST_SEED: u32 = 1 << 19;

/// Judges by the leader's trees, which are those that a rule would have to beat.
pub fn could_pay(history: &History, standings: &Standings) -> bool {
    let leader = standings.leader;
    let shape = |tuning: Tuning| tuning.of_knob(Knob::Cuts).map(|change| change.name);
    let alike =
        history.trials.iter().rev().filter(|trial| shape(trial.run.tuning) == shape(leader));
    let (mut seconds, mut in_tree, mut nodes, mut count) = (0.0, 0.0, 0.0, 0.0);
    for trial in alike.take(20) {
        seconds += trial.seconds();
        in_tree += trial.seconds() * trial.attempt.statistics.tree;
        nodes += trial.attempt.outcome.nodes as f64;
        count += 1.0;
    }
    // Where inferences beat the LP's bounds, imitating strong branching is beside the point.
    let ignores_bounds =
        leader.of_knob(Knob::Branching).is_some_and(|change| change.name.contains("inference"));
    !ignores_bounds
        && in_tree > LEAST_TREE_SHARE * seconds
        && nodes >= LEAST_NODES * count
        && in_tree >= LEAST_NODE_SECONDS * nodes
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
    pub are_trials_cheap: bool,
}

impl Purchase<'_> {
    /// `seconds_left` is the wall time until sampling must be over.
    pub fn next(&self, leader: Tuning, seconds_left: f64) -> Need {
        let Self { history, plan, running, .. } = *self;
        let sampled = || history.samples.iter().filter_map(|(_, sampled)| sampled.as_ref());
        let rows: usize = sampled().map(|sampled| sampled.rows).sum();
        let spent: f64 = sampled().map(|sampled| sampled.cpu_seconds).sum();
        let share = SHARES[if plan.paper_only { 2 } else { usize::from(self.are_trials_cheap) }];
        let allowed = share * plan.core_seconds();
        let fewest = if plan.paper_only { 1 } else { FEWEST_ROWS };
        let is_hopeless = !plan.paper_only
            && spent > TRIAL_SHARE * allowed
            && (rows as f64) < fewest as f64 * spent / allowed;
        let is_enough = rows as f64
            >= (plan.seconds * ROWS_PER_SECOND[usize::from(plan.paper_only)]).min(MOST_ROWS)
            && sampled().filter(|sampled| sampled.rows > 0).count() > 1;
        let limit = ((allowed - spent) / plan.cores)
            .min(seconds_left)
            .min(plan.seconds / if plan.paper_only { 8.0 } else { 30.0 });

        let is_over = is_enough || is_hopeless || limit < 0.005 * plan.seconds;
        let mut earlier = history.samples.iter().map(|(run, _)| run).chain(running.iter().copied());
        let tuning = earlier.next().map_or(leader, |first| first.tuning);
        match self.next_instance().filter(|_| !is_over) {
            Some((instance, count)) => {
                let seed = FIRST_SEED + plan.seed.wrapping_mul(1 << 12) % FIRST_SEED + count as u32;
                Need::Sample(SampleRun { tuning, instance, seed, limit })
            }
            None if !running.is_empty() => Need::Wait,
            None if rows >= fewest => Need::Training,
            None => Need::Nothing,
        }
    }

    /// The least sampled of those that gave rows, and the number of solves so far. Those that have
    /// not been solved come later, since their roots may be slow.
    fn next_instance(&self) -> Option<(usize, usize)> {
        let handicap =
            |record: &Record| if record.fastest.is_none() && !self.plan.paper_only { 2 } else { 0 };
        let mut counts: Vec<usize> = self.history.instances.iter().map(handicap).collect();
        self.running.iter().for_each(|run| counts[run.instance] += 1);
        for (run, sampled) in &self.history.samples {
            let is_barren = sampled.as_ref().is_none_or(|sampled| sampled.branchings == 0);
            counts[run.instance] += if is_barren { MOST_ROUNDS } else { 1 };
        }
        let (instance, &count) = counts.iter().enumerate().min_by_key(|&(_, count)| count)?;
        (count < MOST_ROUNDS).then_some((instance, self.history.samples.len() + self.running.len()))
    }
}
