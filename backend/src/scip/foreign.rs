//! Installs a rule and its settings on a SCIP that someone else owns.

use std::ffi::CStr;

use anyhow::Result;
use russcip::{Model, ProblemCreated, ffi};
use shared::settings::Setting;

use super::branching::{self, NAME};
use super::{Rule, RuleCounts, SettingsChecker, c_string, check_version, lazy_rows, parameters};
use crate::error::bad_input;

pub fn install_on_model(
    problem: &mut Model<ProblemCreated>,
    rule: Option<impl Rule + 'static>,
    settings: &[Setting],
) -> Result<RuleCounts> {
    // SAFETY: `problem` holds a live SCIP, and is borrowed exclusively.
    unsafe { install(problem.scip_ptr(), rule, settings) }
}

/// The settings are first spelt out for SCIP's default plugins, so that an emphasis such as "no
/// heuristics" leaves the owner's plugins alone. Parameters that the owner has fixed stay too.
///
/// # Safety
/// `scip` must be live, and used by no other thread meanwhile.
pub unsafe fn install(
    scip: *mut ffi::SCIP,
    rule: Option<impl Rule + 'static>,
    settings: &[Setting],
) -> Result<RuleCounts> {
    check_version()?;
    let parameters =
        SettingsChecker::new()?.spell_out(settings).map_err(|cause| bad_input!("{cause}"))?;
    // SAFETY: the caller's promise.
    unsafe {
        let has_rule = |name: &CStr| !ffi::SCIPfindBranchrule(scip, name.as_ptr()).is_null();
        if !matches!(
            ffi::SCIPgetStage(scip),
            ffi::SCIP_Stage_SCIP_STAGE_INIT | ffi::SCIP_Stage_SCIP_STAGE_PROBLEM
        ) {
            return Err(bad_input!(
                "attach the model before solving or presolving, or free the transformed problem \
                 first"
            ));
        } else if !has_rule(c"relpscost") {
            return Err(bad_input!("include SCIP's default plugins before attaching a model"));
        } else if has_rule(NAME) {
            return Err(bad_input!("this SCIP already has a model attached"));
        }
        lazy_rows::include(scip)?;
        let counts = rule.map(|rule| branching::attach(scip, Box::new(rule))).transpose()?;
        for (name, value) in parameters {
            let parameter = ffi::SCIPgetParam(scip, c_string(&name).as_ptr());
            if !parameter.is_null() && ffi::SCIPparamIsFixed(parameter) == 0 {
                parameters::apply(scip, &Setting::parameter(&name, value))
                    .map_err(|cause| bad_input!("{cause}"))?;
            }
        }
        Ok(counts.unwrap_or_default())
    }
}
