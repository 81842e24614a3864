//! Problems on their way into SCIP and out of it, and what can be told from one alone.

mod export;
mod leaks;
mod load;
mod ray;
mod relaxation;

pub use export::{Export, OBJECTIVE_NAME, Obstacle};
pub use leaks::{LeakyRows, has_big_m};
pub use load::{column_position, load};
pub use ray::has_unbounded_relaxation;
pub use relaxation::{first_lp, lp_solution};
