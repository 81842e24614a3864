//! Fast and wrong never wins: finds trials whose answers are false, and the changes that cause them.

use std::collections::{BTreeMap, BTreeSet};

use shared::instance::Sense;
use shared::outcome::{Outcome, Status};

use super::history::History;
use super::space::{Configuration, Knob};
use crate::solve::Attempt;

/// As in a benchmark: ten times SCIP's feasibility tolerance.
const TOLERANCE: f64 = 1e-5;

/// How an attempt is wrong, if it is: its solution breaks a row, or it rules out one that does not.
fn fault(attempt: &Attempt, best_value: Option<f64>, sense: Sense) -> Option<String> {
    if let Some((row, _)) = &attempt.violated_row {
        return Some(format!(
            "its solution breaks the row '{row:.60}' once the integers are rounded, as happens \
             with a big M"
        ));
    }
    crash(&attempt.outcome).or_else(|| false_proof(&attempt.outcome, best_value?, sense))
}

pub fn crash(outcome: &Outcome) -> Option<String> {
    outcome.warnings.first().filter(|_| outcome.status == Status::Failed).cloned()
}

/// How it rules out a value that can be reached, if it does.
pub fn false_proof(outcome: &Outcome, value: f64, sense: Sense) -> Option<String> {
    if outcome.status == Status::Infeasible {
        return Some(format!("it calls the problem infeasible, but {value} can be reached"));
    }
    let bound = outcome.dual_bound?;
    (sense.sign() * (bound - value) > TOLERANCE * value.abs().max(1.0))
        .then(|| format!("it proves that nothing beats {bound}, but {value} can be reached"))
}

/// A wrong answer whose cause is being looked for.
struct Case {
    trial: usize,
    fault: String,
}

#[derive(Default)]
pub struct Audit {
    /// No configuration that includes one of these may win.
    banned: Vec<Configuration>,
    cases: Vec<Case>,
    /// Positions among the trials.
    wrong: BTreeSet<usize>,
    /// Instances on which the baseline itself is wrong.
    pub unreliable: BTreeSet<usize>,
    /// For each instance, of the solutions that passed the check against the rows.
    best_values: BTreeMap<usize, f64>,
    /// For the user, with the instance that each is about.
    pub findings: Vec<(usize, String)>,
}

impl Audit {
    pub fn allows(&self, config: Configuration) -> bool {
        !self.banned.iter().any(|&banned| config.includes(banned))
    }

    pub fn is_wrong(&self, trial: usize) -> bool {
        self.wrong.contains(&trial)
    }

    pub fn wrong_trials(&self) -> usize {
        self.wrong.len()
    }

    /// Looks at the latest trial. A better solution in it may also refute earlier ones.
    pub fn review(&mut self, history: &History, sense: Sense) {
        let latest = history.trials.len() - 1;
        let instance = history.trials[latest].run.instance;
        let known = self.best_values.get(&instance).copied();
        let Attempt { outcome, violated_row, .. } = &history.trials[latest].attempt;
        let found = outcome.objective.filter(|_| violated_row.is_none());
        let better = found.filter(|&new| known.is_none_or(|old| sense.sign() * (new - old) < 0.0));
        self.best_values.extend(better.map(|value| (instance, value)));
        let all = &history.instances[instance].trials;
        for &trial in if better.is_some() { &all[..] } else { &all[all.len() - 1..] } {
            let Some(fault) = fault(&history.trials[trial].attempt, better.or(known), sense) else {
                continue;
            };
            let config = history.trials[trial].run.config;
            if !self.wrong.insert(trial) {
                continue;
            } else if config == Configuration::BASELINE {
                self.unreliable.insert(instance);
                self.findings
                    .push((instance, format!("left out, since with no change at all {fault}")));
            } else if self.allows(config) {
                self.banned.push(config);
                self.cases.push(Case { trial, fault });
            }
        }
        for case in std::mem::take(&mut self.cases) {
            if !self.close(&case, history) {
                self.cases.push(case);
            }
        }
    }

    /// The trials that would tell a case's cause: the baseline, and then each change alone, as
    /// `(configuration, instance, seed)`.
    pub fn questions<'a>(
        &'a self,
        history: &'a History,
    ) -> impl Iterator<Item = (Configuration, usize, u32)> {
        self.cases.iter().flat_map(move |case| {
            let run = &history.trials[case.trial].run;
            let open = suspects(run.config)
                .filter(move |&suspect| self.answer(case, suspect, history).is_none());
            open.map(|suspect| (suspect, run.instance, run.seed))
        })
    }

    /// Whether this configuration is wrong on the case's instance and seed too, if it has been run there.
    fn answer(&self, case: &Case, suspect: Configuration, history: &History) -> Option<bool> {
        let run = &history.trials[case.trial].run;
        let is_alike = |&&trial: &&usize| {
            let other = &history.trials[trial].run;
            (other.instance, other.seed) == (run.instance, run.seed)
        };
        history.by_config.get(&suspect)?.iter().find(is_alike).map(|&trial| self.is_wrong(trial))
    }

    fn close(&mut self, case: &Case, history: &History) -> bool {
        let run = &history.trials[case.trial].run;
        let answers: Vec<_> = suspects(run.config)
            .map(|suspect| (suspect, self.answer(case, suspect, history)))
            .collect();
        let culprit = match answers.iter().find(|(_, answer)| *answer != Some(false)) {
            Some((_, None)) => return false,
            Some(&(Configuration::BASELINE, _)) => {
                // The instance is at fault, and says nothing about the configuration.
                self.banned.retain(|&banned| banned != run.config);
                return true;
            }
            Some(&(suspect, _)) => suspect,
            None => run.config,
        };
        self.banned.push(culprit);
        self.findings
            .push((run.instance, format!("dropped '{}': {}", culprit.describe(), case.fault)));
        true
    }

    /// Cases that the budget left no time for.
    pub fn unexplained<'a>(
        &'a self,
        history: &'a History,
    ) -> impl Iterator<Item = (usize, String)> {
        self.cases.iter().map(|Case { trial, fault }| {
            let run = &history.trials[*trial].run;
            (run.instance, format!("dropped '{}': {fault}", run.config.describe()))
        })
    }
}

/// Presolving is what tightens a big M, so it is asked about first.
fn suspects(config: Configuration) -> impl Iterator<Item = Configuration> {
    let mut changes: Vec<_> = config.changes().collect();
    changes.sort_by_key(|change| change.knob != Knob::Presolving);
    let alone = changes.into_iter().map(|change| Configuration::BASELINE.with(change));
    std::iter::once(Configuration::BASELINE)
        .chain(alone.filter(|&alone| alone != Configuration::BASELINE))
}
