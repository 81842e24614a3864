//! Follows the groups of a model's variables through presolving.

use std::collections::HashMap;
use std::ffi::CStr;

use russcip::{EventMask, ffi};

use super::ScipError;
use super::plugin::{self, Plugin};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;

const NAME: &CStr = c"sparsebranch roles";

/// Of the solve that is under way.
#[derive(Default)]
pub(super) struct Roles {
    /// Original variables, each with a position among the model's roles.
    members: Vec<(Variable, u8)>,
    /// By the variables that presolving left, and the run in which it left them.
    active: (HashMap<Variable, u8>, i32),
}

impl Roles {
    pub fn new(members: Vec<(Variable, u8)>) -> Self {
        Self { members, ..Self::default() }
    }

    /// # Safety
    /// `scip` must hold the members, and must not have begun to solve.
    pub unsafe fn include(self, scip: Scip) -> Result<(), ScipError> {
        // SAFETY: the caller's promise.
        unsafe { plugin::include(scip, NAME, self) }
    }

    /// # Safety
    /// `scip` must be live, and the result must not outlive the callback.
    pub unsafe fn of<'a>(scip: Scip) -> Option<&'a mut Self> {
        // SAFETY: the caller's promise.
        unsafe { plugin::find(scip, NAME) }
    }

    /// Priorities of transformed variables follow them through presolving, and end with the solve.
    ///
    /// # Safety
    /// `scip` must hold the members, and must just have transformed its problem.
    pub unsafe fn put_first(&self, scip: Scip, first: u8) {
        // SAFETY: the caller's promise.
        unsafe {
            if self
                .members
                .iter()
                .any(|&(variable, _)| ffi::SCIPvarGetBranchPriority(variable) != 0)
            {
                return;
            }
            for &(variable, _) in self.members.iter().filter(|&&(_, role)| role == first) {
                ffi::SCIPchgVarBranchPriority(scip, ffi::SCIPvarGetTransVar(variable), 1);
            }
        }
    }

    /// A variable that stands for several has the role of the smallest group.
    ///
    /// # Safety
    /// `scip` must hold the members, and must be solving.
    pub unsafe fn active(&mut self, scip: Scip) -> &HashMap<Variable, u8> {
        // SAFETY: the caller's promise.
        unsafe {
            let ((roles, known_run), run) = (&mut self.active, ffi::SCIPgetNRuns(scip));
            if std::mem::replace(known_run, run) != run {
                roles.clear();
                for &(variable, role) in &self.members {
                    let known = roles.entry(ffi::SCIPvarGetProbvar(variable)).or_insert(role);
                    *known = role.min(*known);
                }
            }
        }
        &self.active.0
    }
}

impl Plugin for Roles {
    unsafe fn begin(&mut self, _: Scip) -> Option<EventMask> {
        None
    }

    unsafe fn end(&mut self, _: Scip) {
        *self = Self::default();
    }
}
