//! Keeps inequalities out of the LP until a solution violates them. SCIP still enforces every one,
//! so the answer stays the same, and an LP whose rows are mostly slack gets much smaller.

use std::ffi::CStr;

use crate::scip::raw::{Cons, Transformed, finite};

/// A parameter, which does nothing at its default of 0.
pub const LAZY_ROW_LENGTH: &str = "sparsebranch/lazyrowlength";
/// The handlers whose constraints are each one row of the LP.
const HANDLERS: [&CStr; 4] = [c"linear", c"varbound", c"setppc", c"logicor"];

/// Call this as the root comes into focus: SCIP refuses to change a constraint's flags between
/// presolving and then, and any later a heuristic may have built the LP. Says whether it deferred any.
pub fn defer_rows(scip: Transformed) -> bool {
    let longest = scip.number(LAZY_ROW_LENGTH).unwrap_or(0.0) as usize;
    let defer = |&&row: &&Cons| {
        is_enforced_inequality(scip, row)
            && is_short_and_bounded(scip, row, longest)
            && scip.set_initial(row, false).and(scip.set_removable(row, true)).is_ok()
    };
    longest > 0 && scip.conss().iter().filter(defer).count() > 0
}

/// An equality is never slack, and a pricer needs the rows that it adds columns to.
fn is_enforced_inequality(scip: Transformed, row: Cons) -> bool {
    HANDLERS.contains(&row.kind())
        && row.is_enforced()
        && !row.is_modifiable()
        && scip.sides(row).is_some_and(|(lower, upper)| lower < upper)
}

/// Without a row over bounded variables the LP cannot become unbounded.
fn is_short_and_bounded(scip: Transformed, row: Cons, longest: usize) -> bool {
    scip.length(row).is_some_and(|length| length <= longest)
        && scip.vars_of(row).is_some_and(|vars| {
            vars.iter().all(|var| finite(var.lower()).and(finite(var.upper())).is_some())
        })
}
