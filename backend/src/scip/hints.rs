//! Applies a model's hints to each solve. A problem that they do not fit is solved without.

use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use russcip::{EventMask, ffi};
use shared::instance::Column;
use shared::model::{Cutoffs, Hints, roles};

use super::cutoffs::Ladder;
use super::plugin::{self, Plugin};
use super::roles::Roles;
use super::second_stage::Stages;
use super::subproblem::Subproblem;
use super::{ScipError, agreed_start, branching, check, export, relay, stock};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;

const NAME: &CStr = c"sparsebranch hints";
/// Above every rule that a model may choose.
const ROOT_PRIORITY: i32 = 1_000_000;
/// An instance that has less than this share of the start's variables is solved without it.
const START_FIT: f64 = 0.9;

#[derive(Default)]
pub(super) struct Guidance {
    hints: Hints,
    stages: Option<Stages>,
    /// Of the columns, where SCIP's are not the user's.
    pub names: Vec<Box<str>>,
    /// The rest is of the solve that is under way.
    untried_start: Vec<(Variable, f64)>,
    untried_cutoffs: Option<Cutoffs>,
}

/// # Safety
/// `scip` must be live and must not have begun to solve.
pub(super) unsafe fn include(scip: Scip, guidance: Guidance) -> Result<(), ScipError> {
    let (mut handle, name) = (null_mut(), stock::HINTS_RULE.as_ptr());
    let description = c"tries a model's start and cutoffs before the root branches".as_ptr();
    // SAFETY: the caller's promise.
    unsafe {
        plugin::include(scip, NAME, guidance)?;
        Roles::default().include(scip)?;
        #[rustfmt::skip]
        check(ffi::SCIPincludeBranchruleBasic(
            scip, &raw mut handle, name, description, ROOT_PRIORITY, 0, 1.0, null_mut(),
        ))?;
        check(ffi::SCIPsetBranchruleExecLp(scip, handle, Some(at_root)))
    }
}

/// # Safety
/// `scip` must be live, and between two solves as far as the hints are concerned.
pub(super) unsafe fn replace(scip: Scip, guidance: Guidance) {
    // SAFETY: the caller's promise.
    if let Some(included) = unsafe { plugin::find(scip, NAME) } {
        *included = guidance;
    }
}

impl Guidance {
    pub fn new(hints: &Hints, stages: Option<Stages>) -> Self {
        Self { hints: hints.clone(), stages, ..Self::default() }
    }

    /// Those of the start, and then those of the roles.
    unsafe fn find_variables(&mut self, scip: Scip) -> Roles {
        // SAFETY: `scip` is live and holds a problem.
        let exported = unsafe { export::original_problem(scip, self.names.is_empty()) };
        let Ok((mut instance, variables)) = exported else { return Roles::default() };
        let columns = instance.columns.iter_mut();
        columns.zip(&self.names).for_each(|(column, name)| column.name.clone_from(name));
        let given = |(column, &variable): (&Column, _)| {
            let value = self.hints.start.get(&*column.name).filter(|_| column.is_integer)?;
            Some((variable, *value as f64))
        };
        let start: Vec<_> = instance.columns.iter().zip(&variables).filter_map(given).collect();
        if start.len() as f64 >= START_FIT * self.hints.start.len() as f64 {
            self.untried_start = start;
        }
        let all = variables.into_iter().zip(roles::assign(&self.hints.roles, &instance));
        Roles::new(all.filter_map(|(variable, role)| Some((variable, role?))).collect())
    }
}

/// A copy would keep nodes from the owner's code, and cutoffs would hide solutions that are wanted.
unsafe fn may_steer(scip: Scip) -> bool {
    // SAFETY: `scip` is live.
    unsafe {
        let mut is_counting = 0;
        ffi::SCIPgetBoolParam(scip, c"constraints/countsols/active".as_ptr(), &raw mut is_counting);
        is_counting == 0
            && ffi::SCIPallowWeakDualReds(scip) != 0
            && export::check_callbacks(scip).is_ok()
            && stock::owners_plugins(scip).is_empty()
    }
}

impl Plugin for Guidance {
    unsafe fn begin(&mut self, scip: Scip) -> Option<EventMask> {
        // SAFETY: `scip` has just transformed its problem.
        unsafe {
            let roles = Roles::of(scip)?;
            if !self.hints.roles.is_empty() || !self.hints.start.is_empty() {
                *roles = self.find_variables(scip);
            }
            if self.hints.steer() && may_steer(scip) {
                self.hints.first_role.into_iter().for_each(|role| roles.put_first(scip, role));
                self.untried_cutoffs.clone_from(&self.hints.cutoffs);
            } else {
                self.untried_start.clear();
            }
        }
        None
    }

    unsafe fn end(&mut self, _: Scip) {
        (self.untried_start, self.untried_cutoffs) = Default::default();
    }
}

/// Tries the start and then the cutoffs, each once. Says whether they have settled the problem.
unsafe fn try_hints(scip: Scip) -> bool {
    // SAFETY: `scip` is in a branching callback at its root.
    unsafe {
        let Some(guidance) = plugin::find::<Guidance>(scip, NAME) else { return false };
        let (start, cutoffs) =
            (std::mem::take(&mut guidance.untried_start), guidance.untried_cutoffs.take());
        let stages = guidance.stages.clone();
        let roles = Roles::of(scip).map(|roles| roles.active(scip).clone()).unwrap_or_default();
        let copier = |fixings: Vec<_>| {
            let equip = |copy| {
                branching::lend(scip, copy)?;
                stages.clone().map_or(Ok(()), |stages| stages.include(copy))
            };
            let Some(part) = Subproblem::of(scip, fixings.into_iter(), equip)? else {
                return Ok(None);
            };
            let member = |(own, &role)| Some((*part.images.get(own)?, role));
            Roles::new(roles.iter().filter_map(member).collect()).include(part.scip)?;
            Ok(Some(part))
        };
        // Read first, since a new solution can make SCIP forget its LP.
        let ladder = cutoffs.and_then(|cutoffs| Some((Ladder::at_root(scip, &copier)?, cutoffs)));
        // A copy that fails only leaves the problem as it was.
        let _ = agreed_start::complete(scip, &start);
        ladder.is_some_and(|(ladder, cutoffs)| ladder.climb(&cutoffs)) || relay::is_settled(scip)
    }
}

unsafe extern "C" fn at_root(
    scip: Scip,
    _: *mut ffi::SCIP_BRANCHRULE,
    _may_add_constraints: u32,
    result: *mut ffi::SCIP_RESULT,
) -> ffi::SCIP_RETCODE {
    // SAFETY: this is the branching callback, which SCIP calls only at the root.
    unsafe {
        *result = match catch_unwind(AssertUnwindSafe(|| try_hints(scip))) {
            Ok(true) => ffi::SCIP_Result_SCIP_CUTOFF,
            _ => ffi::SCIP_Result_SCIP_DIDNOTRUN,
        };
    }
    ffi::SCIP_Retcode_SCIP_OKAY
}
