//! What earlier sittings mean to this one, whose files, rules and conditions may all differ.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use shared::model::Model;
use shared::outcome::Status;

use super::history_file::{Line, Sitting, Stored};
use crate::files;
use crate::learn::history::{Entry, Rule, Run, SampleRun, Trial};
use crate::learn::space::{Configuration, Knob};

pub fn digest_of_rule(model: &Model) -> Result<String> {
    files::digest_of_value(&model.terms)
}

impl Stored {
    /// Those that learned from any of these files. The others were about another family.
    pub fn related<'a>(
        &'a self,
        files: &'a [String],
    ) -> impl DoubleEndedIterator<Item = &'a (Sitting, Vec<Line>)> {
        self.sittings.iter().filter(|(it, _)| it.files.iter().any(|file| files.contains(file)))
    }

    pub fn tried_files(&self) -> impl Iterator<Item = &String> {
        self.sittings.iter().flat_map(|(sitting, lines)| {
            lines.iter().filter_map(|line| match &line.entry {
                Entry::Trial(trial) => Some(&sitting.files[trial.run.instance]),
                _ => None,
            })
        })
    }
}

#[derive(Default)]
pub struct Past {
    /// With positions among this sitting's files and rules.
    pub entries: Vec<Entry>,
    pub elsewhere: Vec<Trial>,
    /// What the same command had used of its budget when it was interrupted.
    pub unfinished_seconds: f64,
    /// By all that finished.
    pub finished_seconds: f64,
}

impl Past {
    /// Adds the stored rules to the sitting's own. Samples lie in `folder` until they are trained on.
    pub fn of(stored: &Stored, now: &mut Sitting, folder: &Path) -> Result<Self> {
        let (mut past, mut strangers, files) =
            (Self::default(), BTreeMap::new(), now.files.clone());
        for (then, lines) in stored.related(&files) {
            let is_alike = then.conditions == now.conditions;
            let position = |digest: &String, all: &[String]| all.iter().position(|it| it == digest);
            let is_comparable = |file| is_alike && then.starts.get(file) == now.starts.get(file);
            let instance = |file| position(file, &files).filter(|_| is_comparable(file));
            let instances: Vec<_> = then.files.iter().map(instance).collect();
            let mut rules: Vec<_> = then.rules.iter().map(|it| position(it, &now.rules)).collect();
            let has_same_roles = then.roles == now.roles;
            let translated = |config: Configuration, rules: &[Option<usize>]| {
                let rule = config.rule().map_or(Some(None), |rule| rules[rule].map(Some))?;
                (has_same_roles || config.of_knob(Knob::FirstRole).is_none())
                    .then(|| config.with_rule(rule))
            };
            for Line { seconds, entry } in lines {
                match entry {
                    // Its cause may have passed, as a lack of memory does.
                    Entry::Trial(trial) if trial.attempt.outcome.status == Status::Failed => {}
                    Entry::Trial(trial) => {
                        let Some(config) = translated(trial.run.config, &rules) else { continue };
                        let at = |instance| Trial {
                            run: Run { config, instance, ..trial.run.clone() },
                            ..Trial::clone(trial)
                        };
                        if let Some(instance) = instances[trial.run.instance] {
                            past.entries.push(Entry::Trial(at(instance).into()));
                        } else if trial.attempt.violated_row.is_none() {
                            let file = &then.files[trial.run.instance];
                            let key = (file, then.starts.get(file), first_alike(stored, then));
                            let next = strangers.len();
                            past.elsewhere.push(at(*strangers.entry(key).or_insert(next)));
                        }
                    }
                    Entry::Sample(run, sampled) => {
                        let is_there = sampled
                            .as_ref()
                            .is_none_or(|it| it.rows == 0 || folder.join(&it.file).exists());
                        let instance =
                            instances[run.instance].filter(|_| is_there && has_same_roles);
                        past.entries.extend(instance.zip(translated(run.config, &rules)).map(
                            |(instance, config)| {
                                Entry::Sample(
                                    SampleRun { config, instance, ..*run },
                                    sampled.clone(),
                                )
                            },
                        ));
                    }
                    Entry::Rules(trained) => {
                        let mut new: Vec<Rule> = Vec::new();
                        for rule in trained {
                            let digest = digest_of_rule(&rule.model)?;
                            let is_usable = has_same_roles || !rule.model.weighs_roles();
                            if is_usable && !now.rules.contains(&digest) {
                                now.rules.push(digest.clone());
                                new.push(rule.clone());
                            }
                            rules.push(position(&digest, &now.rules));
                        }
                        past.entries.push(Entry::Rules(new));
                    }
                    Entry::Prediction(..) => {
                        past.entries.extend((is_alike && has_same_roles).then(|| entry.clone()))
                    }
                    Entry::Finished => {
                        past.entries.push(Entry::Finished);
                        past.finished_seconds += seconds;
                    }
                }
            }
            match lines.last() {
                Some(Line { seconds, entry }) if *entry != Entry::Finished => {
                    let is_resumed = is_alike
                        && (&then.files, &then.starts, then.budget)
                            == (&files, &now.starts, now.budget);
                    past.unfinished_seconds = if is_resumed { *seconds } else { 0.0 };
                    past.entries.extend((!is_resumed).then_some(Entry::Finished));
                }
                Some(_) => past.unfinished_seconds = 0.0,
                None => {}
            }
        }
        Ok(past)
    }
}

fn first_alike(stored: &Stored, sitting: &Sitting) -> Option<usize> {
    stored.sittings.iter().position(|(other, _)| other.conditions == sitting.conditions)
}
