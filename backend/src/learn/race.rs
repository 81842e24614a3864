//! A race between configurations, in the manner of irace and SMAC: paired runs, a cap on each run
//! at the cost by which it has lost, and early dropping. It does no I/O, so it can be simulated.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

/// The level chosen in each dimension.
pub type Choice = Vec<u8>;

/// Added before taking logarithms, so that differences of milliseconds decide nothing.
const SHIFT: f64 = 0.05;
/// How far, in summed log cost, a challenger may fall behind on the way, per √run.
const SLACK: f64 = 0.6;
/// How far it must be ahead at the end, on the same scale.
const MARGIN: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    pub value: f64,
    /// The run was stopped at its cap, so its true cost is higher.
    pub was_capped: bool,
    pub was_solved: bool,
}

/// Every cost measured so far. Races share it, so none repeats another's run.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<(Entry, Cost)>")]
pub struct Costs(#[serde(serialize_with = "as_pairs")] BTreeMap<Entry, Cost>);

/// A configuration and the number of a problem.
pub type Entry = (Choice, usize);

fn as_pairs<S: serde::Serializer>(
    costs: &BTreeMap<Entry, Cost>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_seq(costs)
}

impl From<Vec<(Entry, Cost)>> for Costs {
    fn from(pairs: Vec<(Entry, Cost)>) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl Costs {
    pub fn insert(&mut self, entry: Entry, cost: Cost) {
        self.0.insert(entry, cost);
    }

    fn get(&self, choice: &Choice, problem: usize) -> Option<Cost> {
        self.0.get(&(choice.clone(), problem)).copied()
    }

    fn exact(&self, choice: &Choice, problem: usize) -> Option<f64> {
        self.get(choice, problem).filter(|cost| !cost.was_capped).map(|cost| cost.value)
    }

    fn of(&self, choice: &Choice) -> impl Iterator<Item = &Cost> {
        self.0.range((choice.clone(), 0)..=(choice.clone(), usize::MAX)).map(|(_, cost)| cost)
    }

    /// The mean over this configuration's runs, capped ones counted at their caps.
    pub fn mean(&self, choice: &Choice) -> Option<f64> {
        let values: Vec<f64> = self.of(choice).map(|cost| cost.value).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }

    /// Whether it solved any of its problems, and at least half.
    pub fn solves_most(&self, choice: &Choice) -> bool {
        let solved = self.of(choice).filter(|cost| cost.was_solved).count();
        2 * solved >= self.of(choice).count().max(1)
    }

    pub fn runs(&self) -> usize {
        self.0.len()
    }
}

#[derive(Debug, PartialEq)]
pub struct Request {
    pub entry: Entry,
    /// The run may be stopped at this cost.
    pub cap: Option<f64>,
}

enum Standing {
    Won,
    Lost,
    NeedsRun(Request),
    AwaitsIncumbent,
}

pub struct Race {
    incumbent: Choice,
    /// A challenger must beat the incumbent over this many problems.
    depth: usize,
    /// Whole configurations to try first.
    portfolio: Vec<Choice>,
    waiting: VecDeque<Choice>,
    /// `(dimension, level)` changes to try on the incumbent, in a cycle.
    moves: Vec<(usize, u8)>,
    next_move: usize,
    moves_left: usize,
    challengers: Vec<Choice>,
    running: BTreeSet<Entry>,
}

impl Race {
    /// The first of the portfolio starts as the incumbent.
    pub fn new(portfolio: Vec<Choice>, moves: Vec<(usize, u8)>, depth: usize) -> Self {
        Self {
            incumbent: portfolio[0].clone(),
            depth,
            waiting: portfolio.clone().into(),
            portfolio,
            next_move: 0,
            moves_left: moves.len(),
            moves,
            challengers: Vec::new(),
            running: BTreeSet::new(),
        }
    }

    pub fn incumbent(&self) -> &Choice {
        &self.incumbent
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn entrants(&self) -> usize {
        self.portfolio.len() + self.moves.len()
    }

    /// Asks for more evidence from now on, and gives those dropped on less another chance.
    pub fn deepen(&mut self, depth: usize) {
        if depth > self.depth {
            self.depth = depth;
            self.moves_left = self.moves.len();
            let dropped = self.portfolio.iter().filter(|choice| !self.waiting.contains(choice));
            self.waiting.extend(dropped.cloned().collect::<Vec<_>>());
        }
    }

    pub fn record(&mut self, costs: &mut Costs, entry: Entry, cost: Cost) {
        self.running.remove(&entry);
        costs.insert(entry, cost);
    }

    /// `None` when all that is left must wait for a run in progress, or nothing is left.
    pub fn next_run(&mut self, costs: &Costs) -> Option<Request> {
        let request = self.find_run(costs)?;
        self.running.insert(request.entry.clone());
        Some(request)
    }

    /// Crowns and drops those whose runs are all in.
    pub fn settle(&mut self, costs: &Costs) {
        let is_winner =
            |race: &Self, choice: &Choice| matches!(race.standing(choice, costs), Standing::Won);
        while let Some(index) = self.challengers.iter().position(|choice| is_winner(self, choice)) {
            self.incumbent = self.challengers.remove(index);
            self.moves_left = self.moves.len();
        }
        let mut challengers = std::mem::take(&mut self.challengers);
        challengers.retain(|choice| !matches!(self.standing(choice, costs), Standing::Lost));
        self.challengers = challengers;
    }

    fn find_run(&mut self, costs: &Costs) -> Option<Request> {
        loop {
            self.settle(costs);
            let unmeasured =
                (0..self.depth).filter(|&problem| costs.exact(&self.incumbent, problem).is_none());
            let own = unmeasured
                .map(|problem| Request { entry: (self.incumbent.clone(), problem), cap: None });
            let theirs =
                self.challengers.iter().filter_map(|choice| match self.standing(choice, costs) {
                    Standing::NeedsRun(request) => Some(request),
                    _ => None,
                });
            // Challengers go first: one may replace the incumbent and save its remaining runs.
            if let Some(request) =
                theirs.chain(own).find(|request| !self.running.contains(&request.entry))
            {
                return Some(request);
            }
            if self.challengers.len() > self.running.len() {
                return None;
            }
            let next = self.propose()?;
            if next != self.incumbent && !self.challengers.contains(&next) {
                self.challengers.push(next);
            }
        }
    }

    fn propose(&mut self) -> Option<Choice> {
        self.waiting.pop_front().or_else(|| {
            self.moves_left = self.moves_left.checked_sub(1)?;
            let (dimension, level) = self.moves[self.next_move % self.moves.len()];
            self.next_move += 1;
            let mut neighbour = self.incumbent.clone();
            neighbour[dimension] = level;
            Some(neighbour)
        })
    }

    /// The deficit allowed after `runs` is widest midway, and turns into a required lead at the end.
    fn allowance(&self, runs: usize) -> f64 {
        let (runs, depth) = (runs as f64, self.depth as f64);
        SLACK * (runs * (depth - runs) / depth).sqrt() - MARGIN * runs / depth.sqrt()
    }

    fn standing(&self, challenger: &Choice, costs: &Costs) -> Standing {
        let mut deficit = 0.0;
        for problem in 0..self.depth {
            let Some(to_beat) = costs.exact(&self.incumbent, problem) else {
                return Standing::AwaitsIncumbent;
            };
            let cap = (to_beat + SHIFT) * (self.allowance(problem + 1) - deficit).exp() - SHIFT;
            match costs.get(challenger, problem) {
                _ if cap <= 0.0 => return Standing::Lost,
                Some(cost) if cost.value >= cap => return Standing::Lost,
                Some(cost) if !cost.was_capped => {
                    deficit += ((cost.value + SHIFT) / (to_beat + SHIFT)).ln()
                }
                _ => {
                    return Standing::NeedsRun(Request {
                        entry: (challenger.clone(), problem),
                        cap: Some(cap),
                    });
                }
            }
        }
        Standing::Won
    }
}
