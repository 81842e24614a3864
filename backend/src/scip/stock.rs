//! Tells SCIP's own plugins from those that its owner has added.

use std::collections::HashSet;
use std::ffi::{CStr, CString, c_char};
use std::sync::OnceLock;

use russcip::ffi;

use super::{Solver, array};

type Scip = *mut ffi::SCIP;

pub(super) const BRANCHING_RULE: &str = "branching rule";
/// Our two branching rules.
pub(super) const LEARNED_RULE: &CStr = c"sparsebranch";
pub(super) const HINTS_RULE: &CStr = c"sparsebranch_hints";

static STOCK: OnceLock<HashSet<(&str, CString)>> = OnceLock::new();

/// The kind and name of each plugin that branches, or that may rule out a solution.
unsafe fn plugins<'a>(scip: Scip) -> Vec<(&'static str, &'a CStr)> {
    let mut all = Vec::new();
    macro_rules! list {
        ($kind:expr, $plugins:ident, $count:ident, $name:ident) => {
            // SAFETY: `scip` is live, and holds its plugins and their names.
            all.extend(unsafe {
                let name = |&plugin| -> *const c_char { ffi::$name(plugin) };
                array(ffi::$plugins(scip), ffi::$count(scip))
                    .iter()
                    .map(move |plugin| ($kind, CStr::from_ptr(name(plugin))))
            })
        };
    }
    list!(BRANCHING_RULE, SCIPgetBranchrules, SCIPgetNBranchrules, SCIPbranchruleGetName);
    list!("constraint handler", SCIPgetConshdlrs, SCIPgetNConshdlrs, SCIPconshdlrGetName);
    list!("separator", SCIPgetSepas, SCIPgetNSepas, SCIPsepaGetName);
    list!("propagator", SCIPgetProps, SCIPgetNProps, SCIPpropGetName);
    list!("presolver", SCIPgetPresols, SCIPgetNPresols, SCIPpresolGetName);
    list!("relaxator", SCIPgetRelaxs, SCIPgetNRelaxs, SCIPrelaxGetName);
    all
}

/// # Safety
/// `scip` must be live, with the default plugins and no others.
pub(super) unsafe fn remember(scip: Scip) {
    STOCK.get_or_init(|| {
        // SAFETY: the caller's promise.
        let all = unsafe { plugins(scip) }.into_iter();
        let all = all.chain([LEARNED_RULE, HINTS_RULE].map(|name| (BRANCHING_RULE, name)));
        all.map(|(kind, name)| (kind, name.to_owned())).collect()
    });
}

/// The kind and name of each, for as long as `scip` lives.
///
/// # Safety
/// `scip` must be live.
pub(super) unsafe fn owners_plugins<'a>(scip: Scip) -> Vec<(&'static str, &'a CStr)> {
    if STOCK.get().is_none() {
        // Every new solver is remembered.
        let _ = Solver::new();
    }
    let is_stock =
        |kind, name: &CStr| STOCK.get().is_some_and(|all| all.contains(&(kind, name.into())));
    // SAFETY: the caller's promise.
    unsafe { plugins(scip) }.into_iter().filter(|&(kind, name)| !is_stock(kind, name)).collect()
}
