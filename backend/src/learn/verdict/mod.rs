//! Measures the finalists on the held-out instances, and decides what to hand back.

mod schedule;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

use shared::instance::Sense;
use shared::report::{Benchmark, Conclusion, Metric, Run};

pub use self::schedule::{Schedule, Turn};
pub use self::wording::{Wording, learned_name};
use super::audit::{crash, false_proof};
use super::goal::Goal;

/// The benchmark's first method is what the user had.
const BASELINE: usize = 0;

/// The held-out runs that can be trusted.
pub struct Evidence {
    pub goal: Goal,
    pub benchmark: Benchmark,
    /// For each of its methods, the position among the finalists.
    pub finalists: Vec<usize>,
    /// The finalists that crash or give a wrong answer, and how.
    pub dropped: Vec<(usize, String)>,
    /// The instances that the baseline itself crashes on or gets wrong, and how. They say nothing of the others.
    pub unreliable: BTreeMap<String, String>,
    /// The instances that have no runs, since the machine kept failing them.
    pub lost: BTreeSet<String>,
}

impl Evidence {
    /// The baseline comes first, and the search's winner last.
    pub fn of(benchmark: Benchmark, sense_of: impl Fn(&str) -> Sense) -> Self {
        let unreliable = faults_of(BASELINE, &benchmark, &sense_of);
        let benchmark = unreliable.keys().fold(benchmark, |rest, it| rest.without_instance(it));
        let (mut finalists, mut dropped) = (vec![BASELINE], Vec::new());
        for method in 1..benchmark.methods.len() {
            let clash =
                benchmark.of_methods(&[BASELINE, method], Metric::Time).disagreements().pop();
            let fault = || faults_of(method, &benchmark, &sense_of).pop_first();
            match clash.or_else(|| fault().map(|(instance, fault)| format!("{instance}: {fault}")))
            {
                Some(fault) => dropped.push((method, fault)),
                None => finalists.push(method),
            }
        }
        // The times of a few instances prove nothing, while the gaps of all may.
        let (timed, all) = benchmark.of_methods(&finalists, Metric::Time).timed_instances();
        let goal = match timed < all.min(2).max(all.div_ceil(2)) {
            _ if benchmark.metric == Metric::PrimalIntegral => {
                Goal::Deadline { seconds: benchmark.time_limit }
            }
            true => Goal::Gap { horizon: benchmark.time_limit },
            false => Goal::Proof,
        };
        Self {
            goal,
            benchmark: benchmark.of_methods(&finalists, goal.metric()),
            finalists,
            dropped,
            unreliable,
            lost: BTreeSet::new(),
        }
    }

    /// The method that is fastest on all the evidence: the search's and the held-out runs count by
    /// their precision, unless those prove a loss. `lead_in_search` gives the log of one finalist's
    /// speed-up over another, and its standard deviation.
    pub fn choice(&self, lead_in_search: impl Fn(usize, usize) -> (f64, f64)) -> usize {
        let better = |best: usize, rival: usize| {
            let (mean, deviation) = lead_in_search(self.finalists[best], self.finalists[rival]);
            let finding = self.benchmark.finding(rival, best);
            let held_out = finding.map(|it| it.lead.mean / it.lead.standard_error.powi(2));
            let lead = mean / deviation.powi(2) + held_out.unwrap_or(0.0);
            let is_slower = finding.is_some_and(|it| it.conclusion == Conclusion::Slower);
            let [of_rival, of_best] = [rival, best]
                .map(|at| self.benchmark.summary()[at].plans.map(|it| it.without_plan));
            if lead > 0.0 && !is_slower && of_best <= of_rival { best } else { rival }
        };
        (0..self.finalists.len()).rev().reduce(better).unwrap_or(BASELINE)
    }
}

/// By instance: a crash, a solution that breaks a row, or a proof that any sound solution refutes, even
/// that of a run that was cut short.
fn faults_of(
    method: usize,
    benchmark: &Benchmark,
    sense_of: impl Fn(&str) -> Sense,
) -> BTreeMap<String, String> {
    let runs = benchmark.runs().iter();
    let fault = |Run { instance, outcome, .. }: &Run| {
        let alike = runs.clone().filter(|other| other.instance == *instance);
        let sound = alike.filter(|other| !other.outcome.breaks_a_row);
        let mut values = sound.filter_map(|other| other.outcome.objective);
        let broken = outcome.breaks_a_row.then(|| "its solution breaks a row".into());
        let refuted = || values.find_map(|it| false_proof(outcome, it, sense_of(instance)));
        Some((instance.clone(), crash(outcome).or(broken).or_else(refuted)?))
    };
    let own = runs.clone().filter(|run| run.method == benchmark.methods[method].name);
    own.filter_map(fault).collect()
}

/// Whether more runs would change no answer: to the search's winner against the baseline.
pub fn is_settled(benchmark: &Benchmark) -> bool {
    let conclusion = benchmark.summary().last().and_then(|winner| winner.conclusion);
    benchmark.methods.len() == 1 || conclusion.is_some_and(|it| it != Conclusion::Unclear)
}
