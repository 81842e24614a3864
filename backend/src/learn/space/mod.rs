//! What the search may change: SCIP's settings, hints, and the branching rule.

mod changes;
mod configuration;
mod hints;
pub mod own_settings;
mod searches;

pub use self::changes::{CHANGES, Change, Knob};
pub use self::configuration::{Configuration, LEARNED_RULE};
pub use self::hints::{Evidence, FEWEST_SOLVED, Traits};
