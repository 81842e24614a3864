//! What the search is asked to do, and the sizes that follow from its budget.

use shared::instance::Sense;

use super::priors::Priors;
use super::space::{Change, Configuration, Traits};

/// A rule of more terms is past reading.
const MOST_TERMS: usize = 50;
/// The most terms of each rule that is raced.
pub const RULE_SIZES: [usize; 3] = [MOST_TERMS, MOST_TERMS >> 1, MOST_TERMS >> 2];
/// Fewer instances than this seldom prove anything.
pub const FEWEST_HELD: usize = 5;
/// The verdict gets twice what its first round should take, within these shares of the budget.
pub const VERDICT_SHARES: (f64, f64) = (0.1, 0.27);

/// What a trial can afford on average, as a share of the limit on one solve.
pub const USUAL_RUN: f64 = 0.2;

/// The most that any one solve may take, of a budget of wall time. The verdict must have time for one
/// that the user asks for, and else for three in a row.
pub fn time_limit(seconds: f64, cores: f64, given: Option<f64>) -> f64 {
    let of_verdict = VERDICT_SHARES.1 * seconds;
    let usual = (seconds * cores / 30.0).min(of_verdict / 3.0).ceil();
    given.map_or(usual, |given| given.min(of_verdict))
}

#[derive(Clone)]
pub struct Plan {
    /// Wall time for everything, the verdict included.
    pub seconds: f64,
    pub cores: f64,
    /// The user's limit on one solve, in CPU seconds.
    pub given_limit: Option<f64>,
    /// One for each instance to learn from.
    pub senses: Vec<Sense>,
    pub nonzeros: Vec<usize>,
    /// Instances that wait for the verdict. With none, seeds do.
    pub held_out: usize,
    /// The changes that the user's own settings leave room for.
    pub changes: Vec<&'static Change>,
    pub traits: Traits,
    pub priors: Priors,
    /// That of the model to start from.
    pub known_good: Option<Configuration>,
    pub seed: u32,
}

impl Plan {
    pub fn core_seconds(&self) -> f64 {
        self.seconds * self.cores
    }

    pub fn time_limit(&self) -> f64 {
        time_limit(self.seconds, self.cores, self.given_limit)
    }

    /// How long trials run where they are compared on their gaps.
    pub fn horizon(&self) -> f64 {
        if self.given_limit.is_some() { self.time_limit() } else { self.time_limit() / 2.0 }
    }

    pub fn trial_seconds(&self) -> f64 {
        (time_limit(self.seconds, self.cores, None) * USUAL_RUN).min(self.time_limit())
    }

    /// The configuration, without the changes that are ruled out.
    pub fn restrict(&self, config: Configuration) -> Configuration {
        config.keeping(|change| self.changes.contains(&change))
    }
}
