//! Cores to run the search on, with a world that answers in place of SCIP.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::Feature;
use shared::instance::Sense;
use shared::model::{Model, Monomial, Term};
use shared::outcome::Status;

use crate::collect::Sampled;
use crate::learn::history::{Entry, Rule, Run, SampleRun, Trial};
use crate::learn::plan::{OVERHEAD_SECONDS, Plan, RULE_SIZES};
use crate::learn::policy::{Search, Step};
use crate::learn::priors::Priors;
use crate::learn::space::{CHANGES, Configuration};
use crate::scip::Statistics;
use crate::solve::Attempt;

pub const OPTIMUM: f64 = 100.0;
const TRAINING_SECONDS: f64 = 5.0;

/// Logistic, whose tails are heavier than the normal's.
pub fn noise(random: &mut ChaCha8Rng, scale: f64) -> f64 {
    scale * (1.0 / random.random_range(1e-12..1.0_f64) - 1.0).ln()
}

/// They expect nothing of any change, so that a new fit of the real ones moves no test.
fn vague_priors() -> Priors {
    let portfolio = [
        "no-cuts fast-heuristics little-strong-branching",
        "no-cuts fast-heuristics inference no-clocks",
        "no-cuts no-heuristics fast-presolving lazy-rows",
    ];
    let priors = serde_json::json!({
        "statistics": {}, "reach": 2, "effects": {}, "unknown": 0.25, "pairs": 0.6, "growth": 0.25,
        "lean_growth": 0.06, "level_spread": {"usual": 1.2, "weight": 2},
        "noise": {"usual": 0.35, "weight": 12},
        "portfolio": portfolio.map(Configuration::of),
    });
    serde_json::from_value(priors).unwrap()
}

pub struct Simulated {
    pub search: Search,
    pub entries: Vec<Entry>,
    pub seconds: f64,
    pub busy_share: f64,
}

pub trait World {
    fn nonzeros(&self) -> Vec<usize>;

    /// To a proof, with the noise of one run.
    fn seconds(&self, config: Configuration, instance: usize, random: &mut ChaCha8Rng) -> f64;

    fn statistics(&self, config: Configuration) -> Statistics;

    fn nodes_per_second(&self) -> f64;

    /// The terms of each rule that training gives.
    fn rule_sizes(&self) -> Vec<usize> {
        RULE_SIZES.into()
    }

    fn objective(&self, _: &Run) -> f64 {
        OPTIMUM
    }

    fn plan(&self, seconds: f64, cores: usize, seed: u32) -> Plan {
        Plan {
            seconds,
            cores: cores as f64,
            given_limit: None,
            deadline: None,
            senses: vec![Sense::Minimize; self.nonzeros().len()],
            nonzeros: self.nonzeros(),
            held_out: 6,
            changes: CHANGES.iter().collect(),
            traits: Default::default(),
            priors: vague_priors(),
            known_good: None,
            seed,
        }
    }

    fn search(&self, plan: Plan, past: Vec<Entry>) -> Simulated {
        let (mut random, cores) =
            (ChaCha8Rng::seed_from_u64(plan.seed.into()), plan.cores as usize);
        let (mut entries, mut search) = (past.clone(), Search::new(plan, None, past, Vec::new()));
        let (mut now, mut busy) = (0.0, 0.0);
        let mut running: Vec<(Step, f64, Entry)> = Vec::new();
        while !search.is_over(now) {
            while running.len() < cores {
                let steps: Vec<Step> = running.iter().map(|running| running.0.clone()).collect();
                let Some(step) = search.ask(now, &steps) else { break };
                let (seconds, entry) = match step.clone() {
                    Step::Trial(run) => solve(self, run, &mut random),
                    Step::Sample(run) => sample(self, run, &mut random),
                    Step::Train => train(self, &search),
                    Step::Predict(plans) => (0.0, Entry::Prediction(plans, None)),
                };
                running.push((step, now + seconds + OVERHEAD_SECONDS, entry));
            }
            running.sort_by(|one, other| other.1.total_cmp(&one.1));
            let Some((_, end, entry)) = running.pop() else { break };
            (busy, now) = (busy + (end - now) * (running.len() + 1) as f64, end);
            entries.push(entry.clone());
            search.tell(entry);
        }
        Simulated { busy_share: busy / (now * cores as f64), seconds: now, search, entries }
    }
}

/// The gap's integral is in proportion to the time that a proof would take.
fn solve(world: &(impl World + ?Sized), run: Run, random: &mut ChaCha8Rng) -> (f64, Entry) {
    let seconds = world.seconds(run.config, run.instance, random);
    let mut attempt = Attempt { statistics: world.statistics(run.config), ..Attempt::default() };
    attempt.statistics.root_bound = Some(OPTIMUM - 1.0 - run.instance as f64);
    let outcome = &mut attempt.outcome;
    outcome.cpu_seconds = seconds.min(run.limit);
    let gap = 1.0 - outcome.cpu_seconds / seconds;
    outcome.status = if gap == 0.0 { Status::Optimal } else { Status::TimeLimit };
    outcome.objective = Some(world.objective(&run));
    outcome.dual_bound = outcome.objective.map(|objective| objective * (1.0 - gap / 2.0));
    outcome.gap_integral = (seconds / 1000.0).min(run.limit);
    outcome.nodes = (outcome.cpu_seconds * world.nodes_per_second()) as u64;
    (outcome.cpu_seconds, Entry::Trial(Trial::new(run, attempt).into()))
}

/// Strong branching halves the pace, and a node gives a few rows.
fn sample(world: &(impl World + ?Sized), run: SampleRun, random: &mut ChaCha8Rng) -> (f64, Entry) {
    let rows_per_second = 2.0 * world.nodes_per_second();
    let whole = 2.0 * world.seconds(run.config, run.instance, random);
    let cpu_seconds = whole.min(run.limit).min(0.5 + 1200.0 / rows_per_second);
    let rows = ((cpu_seconds * rows_per_second) as usize).min(1200);
    let (file, status) = (String::new(), Status::Optimal);
    let sampled = Sampled { file, rows, nodes: 40, cpu_seconds, branchings: rows as _, status };
    (cpu_seconds, Entry::Sample(run, Some(sampled)))
}

fn train(world: &(impl World + ?Sized), search: &Search) -> (f64, Entry) {
    let features = Monomial(Feature::all().next().unwrap(), None);
    let term = Term { features, coefficient: 1.0, standardised: 1.0 };
    let sampled_under = search.history.samples[0].0.config;
    let rule = |terms| Rule { model: Model::new(0.0, vec![term; terms]), sampled_under };
    (TRAINING_SECONDS, Entry::Rules(world.rule_sizes().into_iter().map(rule).collect()))
}
