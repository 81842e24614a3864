//! A family whose best tuning is known, with heavy-tailed times, and cores to run the search on.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::Feature;
use shared::instance::Sense;
use shared::model::{Model, Monomial, Term};
use shared::outcome::Status;

use crate::collect::Sampled;
use crate::learn::changes::CHANGES;
use crate::learn::history::{Entry, Rule, Run, Trial};
use crate::learn::plan::Plan;
use crate::learn::race::OVERHEAD_SECONDS;
use crate::learn::search::{Search, Step};
use crate::learn::tuning::Tuning;
use crate::solve::Attempt;

pub const OPTIMUM: f64 = 100.0;
const NODES_PER_SECOND: f64 = 1000.0;

/// Logistic, whose tails are heavier than the normal's.
pub fn noise(random: &mut ChaCha8Rng, scale: f64) -> f64 {
    scale * (1.0 / random.random_range(1e-12..1.0_f64) - 1.0).ln()
}

#[derive(Default)]
pub struct Family {
    /// Under the start, for each instance.
    pub seconds: Vec<f64>,
    /// Factors on the time. Any other change costs a twentieth.
    pub factors: &'static [(&'static str, f64)],
    /// A further factor for each lean tuning, on instances that take the start longer than this.
    pub lean_on_hard: Option<(f64, f64)>,
    /// A change that misses the optimum of every second instance.
    pub wrong: Option<&'static str>,
    /// With none, everything is solved at the root.
    pub rule_factor: Option<f64>,
    /// The terms of each rule that training gives, and a further factor on its time. With none, it
    /// gives one rule of 50 terms.
    pub rule_sizes: &'static [(usize, f64)],
}

pub struct Simulated {
    pub search: Search,
    pub entries: Vec<Entry>,
    pub busy_share: f64,
}

impl Family {
    /// Instances that lie some thirtyfold apart.
    pub fn around(median: f64, count: usize, factors: &'static [(&'static str, f64)]) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let seconds = (0..count).map(|_| median * noise(&mut random, 0.55).exp()).collect();
        Self { seconds, factors, ..Self::default() }
    }

    fn rules(&self) -> &[(usize, f64)] {
        if self.rule_sizes.is_empty() { &[(50, 1.0)] } else { self.rule_sizes }
    }

    pub fn factor(&self, tuning: Tuning) -> f64 {
        let of = |name| {
            self.factors.iter().find(|factor| factor.0 == name).map_or(1.05, |factor| factor.1)
        };
        let rule = tuning.rule().zip(self.rule_factor);
        let rule = rule.map_or(1.0, |(rule, factor)| factor * self.rules()[rule].1);
        rule * tuning.changes().map(|change| of(change.name)).product::<f64>()
    }

    pub fn plan(&self, seconds: f64, cores: usize, seed: u32) -> Plan {
        Plan {
            seconds,
            cores: cores as f64,
            given_limit: None,
            senses: vec![Sense::Minimize; self.seconds.len()],
            held_out: 6,
            changes: CHANGES.iter().filter(|change| change.role().is_none()).collect(),
            roles: Vec::new(),
            known_good: None,
            known_hints: Default::default(),
            shared_variables: Default::default(),
            paper_only: false,
            seed,
        }
    }

    fn solve(&self, run: &Run, random: &mut ChaCha8Rng) -> Attempt {
        let base = self.seconds[run.instance];
        let is_hit = |&(from, _): &(f64, f64)| base > from && run.tuning.is_lean();
        let penalty = self.lean_on_hard.filter(is_hit).map_or(1.0, |(_, factor)| factor);
        let seconds = base * self.factor(run.tuning) * penalty * noise(random, 0.17).exp();
        let is_wrong = run.instance.is_multiple_of(2)
            && run.tuning.changes().any(|change| Some(change.name) == self.wrong);
        let mut attempt = Attempt::default();
        let outcome = &mut attempt.outcome;
        outcome.cpu_seconds = seconds.min(run.limit);
        let gap = 1.0 - outcome.cpu_seconds / seconds;
        outcome.status = if gap == 0.0 { Status::Optimal } else { Status::TimeLimit };
        outcome.objective = Some(OPTIMUM + f64::from(is_wrong));
        outcome.dual_bound = outcome.objective.map(|objective| objective * (1.0 - gap / 2.0));
        outcome.gap_integral = seconds.min(1.0) * self.factor(run.tuning).min(run.limit);
        outcome.nodes = (outcome.cpu_seconds * NODES_PER_SECOND) as u64;
        attempt.statistics.tree = if self.rule_factor.is_some() { 0.9 } else { 0.1 };
        let statistics = &mut attempt.statistics;
        statistics.root_bound = Some(OPTIMUM - 1.0 - run.instance as f64);
        (statistics.separating, statistics.heuristics, statistics.best_found) = (0.35, 0.2, 0.7);
        attempt
    }

    fn take(&self, step: &Step, search: &Search, random: &mut ChaCha8Rng) -> (f64, Entry) {
        match step.clone() {
            Step::Trial(run) => {
                let trial = Trial { attempt: self.solve(&run, random), run };
                (trial.seconds(), Entry::Trial(trial.into()))
            }
            Step::Sample(run) => {
                let (cpu_seconds, status) = (run.limit.min(1.0), Status::Optimal);
                let sampled = Sampled {
                    file: String::new(),
                    rows: 900,
                    nodes: 40,
                    cpu_seconds,
                    branchings: 99,
                    status,
                };
                (cpu_seconds, Entry::Sample(run, Some(sampled)))
            }
            Step::Train => {
                let features = Monomial(Feature::all().next().unwrap(), None);
                let term = Term { features, coefficient: 1.0, standardised: 1.0 };
                let rule = |&(terms, _): &(usize, f64)| Rule {
                    model: Model::new(0.0, vec![term; terms]),
                    sampled_under: search.history.samples[0].0.tuning,
                };
                (5.0, Entry::Rules(self.rules().iter().map(rule).collect()))
            }
        }
    }

    pub fn search(&self, plan: Plan, past: Vec<Entry>) -> Simulated {
        let (mut random, cores) =
            (ChaCha8Rng::seed_from_u64(plan.seed.into()), plan.cores as usize);
        let (mut entries, mut search) = (past.clone(), Search::new(plan, None, past));
        let (mut now, mut busy) = (0.0, 0.0);
        let mut running: Vec<(Step, f64, Entry)> = Vec::new();
        while !search.is_over(now) {
            while running.len() < cores {
                let steps: Vec<Step> = running.iter().map(|running| running.0.clone()).collect();
                let Some(step) = search.ask(now, &steps) else { break };
                let (seconds, entry) = self.take(&step, &search, &mut random);
                running.push((step, now + seconds + OVERHEAD_SECONDS, entry));
            }
            running.sort_by(|one, other| other.1.total_cmp(&one.1));
            let Some((_, end, entry)) = running.pop() else { break };
            (busy, now) = (busy + (end - now) * (running.len() + 1) as f64, end);
            entries.push(entry.clone());
            search.tell(entry);
        }
        Simulated { busy_share: busy / (search.ends_at * cores as f64), search, entries }
    }
}
