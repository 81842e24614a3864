//! What a solve is doing: its progress, its limits and its statistics.

mod limits;
mod monitor;
mod race;
mod statistics;

pub use limits::Limits;
pub use monitor::{Monitor, Pace, Watch};
pub use race::{PlanRace, Stop};
pub use statistics::Statistics;
