//! SCIP's C interface, as upstream `scip-sys` publishes it. The first call loads a SCIP 10.

#[macro_use]
mod function;
#[doc(hidden)]
pub mod loader;
mod places;

#[allow(warnings, clippy::all)]
mod bindings {
    include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
}

pub use bindings::*;
#[doc(hidden)]
pub use function::Function;
