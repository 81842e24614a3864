//! All that the search has run. Everything that it decides follows from this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::report::Metric;

use super::tuning::Tuning;
use crate::collect::Sampled;
use crate::scip::Pace;
use crate::solve::Attempt;

/// A solve to be made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub tuning: Tuning,
    /// A position among the instances that are learned from.
    pub instance: usize,
    pub seed: u32,
    /// In CPU seconds.
    pub limit: f64,
    /// These stop it earlier still, once it has lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap_integral_limit: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub least_pace: Pace,
}

impl Run {
    pub fn new(tuning: Tuning, instance: usize, seed: u32, limit: f64) -> Self {
        Self { tuning, instance, seed, limit, gap_integral_limit: None, least_pace: Pace::new() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub run: Run,
    pub attempt: Attempt,
}

/// What a trial cost, or at least would have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cost {
    pub value: f64,
    pub is_lower_bound: bool,
}

impl Trial {
    pub fn is_solved(&self) -> bool {
        self.attempt.outcome.is_solved()
    }

    pub fn seconds(&self) -> f64 {
        self.attempt.outcome.cpu_seconds
    }

    /// The root's bound and the optimum, if the solve had to branch to get from one to the other.
    pub fn bound_and_optimum(&self) -> Option<(f64, f64)> {
        let Attempt { outcome, statistics, violated_row, .. } = &self.attempt;
        let is_telling = self.is_solved() && outcome.nodes > 1 && violated_row.is_none();
        statistics.root_bound.zip(outcome.objective).filter(|_| is_telling)
    }

    /// A gap integral compares only with those under the same limit.
    pub fn cost(&self, metric: Metric) -> Cost {
        let Attempt { outcome, has_lost, .. } = &self.attempt;
        if metric == Metric::Time {
            return Cost { value: self.seconds(), is_lower_bound: !self.is_solved() };
        }
        let has_ended = self.is_solved() || *has_lost;
        let unrun = if has_ended { 0.0 } else { (self.run.limit - self.seconds()).max(0.0) };
        Cost { value: outcome.gap_integral + unrun * outcome.gap(), is_lower_bound: *has_lost }
    }
}

/// A solve to take strong-branching samples from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SampleRun {
    pub tuning: Tuning,
    pub instance: usize,
    pub seed: u32,
    /// In seconds of wall time.
    pub limit: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub model: Model,
    pub sampled_under: Tuning,
}

/// One line of the history.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Trial(Box<Trial>),
    /// `None` if the solve failed.
    Sample(SampleRun, Option<Sampled>),
    /// From the samples since the last training; none if they taught nothing.
    Rules(Vec<Rule>),
    /// A model was handed back. Its samples are gone, but its trials and rules still count.
    Finished,
}

/// What is known of one instance.
#[derive(Debug, Clone, Default)]
pub struct Record {
    /// Positions among the trials.
    pub trials: Vec<usize>,
    /// In seconds: its first solve, and its fastest.
    pub first: Option<f64>,
    pub fastest: Option<f64>,
    /// The longest limit within which it has gone unsolved.
    pub longest_failure: f64,
    has_distance: bool,
}

#[derive(Default)]
pub struct History {
    pub trials: Vec<Trial>,
    pub instances: Vec<Record>,
    /// Positions among the trials.
    pub by_tuning: BTreeMap<Tuning, Vec<usize>>,
    /// Not yet trained on.
    pub samples: Vec<(SampleRun, Option<Sampled>)>,
    pub rules: Vec<Rule>,
    /// Whether training has been tried since a model was last handed back.
    pub has_trained: bool,
    /// Spent on instances that had not been solved yet, since a model was last handed back.
    pub scouting_seconds: f64,
    /// Those whose optimum's distance from the root's bound is known.
    pub instances_with_distances: usize,
    /// By instance: the integer variables that are not 0 in the best solution that was reported.
    pub solutions: BTreeMap<usize, Vec<(String, i64)>>,
}

impl History {
    pub fn new(instances: usize) -> Self {
        Self { instances: vec![Record::default(); instances], ..Self::default() }
    }

    pub fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Trial(mut trial) => {
                let solution = trial.attempt.integers.take();
                self.solutions.extend(solution.map(|values| (trial.run.instance, values)));
                let record = &mut self.instances[trial.run.instance];
                record.trials.push(self.trials.len());
                if record.first.is_none() {
                    self.scouting_seconds += trial.seconds();
                }
                if trial.bound_and_optimum().is_some() && !record.has_distance {
                    record.has_distance = true;
                    self.instances_with_distances += 1;
                }
                if trial.is_solved() {
                    record.first.get_or_insert(trial.seconds());
                    record.fastest = Some(record.fastest.unwrap_or(f64::MAX).min(trial.seconds()));
                } else {
                    record.longest_failure = record.longest_failure.max(trial.run.limit);
                }
                self.by_tuning.entry(trial.run.tuning).or_default().push(self.trials.len());
                self.trials.push(*trial);
            }
            Entry::Sample(run, sampled) => self.samples.push((run, sampled)),
            Entry::Rules(rules) => {
                self.rules.extend(rules);
                (self.samples, self.has_trained) = (Vec::new(), true);
            }
            Entry::Finished => {
                (self.samples, self.has_trained, self.scouting_seconds) = (Vec::new(), false, 0.0);
            }
        }
    }

    pub fn of_tuning(&self, tuning: Tuning) -> impl DoubleEndedIterator<Item = &Trial> {
        self.by_tuning.get(&tuning).into_iter().flatten().map(|&trial| &self.trials[trial])
    }

    pub fn on_instance(&self, instance: usize) -> impl DoubleEndedIterator<Item = &Trial> {
        self.instances[instance].trials.iter().map(|&trial| &self.trials[trial])
    }

    pub fn runs_of(&self, tuning: Tuning) -> usize {
        self.by_tuning.get(&tuning).map_or(0, Vec::len)
    }

    /// Of the tuning's rule, if it has one.
    pub fn terms_of(&self, tuning: Tuning) -> Option<usize> {
        tuning.rule().map(|rule| self.rules[rule].model.terms.len())
    }

    pub fn solved_instances(&self) -> usize {
        self.instances.iter().filter(|record| record.fastest.is_some()).count()
    }
}
