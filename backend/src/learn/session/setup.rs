//! What a session is given, and the plan that follows from it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::model::roles::Role;
use shared::model::{FamilyProfile, Goal};
use shared::outcome::Status;
use shared::settings::Setting;

use super::finals::Field;
use super::history_file::{Conditions, Sitting, Stored};
use super::options::Learning;
use super::past::digest_of_rule;
use crate::collect::nothing_to_learn;
use crate::instances::InstanceFile;
use crate::learn::history::Rule;
use crate::learn::plan::Plan;
use crate::learn::policy::Search;
use crate::learn::priors::Priors;
use crate::learn::space::{Change, Configuration, Traits, own_settings};
use crate::rules::Preset;
use crate::samples::{Manifest, Sampling, ShardEntry};
use crate::scip::{Hazard, TARGETS};
use crate::solve::is_among;
use crate::tasks::Context;
use crate::train::{Train, Variant};
use crate::{files, scip};

const VALIDATION_SHARE: f64 = 0.2;

/// As it begins on this machine.
pub fn sitting(learning: &Learning, known: &[&InstanceFile], roles: Vec<Role>) -> Result<Sitting> {
    let start = |file: &&InstanceFile| {
        let digest = files::digest_of_value(&file.start.as_ref()?.entries);
        Some(digest.map(|digest| (file.identity.clone(), digest)))
    };
    let starts = known.iter().filter_map(start).collect::<Result<_>>()?;
    let conditions = Conditions {
        deadline: learning.deadline(),
        scip: scip::build()?.into(),
        processor: os::processor_name(),
        settings: learning.fixed_settings.clone(),
        sense: known.first().and_then(|file| file.sense),
    };
    let rules = learning.start.iter().filter(|model| model.has_rule()).map(digest_of_rule);
    let files = known.iter().map(|file| file.identity.clone()).collect();
    let (rules, budget) = (rules.collect::<Result<_>>()?, learning.budget.as_secs_f64());
    Ok(Sitting { conditions, files, rules, roles, starts, budget })
}

#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub learning: Learning,
    pub known: Vec<(InstanceFile, Summary)>,
    /// With none, other seeds of the known instances are held out.
    pub held_out: Vec<(InstanceFile, Summary)>,
    pub traits: Traits,
    /// Those that most of the instances have.
    pub hazards: Vec<Hazard>,
    /// For what is needed only until the session ends.
    pub folder: PathBuf,
    pub history: PathBuf,
}

impl Setup {
    pub fn sitting(&self) -> Result<Sitting> {
        let known: Vec<_> = self.known.iter().map(|(file, _)| file).collect();
        sitting(&self.learning, &known, self.traits.roles.clone())
    }

    /// The identities of the files that have had a part in the model, once the sitting is over.
    pub fn learned_from(&self) -> Result<BTreeSet<String>> {
        let (stored, files) = (Stored::read(&self.history)?, self.sitting()?.files);
        let by_history = stored.related(&files).flat_map(|(sitting, _)| sitting.files.clone());
        Ok(by_history.chain(self.learning.seen_by_start()).chain(files.clone()).collect())
    }

    /// With the rule of the model to start from.
    pub fn plan(&self, context: &Context) -> Result<(Plan, Option<Rule>)> {
        let learning = &self.learning;
        let mut plan = Plan {
            seconds: learning.budget.as_secs_f64(),
            cores: context.cores() as f64,
            given_limit: learning.time_limit,
            deadline: learning.deadline(),
            senses: self.known.iter().map(|(_, summary)| summary.sense).collect(),
            nonzeros: self.known.iter().map(|(_, summary)| summary.nonzeros).collect(),
            priors: Priors::in_use(self.goal().is_some())?,
            held_out: self.held_out.len(),
            changes: self.changes_under(&self.hazards, context)?,
            traits: Traits { seeks_plan: self.goal().is_some(), ..self.traits.clone() },
            known_good: None,
            seed: learning.seed,
        };
        if learning.time_limit.is_some_and(|given| given > plan.time_limit()) {
            context.note(format!(
                "The budget affords a time limit of only {:.1} s.",
                plan.time_limit()
            ));
        }
        let Some(model) = &learning.start else { return Ok((plan, None)) };
        let whole = Configuration::of_model(model, model.has_rule().then_some(0));
        let (config, kept) = (plan.restrict(whole), self.settings(whole));
        // Earlier releases wrote these beside changes that make them idle.
        let is_idle = |setting| Preset::Paper.settings().contains(setting);
        for setting in
            model.settings.iter().filter(|&setting| !kept.contains(setting) && !is_idle(setting))
        {
            context.warn(format!(
                "{}: the setting '{setting}' is not one that is raced, and is left out; give it \
                 with --settings to keep it",
                model.name
            ));
        }
        plan.known_good = Some(config);
        let rule = model
            .has_rule()
            .then(|| Rule { model: model.clone(), sampled_under: config.with_rule(None) });
        Ok((plan, rule))
    }

    /// Those that a solve of these instances would not withhold.
    fn changes_under(&self, hazards: &[Hazard], context: &Context) -> Result<Vec<&'static Change>> {
        if let Some(hazard) = hazards.iter().find(|hazard| hazard.withholds_all()) {
            context.warn(format!(
                "there is nothing to search, since {}, and such a problem is solved without a \
                 model; give bounds to the variables that have a cost",
                hazard.cause()
            ));
            return Ok(Vec::new());
        }
        own_settings::lacking_changes()?.into_iter().for_each(|warning| context.warn(warning));
        let own = &self.learning.fixed_settings;
        let mut changes = own_settings::changes_beside(own, &[])?;
        for hazard in hazards {
            let safe = own_settings::changes_beside(own, std::slice::from_ref(hazard))?;
            for change in changes.extract_if(.., |change| !safe.contains(change)) {
                context.note(format!("Not trying '{}', since {}.", change.words, hazard.cause()));
            }
        }
        Ok(changes)
    }

    /// The user's own come last, so no change can override them.
    pub fn settings(&self, config: Configuration) -> Vec<Setting> {
        [config.settings(), self.learning.fixed_settings.clone()].concat()
    }

    pub fn goal(&self) -> Option<Goal> {
        let mut recorded = self.known.iter().flat_map(|(_, summary)| &summary.settings);
        let is_target = |line: &String| TARGETS.iter().any(|name| line.starts_with(name));
        let seeks_plan = recorded.any(is_target)
            || self.learning.fixed_settings.iter().any(|it| is_among(it, TARGETS));
        self.learning.deadline().map(Goal::Deadline).or(seeks_plan.then_some(Goal::Solution))
    }

    /// What the verdict is measured on.
    pub fn field(&self) -> Field<'_> {
        let are_seen = self.held_out.is_empty();
        let instances = if are_seen { &self.known } else { &self.held_out };
        Field { instances, are_seen, own: &self.learning.fixed_settings, folder: &self.folder }
    }

    /// λ is chosen on whole instances, or on whole solves where only one instance gave rows.
    pub fn training(
        &self,
        mut shards: Vec<ShardEntry>,
        sampling: Sampling,
        variants: Vec<Variant>,
    ) -> Train {
        if shards.iter().all(|shard| shard.instance == shards[0].instance) {
            (0..).zip(&mut shards).for_each(|(solve, shard)| shard.instance = solve);
        }
        let family = FamilyProfile::of(self.known.iter().map(|(_, summary)| summary));
        let names = (0..self.known.len().max(shards.len())).map(|it| it.to_string()).collect();
        let mut manifest = Manifest::new(names, Vec::new(), sampling, family);
        manifest.shards = shards;
        let (folder, validation_share) = (self.folder.clone(), VALIDATION_SHARE);
        Train { folder, manifest, variants, validation_share, threads: 1, quick: true, test: None }
    }

    /// Instances that have no optimum, and show it at once, are a mistake rather than a family.
    pub fn check_worth_searching(&self, search: &Search) -> Result<()> {
        let outcomes = || search.history.trials.iter().map(|trial| &trial.attempt.outcome);
        let has_no_optimum = |status: Status| status.is_solved() && status != Status::Optimal;
        if outcomes().all(|outcome| has_no_optimum(outcome.status) && outcome.nodes <= 1)
            && search.is_pointless()
        {
            let statuses: Vec<_> = outcomes().map(|outcome| outcome.status).collect();
            return Err(nothing_to_learn(&self.known, &statuses));
        }
        Ok(())
    }
}
