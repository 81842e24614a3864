//! What to run next, and for how long.

mod acquisition;
mod ranking;
mod sampling;
mod search;
mod second_stage;

pub use self::search::{Finalist, Search, Step};
