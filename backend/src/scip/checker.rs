//! Tries settings on a scratch solver: to report a bad one before any work starts, and to see
//! which parameters they change.

use std::ffi::CStr;

use anyhow::Result;
use russcip::ffi;
use shared::settings::Setting;

use super::parameters::{find, value_of};
use super::switch::Switch;
use super::{Focus, Rule, ScipError, Solver, array};

pub struct SettingsChecker(Solver);

/// Registered only so that the learned rule's own parameters exist.
struct Abstention;

impl Rule for Abstention {
    fn choose(&mut self, _: &mut Focus) -> Result<Option<usize>, ScipError> {
        Ok(None)
    }
}

impl SettingsChecker {
    pub fn new() -> Result<Self> {
        let mut solver = Solver::new()?;
        solver.attach(Abstention)?;
        Ok(Self(solver))
    }

    pub(super) fn raw(&self) -> *mut ffi::SCIP {
        self.0.raw()
    }

    pub fn check(&mut self, setting: &Setting) -> Result<(), String> {
        self.0.apply(setting)
    }

    /// Models are passed around and uploaded, and SCIP's text parameters name files to write and
    /// libraries to load, so a model may not change them.
    pub fn check_for_model(&mut self, setting: &Setting) -> Result<(), String> {
        self.check(setting)?;
        let Setting::Parameter { name, .. } = setting else { return Ok(()) };
        // SAFETY: the solver is live, and `find` returns one of its parameters.
        let changes_text = unsafe {
            let parameter = find(self.raw(), name)?;
            ffi::SCIPparamGetType(parameter) == ffi::SCIP_ParamType_SCIP_PARAMTYPE_STRING
                && ffi::SCIPparamIsDefault(parameter) == 0
        };
        if changes_text {
            return Err(format!(
                "a model may not set the text parameter '{name}'; give it to solve with --settings"
            ));
        }
        Ok(())
    }

    /// Applies the setting, and says whether that leaves its parameter at SCIP's default.
    pub fn is_default(&mut self, setting: &Setting) -> Result<bool, String> {
        self.check(setting)?;
        let Setting::Parameter { name, .. } = setting else { return Ok(false) };
        // SAFETY: the solver is live, and `find` returns one of its parameters.
        Ok(unsafe { ffi::SCIPparamIsDefault(find(self.raw(), name)?) != 0 })
    }

    /// Applies the settings, and returns what that changed.
    pub fn switches(&mut self, settings: &[Setting]) -> Result<Vec<Switch>, String> {
        // The scratch solver's silence is ours, not a default.
        self.check(&Setting::parameter("display/verblevel", 4))?;
        let before = self.values();
        settings.iter().try_for_each(|setting| self.check(setting))?;
        Ok(switches_between(before, self.values()))
    }

    /// What must change to get from the first settings to the second.
    pub fn differences(first: &[Setting], second: &[Setting]) -> Result<Vec<Switch>> {
        let values_under = |settings: &[Setting]| {
            let mut checker = Self::new()?;
            checker.switches(settings).map_err(anyhow::Error::msg)?;
            anyhow::Ok(checker.values())
        };
        Ok(switches_between(values_under(first)?, values_under(second)?))
    }

    fn values(&self) -> Vec<(String, String)> {
        // SAFETY: the solver is live, and these are its parameters.
        unsafe {
            let name = |parameter| CStr::from_ptr(ffi::SCIPparamGetName(parameter));
            let all = array(ffi::SCIPgetParams(self.raw()), ffi::SCIPgetNParams(self.raw()));
            all.iter().map(|&each| (name(each).to_string_lossy().into(), value_of(each))).collect()
        }
    }
}

/// Every scratch solver lists the same parameters in the same order.
fn switches_between(before: Vec<(String, String)>, after: Vec<(String, String)>) -> Vec<Switch> {
    let all =
        before.into_iter().zip(after).map(|((name, from), (_, to))| Switch { name, from, to });
    all.filter(|switch| switch.from != switch.to).collect()
}
