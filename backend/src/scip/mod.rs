//! The only module that calls SCIP. It hands out plain data.

mod branch;
mod devices;
mod embed;
mod library;
mod problem;
#[allow(unsafe_code)]
mod raw;
mod settings;
mod solver;
#[cfg(test)]
mod tests;
mod watch;

pub use branch::{Focus, Needs, Rule, RuleCounts, SharedRule};
pub use devices::Tally;
pub use embed::{
    Device, Guest, Guidance, Hazard, Lender, MOST_CHOSEN, Notice, Offer, Prospect, Terms, shell,
};
pub use library::{
    REFERENCE, build, describe, load, load_beside, load_callers, load_hosts, named_for_child,
    same_for_child, version,
};
pub use problem::{OBJECTIVE_NAME, first_lp};
pub use raw::{Scip, ScipError};
pub use settings::{
    CheckedModel, STOPS, SettingsChecker, TARGETS, TOLERANCES, named_in, skipped_settings,
};
pub use solver::{Solver, serve};
pub use watch::{Pace, PlanRace, Statistics, Watch};
