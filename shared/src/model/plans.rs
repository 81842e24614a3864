//! The best plans of earlier instances, for a family whose instances have the same variables.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::Model;
use crate::instance::Instance;

/// An instance that lacks more of the names is of another kind.
const LEAST_FIT: f64 = 0.9;
/// A large instance gets fewer of the plans, which keeps them to some 40 MB.
const MOST_VALUES: usize = 5_000_000;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Plans {
    pub count: usize,
    /// Each integer variable's value in each plan, separated by blanks; none for one that is always 0.
    values: BTreeMap<String, String>,
}

impl Plans {
    /// More would slow the start of a solve.
    const MOST: usize = 48;

    /// Each lists its integer variables that are not 0. It takes as many as a model has room for.
    pub fn of(plans: &[&Vec<(String, i64)>]) -> Self {
        let size = |plan: &&Vec<(String, i64)>| {
            plan.iter().map(|it| it.0.len() + 3 * Self::MOST).sum::<usize>()
        };
        let totals = plans
            .iter()
            .take(Self::MOST)
            .scan(0, |total, plan| Some(*total + size(plan)).inspect(|it| *total = *it));
        let plans = &plans[..totals.take_while(|&total| total <= Model::MAX_BYTES / 2).count()];
        let mut values = BTreeMap::<&str, Vec<i64>>::new();
        for (position, plan) in plans.iter().enumerate() {
            for (name, value) in *plan {
                values.entry(name).or_insert_with(|| vec![0; plans.len()])[position] = *value;
            }
        }
        let text =
            |values: Vec<i64>| values.iter().map(i64::to_string).collect::<Vec<_>>().join(" ");
        let values = values.into_iter().map(|(name, values)| (name.into(), text(values))).collect();
        Self { count: plans.len(), values }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn fault(&self) -> Option<String> {
        let is_whole = |text: &str| {
            text.split(' ').count() == self.count
                && text.split(' ').all(|it| it.parse::<i64>().is_ok())
        };
        if self.count > Self::MOST {
            return Some(format!("there are more than {} \"plans\"", Self::MOST));
        }
        let (name, _) = self.values.iter().find(|(_, text)| !is_whole(text))?;
        Some(format!("in \"plans\", '{name:.60}' must have {} whole numbers", self.count))
    }

    /// Each plan's value for each column; no plan if the instance has other variables.
    pub fn for_instance(&self, instance: &Instance) -> Vec<Vec<f64>> {
        let names = instance.columns.iter().enumerate().filter(|_| !self.is_empty());
        let positions: HashMap<&str, usize> = names.map(|(at, it)| (&*it.name, at)).collect();
        let count = self.count.min(1 + MOST_VALUES / (1 + instance.columns.len()));
        let mut plans = vec![vec![0.0; instance.columns.len()]; count];
        let mut found = 0;
        for (name, values) in &self.values {
            let Some(&column) = positions.get(&**name) else { continue };
            let values = values.split(' ').map(|it| it.parse().unwrap_or(0.0));
            plans.iter_mut().zip(values).for_each(|(plan, value)| plan[column] = value);
            found += 1;
        }
        if f64::from(found) >= LEAST_FIT * self.values.len() as f64 { plans } else { Vec::new() }
    }
}
