//! A model, or none, with the user's own settings.

use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Instance;
use shared::model::Model;
use shared::settings::Setting;

use crate::rules::{LearnedRule, seed_settings};
use crate::scip::{STOPS, SharedRule, Solver, TOLERANCES, Terms};
use crate::tasks::Workspace;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Configuration {
    pub model: Option<Model>,
    /// They win over the model's, in both stages.
    pub settings: Vec<Setting>,
    /// The weights of a graph network, which then branches in place of any model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub network: Option<PathBuf>,
}

/// What counts as solved, short of a proof.
#[derive(Clone, Copy)]
pub struct Stops {
    pub gap: Option<f64>,
    pub first_plan: bool,
    pub value: Option<f64>,
}

impl Stops {
    pub fn settings(self) -> Vec<Setting> {
        let all = [
            self.gap.map(|gap| Setting::parameter("limits/gap", gap)),
            self.first_plan.then(|| Setting::parameter("limits/solutions", 1)),
            self.value.map(|value| Setting::parameter("limits/primal", value)),
        ];
        all.into_iter().flatten().collect()
    }
}

pub fn is_among(setting: &Setting, prefixes: &[&str]) -> bool {
    let text = setting.to_string().to_lowercase();
    prefixes.iter().any(|prefix| text.starts_with(prefix))
}

impl Configuration {
    pub fn new(model: Option<Model>, settings: Vec<Setting>) -> Self {
        Self { model, settings, network: None }
    }

    /// Those that the model adds to the user's.
    fn models_settings(&self) -> impl Iterator<Item = &Setting> {
        let all = self.model.iter().flat_map(|model| &model.settings);
        all.filter(|setting| !self.settings.contains(setting))
    }

    /// The model's, and then the user's.
    pub fn all_settings(&self) -> Vec<Setting> {
        self.models_settings().chain(&self.settings).cloned().collect()
    }

    /// To solve again with, if the model causes a fault. It keeps the model's gap. `None` if the
    /// model changes nothing else.
    pub fn without_model(&self) -> Option<Self> {
        let (gaps, others): (Vec<_>, Vec<_>) =
            self.models_settings().cloned().partition(|setting| is_among(setting, &STOPS));
        let model = self.model.as_ref()?;
        let has_more = model.has_rule() || model.hints().steer() || model.second_stage().is_some();
        (has_more || !others.is_empty())
            .then(|| Self::new(None, [gaps, self.settings.clone()].concat()))
    }

    pub fn learned_rule(&self) -> Option<LearnedRule> {
        self.model.as_ref().filter(|model| model.has_rule()).map(LearnedRule::new)
    }

    /// `rule` branches in place of the model's own.
    pub fn solver(
        &self,
        instance: &Instance,
        rule: Option<SharedRule>,
        seed: u32,
        terms: Terms,
        workspace: &Workspace,
    ) -> Result<Solver> {
        let memory = workspace.memory_limit_bytes;
        let memory = memory.map(|bytes| Setting::parameter("limits/memory", bytes >> 20));
        let own =
            [seed_settings(seed), self.settings.clone(), memory.into_iter().collect()].concat();
        let mut solver = Solver::new(instance)?;
        solver.guide(self.model.clone(), rule, &own, terms)?;
        Ok(solver)
    }

    /// One for each tolerance that the user has set.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let tolerances = self.settings.iter().filter(|setting| is_among(setting, &TOLERANCES));
        tolerances.map(|setting| format!("the setting '{setting}' can change the answer"))
    }
}
