//! What a model does in a solve besides branching and changing parameters.

mod cutoffs;
mod first_plan;
mod lazy_rows;
mod relay;
mod rounded_rows;
mod search;
mod start;
mod subproblem;
mod threads;

use std::ffi::CStr;

pub use self::cutoffs::{CutoffSearch, SCALING};
pub use self::first_plan::FirstPlan;
pub use self::lazy_rows::{LAZY_ROW_LENGTH, defer_rows};
pub use self::relay::{Escort, is_settled};
pub use self::rounded_rows::RoundedRows;
pub use self::search::{NeighbourhoodSearch, Step, Tally};
pub use self::start::{complete_start, start_for};
pub use self::subproblem::Copier;
pub use self::threads::{Board, Crew, Divider, Seat, lacking_for_split, new_thread};
use super::raw::{Plugin, Registration, Result, Scip};

const RULE: &CStr = c"sparsebranch";
const HEURISTIC: &CStr = c"sparsebranch_plan";
const ROW_CHECK: &CStr = c"sparsebranch_rows";
const HINTS_RULE: &CStr = c"sparsebranch_hints";
pub const RULE_PRIORITY: (&str, i32) = ("branching/sparsebranch/priority", 100_000);
/// A parameter. Above 0, a tree is split as soon as it has so many open nodes.
pub const SPLIT_NODES: &str = "sparsebranch/splitnodes";
/// Above every rule that a model may choose.
const HINTS_PRIORITY: i32 = 1_000_000;
/// SCIP makes these parameters for our plugins, and an emphasis changes them with those of its own.
const INTERNAL: [&str; 3] = [
    "heuristics/sparsebranch_plan/",
    "constraints/sparsebranch_rows/",
    "branching/sparsebranch_hints/",
];

pub fn is_ours(plugin: &CStr) -> bool {
    [RULE, HINTS_RULE, HEURISTIC, ROW_CHECK].contains(&plugin)
        || plugin.to_bytes().starts_with(b"sparsebranch ")
}

/// The rule's priority is above that of SCIP's own, and of one that a model picks from those.
fn register_rule(registration: &Registration<impl Plugin>) -> Result {
    registration.add_branching_rule(RULE, c"sparse model of strong branching", RULE_PRIORITY.1)
}

fn register_heuristic(registration: &Registration<impl Plugin>) -> Result {
    registration.add_heuristic(
        HEURISTIC,
        c"builds plans, searches their neighbourhoods, and takes those of other threads",
    )
}

/// Gives a SCIP every callback and parameter that a model may need. None acts by itself.
pub fn register(registration: &Registration<impl Plugin>) -> Result {
    register_rule(registration)?;
    let about = c"tries a model's start and cutoffs before the root branches";
    registration.add_root_rule(HINTS_RULE, about, HINTS_PRIORITY)?;
    register_heuristic(registration)?;
    registration.add_solution_check(ROW_CHECK, c"checks the rows with the integers rounded")?;
    let (scip, about) = (
        registration.scip(),
        c"rows with at most this many variables join the LP only when violated",
    );
    scip.add_count_parameter(LAZY_ROW_LENGTH, about)?;
    scip.add_count_parameter(
        SPLIT_NODES,
        c"with several threads, divide the tree at this many open nodes (0: once it pays)",
    )
}

fn is_internal(parameter: &str) -> bool {
    INTERNAL.iter().any(|start| parameter.starts_with(start))
}

/// Fixing them instead would put them in every settings file that the owner writes.
pub fn reset_parameters(scip: Scip) {
    let changed = scip.parameters().iter().filter(|it| !it.is_default() && is_internal(it.name()));
    changed.for_each(|&parameter| _ = scip.reset(parameter));
}
