//! A benchmark's table: solved, time and nodes per method, and how time-outs count in it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    Benchmark, Conclusion, Metric, PlanComparison, Speedup, primal_cost, primal_integral,
    shifted_geometric_mean,
};
use crate::outcome::{Outcome, Status, gap};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MethodSummary {
    pub method: String,
    pub solved: usize,
    /// Pairs of instance and seed that every method ran.
    pub problems: usize,
    /// `None` when no method solved anything, as is `speedup`.
    pub time: Option<f64>,
    /// `None` then too, and where time-outs are bounds and no problem was solved by every method.
    pub nodes: Option<f64>,
    pub gap_integral: Option<f64>,
    /// The mean of the gaps left at the end, from 0 to 1.
    pub gap: Option<f64>,
    /// Over the first method, in the benchmark's metric.
    pub speedup: Option<Speedup>,
    /// Whether that is proven. A benchmark that counts as the paper does has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<Conclusion>,
    /// Runs in `time` that were cut short, which make it a lower bound.
    pub time_outs: usize,
    /// The share of all CPU time that went to features and scoring.
    pub rule_share: f64,
    /// The largest over the runs.
    pub peak_memory_bytes: u64,
    /// Under a deadline.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plans: Option<PlanSummary>,
    /// Under a deadline: its plans against the first method's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<PlanComparison>,
}

/// Against the best plan that any run found. Shares run from 0 to 1, and no plan counts as 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PlanSummary {
    /// The gap's mean up to the deadline; over the runs on instances with a known plan, a geometric
    /// mean that is shifted by 1%.
    pub primal_integral: f64,
    /// The mean gap at the deadline.
    pub primal_gap: f64,
    /// Runs.
    pub without_plan: usize,
}

/// What a run cost in the benchmark's metric, or at least would have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cost {
    pub value: f64,
    pub is_bound: bool,
    /// Under a deadline, to have a plan is to have solved it.
    pub is_solved: bool,
}

/// One instance and seed, with each method's outcome.
pub(super) struct Problem<'a> {
    pub instance: &'a str,
    pub outcomes: Vec<&'a Outcome>,
    /// Of all runs on the instance.
    best: Option<f64>,
}

impl Benchmark {
    pub(super) fn problems(&self) -> Vec<Problem<'_>> {
        let (mut table, best) = (BTreeMap::new(), self.best_values());
        for run in &self.runs {
            let outcomes = table
                .entry((run.instance.as_str(), run.seed))
                .or_insert_with(|| vec![None; self.methods.len()]);
            if let Some(method) = self.methods.iter().position(|method| method.name == run.method) {
                outcomes[method] = Some(&run.outcome);
            }
        }
        let complete = |((instance, _), outcomes): (_, Vec<_>)| {
            let outcomes = outcomes.into_iter().collect::<Option<_>>()?;
            Some(Problem { instance, outcomes, best: best[instance] })
        };
        table.into_iter().filter_map(complete).collect()
    }

    pub(super) fn are_one_instance(&self, one: &Problem, other: &Problem) -> bool {
        one.instance == other.instance && !self.seeds_are_instances
    }

    fn primal_cost_of(&self, problem: &Problem, run: &Outcome) -> f64 {
        primal_cost(primal_integral(&run.plans, problem.best, self.time_limit), self.time_limit)
    }

    fn plans_of(&self, problems: &[Problem], method: usize) -> Option<PlanSummary> {
        // As in the gain, unless that leaves nothing.
        let has_any = problems.iter().any(|it| it.best.is_some());
        let counted = problems.iter().filter(|it| it.best.is_some() || !has_any);
        let costs = counted.map(|it| self.primal_cost_of(it, it.outcomes[method]) - 1.0);
        let plans =
            || problems.iter().map(|it| (it.outcomes[method].plan_at(self.time_limit), it.best));
        Some(PlanSummary {
            primal_integral: shifted_geometric_mean(costs)? / 100.0,
            primal_gap: plans().map(|(plan, best)| gap(plan, best)).sum::<f64>()
                / problems.len() as f64,
            without_plan: plans().filter(|(plan, _)| plan.is_none()).count(),
        })
    }

    fn is_timed(&self, problem: &Problem) -> bool {
        self.counts_unsolved || problem.outcomes.iter().any(|outcome| outcome.is_solved())
    }

    fn time_of(&self, outcome: &Outcome) -> f64 {
        match outcome.status {
            _ if outcome.is_solved() => outcome.seconds(),
            Status::Failed => self.time_limit,
            _ if self.time_outs_are_bounds => outcome.seconds().min(self.time_limit),
            _ => self.time_limit,
        }
    }

    fn gap_integral_of(&self, outcome: &Outcome) -> f64 {
        if outcome.status == Status::Failed { self.time_limit } else { outcome.gap_integral }
    }

    /// `None` if the problem is left out.
    fn pair_of(&self, problem: &Problem, methods: [usize; 2]) -> Option<[Cost; 2]> {
        let outcomes = methods.map(|method| problem.outcomes[method]);
        let cost = |run: &Outcome| {
            let (value, is_solved) = match self.metric {
                Metric::Time => (self.time_of(run), run.is_solved()),
                Metric::GapIntegral => (self.gap_integral_of(run), run.is_solved()),
                Metric::PrimalIntegral => {
                    (self.primal_cost_of(problem, run), run.plan_at(self.time_limit).is_some())
                }
            };
            Cost { value, is_bound: self.metric == Metric::Time && !is_solved, is_solved }
        };
        let counts = match self.metric {
            Metric::Time => self.is_timed(problem),
            Metric::GapIntegral => true,
            Metric::PrimalIntegral => problem.best.is_some(),
        };
        counts.then(|| outcomes.map(cost))
    }

    /// The two methods' costs, in the groups that count as independent. A group may be empty.
    pub(super) fn costs(&self, methods: [usize; 2]) -> Vec<Vec<[Cost; 2]>> {
        self.problems()
            .chunk_by(|one, other| self.are_one_instance(one, other))
            .map(|seeds| seeds.iter().filter_map(|seed| self.pair_of(seed, methods)).collect())
            .collect()
    }

    /// Per instance, the two methods' costs on each seed, in the benchmark's metric.
    pub fn paired_costs(&self, baseline: usize, method: usize) -> Vec<(&str, Vec<(f64, f64)>)> {
        let pair = |problem: &Problem| {
            self.pair_of(problem, [baseline, method]).map(|[one, other]| (one.value, other.value))
        };
        self.problems()
            .chunk_by(|one, other| one.instance == other.instance)
            .map(|seeds| (seeds[0].instance, seeds.iter().filter_map(pair).collect::<Vec<_>>()))
            .filter(|(_, pairs)| !pairs.is_empty())
            .collect()
    }

    /// How much faster one method is than another, both given by position.
    pub fn speedup(&self, baseline: usize, method: usize) -> Option<Speedup> {
        if self.time_outs_are_bounds || self.metric == Metric::PrimalIntegral {
            return self.finding(baseline, method).map(|finding| finding.speedup);
        }
        let pairs = self.paired_costs(baseline, method).into_iter().map(|(_, pairs)| pairs);
        Speedup::of(&pairs.collect::<Vec<_>>())
    }

    /// What stands before a method's time and its speed-up in a table, if they are only bounds.
    #[doc(hidden)]
    pub fn bound_signs(&self, method: usize) -> [&'static str; 2] {
        let has_bounds = self.time_outs_are_bounds && self.metric == Metric::Time;
        let is_cut_short = |row: &MethodSummary| has_bounds && row.time_outs > 0;
        match [0, method].map(|at| is_cut_short(&self.summary[at])) {
            [false, false] => ["", ""],
            [true, false] => ["", "≥ "],
            [false, true] => ["≥ ", "≤ "],
            [true, true] => ["≥ ", ""],
        }
    }

    /// The instances that count in its speed-ups, and all that it has.
    #[doc(hidden)]
    pub fn timed_instances(&self) -> (usize, usize) {
        let instances = self.costs([0; 2]);
        (instances.iter().filter(|runs| !runs.is_empty()).count(), instances.len())
    }

    /// Those that the method solved with every seed that any method did.
    #[doc(hidden)]
    pub fn solved_instances(&self, method: usize) -> usize {
        let instances = Self { metric: Metric::Time, ..self.clone() }.costs([method; 2]);
        let is_solved =
            |runs: &&Vec<[Cost; 2]>| !runs.is_empty() && runs.iter().all(|run| !run[0].is_bound);
        instances.iter().filter(is_solved).count()
    }
}

/// Problems that no method solves are left out of the means. Where time-outs are bounds, nodes are
/// those of the problems that every method solved. In the paper, an unsolved run counts as the time
/// limit and as the most nodes of any solved run.
pub(super) fn summarise(benchmark: &Benchmark) -> Vec<MethodSummary> {
    let problems = benchmark.problems();
    let all_outcomes = problems.iter().flat_map(|problem| &problem.outcomes);
    let most_nodes = all_outcomes.filter(|run| run.is_solved()).map(|run| run.nodes).max();
    let nodes_of = |problem: &Problem, method: usize| {
        let (run, all) = (problem.outcomes[method], &problem.outcomes);
        if benchmark.time_outs_are_bounds {
            all.iter().all(|run| run.is_solved()).then_some(run.nodes)
        } else {
            if run.is_solved() { Some(run.nodes) } else { most_nodes }
        }
    };
    let has_deadline = benchmark.metric == Metric::PrimalIntegral;
    let summarise_method = |(index, method): (usize, &super::Method)| {
        let runs = || problems.iter().map(|problem| problem.outcomes[index]);
        let timed = || problems.iter().filter(|problem| benchmark.is_timed(problem));
        let counted = || timed().map(|problem| problem.outcomes[index]);
        let nodes = timed().filter_map(|problem| nodes_of(problem, index));
        let is_tested = benchmark.time_outs_are_bounds && index > 0;
        let finding = is_tested.then(|| benchmark.finding(0, index)).flatten();
        let cpu_seconds: f64 = runs().map(|run| run.cpu_seconds).sum();
        MethodSummary {
            method: method.name.clone(),
            solved: runs().filter(|run| run.is_solved()).count(),
            problems: problems.len(),
            time: shifted_geometric_mean(counted().map(|run| benchmark.time_of(run))),
            nodes: shifted_geometric_mean(nodes.map(|nodes| nodes as f64)),
            gap_integral: shifted_geometric_mean(runs().map(|run| benchmark.gap_integral_of(run))),
            gap: (!problems.is_empty())
                .then(|| runs().map(Outcome::gap).sum::<f64>() / problems.len() as f64),
            speedup: benchmark.speedup(0, index),
            conclusion: finding.map(|finding| finding.conclusion),
            time_outs: counted().filter(|run| !run.is_solved()).count(),
            rule_share: runs().map(|run| run.rule_seconds).sum::<f64>() / cpu_seconds.max(1e-9),
            peak_memory_bytes: runs().map(|run| run.peak_memory_bytes).max().unwrap_or(0),
            plans: benchmark.plans_of(&problems, index).filter(|_| has_deadline),
            comparison: (has_deadline && index > 0).then(|| benchmark.compare_plans(0, index)),
        }
    };
    benchmark.methods.iter().enumerate().map(summarise_method).collect()
}
