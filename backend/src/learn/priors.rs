//! What is expected of each change before it runs, from other families and from SCIP's statistics of
//! the baseline on this one. `scripts/priors` fits the file.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::learn::history::History;
use crate::learn::space::Configuration;

/// Names a file to use in place of the built-in one, such as that which leaves a family out.
const VARIABLE: &str = "SPARSEBRANCH_PRIORS";

/// All in log cost.
#[derive(Clone, Deserialize)]
pub struct Priors {
    /// The mean and the standard deviation of each between families.
    statistics: BTreeMap<String, (f64, f64)>,
    /// A statistic counts for at most this many of those.
    reach: f64,
    effects: BTreeMap<String, Effect>,
    /// The standard deviation of an effect that the file does not know.
    unknown: f64,
    /// That of what two changes do only together, over the product of their own.
    pub pairs: f64,
    /// That of what an effect gains per unit of hardness, over its own.
    pub growth: f64,
    /// The mean of that gain, for a lean change.
    pub lean_growth: f64,
    /// Of the levels of a family's instances, and of one trial.
    pub level_spread: Spread,
    pub noise: Spread,
    /// Between them, good for most families, which differ too much to be reached a change at a time.
    portfolio: Vec<Configuration>,
}

/// A standard deviation, which differs from family to family.
#[derive(Clone, Copy, Deserialize)]
pub struct Spread {
    pub usual: f64,
    /// How many observations that is worth.
    weight: f64,
}

impl Spread {
    /// On this family, from residuals' squares and the degrees of freedom that each has.
    pub fn given(self, residuals: impl Iterator<Item = (f64, f64)>) -> f64 {
        let prior = (self.weight * self.usual.powi(2), self.weight);
        let (squares, freedom) = residuals.fold(prior, |sum, it| (sum.0 + it.0, sum.1 + it.1));
        (squares / freedom).sqrt()
    }
}

#[derive(Clone, Deserialize)]
struct Effect {
    mean: f64,
    /// Along each statistic, per standard deviation.
    slopes: BTreeMap<String, f64>,
    covariances: BTreeMap<String, f64>,
}

impl Priors {
    /// What brings a good plan by a deadline also brings a first plan, or one of some value, soon.
    pub fn built_in(seeks_plan: bool) -> Self {
        let files =
            [include_str!("../../priors/proof.json"), include_str!("../../priors/deadline.json")];
        serde_json::from_str(files[usize::from(seeks_plan)]).expect("a test reads it")
    }

    pub fn in_use(seeks_plan: bool) -> Result<Self> {
        let Some(path) = std::env::var_os(VARIABLE) else {
            return Ok(Self::built_in(seeks_plan));
        };
        let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(&path)?)?);
        read().with_context(|| format!("{}, which {VARIABLE} names", path.display()))
    }

    pub fn portfolio(&self) -> impl Iterator<Item = Configuration> + use<> {
        self.portfolio.clone().into_iter()
    }

    /// The mean of each effect on this family.
    pub fn means(&self, history: &History) -> impl Fn(&str) -> f64 {
        let figures: Vec<_> = history
            .of_config(Configuration::BASELINE)
            .map(|trial| (trial.seconds(), serde_json::json!(trial.attempt.statistics)))
            .collect();
        let deviations = |name: &String| {
            let known =
                figures.iter().filter_map(|(seconds, all)| Some((seconds, all[name].as_f64()?)));
            let (sum, seconds) =
                known.fold((0.0, 0.0), |sum, it| (sum.0 + it.0 * it.1, sum.1 + it.0));
            let (centre, scale) = self.statistics[name];
            (seconds > 0.0)
                .then(|| ((sum / seconds - centre) / scale).clamp(-self.reach, self.reach))
        };
        let known: BTreeMap<_, _> =
            self.statistics.keys().filter_map(|name| Some((name, deviations(name)?))).collect();
        move |name| {
            self.effects.get(name).map_or(0.0, |Effect { mean, slopes, .. }| {
                mean + slopes.iter().filter_map(|it| Some(it.1 * known.get(it.0)?)).sum::<f64>()
            })
        }
    }

    pub fn covariance(&self, one: &str, other: &str) -> f64 {
        match self.effects.get(one) {
            Some(effect) => effect.covariances.get(other).copied().unwrap_or(0.0),
            None => f64::from(one == other) * self.unknown.powi(2),
        }
    }
}
