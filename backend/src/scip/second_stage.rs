//! Changes a solve to sturdier settings once it has taken a given number of nodes. A restart then
//! gives the root its cuts and branching, and keeps the solutions and whatever has been proved.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use russcip::{EventMask, ffi};
use shared::model::SecondStage;
use shared::settings::Setting;

use super::owned::Owned;
use super::plugin::{self, Plugin};
use super::switch::Switch;
use super::{ScipError, SettingsChecker};

/// What may change in mid-solve. Turning presolvers or propagators on there crashes SCIP.
const CHANGEABLE: [&str; 9] = [
    "separating/",
    "heuristics/",
    "branching/",
    "conflict/",
    "nodeselection/",
    "estimation/restarts/",
    "presolving/maxrestarts",
    "lp/solvefreq",
    "lp/pricing",
];

fn can_change(name: &str) -> bool {
    CHANGEABLE.iter().any(|prefix| name.starts_with(prefix))
        || name.starts_with("constraints/") && name.ends_with("/sepafreq")
}

/// Heuristics work as well in the tree that is there, and a restart would throw it away.
fn needs_restart(name: &str) -> bool {
    !name.starts_with("heuristics/")
}

#[derive(Clone)]
pub(super) struct Stages {
    first: Vec<Setting>,
    second: SecondStage,
    owned: Owned,
    made: Vec<Switch>,
    has_begun: bool,
    /// By this solve, or by a part of it that a copy solved.
    was_reached: Arc<AtomicBool>,
}

impl Stages {
    pub fn new(first: &[Setting], second: &SecondStage, owned: Owned) -> Self {
        let (first, second) = (first.to_vec(), second.clone());
        Self {
            first,
            second,
            owned,
            made: Vec::new(),
            has_begun: false,
            was_reached: Arc::default(),
        }
    }

    pub fn was_reached(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.was_reached)
    }

    /// # Safety
    /// `scip` must be live and must not have begun to solve.
    pub unsafe fn include(self, scip: *mut ffi::SCIP) -> Result<(), ScipError> {
        // SAFETY: the caller's promise.
        unsafe { plugin::include(scip, c"sparsebranch second stage", self) }
    }
}

impl Plugin for Stages {
    /// A pricer's problem cannot restart, and may not bear SCIP's cuts.
    unsafe fn begin(&mut self, scip: *mut ffi::SCIP) -> Option<EventMask> {
        self.has_begun = false;
        // SAFETY: `scip` is live.
        unsafe { ffi::SCIPgetNActivePricers(scip) == 0 }.then_some(EventMask::NODE_SOLVED)
    }

    unsafe fn hear(&mut self, scip: *mut ffi::SCIP, _: ffi::SCIP_EVENTTYPE) {
        // SAFETY: `scip` is solving.
        unsafe {
            if ffi::SCIPgetNTotalNodes(scip).unsigned_abs() < self.second.after_nodes
                || ffi::SCIPgetNNodesLeft(scip) == 0
                || std::mem::replace(&mut self.has_begun, true)
            {
                return;
            }
            self.was_reached.store(true, Ordering::Relaxed);
            // Worked out only now, since most solves never get here. Loading checked the settings.
            let switches = SettingsChecker::differences(&self.first, &self.second.settings);
            self.made = switches.unwrap_or_default();
            let is_free = |name: &str| can_change(name) && !self.owned.covers(name);
            self.made.retain(|switch| is_free(&switch.name) && switch.make(scip));
            if self.made.iter().any(|switch| needs_restart(&switch.name)) {
                ffi::SCIPrestartSolve(scip);
            }
        }
    }

    unsafe fn end(&mut self, scip: *mut ffi::SCIP) {
        // SAFETY: `scip` is live.
        self.made.drain(..).for_each(|switch| _ = unsafe { switch.reversed().make(scip) });
    }
}
