//! Problems on their way into SCIP and out of it, and what can be told from one alone.

mod check;
mod export;
mod load;
mod ray;

pub use check::{big_m_row, scaled_rows, violated_row, violation};
pub use export::{Export, Obstacle};
pub use load::{column_position, load};
pub use ray::has_unbounded_relaxation;
