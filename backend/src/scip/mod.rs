//! The only module that calls SCIP. It hands out plain data.

mod branch;
mod devices;
mod embed;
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
pub use problem::first_lp;
pub use raw::{Scip, ScipError, version};
pub use settings::{
    CheckedModel, STOPS, SettingsChecker, TARGETS, TOLERANCES, named_in, skipped_settings,
};
pub use solver::{Solver, serve};
pub use watch::{Pace, PlanRace, Statistics, Watch};
