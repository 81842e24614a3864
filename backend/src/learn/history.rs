//! All that the search has run. Everything that it decides follows from this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::model::prediction::Prediction;
use shared::report::best_value;

use super::space::{Configuration, Evidence, FEWEST_SOLVED, Knob, Traits};
use crate::collect::Sampled;
use crate::scip::{Pace, Tally};
use crate::solve::Attempt;

/// A solve to be made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    #[serde(rename = "tuning")]
    pub config: Configuration,
    /// A position among the instances that are learned from.
    pub instance: usize,
    pub seed: u32,
    /// In CPU seconds.
    pub limit: f64,
    /// These stop it earlier still, once it has lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap_integral_limit: Option<f64>,
    /// Every run under a deadline has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub primal_limit: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub least_pace: Pace,
}

impl Run {
    pub fn new(config: Configuration, instance: usize, seed: u32, limit: f64) -> Self {
        let (gap_integral_limit, primal_limit, least_pace) = Default::default();
        Self { config, instance, seed, limit, gap_integral_limit, primal_limit, least_pace }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub run: Run,
    pub attempt: Attempt,
    /// Under a deadline: the best objective that any trial has found on its instance.
    #[serde(skip)]
    pub best: Option<f64>,
}

/// Tells each trial of this instance what the best of them found.
pub fn share_best(trials: &mut [Trial], instance: usize) {
    let is_alike =
        |trial: &Trial| trial.run.instance == instance && trial.run.primal_limit.is_some();
    let sound =
        trials.iter().filter(|trial| is_alike(trial) && trial.attempt.violated_row.is_none());
    let best = best_value(sound.map(|trial| &trial.attempt.outcome));
    trials.iter_mut().filter(|trial| is_alike(trial)).for_each(|trial| trial.best = best);
}

impl Trial {
    pub fn new(run: Run, attempt: Attempt) -> Self {
        Self { run, attempt, best: None }
    }

    pub fn is_solved(&self) -> bool {
        self.attempt.outcome.is_solved()
    }

    pub fn seconds(&self) -> f64 {
        self.attempt.outcome.cpu_seconds
    }

    /// The root's bound and the best plan's value, if the solve had to branch.
    fn bound_and_plan(&self) -> Option<(f64, f64)> {
        let Attempt { outcome, statistics, violated_row, .. } = &self.attempt;
        let is_telling = outcome.nodes > 1 && violated_row.is_none();
        statistics.root_bound.zip(outcome.objective).filter(|_| is_telling)
    }
}

/// A solve to take strong-branching samples from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SampleRun {
    #[serde(rename = "tuning")]
    pub config: Configuration,
    pub instance: usize,
    pub seed: u32,
    /// In seconds of wall time.
    pub limit: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub model: Model,
    pub sampled_under: Configuration,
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
    /// From the plans of so many instances; none if the fit failed.
    Prediction(usize, Option<Prediction>),
    /// A model was handed back. Its samples are gone, but its trials and rules still count.
    Finished,
}

/// What is known of one instance.
#[derive(Debug, Clone, Default)]
pub struct Record {
    /// Positions among the trials.
    pub trials: Vec<usize>,
    /// In seconds.
    pub fastest: Option<f64>,
    /// The longest limit within which it has gone unsolved.
    pub longest_failure: f64,
}

#[derive(Default)]
pub struct History {
    pub trials: Vec<Trial>,
    pub instances: Vec<Record>,
    /// Trials on files that have gone, or under other conditions. Their instances have numbers of
    /// their own, and they only guide the surrogate.
    pub elsewhere: Vec<Trial>,
    /// Positions among the trials.
    pub by_config: BTreeMap<Configuration, Vec<usize>>,
    /// Not yet trained on.
    pub samples: Vec<(SampleRun, Option<Sampled>)>,
    pub rules: Vec<Rule>,
    /// Whether training has been tried since a model was last handed back.
    pub has_trained: bool,
    /// Spent on trials since then.
    pub trial_seconds: f64,
    /// By instance: the integer variables that are not 0 in the best solution that was reported.
    pub solutions: BTreeMap<usize, Vec<(String, i64)>>,
    /// The latest, and how many of those there were for it.
    pub prediction: Option<Prediction>,
    pub plans_in_prediction: usize,
    /// Of every neighbourhood in every trial.
    pub tallies: Vec<Tally>,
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
                self.trial_seconds += trial.seconds();
                if trial.is_solved() {
                    record.fastest = Some(record.fastest.unwrap_or(f64::MAX).min(trial.seconds()));
                } else {
                    record.longest_failure = record.longest_failure.max(trial.run.limit);
                }
                self.by_config.entry(trial.run.config).or_default().push(self.trials.len());
                self.tallies.append(&mut trial.attempt.tallies);
                let raced = trial.run.primal_limit.map(|_| trial.run.instance);
                self.trials.push(*trial);
                raced.into_iter().for_each(|instance| share_best(&mut self.trials, instance));
            }
            Entry::Prediction(plans, prediction) => {
                (self.plans_in_prediction, self.prediction) =
                    (plans, prediction.or(self.prediction.take()));
            }
            Entry::Sample(run, sampled) => self.samples.push((run, sampled)),
            Entry::Rules(rules) => {
                self.rules.extend(rules);
                (self.samples, self.has_trained) = (Vec::new(), true);
            }
            Entry::Finished => {
                (self.samples, self.has_trained, self.trial_seconds) = (Vec::new(), false, 0.0);
            }
        }
    }

    pub fn of_config(&self, config: Configuration) -> impl DoubleEndedIterator<Item = &Trial> {
        self.by_config.get(&config).into_iter().flatten().map(|&trial| &self.trials[trial])
    }

    pub fn on_instance(&self, instance: usize) -> impl DoubleEndedIterator<Item = &Trial> {
        self.instances[instance].trials.iter().map(|&trial| &self.trials[trial])
    }

    /// Of the configuration's rule, if it has one.
    pub fn terms_of(&self, config: Configuration) -> Option<usize> {
        config.rule().map(|rule| self.rules[rule].model.terms.len())
    }

    /// The root's bound depends on the cuts and the rows, so each instance speaks through the run that
    /// is most like the configuration in those.
    pub fn evidence<'a>(
        &'a self,
        traits: &'a Traits,
        config: Configuration,
        left_out: Option<usize>,
    ) -> Evidence<'a> {
        let unlikeness = |trial: &&Trial| {
            let both = [config, trial.run.config];
            let has_few_cuts = both.map(|it| it.of_knob(Knob::Cuts).is_some_and(|it| it.is_lean));
            let knobs = [Knob::Cuts, Knob::Rows, Knob::CutRounds, Knob::Presolving];
            let differences = knobs.map(|knob| both[0].of_knob(knob) != both[1].of_knob(knob));
            (has_few_cuts[0] != has_few_cuts[1], differences)
        };
        let of_instance = |instance| {
            let is_telling = |it: &&Trial| it.is_solved() && it.bound_and_plan().is_some();
            let telling = self.on_instance(instance).filter(is_telling);
            Some((instance, telling.min_by_key(unlikeness)?.bound_and_plan()?))
        };
        let mut bounds_and_optima = (0..self.instances.len()).filter_map(of_instance).collect();
        if !traits.seeks_plan {
            self.add_guesses(&mut bounds_and_optima);
        }
        // An earlier sitting may have fitted it to the files that are now measured on.
        let prediction = self.prediction.as_ref().filter(|_| !traits.are_measured_on);
        let (solutions, tallies) = (&self.solutions, &self.tallies);
        Evidence { traits, bounds_and_optima, solutions, prediction, tallies, left_out }
    }

    /// While too few optima are known, the plans that came nearest to a proof stand in for them.
    fn add_guesses(&self, bounds_and_optima: &mut BTreeMap<usize, (f64, f64)>) {
        while bounds_and_optima.len() < FEWEST_SOLVED {
            let others = self.trials.iter().filter(|it| {
                !bounds_and_optima.contains_key(&it.run.instance) && it.bound_and_plan().is_some()
            });
            let gap = |trial: &Trial| trial.attempt.outcome.gap();
            let Some(nearest) = others.min_by(|one, other| gap(one).total_cmp(&gap(other))) else {
                return;
            };
            bounds_and_optima.extend(nearest.bound_and_plan().map(|it| (nearest.run.instance, it)));
        }
    }

    pub fn tried_instances(&self) -> usize {
        self.instances.iter().filter(|record| !record.trials.is_empty()).count()
    }

    pub fn solved_instances(&self) -> usize {
        self.instances.iter().filter(|record| record.fastest.is_some()).count()
    }
}
