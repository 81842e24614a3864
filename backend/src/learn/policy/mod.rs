//! What to run next, and for how long.

mod acquisition;
mod ranking;
mod sampling;
mod search;
mod second_stage;
mod team;

pub use self::search::{Finalist, Search, Step};
pub use self::team::members;
