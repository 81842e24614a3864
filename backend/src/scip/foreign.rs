//! Installs a model on a SCIP that someone else owns, and has it give way to the owner's code.

use std::ffi::{CStr, CString};

use anyhow::Result;
use russcip::{ProblemCreated, ffi};
use shared::model::Model;

use super::branching::{self, NAME};
use super::plugin::{self, Plugin};
use super::switch::Switch;
use super::{Rule, RuleCounts, SettingsChecker, array, check_version, lazy_rows, second_stage};
use crate::error::bad_input;

const GUEST: &CStr = c"sparsebranch model";
/// These only take in the solutions that the owner's code hands them, so they stay on.
const OWNERS_HEURISTICS: [&str; 2] = ["heuristics/completesol/freq", "heuristics/trysol/freq"];

pub fn install_on_model(
    problem: &mut russcip::Model<ProblemCreated>,
    rule: Option<impl Rule + 'static>,
    model: &Model,
) -> Result<RuleCounts> {
    // SAFETY: `problem` holds a live SCIP, and is borrowed exclusively.
    unsafe { install(problem.scip_ptr(), rule, model) }
}

/// The settings are first spelt out for SCIP's default plugins, so that an emphasis such as "no
/// heuristics" leaves the owner's plugins alone. Parameters that the owner has set stay too.
///
/// # Safety
/// `scip` must be live, and used by no other thread meanwhile.
pub unsafe fn install(
    scip: *mut ffi::SCIP,
    rule: Option<impl Rule + 'static>,
    model: &Model,
) -> Result<RuleCounts> {
    check_version()?;
    let mut stock = SettingsChecker::new()?;
    let mut switches = stock.switches(&model.settings).map_err(|cause| bad_input!("{cause}"))?;
    // SAFETY: the caller's promise; `stock` holds a live SCIP too.
    unsafe {
        if !matches!(
            ffi::SCIPgetStage(scip),
            ffi::SCIP_Stage_SCIP_STAGE_INIT | ffi::SCIP_Stage_SCIP_STAGE_PROBLEM
        ) {
            return Err(bad_input!(
                "attach the model before solving or presolving, or free the transformed problem \
                 first"
            ));
        } else if ffi::SCIPfindBranchrule(scip, c"relpscost".as_ptr()).is_null() {
            return Err(bad_input!("include SCIP's default plugins before attaching a model"));
        } else if !ffi::SCIPfindEventhdlr(scip, GUEST.as_ptr()).is_null() {
            return Err(bad_input!("this SCIP already has a model attached"));
        }
        lazy_rows::include(scip)?;
        let counts = rule.map(|rule| branching::attach(scip, Box::new(rule))).transpose()?;
        switches.retain(|switch| !OWNERS_HEURISTICS.contains(&&*switch.name) && switch.make(scip));
        let known_rules = rules(stock.raw()).map(|(name, _)| name.to_owned()).collect();
        plugin::include(scip, GUEST, Guest { switches, known_rules, withdrawn: Vec::new() })?;
        if let Some(stage) = model.second_stage() {
            second_stage::include(scip, &model.settings, stage)?;
        }
        Ok(counts.unwrap_or_default())
    }
}

/// Each branching rule's name and priority, for as long as `scip` lives.
unsafe fn rules<'a>(scip: *mut ffi::SCIP) -> impl Iterator<Item = (&'a CStr, i32)> {
    // SAFETY: `scip` is live, and holds its rules and their names.
    unsafe {
        array(ffi::SCIPgetBranchrules(scip), ffi::SCIPgetNBranchrules(scip)).iter().map(|&rule| {
            (CStr::from_ptr(ffi::SCIPbranchruleGetName(rule)), ffi::SCIPbranchruleGetPriority(rule))
        })
    }
}

/// The owner may add plugins after the model, so it looks for them as each solve begins.
struct Guest {
    switches: Vec<Switch>,
    known_rules: Vec<CString>,
    withdrawn: Vec<Switch>,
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
    unsafe fn begin(&mut self, scip: *mut ffi::SCIP) -> bool {
        // SAFETY: `scip` is live.
        unsafe {
            let has_pricer = ffi::SCIPgetNActivePricers(scip) > 0;
            let is_owners = |name: &CStr| !self.known_rules.iter().any(|known| **known == *name);
            let lowest = rules(scip).filter(|rule| is_owners(rule.0)).map(|rule| rule.1).min();
            let is_in_the_way = |switch: &&Switch| {
                has_pricer && !only_turns_off(switch)
                    || lowest.is_some() && reorders_branching(switch)
            };
            self.withdrawn =
                self.switches.iter().filter(is_in_the_way).map(Switch::reversed).collect();
            self.withdrawn.retain(|switch| switch.make(scip));

            let ours = rules(scip).find(|rule| rule.0 == NAME).map(|rule| rule.1);
            let yielding = ours.zip(lowest).filter(|(ours, lowest)| ours >= lowest);
            let yielding = yielding.map(|(ours, lowest)| Switch {
                name: "branching/sparsebranch/priority".into(),
                from: ours.to_string(),
                to: (lowest - 1).max(i32::MIN / 4).to_string(),
            });
            self.withdrawn.extend(yielding.filter(|switch| switch.make(scip)));
        }
        false
    }

    unsafe fn end(&mut self, scip: *mut ffi::SCIP) {
        for switch in self.withdrawn.drain(..).rev() {
            // SAFETY: `scip` is live.
            unsafe { switch.reversed().make(scip) };
        }
    }
}
