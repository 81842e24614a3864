//! What the search is asked to do, and the sizes that follow from its budget.

use shared::instance::Sense;

use super::priors::Priors;
use super::space::{Change, Configuration, Traits};

/// Starting a process and reading a small file. Costs include it, so that milliseconds decide nothing.
pub const OVERHEAD_SECONDS: f64 = 0.04;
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

/// The most that any one solve may take, of a budget of wall time. The verdict must have time for two
/// in a row that the user asks for, and else for three.
pub fn time_limit(seconds: f64, cores: f64, given: Option<f64>) -> f64 {
    let of_verdict = VERDICT_SHARES.1 * seconds;
    let usual = (seconds * cores / 30.0).min(of_verdict / 3.0).ceil();
    given.map_or(usual, |given| given.min(of_verdict / 2.0))
}

#[derive(Clone)]
pub struct Plan {
    /// Wall time for everything, the verdict included.
    pub seconds: f64,
    pub cores: f64,
    /// The user's limit on one solve, in CPU seconds.
    pub given_limit: Option<f64>,
    pub deadline: Option<f64>,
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
        self.deadline.unwrap_or(time_limit(self.seconds, self.cores, self.given_limit))
    }

    /// How long trials run where they are compared on their gaps.
    pub fn horizon(&self) -> f64 {
        if self.given_limit.is_some() { self.time_limit() } else { self.time_limit() / 2.0 }
    }

    pub fn trial_seconds(&self) -> f64 {
        (time_limit(self.seconds, self.cores, None) * USUAL_RUN).min(self.time_limit())
    }

    /// The wall time that the verdict needs, if each held-out instance takes so many core seconds.
    pub fn verdict_seconds(&self, core_seconds: f64) -> f64 {
        let problems = if self.held_out == 0 { self.senses.len() } else { self.held_out };
        let [least, most] = [VERDICT_SHARES.0, VERDICT_SHARES.1].map(|share| share * self.seconds);
        let Some(deadline) = self.deadline else {
            return (2.0 * problems as f64 * core_seconds / self.cores).clamp(least, most);
        };
        // Runs at the whole deadline go in waves, and a proof needs a few instances whatever they cost.
        let waves = |problems: usize| (2.0 * problems as f64 / self.cores).ceil();
        let wave = 1.02 * deadline + 10.0 * OVERHEAD_SECONDS;
        let affordable = (most / wave).floor().min(waves(problems)).max(waves(FEWEST_HELD));
        wave * affordable.min((self.seconds / 2.0 / wave).floor().max(waves(1))) + 1.0
    }

    /// The configuration, without the changes that are ruled out.
    pub fn restrict(&self, config: Configuration) -> Configuration {
        config.keeping(|change| self.changes.contains(&change))
    }
}
