//! Predicts which integer variables a good plan raises above their lower bounds, by a sparse logistic
//! model of what is known at the root.

use serde::{Deserialize, Serialize};

use super::roles::is_free_integer;
use crate::instance::Instance;

/// What is known of a variable. A rank runs from −½ to ½ among the variables of its role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Clue {
    Constant,
    CostRank,
    UnitCostRank,
    LengthRank,
    Locks,
    Cheapness,
    FewRivals,
    History,
    LpValue,
    LpRaised,
    ReducedCostRank,
}

const CLUES: usize = Clue::ALL.len();

impl Clue {
    #[rustfmt::skip]
    pub const ALL: [Self; 11] = [
        Self::Constant, Self::CostRank, Self::UnitCostRank, Self::LengthRank, Self::Locks,
        Self::Cheapness, Self::FewRivals, Self::History, Self::LpValue, Self::LpRaised,
        Self::ReducedCostRank,
    ];

    pub fn needs_lp(self) -> bool {
        self >= Self::LpValue
    }

    /// What a variable has where the clue is high, and where it is low.
    pub fn words(self) -> [&'static str; 2] {
        match self {
            Self::Constant => ["any variable", "any variable"],
            Self::CostRank => ["a high cost", "a low cost"],
            Self::UnitCostRank => ["a high cost for its rows", "a low cost for its rows"],
            Self::LengthRank => ["many rows", "few rows"],
            Self::Locks => ["rows that resist its rise", "rows that need it"],
            Self::Cheapness => ["few cheaper rivals", "many cheaper rivals"],
            Self::FewRivals => ["few rivals", "many rivals"],
            Self::History => ["a place in earlier plans", "no place in earlier plans"],
            Self::LpValue => ["a high value in the LP", "a low value in the LP"],
            Self::LpRaised => ["a place in the LP's solution", "no place in the LP's solution"],
            Self::ReducedCostRank => ["a high reduced cost", "a low reduced cost"],
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Weight {
    pub clue: Clue,
    /// A position among the model's roles, if it counts for that one alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<u8>,
    pub coefficient: f64,
}

/// The log of the odds is a sum of weights.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
    /// A large LP takes seconds, and a plan is wanted sooner.
    pub before_lp: Vec<Weight>,
    pub after_lp: Vec<Weight>,
}

/// By column. Reduced costs are those of a minimisation, in any unit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LpSolution {
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
}

/// The clues of each integer variable that is not fixed.
#[derive(Debug, Clone)]
pub struct Clues {
    pub columns: Vec<usize>,
    roles: Vec<Option<u8>>,
    values: Vec<[f64; CLUES]>,
    has_lp: bool,
}

impl Clues {
    /// `roles` and each of the earlier `plans` go by column.
    pub fn of(instance: &Instance, roles: &[Option<u8>], plans: &[Vec<f64>]) -> Self {
        let count = instance.columns.len();
        let cost = |column: usize| instance.sense.sign() * instance.columns[column].objective;
        let (mut lengths, mut locks) = (vec![0.0; count], vec![0.0; count]);
        // Over the rows in which a variable competes to be chosen.
        let (mut cheapness, mut few_rivals) = (vec![0.0_f64; count], vec![0.0_f64; count]);
        for (index, row) in instance.rows().iter().enumerate() {
            let presses = f64::from(row.upper.is_finite()) - f64::from(row.lower.is_finite());
            for (column, value) in instance.entries(index) {
                lengths[column] += 1.0;
                locks[column] += presses * value.signum();
            }
            let entries = || instance.entries(index);
            let is_choice = entries().all(|(column, _)| instance.columns[column].is_integer)
                && (row.lower > 0.0 && entries().all(|entry| entry.1 > 0.0)
                    || row.upper < 0.0 && entries().all(|entry| entry.1 < 0.0));
            let mut costs: Vec<_> =
                entries().take_while(|_| is_choice).map(|it| cost(it.0)).collect();
            costs.sort_by(f64::total_cmp);
            for (column, _) in entries().take(costs.len()) {
                let place = mean_place(&costs, cost(column));
                cheapness[column] = cheapness[column].max(1.0 / (1.0 + place));
                few_rivals[column] = few_rivals[column].max(1.0 / costs.len() as f64);
            }
        }
        let columns: Vec<_> =
            (0..count).filter(|&it| is_free_integer(&instance.columns[it])).collect();
        let mut clues = Self {
            roles: columns.iter().map(|&it| roles.get(it).copied().flatten()).collect(),
            values: vec![[0.0; CLUES]; columns.len()],
            columns,
            has_lp: false,
        };
        clues.set(Clue::Constant, |_| 1.0);
        clues.rank(Clue::CostRank, cost);
        clues.rank(Clue::UnitCostRank, |column| cost(column) / (1.0 + lengths[column]));
        clues.rank(Clue::LengthRank, |column| lengths[column]);
        clues.set(Clue::Locks, |column| locks[column] / (1.0 + lengths[column]));
        clues.set(Clue::Cheapness, |column| cheapness[column]);
        clues.set(Clue::FewRivals, |column| few_rivals[column]);
        clues.set(Clue::History, |column| {
            let raised =
                plans.iter().filter(|plan| is_raised(instance, column, plan[column])).count();
            ((raised as f64 + 0.5) / ((plans.len() - raised) as f64 + 0.5)).ln()
        });
        clues
    }

    pub fn add_lp(&mut self, instance: &Instance, lp: &LpSolution) {
        let rise = |column: usize| (lp.values[column] - floor(instance, column)).clamp(0.0, 1.0);
        self.set(Clue::LpValue, rise);
        self.set(Clue::LpRaised, |column| f64::from(rise(column) > 1e-6));
        self.rank(Clue::ReducedCostRank, |column| lp.reduced_costs[column]);
        self.has_lp = true;
    }

    fn set(&mut self, clue: Clue, of_column: impl Fn(usize) -> f64) {
        let all = self.values.iter_mut().zip(&self.columns);
        all.for_each(|(values, &column)| values[clue as usize] = of_column(column));
    }

    fn rank(&mut self, clue: Clue, of_column: impl Fn(usize) -> f64) {
        let mut order: Vec<_> = (0..self.columns.len()).collect();
        order.sort_by_key(|&at| self.roles[at]);
        for members in order.chunk_by(|&one, &other| self.roles[one] == self.roles[other]) {
            let mut sorted: Vec<_> =
                members.iter().map(|&at| of_column(self.columns[at])).collect();
            sorted.sort_by(f64::total_cmp);
            for &at in members {
                let place = mean_place(&sorted, of_column(self.columns[at]));
                self.values[at][clue as usize] = (place + 0.5) / sorted.len() as f64 - 0.5;
            }
        }
    }

    /// What a weight multiplies, for the variable at this position among `columns`.
    pub fn value(&self, position: usize, clue: Clue, role: Option<u8>) -> f64 {
        let counts = role.is_none() || role == self.roles[position];
        if counts { self.values[position][clue as usize] } else { 0.0 }
    }
}

/// From 0, where equal values share their places.
fn mean_place(sorted: &[f64], value: f64) -> f64 {
    let ends =
        [sorted.partition_point(|&it| it < value), sorted.partition_point(|&it| it <= value)];
    (ends[0] + ends[1]).saturating_sub(1) as f64 / 2.0
}

/// The lower bound, or 0 for a variable that has none.
pub fn floor(instance: &Instance, column: usize) -> f64 {
    let (lower, upper) = instance.columns[column].hull();
    if lower.is_finite() { lower.ceil() } else { upper.floor().min(0.0) }
}

pub fn is_raised(instance: &Instance, column: usize, value: f64) -> bool {
    value > floor(instance, column) + 0.5
}

impl Prediction {
    pub fn weights(&self, clues: &Clues) -> &[Weight] {
        if clues.has_lp { &self.after_lp } else { &self.before_lp }
    }

    /// That each of the clues' columns is raised.
    pub fn chances(&self, clues: &Clues) -> Vec<f64> {
        let chance = |position| {
            let term = |it: &Weight| it.coefficient * clues.value(position, it.clue, it.role);
            let odds: f64 = self.weights(clues).iter().map(term).sum();
            if odds.is_nan() { 0.5 } else { 1.0 / (1.0 + (-odds).exp()) }
        };
        (0..clues.columns.len()).map(chance).collect()
    }

    pub(super) fn all_weights(&self) -> impl Iterator<Item = &Weight> {
        self.before_lp.iter().chain(&self.after_lp)
    }

    pub fn uses(&self, clue: Clue) -> bool {
        self.all_weights().any(|weight| weight.clue == clue)
    }

    /// The weights stand in the order of their importance.
    pub(super) fn sentence(&self) -> Option<String> {
        let mut words = Vec::new();
        for weight in
            self.after_lp.iter().chain(&self.before_lp).filter(|it| it.clue != Clue::Constant)
        {
            let both = weight.clue.words();
            if !words.iter().any(|said| both.contains(said)) {
                words.push(both[usize::from(weight.coefficient < 0.0)]);
            }
        }
        words.truncate(3);
        (!words.is_empty()).then(|| {
            format!(
                "It predicts the plan with {} terms, and expects it to use the variables that have {}.",
                self.after_lp.len().max(self.before_lp.len()),
                words.join("; ")
            )
        })
    }
}
