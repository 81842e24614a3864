//! Each hint: what it needs, and how it is fitted to the instances that were solved.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use shared::model::prediction::Prediction;
use shared::model::roles::Role;
use shared::model::{Cutoffs, Hints};

use crate::scip::Tally;

/// A hint needs so many solved instances, counting the one that a trial leaves out.
pub const FEWEST_SOLVED: usize = 3;

/// What is known of a family before anything runs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Traits {
    pub roles: Vec<Role>,
    /// The integer variables, if the instances have the same ones.
    pub shared_variables: BTreeSet<String>,
    /// Those of the model to start from.
    pub given: Hints,
    /// No file is held out, so the verdict is on these, and no hint may know their answers.
    pub are_measured_on: bool,
    /// The user is after a plan, by a deadline or of some value, and not after a proof.
    #[serde(default)]
    pub seeks_plan: bool,
}

/// What hints are fitted to, by instance.
pub struct Evidence<'a> {
    pub traits: &'a Traits,
    pub bounds_and_optima: BTreeMap<usize, (f64, f64)>,
    /// The integer variables that are not 0 in the best solution.
    pub solutions: &'a BTreeMap<usize, Vec<(String, i64)>>,
    pub prediction: Option<&'a Prediction>,
    pub tallies: &'a [Tally],
    /// The instance of a trial, whose own optimum must be none of its hints. The few weights of
    /// the prediction are fitted to all.
    pub left_out: Option<usize>,
}

impl Evidence<'_> {
    pub(super) fn others<'a, T>(&self, all: &'a BTreeMap<usize, T>) -> Option<Vec<&'a T>> {
        let others = all.iter().filter(|&(&instance, _)| Some(instance) != self.left_out);
        (all.len() >= FEWEST_SOLVED && !self.traits.are_measured_on)
            .then(|| others.map(|each| each.1).collect())
    }
}

pub trait Hint: Debug + Sync {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence);

    fn is_in(&self, hints: &Hints) -> bool;

    /// Whether enough is known to fit it.
    fn is_ready(&self, _: &Evidence) -> bool {
        true
    }

    /// In place of its change's words, if it has better ones for this family.
    fn words(&self, _: &Traits) -> Option<String> {
        None
    }
}

/// The position of a role.
#[derive(Debug)]
pub struct RoleFirst(pub u8);

impl Hint for RoleFirst {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence) {
        (hints.roles, hints.first_role) = (evidence.traits.roles.clone(), Some(self.0));
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.first_role == Some(self.0)
    }

    fn is_ready(&self, evidence: &Evidence) -> bool {
        usize::from(self.0) < evidence.traits.roles.len()
    }

    fn words(&self, traits: &Traits) -> Option<String> {
        let position = self.0.into();
        traits
            .roles
            .get::<usize>(position)
            .map(|role| format!("branching first on {}", role.describe(position)))
    }
}

/// So many of the rule's favourites.
#[derive(Debug)]
pub struct Shortlist(pub usize);

impl Hint for Shortlist {
    fn add_to(&self, hints: &mut Hints, _: &Evidence) {
        hints.shortlist = Some(self.0);
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.shortlist.is_some()
    }
}

#[derive(Debug)]
pub struct NearTheBound;

impl NearTheBound {
    fn solved(evidence: &Evidence) -> Option<Vec<(f64, f64)>> {
        Some(evidence.others(&evidence.bounds_and_optima)?.into_iter().copied().collect())
    }
}

impl Hint for NearTheBound {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence) {
        let fitted = Self::solved(evidence).and_then(|solved| Cutoffs::fit(&solved));
        hints.cutoffs = fitted.or_else(|| evidence.traits.given.cutoffs.clone());
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.cutoffs.is_some()
    }

    fn is_ready(&self, evidence: &Evidence) -> bool {
        Self::solved(evidence).is_some() || self.is_in(&evidence.traits.given)
    }
}

#[derive(Debug)]
pub struct AgreedStart;

impl AgreedStart {
    /// The share of the solutions that must have a value, as in Patel (arXiv 2308.08986).
    const AGREEMENT: f64 = 0.9;
}

impl Hint for AgreedStart {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence) {
        let Some(solutions) = evidence.others(evidence.solutions) else {
            return hints.start.clone_from(&evidence.traits.given.start);
        };
        let mut nonzeros = BTreeMap::<&str, Vec<i64>>::new();
        for (name, value) in solutions.iter().copied().flatten() {
            nonzeros.entry(name).or_default().push(*value);
        }
        let agreed = |name: &String| {
            let mut values = nonzeros.remove(&**name).unwrap_or_default();
            values.resize(solutions.len(), 0);
            values.sort_unstable();
            let median = values[values.len() / 2];
            let count = values.iter().filter(|&&value| value == median).count();
            (count as f64 >= Self::AGREEMENT * values.len() as f64).then(|| (name.clone(), median))
        };
        hints.start = evidence.traits.shared_variables.iter().filter_map(agreed).collect();
    }

    fn is_in(&self, hints: &Hints) -> bool {
        !hints.start.is_empty()
    }

    fn is_ready(&self, evidence: &Evidence) -> bool {
        !evidence.traits.shared_variables.is_empty()
            && (evidence.others(evidence.solutions).is_some() || self.is_in(&evidence.traits.given))
    }
}
