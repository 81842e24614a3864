//! The maths and the formats of sparsebranch, built natively and for WebAssembly.
//!
//! Nothing here touches a file, a clock or SCIP, so the command line and the page compute every
//! number with the same code.
#![forbid(unsafe_code)]

pub mod api;
mod error;
pub mod features;
pub mod instance;
pub mod model;
pub mod node;
pub mod outcome;
pub mod report;
pub mod settings;
mod sheet;
#[doc(hidden)]
pub mod shell;
#[doc(hidden)]
pub mod start;
pub mod table;
mod text;
mod versioned;

pub use error::InputError;
#[doc(hidden)]
pub use text::counted;
pub use versioned::read_versioned;
