//! The one way into a SCIP, whoever owns it.
//!
//! A [`Guest`] lives in the SCIP. As each solve begins it takes the model that was attached, or asks
//! a [`Lender`] for one, looks for [`Hazard`]s, and steers the solve with what they leave of the model.

mod clearance;
mod guest;
mod guidance;
mod hazards;
mod layers;
mod owner;
mod prospect;
mod shell;
mod steering;
mod team;

pub use guest::Guest;
pub use guidance::{Brief, Device, Guidance, Lender, Notice, Offer, Terms};
pub use hazards::Hazard;
pub use owner::MOST_CHOSEN;
pub use prospect::Prospect;
pub use shell::shell;
