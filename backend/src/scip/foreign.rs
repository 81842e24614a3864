//! Installs a model on a SCIP that someone else owns, and has it give way to the owner's code.

use std::ffi::CStr;

use anyhow::Result;
use russcip::{EventMask, ProblemCreated, ffi};
use shared::model::Model;

use super::hints::{self, Guidance};
use super::owned::Owned;
use super::plugin::{self, Plugin};
use super::second_stage::Stages;
use super::switch::Switch;
use super::{Rule, RuleCounts, branching, check_version, lazy_rows, stock};
use crate::error::bad_input;

const GUEST: &CStr = c"sparsebranch model";
/// These only take in the solutions that the owner's code hands them, so they stay on.
const OWNERS_HEURISTICS: [&str; 2] = ["heuristics/completesol/freq", "heuristics/trysol/freq"];

pub fn install_on_model(
    problem: &mut russcip::Model<ProblemCreated>,
    rule: Option<impl Rule + 'static>,
    model: &Model,
    switches: &[Switch],
) -> Result<RuleCounts> {
    // SAFETY: `problem` holds a live SCIP, and is borrowed exclusively.
    unsafe { install(problem.scip_ptr(), rule, model, switches) }
}

/// The switches are the settings spelt out for SCIP's default plugins, so that an emphasis such as
/// "no heuristics" leaves the owner's plugins alone. Parameters that the owner has set stay too.
///
/// # Safety
/// `scip` must be live, and used by no other thread meanwhile.
pub unsafe fn install(
    scip: *mut ffi::SCIP,
    rule: Option<impl Rule + 'static>,
    model: &Model,
    switches: &[Switch],
) -> Result<RuleCounts> {
    check_version()?;
    // SAFETY: the caller's promise.
    unsafe {
        if !is_before_solving(scip) {
            return Err(bad_input!(
                "attach the model before solving or presolving, or free the transformed problem \
                 first"
            ));
        } else if ffi::SCIPfindBranchrule(scip, c"relpscost".as_ptr()).is_null() {
            return Err(bad_input!("include SCIP's default plugins before attaching a model"));
        } else if has_model(scip) {
            return Err(bad_input!("this SCIP already has a model attached"));
        }
        lazy_rows::include(scip)?;
        let counts = rule.map(|rule| branching::attach(scip, Box::new(rule))).transpose()?;
        plugin::include(scip, GUEST, Guest::arriving(scip, switches))?;
        let stages =
            model.second_stage().map(|it| Stages::new(&model.settings, it, Owned::default()));
        stages.clone().map(|stages| stages.include(scip)).transpose()?;
        if !model.hints().is_empty() {
            hints::include(scip, Guidance::new(model.hints(), stages))?;
        }
        Ok(counts.unwrap_or_default())
    }
}

/// # Safety
/// `scip` must be live.
pub(super) unsafe fn is_before_solving(scip: *mut ffi::SCIP) -> bool {
    // SAFETY: the caller's promise.
    let stage = unsafe { ffi::SCIPgetStage(scip) };
    matches!(stage, ffi::SCIP_Stage_SCIP_STAGE_INIT | ffi::SCIP_Stage_SCIP_STAGE_PROBLEM)
}

/// # Safety
/// `scip` must be live.
pub(super) unsafe fn has_model(scip: *mut ffi::SCIP) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        !ffi::SCIPfindEventhdlr(scip, GUEST.as_ptr()).is_null()
            || !ffi::SCIPfindBranchrule(scip, stock::LEARNED_RULE.as_ptr()).is_null()
    }
}

/// The owner may add plugins after the model, so it looks for them as each solve begins.
pub(super) struct Guest {
    pub switches: Vec<Switch>,
    withdrawn: Vec<Switch>,
}

impl Guest {
    /// Makes those of the switches that it may.
    ///
    /// # Safety
    /// `scip` must be live.
    pub unsafe fn arriving<'a>(
        scip: *mut ffi::SCIP,
        switches: impl IntoIterator<Item = &'a Switch>,
    ) -> Self {
        let allowed = switches.into_iter().filter(|each| !OWNERS_HEURISTICS.contains(&&*each.name));
        // SAFETY: the caller's promise.
        let switches = allowed.filter(|switch| unsafe { switch.make(scip) }).cloned().collect();
        Self { switches, withdrawn: Vec::new() }
    }
}

/// Whether it can keep a node from the owner's branching rule.
fn reorders_branching(Switch { name, .. }: &Switch) -> bool {
    name.starts_with("branching/") && name.ends_with("/priority") || name == "lp/solvefreq"
}

/// Such a switch is safe beside a pricer. It must also stay, since the owner may have made it too.
fn only_turns_off(Switch { name, to, .. }: &Switch) -> bool {
    let is_a_count = name.contains("/max") || name == "misc/usesymmetry";
    name.ends_with("freq") && to == "-1" && name != "lp/solvefreq"
        || is_a_count && to == "0"
        || to == "false"
}

impl Plugin for Guest {
    unsafe fn begin(&mut self, scip: *mut ffi::SCIP) -> Option<EventMask> {
        // SAFETY: `scip` is live.
        unsafe {
            let has_pricer = ffi::SCIPgetNActivePricers(scip) > 0;
            let rules = stock::owners_plugins(scip).into_iter();
            let priority = |(_, name): (_, &CStr)| {
                ffi::SCIPbranchruleGetPriority(ffi::SCIPfindBranchrule(scip, name.as_ptr()))
            };
            let lowest = rules.filter(|each| each.0 == stock::BRANCHING_RULE).map(priority).min();
            let is_in_the_way = |switch: &&Switch| {
                has_pricer && !only_turns_off(switch)
                    || lowest.is_some() && reorders_branching(switch)
            };
            self.withdrawn =
                self.switches.iter().filter(is_in_the_way).map(Switch::reversed).collect();
            self.withdrawn.retain(|switch| switch.make(scip));

            let yielding = lowest.and_then(|lowest| branching::ranked_below(scip, lowest));
            self.withdrawn.extend(yielding.filter(|switch| switch.make(scip)));
        }
        None
    }

    unsafe fn end(&mut self, scip: *mut ffi::SCIP) {
        for switch in self.withdrawn.drain(..).rev() {
            // SAFETY: `scip` is live.
            unsafe { switch.reversed().make(scip) };
        }
    }
}
