//! Tries settings on a scratch solver: to report a bad one before any work starts, and to see
//! which parameters they change.

use anyhow::{Context, Result};
use shared::model::Model;
use shared::settings::Setting;

use super::model::{CheckedModel, check_for_model};
use super::{Values, apply, find, lacking, skipped, values_under};
use crate::scip::raw::{Owned, Plugin, Scip};
use crate::scip::{devices, library};

pub struct SettingsChecker(Owned<'static>);

/// Registered only so that our own parameters exist.
struct Idle;

impl Plugin for Idle {}

impl SettingsChecker {
    pub fn new() -> Result<Self> {
        library::load()?;
        let scratch = Owned::stock()?;
        devices::register(&scratch.scip().include(Idle).context("SCIP takes no plugin")?)?;
        Ok(Self(scratch))
    }

    pub(in crate::scip) fn scip(&self) -> Scip<'_> {
        self.0.scip()
    }

    pub fn check(&mut self, setting: &Setting) -> Result<(), String> {
        apply(self.scip(), setting)
    }

    pub fn check_for_model(&mut self, setting: &Setting) -> Result<(), String> {
        self.check(setting).and_then(|()| check_for_model(self.scip(), setting))
    }

    /// A warning, if this SCIP lacks a parameter that another release had.
    pub fn lacking(&self, setting: &Setting) -> Option<String> {
        lacking(self.scip(), setting, false)
    }

    pub fn check_model(&mut self, model: Model) -> Result<CheckedModel, String> {
        CheckedModel::new(model, self.scip())
    }

    /// Applies the setting, and says whether that leaves its parameter at SCIP's default.
    pub fn is_default(&mut self, setting: &Setting) -> Result<bool, String> {
        self.check(setting)?;
        let Setting::Parameter { name, .. } = setting else { return Ok(false) };
        Ok(find(self.scip(), name).ok().is_none_or(|parameter| parameter.is_default()))
    }

    /// What these settings change of SCIP's defaults.
    pub fn values(&mut self, settings: &[Setting]) -> Result<Values, String> {
        values_under(self.scip(), settings)
    }
}

/// A warning for each parameter of a part that our SCIP lacks.
pub fn skipped_settings(settings: &[Setting]) -> Result<Vec<String>> {
    let checker = (!settings.is_empty()).then(SettingsChecker::new).transpose()?;
    let warning = |setting: &Setting| match setting {
        Setting::Parameter { name, .. } => skipped(checker.as_ref()?.scip(), name),
        _ => None,
    };
    Ok(settings.iter().filter_map(warning).collect())
}
