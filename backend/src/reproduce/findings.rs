//! What a reproduction measured, as figures.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use shared::model::{Model, Monomial};
use shared::outcome::Status;
use shared::report::{Benchmark, Method, MethodSummary, Run, Speedup, shifted_geometric_mean};

use super::protocol::TEST_SAMPLE;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct CollectionCost {
    pub cell: String,
    pub sample: String,
    pub set: u32,
    pub rows: usize,
    pub nodes: usize,
    pub solves: usize,
    pub cpu_seconds: f64,
}

/// One method's model from one training set.
#[derive(Clone, Serialize)]
pub struct Fitted {
    pub cell: String,
    pub method: String,
    pub set: u32,
    /// A lasso's terms, or the network's weights.
    pub parameters: usize,
    /// Rows for a lasso, and nodes for the network; without those kept for validation.
    pub trained_on: usize,
    pub top1_percent: Option<f64>,
}

/// QS's accuracy on the test sample and QL's sample together.
#[derive(Clone, Serialize)]
pub struct WiderTest {
    pub cell: String,
    pub nodes: usize,
    /// The mean over the training sets.
    pub top1_percent: f64,
}

#[derive(Clone, Serialize)]
pub struct Measured {
    pub cell: String,
    pub summary: Vec<MethodSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_bound: Option<GpuBound>,
    /// Each method's mean gap on the problems that none solved.
    #[serde(skip)]
    pub open_gaps: BTreeMap<String, f64>,
    #[serde(skip)]
    pub open_problems: usize,
    #[serde(skip)]
    pub crashes: usize,
}

/// On a GPU the network builds the same tree, so it can at best save all the time of its rule.
#[derive(Clone, Copy, Serialize)]
pub struct GpuBound {
    pub time: f64,
    pub speedup: Speedup,
}

/// Every method's run with the same instance and seed.
fn beside<'a>(benchmark: &'a Benchmark, run: &'a Run) -> impl Iterator<Item = &'a Run> {
    benchmark.runs().iter().filter(|other| other.instance == run.instance && other.seed == run.seed)
}

fn is_open(benchmark: &Benchmark, run: &Run) -> bool {
    !beside(benchmark, run).any(|other| other.outcome.is_solved())
}

impl GpuBound {
    fn of(benchmark: &Benchmark) -> Option<Self> {
        let of_seed = |run: &Run| {
            let seconds = |run: &Run| match run.outcome.is_solved() {
                true => run.outcome.cpu_seconds,
                false => benchmark.time_limit,
            };
            let scip = beside(benchmark, run).find(|other| other.method == "SCIP")?;
            (!is_open(benchmark, run))
                .then(|| (seconds(scip), seconds(run) - run.outcome.rule_seconds))
        };
        let mut by_instance = BTreeMap::<&str, Vec<_>>::new();
        for run in benchmark.runs().iter().filter(|run| run.method == "GNN-C") {
            by_instance.entry(&run.instance).or_default().extend(of_seed(run));
        }
        let costs: Vec<_> = by_instance.into_values().collect();
        let time = shifted_geometric_mean(costs.iter().flatten().map(|pair| pair.1))?;
        Some(Self { time, speedup: Speedup::of(&costs)? })
    }
}

impl Measured {
    pub fn new(cell: String, benchmark: &Benchmark) -> Self {
        let open: Vec<_> = benchmark.runs().iter().filter(|run| is_open(benchmark, run)).collect();
        let gap_of = |Method { name, .. }: &Method| {
            let gaps = open.iter().filter(|run| run.method == *name).map(|run| run.outcome.gap());
            Some((name.clone(), mean(gaps)?))
        };
        let has_crashed = |run: &&Run| run.outcome.status == Status::Failed;
        Self {
            cell,
            summary: benchmark.summary().into(),
            gpu_bound: GpuBound::of(benchmark),
            open_gaps: benchmark.methods.iter().filter_map(gap_of).collect(),
            open_problems: open.len() / benchmark.methods.len(),
            crashes: benchmark.runs().iter().filter(has_crashed).count(),
        }
    }

    pub fn method(&self, name: &str) -> Option<&MethodSummary> {
        self.summary.iter().find(|row| row.method == name)
    }
}

#[derive(Clone, Default, Serialize)]
pub struct Findings {
    pub scale: String,
    pub methods: Vec<String>,
    pub environment: String,
    pub collections: Vec<CollectionCost>,
    pub models: Vec<Fitted>,
    pub wider_tests: Vec<WiderTest>,
    pub cells: Vec<Measured>,
    #[serde(skip)]
    pub failures: Vec<String>,
    /// The standardised coefficients of each QL-500 model, with its cell.
    #[serde(skip)]
    coefficients: Vec<(String, BTreeMap<Monomial, f64>)>,
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (total, count) =
        values.into_iter().fold((0.0, 0.0), |(total, count), value| (total + value, count + 1.0));
    (count > 0.0).then(|| total / count)
}

impl Findings {
    pub fn new(scale: String, methods: Vec<String>) -> Self {
        Self { scale, methods, ..Self::default() }
    }

    /// The mean over the training sets.
    pub fn of_model(
        &self,
        cell: &str,
        method: &str,
        value: impl Fn(&Fitted) -> Option<f64>,
    ) -> Option<f64> {
        mean(
            self.models
                .iter()
                .filter(|each| each.cell == cell && each.method == method)
                .filter_map(value),
        )
    }

    /// A sample that serves two methods counts once.
    pub fn note_collection(&mut self, cost: CollectionCost) {
        if !self.collections.contains(&cost) {
            self.collections.push(cost);
        }
    }

    pub fn test_nodes(&self, cell: &str) -> Option<usize> {
        let is_test = |cost: &&CollectionCost| cost.cell == cell && cost.sample == TEST_SAMPLE;
        self.collections.iter().find(is_test).map(|cost| cost.nodes)
    }

    pub fn note_terms(&mut self, cell: String, model: &Model) {
        let terms = model.terms.iter().map(|term| (term.features.ordered(), term.standardised));
        self.coefficients.push((cell, terms.collect()));
    }

    /// How many of the noted models have this term, and how many there are.
    pub fn models_with(&self, term: Monomial) -> (usize, usize) {
        let having =
            self.coefficients.iter().filter(|(_, terms)| terms.contains_key(&term.ordered()));
        (having.count(), self.coefficients.len())
    }

    pub fn shared_terms(&self) -> Vec<Monomial> {
        let first = self.coefficients.iter().take(1).flat_map(|(_, terms)| terms.keys().copied());
        first.filter(|&term| self.models_with(term).0 == self.coefficients.len()).collect()
    }

    /// By cell, each term's mean standardised coefficient, with 0 for a model that lacks it.
    pub fn mean_coefficients(&self) -> Vec<(&str, BTreeMap<Monomial, f64>)> {
        let by_cell = self.coefficients.chunk_by(|one, other| one.0 == other.0).map(|models| {
            let terms: BTreeSet<_> = models.iter().flat_map(|(_, terms)| terms.keys()).collect();
            let total = |term| models.iter().filter_map(|(_, terms)| terms.get(term)).sum::<f64>();
            let means = terms.into_iter().map(|term| (*term, total(term) / models.len() as f64));
            (models[0].0.as_str(), means.collect())
        });
        by_cell.collect()
    }
}
