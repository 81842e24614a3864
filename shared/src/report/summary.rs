//! The paper's table: solved, time and nodes per method, with its treatment of time-outs.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Benchmark, Metric, Speedup, shifted_geometric_mean};
use crate::outcome::{Outcome, Status};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MethodSummary {
    pub method: String,
    pub solved: usize,
    /// Pairs of instance and seed that every method ran.
    pub problems: usize,
    /// `None` when no method solved anything, as are `nodes` and `speedup`.
    pub time: Option<f64>,
    pub nodes: Option<f64>,
    pub gap_integral: Option<f64>,
    /// The mean of the gaps left at the end, from 0 to 1.
    pub gap: Option<f64>,
    /// Over the first method, in the benchmark's metric.
    pub speedup: Option<Speedup>,
    /// The share of all CPU time that went to features and scoring.
    pub rule_share: f64,
    /// The largest over the runs.
    pub peak_memory_bytes: u64,
}

/// One instance and seed, with each method's outcome.
struct Problem<'a> {
    instance: &'a str,
    outcomes: Vec<&'a Outcome>,
}

impl Benchmark {
    fn problems(&self) -> Vec<Problem<'_>> {
        let mut table = BTreeMap::new();
        for run in &self.runs {
            let outcomes = table
                .entry((run.instance.as_str(), run.seed))
                .or_insert_with(|| vec![None; self.methods.len()]);
            if let Some(method) = self.methods.iter().position(|method| method.name == run.method) {
                outcomes[method] = Some(&run.outcome);
            }
        }
        let complete = |((instance, _), outcomes): (_, Vec<_>)| {
            Some(Problem { instance, outcomes: outcomes.into_iter().collect::<Option<_>>()? })
        };
        table.into_iter().filter_map(complete).collect()
    }

    fn is_timed(&self, problem: &Problem) -> bool {
        self.counts_unsolved || problem.outcomes.iter().any(|outcome| outcome.is_solved())
    }

    fn time_of(&self, outcome: &Outcome) -> f64 {
        if outcome.is_solved() { outcome.cpu_seconds } else { self.time_limit }
    }

    fn gap_integral_of(&self, outcome: &Outcome) -> f64 {
        if outcome.status == Status::Failed { self.time_limit } else { outcome.gap_integral }
    }

    /// Per instance, the two methods' costs on each seed, in the benchmark's metric.
    pub fn paired_costs(&self, baseline: usize, method: usize) -> Vec<(&str, Vec<(f64, f64)>)> {
        let mut problems = self.problems();
        problems.retain(|problem| self.metric == Metric::GapIntegral || self.is_timed(problem));
        let cost = |outcome: &Outcome| match self.metric {
            Metric::Time => self.time_of(outcome),
            Metric::GapIntegral => self.gap_integral_of(outcome),
        };
        let pair = |Problem { outcomes, .. }: &Problem<'_>| {
            (cost(outcomes[baseline]), cost(outcomes[method]))
        };
        problems
            .chunk_by(|one, other| one.instance == other.instance)
            .map(|seeds| (seeds[0].instance, seeds.iter().map(pair).collect()))
            .collect()
    }

    /// How much faster one method is than another, both given by position.
    pub fn speedup(&self, baseline: usize, method: usize) -> Option<Speedup> {
        let pairs = self.paired_costs(baseline, method).into_iter().map(|(_, pairs)| pairs);
        Speedup::of(&pairs.collect::<Vec<_>>())
    }
}

/// As in the paper: problems that no method solves are left out of the means, and an unsolved run
/// counts as the time limit and as the most nodes of any solved run.
pub(super) fn summarise(benchmark: &Benchmark) -> Vec<MethodSummary> {
    let problems = benchmark.problems();
    let all_outcomes = problems.iter().flat_map(|problem| &problem.outcomes);
    let most_nodes = all_outcomes.filter(|run| run.is_solved()).map(|run| run.nodes).max();
    let nodes_of = |run: &Outcome| if run.is_solved() { Some(run.nodes) } else { most_nodes };
    let summarise_method = |(index, method): (usize, &super::Method)| {
        let runs = || problems.iter().map(|problem| problem.outcomes[index]);
        let counted = || {
            problems
                .iter()
                .filter(|problem| benchmark.is_timed(problem))
                .map(|problem| problem.outcomes[index])
        };
        let cpu_seconds: f64 = runs().map(|run| run.cpu_seconds).sum();
        MethodSummary {
            method: method.name.clone(),
            solved: runs().filter(|run| run.is_solved()).count(),
            problems: problems.len(),
            time: shifted_geometric_mean(counted().map(|run| benchmark.time_of(run))),
            nodes: shifted_geometric_mean(counted().filter_map(nodes_of).map(|nodes| nodes as f64)),
            gap_integral: shifted_geometric_mean(runs().map(|run| benchmark.gap_integral_of(run))),
            gap: (!problems.is_empty())
                .then(|| runs().map(Outcome::gap).sum::<f64>() / problems.len() as f64),
            speedup: benchmark.speedup(0, index),
            rule_share: runs().map(|run| run.rule_seconds).sum::<f64>() / cpu_seconds.max(1e-9),
            peak_memory_bytes: runs().map(|run| run.peak_memory_bytes).max().unwrap_or(0),
        }
    };
    benchmark.methods.iter().enumerate().map(summarise_method).collect()
}
