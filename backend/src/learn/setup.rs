//! What a session is given, and the plan, configurations and models that follow from it.

use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::model::{Model, SecondStage};
use shared::outcome::Status;
use shared::settings::Setting;

use super::changes::{Change, Knob};
use super::history::Rule;
use super::plan::Plan;
use super::search::{Finalist, Search};
use super::survey::Survey;
use super::tuning::Tuning;
use super::{Learning, hints, own_settings, scouting};
use crate::collect::nothing_to_learn;
use crate::instances::InstanceFile;
use crate::scip::Hazard;
use crate::solve::Configuration;
use crate::tasks::Context;
use crate::{files, os};

/// The most seeds for each held-out instance, and for each file where only seeds are held out.
pub const SEEDS: (u32, u32) = (4, 12);

#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub learning: Learning,
    pub known: Vec<(InstanceFile, Summary)>,
    /// With none, other seeds of the known instances are held out.
    pub held_out: Vec<InstanceFile>,
    /// For what is needed only until the session ends.
    pub folder: PathBuf,
    pub history: PathBuf,
}

impl Setup {
    /// All that makes two sessions' runs comparable; the budget is no part of it.
    pub fn identity(&self) -> Result<String> {
        let Learning { seed, fixed_settings, paper_only, start, .. } = &self.learning;
        let files: Vec<_> = self.known.iter().map(|(file, _)| (&file.digest, file.sense)).collect();
        let machine = (env!("CARGO_PKG_VERSION"), crate::scip::version(), os::processor_name());
        files::digest_of_value(&(files, seed, fixed_settings, paper_only, start, machine))
    }

    pub fn plan(&self, context: &Context) -> Result<(Plan, Option<Rule>)> {
        let learning = &self.learning;
        let known_hints =
            learning.start.as_ref().map(|model| model.hints().clone()).unwrap_or_default();
        let files = self.known.iter().map(|(file, _)| file);
        let Survey { mut roles, shared_variables, hazards } = match learning.paper_only {
            true => Survey::default(),
            false => Survey::of(files, &self.folder.join("censuses"), context)?,
        };
        // A rule's terms refer to the roles that it was learned with.
        if !known_hints.roles.is_empty() {
            roles.clone_from(&known_hints.roles);
        }
        let mut changes = self.changes_under(&hazards, context)?;
        changes.retain(|change| change.role().is_none_or(|role| usize::from(role) < roles.len()));
        changes.retain(|change| change.knob != Knob::Start || !shared_variables.is_empty());
        let mut plan = Plan {
            seconds: learning.budget.as_secs_f64(),
            cores: context.cores() as f64,
            given_limit: learning.time_limit,
            senses: self.known.iter().map(|(_, summary)| summary.sense).collect(),
            held_out: if self.held_out.is_empty() { SEEDS.1 as usize } else { self.held_out.len() },
            changes,
            roles,
            known_good: None,
            known_hints,
            shared_variables,
            paper_only: learning.paper_only,
            seed: learning.seed,
        };
        let Some(model) = &learning.start else { return Ok((plan, None)) };
        let spelt = Tuning::spelt_by(&model.settings, model.has_rule().then_some(0));
        let tuning = plan.restrict(hints::changes_of(model.hints()).fold(spelt, Tuning::with));
        let kept = self.settings(tuning);
        // Earlier releases wrote these beside changes that make them idle.
        let is_idle = |setting| Tuning::paper().settings().contains(setting);
        for setting in
            model.settings.iter().filter(|&setting| !kept.contains(setting) && !is_idle(setting))
        {
            context.warn(format!(
                "{}: the setting '{setting}' is not one that is raced, and is left out; give it \
                 with --settings to keep it",
                model.name
            ));
        }
        plan.known_good = Some(tuning);
        let rule = model
            .has_rule()
            .then(|| Rule { model: model.clone(), sampled_under: tuning.with_rule(None) });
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
        let own = &self.learning.fixed_settings;
        let mut changes = own_settings::changes_beside(own, &[])?;
        for hazard in hazards {
            let safe = own_settings::changes_beside(own, std::slice::from_ref(hazard))?;
            for change in
                changes.extract_if(.., |change| safe.iter().all(|it| it.name != change.name))
            {
                context.note(format!("Not trying '{}', since {}.", change.words, hazard.cause()));
            }
        }
        Ok(changes)
    }

    /// The user's own come last, so no change can override them.
    fn settings(&self, tuning: Tuning) -> Vec<Setting> {
        [tuning.settings(), self.learning.fixed_settings.clone()].concat()
    }

    /// For a run on `instance`, or on any other.
    fn rule_and_hints(tuning: Tuning, search: &Search, instance: Option<usize>) -> Model {
        let Search { history, plan, .. } = search;
        let rule = tuning.rule().map(|rule| history.rules[rule].model.clone());
        let mut model = rule.unwrap_or_else(|| Model::new(0.0, Vec::new()));
        model.set_hints(hints::of(tuning, history, plan, instance));
        model
    }

    pub fn configuration(&self, tuning: Tuning, search: &Search, instance: usize) -> Configuration {
        let mut model = Self::rule_and_hints(tuning, search, Some(instance));
        model.settings = tuning.settings();
        Configuration::new(Some(model), self.learning.fixed_settings.clone())
    }

    pub fn model(&self, Finalist { tuning, hedge, .. }: &Finalist, search: &Search) -> Model {
        let mut model = Self::rule_and_hints(*tuning, search, None);
        (model.settings, model.family) = (self.settings(*tuning), None);
        model.set_second_stage(
            hedge.map(|hedge| SecondStage::new(hedge.after_nodes, self.settings(hedge.sturdy))),
        );
        model
    }

    /// Instances that have no optimum, and show it at once, are a mistake rather than a family.
    pub fn check_worth_searching(&self, search: &Search) -> Result<()> {
        let outcomes = || search.history.trials.iter().map(|trial| &trial.attempt.outcome);
        let has_no_optimum = |status: Status| status.is_solved() && status != Status::Optimal;
        if outcomes().all(|outcome| has_no_optimum(outcome.status) && outcome.nodes <= 1)
            && scouting::is_done(&search.history, &search.plan)
        {
            let statuses: Vec<_> = outcomes().map(|outcome| outcome.status).collect();
            return Err(nothing_to_learn(&self.known, &statuses));
        }
        Ok(())
    }
}
