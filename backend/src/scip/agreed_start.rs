//! Builds a first solution around given values, by a short search of the other variables. Values
//! that no solution has cost that search and nothing else.

use russcip::ffi;

use super::relay::Relay;
use super::subproblem::Subproblem;
use super::{ScipError, check, finite};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;

const MOST_NODES: i64 = 500;

/// What a value of the user's variable asks of the presolved problem, where that is one variable's
/// value within its bounds.
unsafe fn presolved(scip: Scip, (mut variable, value): (Variable, f64)) -> Option<(Variable, f64)> {
    let (mut factor, mut constant) = (1.0, 0.0);
    // SAFETY: `scip` is solving, and the variable is one of its original ones.
    unsafe {
        variable = ffi::SCIPvarGetTransVar(variable);
        check(ffi::SCIPgetProbvarSum(scip, &raw mut variable, &raw mut factor, &raw mut constant))
            .ok()?;
        let value = (value - constant) / factor;
        let fits = factor != 0.0
            && ffi::SCIPvarIsActive(variable) != 0
            && value.fract() == 0.0
            && (ffi::SCIPvarGetLbGlobal(variable)..=ffi::SCIPvarGetUbGlobal(variable))
                .contains(&value);
        fits.then_some((variable, value))
    }
}

/// # Safety
/// `scip` must be in a branching callback, and the variables must be original ones of its own.
pub(super) unsafe fn complete(scip: Scip, values: &[(Variable, f64)]) -> Result<(), ScipError> {
    // SAFETY: the caller's promise.
    unsafe {
        let mut fixings: Vec<_> =
            values.iter().filter_map(|&given| presolved(scip, given)).collect();
        fixings.sort_by_key(|&(variable, _)| ffi::SCIPvarGetIndex(variable));
        fixings.dedup_by_key(|&mut (variable, _)| variable);
        if fixings.is_empty() {
            return Ok(());
        }
        let Some(part) = Subproblem::of(scip, fixings.into_iter(), |_| Ok(()))? else {
            return Ok(());
        };
        let relay = Relay::include(scip, &part, None)?;
        check(ffi::SCIPsetLongintParam(part.scip, c"limits/totalnodes".as_ptr(), MOST_NODES))?;
        if let Some(best) = finite(ffi::SCIPgetUpperbound(scip)) {
            check(ffi::SCIPsetObjlimit(part.scip, best))?;
        }
        check(ffi::SCIPsolve(part.scip))?;
        relay.borrow_mut().hand_in(part.scip);
    }
    Ok(())
}
