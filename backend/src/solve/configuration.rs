//! A branching rule with the settings that it runs under.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Instance;
use shared::model::{Model, SecondStage};
use shared::settings::Setting;

use crate::error::bad_input;
use crate::rules::{LearnedRule, seed_settings};
use crate::scip::Solver;
use crate::tasks::Workspace;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Configuration {
    /// Its own settings and second stage count only through the fields below.
    pub model: Option<Model>,
    pub settings: Vec<Setting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_stage: Option<SecondStage>,
    /// What is left of the settings without a model's, to solve again with if it causes a fault.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub without_model: Option<Vec<Setting>>,
    /// The weights of a graph network, which then branches in place of any model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub network: Option<PathBuf>,
}

pub fn gap_setting(gap: f64) -> Setting {
    Setting::parameter("limits/gap", gap)
}

/// The start of the names of the parameters that say when a solve is done.
pub const GAPS: [&str; 2] = ["limits/gap", "limits/absgap"];

pub const TOLERANCES: [&str; 2] = ["numerics/", "lp/check"];

pub fn is_among(setting: &Setting, prefixes: &[&str]) -> bool {
    let text = setting.to_string().to_lowercase();
    prefixes.iter().any(|prefix| text.starts_with(prefix))
}

impl Configuration {
    pub fn new(model: Option<Model>, settings: Vec<Setting>) -> Self {
        Self { model, settings, ..Self::default() }
    }

    /// The model as it is, with the user's own settings last in both stages.
    pub fn of_model(model: Model, own: &[Setting]) -> Self {
        let with_own = |settings: &[Setting]| [settings, own].concat();
        let mut goals = model.settings.clone();
        goals.retain(|setting| is_among(setting, &GAPS));
        let second_stage = model.second_stage();
        Self {
            settings: with_own(&model.settings),
            second_stage: second_stage
                .map(|stage| SecondStage::new(stage.after_nodes, with_own(&stage.settings))),
            without_model: Some(with_own(&goals)),
            model: Some(model),
            network: None,
        }
    }

    pub fn learned_rule(&self) -> Option<LearnedRule> {
        self.model.as_ref().filter(|model| model.has_rule()).map(LearnedRule::new)
    }

    /// Call this after attaching any rule, whose own parameters may be among the settings.
    pub fn configure(&self, solver: &mut Solver, seed: u32, workspace: &Workspace) -> Result<()> {
        let memory = workspace
            .memory_limit_bytes
            .map(|bytes| Setting::parameter("limits/memory", bytes >> 20));
        // They mean nothing where the rule is absent, as when a baseline shares a settings file.
        let is_for_our_rule = |setting: &Setting| is_among(setting, &["branching/sparsebranch/"]);
        for setting in seed_settings(seed).iter().chain(&self.settings).chain(&memory) {
            match solver.apply(setting) {
                Err(cause) if !is_for_our_rule(setting) => return Err(bad_input!("{cause}")),
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds the hints and the second stage. The flag says whether the solve has reached that.
    pub fn guide(&self, solver: &mut Solver, instance: &Instance) -> Result<Arc<AtomicBool>> {
        let hints = self.model.as_ref().map(|model| model.hints().clone()).unwrap_or_default();
        let second = self.second_stage.as_ref().map(|stage| (&self.settings[..], stage));
        Ok(solver.guide(instance, &hints, second)?)
    }

    /// One for each setting that can change the answer, but for a gap that the user gave.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let of_model = self.model.iter().flat_map(|model| &model.settings);
        let gaps = of_model.filter(|setting| is_among(setting, &GAPS) && self.is_in_force(setting));
        let tolerances = self.settings.iter().filter(|setting| is_among(setting, &TOLERANCES));
        tolerances
            .chain(gaps)
            .map(|setting| format!("the setting '{setting}' can change the answer"))
    }

    fn is_in_force(&self, setting: &Setting) -> bool {
        let Setting::Parameter { name, .. } = setting else { return false };
        let last = self.settings.iter().rfind(|other| is_among(other, &[&name.to_lowercase()]));
        last == Some(setting)
    }
}
