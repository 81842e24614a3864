//! Registers a Rust rule on any `SCIP*`. Whatever goes wrong in it, SCIP's own rule takes the node.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use russcip::ffi;

use super::focus::Scratch;
use super::stock::LEARNED_RULE;
use super::switch::Switch;
use super::{Focus, ScipError, check};
use crate::os::thread_cpu_seconds;

/// Above SCIP's `relpscost` (10,000) and the rank that we give its other rules when we pick one.
const PRIORITY: i32 = 100_000;
const OKAY: ffi::SCIP_RETCODE = ffi::SCIP_Retcode_SCIP_OKAY;

pub trait Rule {
    /// The position of the candidate to branch on, or `None` to leave the node to the next rule.
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError>;
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    pub calls: u64,
    /// Calls that ended without a choice.
    pub fallbacks: u64,
    pub seconds: f64,
}

/// A rule's counts, readable while SCIP owns the rule.
#[derive(Debug, Clone, Default)]
pub struct RuleCounts(Arc<Mutex<Counts>>);

impl RuleCounts {
    pub fn get(&self) -> Counts {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add_call(&self, seconds: f64, chose: bool) {
        let mut counts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        counts.calls += 1;
        counts.fallbacks += u64::from(!chose);
        counts.seconds += seconds;
    }
}

struct Plugin {
    /// A SCIP shares it with its copies, and waits while they solve.
    rule: Rc<RefCell<Box<dyn Rule>>>,
    counts: RuleCounts,
    /// The SCIP that this one is a copy of.
    main: Option<*mut ffi::SCIP>,
    scratch: Scratch,
}

/// # Safety
/// `scip` must be live and must not have begun to solve.
pub(super) unsafe fn attach(
    scip: *mut ffi::SCIP,
    rule: Box<dyn Rule>,
) -> Result<RuleCounts, ScipError> {
    let (rule, counts) = (Rc::new(rule.into()), RuleCounts::default());
    let plugin = Plugin { rule, counts: counts.clone(), main: None, scratch: Scratch::default() };
    // SAFETY: the caller's promise.
    unsafe { include(scip, plugin) }.map(|()| counts)
}

/// Gives a copy the rule of `main`, if that has one.
///
/// # Safety
/// `main` must outlive `copy`, which must not have begun to solve.
pub(super) unsafe fn lend(main: *mut ffi::SCIP, copy: *mut ffi::SCIP) -> Result<(), ScipError> {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(handle) = ffi::SCIPfindBranchrule(main, LEARNED_RULE.as_ptr()).as_mut() else {
            return Ok(());
        };
        let Plugin { rule, counts, .. } = &*plugin_of(handle);
        let (rule, counts) = (Rc::clone(rule), counts.clone());
        include(copy, Plugin { rule, counts, main: Some(main), scratch: Scratch::default() })
    }
}

unsafe fn include(scip: *mut ffi::SCIP, plugin: Plugin) -> Result<(), ScipError> {
    let plugin = Box::into_raw(Box::new(plugin));
    let mut handle = null_mut();
    let (name, description) = (LEARNED_RULE, c"sparse model of strong branching");
    // SAFETY: `scip` has not begun to solve. Once included, SCIP owns the plugin and drops it in `free`.
    unsafe {
        check(ffi::SCIPincludeBranchruleBasic(
            scip,
            &raw mut handle,
            name.as_ptr(),
            description.as_ptr(),
            PRIORITY,
            -1,
            1.0,
            plugin.cast(),
        ))
        .inspect_err(|_| drop(Box::from_raw(plugin)))?;
        check(ffi::SCIPsetBranchruleFree(scip, handle, Some(free)))?;
        check(ffi::SCIPsetBranchruleExitsol(scip, handle, Some(forget_lp)))?;
        check(ffi::SCIPsetBranchruleExecLp(scip, handle, Some(branch)))
    }
}

/// The change that ranks our rule below this priority, if it is there and is not below it yet.
///
/// # Safety
/// `scip` must be live.
pub(super) unsafe fn ranked_below(scip: *mut ffi::SCIP, priority: i32) -> Option<Switch> {
    // SAFETY: the caller's promise.
    let ours = unsafe {
        ffi::SCIPbranchruleGetPriority(
            ffi::SCIPfindBranchrule(scip, LEARNED_RULE.as_ptr()).as_mut()?,
        )
    };
    (ours >= priority).then(|| Switch {
        name: "branching/sparsebranch/priority".into(),
        from: ours.to_string(),
        to: priority.saturating_sub(1).max(i32::MIN / 4).to_string(),
    })
}

unsafe fn plugin_of(handle: *mut ffi::SCIP_BRANCHRULE) -> *mut Plugin {
    // SAFETY: SCIP passes our callbacks the handle that `attach` made.
    unsafe { ffi::SCIPbranchruleGetData(handle).cast() }
}

unsafe extern "C" fn branch(
    scip: *mut ffi::SCIP,
    handle: *mut ffi::SCIP_BRANCHRULE,
    _may_add_constraints: u32,
    result: *mut ffi::SCIP_RESULT,
) -> ffi::SCIP_RETCODE {
    // SAFETY: this is the branching callback, and SCIP does not re-enter it.
    unsafe {
        // Priced columns would ignore a bound on a variable, so the pricer's own rule must branch.
        if ffi::SCIPgetNActivePricers(scip) > 0 {
            *result = ffi::SCIP_Result_SCIP_DIDNOTRUN;
            return OKAY;
        }
        let Plugin { rule, counts, main, scratch } = &mut *plugin_of(handle);
        let start = thread_cpu_seconds();
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            rule.borrow_mut().choose(&mut Focus::new(scip, *main, scratch)?)
        }));
        if attempt.is_err() {
            *scratch = Scratch::default();
        }
        let Scratch { candidates, shortlist, .. } = scratch;
        let choice =
            attempt.ok().and_then(Result::ok).flatten().and_then(|index| candidates.get(index));
        counts.add_call(thread_cpu_seconds() - start, choice.is_some());
        if choice.is_some() && shortlist.len() > 1 {
            return let_scip_choose(scip, shortlist, result);
        }
        let Some(&variable) = choice else {
            *result = ffi::SCIP_Result_SCIP_DIDNOTRUN;
            return OKAY;
        };
        *result = ffi::SCIP_Result_SCIP_BRANCHED;
        ffi::SCIPbranchVar(scip, variable, null_mut(), null_mut(), null_mut())
    }
}

/// SCIP's rule probes those whose pseudocosts it does not trust yet, and keeps the bounds that follow.
unsafe fn let_scip_choose(
    scip: *mut ffi::SCIP,
    variables: &mut [*mut ffi::SCIP_VAR],
    result: *mut ffi::SCIP_RESULT,
) -> ffi::SCIP_RETCODE {
    // SAFETY: this is within the branching callback, and all three arrays have one length.
    unsafe {
        let mut values: Vec<f64> =
            variables.iter().map(|&each| ffi::SCIPvarGetLPSol(each)).collect();
        let mut fractions: Vec<f64> = values.iter().map(|value| value - value.floor()).collect();
        let (count, variables) = (variables.len() as i32, variables.as_mut_ptr());
        let (values, fractions) = (values.as_mut_ptr(), fractions.as_mut_ptr());
        ffi::SCIPexecRelpscostBranching(scip, variables, values, fractions, count, 1, result)
    }
}

/// Called before a restart and after a solve, when SCIP frees its LP.
unsafe extern "C" fn forget_lp(
    _: *mut ffi::SCIP,
    handle: *mut ffi::SCIP_BRANCHRULE,
) -> ffi::SCIP_RETCODE {
    // SAFETY: the plugin lives until `free`.
    unsafe { (*plugin_of(handle)).scratch = Scratch::default() };
    OKAY
}

unsafe extern "C" fn free(
    _: *mut ffi::SCIP,
    handle: *mut ffi::SCIP_BRANCHRULE,
) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP calls this once, last.
    drop(unsafe { Box::from_raw(plugin_of(handle)) });
    OKAY
}
