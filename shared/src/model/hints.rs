//! What a model has learned of its family beside the rule. None of it can change an answer.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::plans::Plans;
use super::prediction::{Clues, Prediction};
use super::roles::{self, Role};
use super::search::Search;
use crate::features::MOST_ROLES;
use crate::instance::Instance;
use crate::settings::Setting;

/// Each cutoff lies this many times as far from the bound as the one before.
const WIDENING: f64 = 1.5;
/// Every cutoff that is too tight costs a root of its own.
const CUTOFFS: usize = 5;
const MOST_CUTOFFS: usize = 20;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hints {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<Role>,
    /// A position among the roles: these are branched on while any is fractional.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_role: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cutoffs: Option<Cutoffs>,
    /// SCIP's own rule chooses among this many of the candidates that the terms score highest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortlist: Option<usize>,
    /// Values that the family's best solutions agree on, which a first solution is built around.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub start: BTreeMap<String, i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
    /// These two serve that search.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prediction: Option<Prediction>,
    #[serde(skip_serializing_if = "Plans::is_empty")]
    pub plans: Plans,
    /// For a solve with more threads than its team has fixed places.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub team: Vec<Member>,
}

/// A configuration that won where the model lost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub settings: Vec<Setting>,
    /// It branches by the model's.
    #[serde(default)]
    pub has_rule: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
}

impl Hints {
    /// As its prediction needs them. `plans` are its own, for this instance.
    pub fn clues(&self, instance: &Instance, plans: &[Vec<f64>]) -> Clues {
        Clues::of(instance, &roles::assign(&self.roles, instance), plans)
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether they change a solve that has no learned rule.
    pub fn steer(&self) -> bool {
        self.first_role.is_some()
            || self.cutoffs.is_some()
            || !self.start.is_empty()
            || self.search.is_some()
    }

    pub(super) fn fault(&self) -> Option<String> {
        let distances = self.cutoffs.as_ref().map(|cutoffs| &cutoffs.distances);
        let are_valid = |distances: &Vec<f64>| {
            (1..=MOST_CUTOFFS).contains(&distances.len())
                && distances[0] >= 0.0
                && distances.is_sorted()
        };
        if self.roles.len() > MOST_ROLES {
            Some(format!("there are more than {MOST_ROLES} \"roles\""))
        } else if self.first_role.is_some_and(|role| usize::from(role) >= self.roles.len()) {
            Some("\"first_role\" is not a position among the \"roles\", counting from 0".into())
        } else if !distances.is_none_or(are_valid) {
            Some(format!("\"distances\" must be 1 to {MOST_CUTOFFS} rising numbers, none below 0"))
        } else if self.shortlist == Some(0) {
            Some("\"shortlist\" must be at least 1".into())
        } else {
            let mut searches = self.search.iter().chain(self.team.iter().flat_map(|it| &it.search));
            searches.find_map(Search::fault).map(String::from).or(self.plans.fault())
        }
    }

    pub(super) fn sentences(&self) -> impl Iterator<Item = String> {
        let first = self.first_role.map(usize::from).and_then(|position| {
            Some(format!("It branches first on {}.", self.roles.get(position)?.describe(position)))
        });
        let shortlist = self.shortlist.map(|count| {
            format!("SCIP's own rule, with strong branching, chooses among its {count} favourites.")
        });
        let start = (!self.start.is_empty()).then(|| {
            let count = self.start.len();
            format!("It builds a first solution around {count} values that the family's best ones agree on.")
        });
        let prediction = self.prediction.as_ref().and_then(Prediction::sentence);
        let cutoffs = self.cutoffs.as_ref().and_then(Cutoffs::sentence);
        let team = (!self.team.is_empty()).then(|| {
            format!(
                "With enough threads, its team has {} more than the usual members.",
                self.team.len()
            )
        });
        let others = [prediction, start, cutoffs, first, shortlist, team].into_iter().flatten();
        self.search.iter().flat_map(Search::sentences).chain(others)
    }
}

/// Where the optimum is looked for, one cutoff after another, as distances from the root's bound.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Cutoffs {
    /// Whether they are shares of the bound's size, or in the objective's own units.
    pub relative: bool,
    pub distances: Vec<f64>,
}

impl Cutoffs {
    /// From the root bounds and optima of some instances. The first is their median distance, in
    /// whichever unit they agree on more.
    pub fn fit(solved: &[(f64, f64)]) -> Option<Self> {
        let in_unit = |relative: bool| {
            let distance = |&(bound, optimum): &(f64, f64)| {
                (optimum - bound).abs() / if relative { bound.abs() } else { 1.0 }
            };
            let mut distances: Vec<f64> = solved.iter().map(distance).collect();
            distances.sort_by(f64::total_cmp);
            distances.last()?.is_finite().then_some(Self { relative, distances })
        };
        let seen = [false, true].into_iter().filter_map(in_unit);
        let Self { relative, distances: seen } =
            seen.min_by(|one, other| spread(&one.distances).total_cmp(&spread(&other.distances)))?;
        let widened = |&last: &f64| {
            if last > 0.0 {
                Some(WIDENING * last)
            } else {
                seen.iter().copied().find(|&it| it > 0.0)
            }
        };
        let distances = std::iter::successors(Some(seen[seen.len() / 2]), widened);
        Some(Self { relative, distances: distances.take(CUTOFFS).collect() })
    }

    /// In the objective's units, from a root with this bound.
    pub fn distances_from(&self, bound: f64) -> impl Iterator<Item = f64> {
        let unit = if self.relative { bound.abs() } else { 1.0 };
        self.distances.iter().map(move |distance| distance * unit)
    }

    fn sentence(&self) -> Option<String> {
        let (factor, unit) = if self.relative { (100.0, "%") } else { (1.0, "") };
        let words = |distance: &f64| {
            let rounded: f64 = format!("{:.2e}", factor * distance).parse().unwrap_or_default();
            format!("{rounded}{unit}")
        };
        Some(format!(
            "It looks for the optimum within {} of the root's bound first, and widens that in steps \
             to {}; if it is not there either, SCIP searches as usual.",
            words(self.distances.first()?),
            words(self.distances.last()?)
        ))
    }
}

/// The mean distance of the logarithms from their median; zeros have no say.
fn spread(sorted: &[f64]) -> f64 {
    let positive = &sorted[sorted.partition_point(|&value| value <= 0.0)..];
    let deviation = |value: &f64| (value / positive[positive.len() / 2]).ln().abs();
    positive.iter().map(deviation).sum::<f64>() / positive.len().max(1) as f64
}
