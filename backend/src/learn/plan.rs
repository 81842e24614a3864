//! What the search is asked to do, and the sizes that follow from its budget.

use std::collections::BTreeSet;

use shared::instance::Sense;
use shared::model::Hints;
use shared::model::roles::Role;

use super::changes::Change;
use super::tuning::Tuning;

/// Three minutes on two cores should make this many trials. Longer budgets share their growth
/// between more trials and harder instances.
const TRIALS: (f64, f64) = (150.0, 360.0);
const FEWEST_TRIALS: f64 = 60.0;

#[derive(Clone)]
pub struct Plan {
    /// Wall time for everything, the verdict included.
    pub seconds: f64,
    pub cores: f64,
    /// The user's limit on one solve, in CPU seconds.
    pub given_limit: Option<f64>,
    /// One for each instance to learn from.
    pub senses: Vec<Sense>,
    /// Instances, or seeds if there are too few files, that wait for the verdict.
    pub held_out: usize,
    /// The changes that the user's own settings leave room for.
    pub changes: Vec<&'static Change>,
    pub roles: Vec<Role>,
    /// The integer variables, if the instances have the same ones.
    pub shared_variables: BTreeSet<String>,
    /// Those of the model to start from.
    pub known_good: Option<Tuning>,
    pub known_hints: Hints,
    /// No search: the paper's settings, sampling and target.
    pub paper_only: bool,
    pub seed: u32,
}

impl Plan {
    pub fn core_seconds(&self) -> f64 {
        self.seconds * self.cores
    }

    /// The most that any one solve may take.
    pub fn time_limit(&self) -> f64 {
        let usual = (self.core_seconds() / 30.0).min(self.seconds / 12.0).ceil();
        self.given_limit.map_or(usual, |given| given.min(self.seconds / 5.0))
    }

    /// How long trials run where they are compared on their gaps.
    pub fn horizon(&self) -> f64 {
        if self.given_limit.is_some() { self.time_limit() } else { self.time_limit() / 2.0 }
    }

    pub fn trials(&self) -> f64 {
        (TRIALS.0 * (self.core_seconds() / TRIALS.1).sqrt()).max(FEWEST_TRIALS)
    }

    /// What a trial can afford to take, on average.
    pub fn trial_seconds(&self) -> f64 {
        (self.core_seconds() / self.trials()).min(self.time_limit())
    }

    pub fn words(&self, change: &Change) -> String {
        match change.role().map(usize::from) {
            Some(role) => format!("branching first on {}", self.roles[role].describe(role)),
            None => change.words.into(),
        }
    }

    /// The tuning, without the changes that are ruled out.
    pub fn restrict(&self, tuning: Tuning) -> Tuning {
        tuning.keeping(|change| self.changes.iter().any(|allowed| allowed.name == change.name))
    }
}
