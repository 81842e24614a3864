//! Keeps inequalities out of the LP until a solution violates them. SCIP still enforces every one,
//! so the answer stays the same, and an LP whose rows are mostly slack gets much smaller.

use std::ffi::CStr;
use std::ptr::null_mut;

use russcip::{EventMask, ffi};

use super::{ScipError, array, check, finite};

const NAME: &CStr = c"lazyrows";
const MAX_LENGTH: &CStr = c"sparsebranch/lazyrowlength";
/// The handlers whose constraints are each one row of the LP.
const HANDLERS: [&CStr; 4] = [c"linear", c"varbound", c"setppc", c"logicor"];
const TRUE: u32 = 1;
const FALSE: u32 = 0;

/// Adds the parameter `sparsebranch/lazyrowlength`, which does nothing at its default of 0.
///
/// # Safety
/// `scip` must be live and must not have begun to solve.
pub(super) unsafe fn include(scip: *mut ffi::SCIP) -> Result<(), ScipError> {
    let mut handler = null_mut();
    let description = c"rows with at most this many variables join the LP only when violated";
    // SAFETY: the caller's promise. SCIP copies the texts.
    unsafe {
        if !ffi::SCIPfindEventhdlr(scip, NAME.as_ptr()).is_null() {
            return Ok(());
        }
        #[rustfmt::skip]
        check(ffi::SCIPincludeEventhdlrBasic(
            scip, &raw mut handler, NAME.as_ptr(), description.as_ptr(), Some(at_root), null_mut(),
        ))?;
        check(ffi::SCIPsetEventhdlrInitsol(scip, handler, Some(await_root)))?;
        #[rustfmt::skip]
        let code = ffi::SCIPaddIntParam(
            scip, MAX_LENGTH.as_ptr(), description.as_ptr(), null_mut(), FALSE, 0, 0, i32::MAX,
            None, null_mut(),
        );
        check(code)
    }
}

/// SCIP refuses to change a constraint's flags between presolving and the root, and any later a
/// heuristic may have built the LP.
unsafe extern "C" fn await_root(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP calls this before each run, with the handler that `include` made.
    unsafe {
        ffi::SCIPcatchEvent(scip, EventMask::NODE_FOCUSED.into(), handler, null_mut(), null_mut())
    }
}

unsafe extern "C" fn at_root(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
    _: *mut ffi::SCIP_EVENT,
    _: *mut ffi::SCIP_EVENTDATA,
) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP is solving, and `await_root` caught this event.
    unsafe {
        if defer_rows(scip).is_err() {
            return ffi::SCIP_Retcode_SCIP_ERROR;
        }
        ffi::SCIPdropEvent(scip, EventMask::NODE_FOCUSED.into(), handler, null_mut(), -1)
    }
}

unsafe fn defer_rows(scip: *mut ffi::SCIP) -> Result<(), ScipError> {
    let (mut max_length, mut variables) = (0, Vec::new());
    // SAFETY: `scip` is solving, and changing these flags leaves its list as it is.
    unsafe {
        check(ffi::SCIPgetIntParam(scip, MAX_LENGTH.as_ptr(), &raw mut max_length))?;
        if max_length == 0 {
            return Ok(());
        }
        for &constraint in array(ffi::SCIPgetConss(scip), ffi::SCIPgetNConss(scip)) {
            if is_enforced_inequality(scip, constraint)
                && is_short_and_bounded(scip, constraint, max_length, &mut variables)?
            {
                check(ffi::SCIPsetConsInitial(scip, constraint, FALSE))?;
                check(ffi::SCIPsetConsRemovable(scip, constraint, TRUE))?;
            }
        }
    }
    Ok(())
}

/// An equality is never slack, and a pricer needs the rows that it adds columns to.
unsafe fn is_enforced_inequality(scip: *mut ffi::SCIP, constraint: *mut ffi::SCIP_CONS) -> bool {
    let mut has_side = FALSE;
    // SAFETY: `constraint` is live, and these handlers' constraints all have sides.
    unsafe {
        let handler = CStr::from_ptr(ffi::SCIPconshdlrGetName(ffi::SCIPconsGetHdlr(constraint)));
        HANDLERS.contains(&handler)
            && ffi::SCIPconsIsEnforced(constraint) == TRUE
            && ffi::SCIPconsIsModifiable(constraint) == FALSE
            && ffi::SCIPconsGetLhs(scip, constraint, &raw mut has_side)
                < ffi::SCIPconsGetRhs(scip, constraint, &raw mut has_side)
    }
}

/// Without a row over bounded variables the LP cannot become unbounded.
unsafe fn is_short_and_bounded(
    scip: *mut ffi::SCIP,
    constraint: *mut ffi::SCIP_CONS,
    max_length: i32,
    variables: &mut Vec<*mut ffi::SCIP_VAR>,
) -> Result<bool, ScipError> {
    let (mut length, mut is_known) = (0, FALSE);
    // SAFETY: `constraint` is live, and `variables` has room for its `length` variables.
    unsafe {
        check(ffi::SCIPgetConsNVars(scip, constraint, &raw mut length, &raw mut is_known))?;
        if is_known == FALSE || length > max_length {
            return Ok(false);
        }
        variables.resize(length.unsigned_abs() as usize, null_mut());
        let start = variables.as_mut_ptr();
        check(ffi::SCIPgetConsVars(scip, constraint, start, length, &raw mut is_known))?;
        let is_bounded = |&variable: &_| {
            let bounds = [ffi::SCIPvarGetLbGlobal(variable), ffi::SCIPvarGetUbGlobal(variable)];
            bounds.into_iter().all(|bound| finite(bound).is_some())
        };
        Ok(is_known == TRUE && variables.iter().all(is_bounded))
    }
}
