//! SCIP's C interface: the generated bindings that upstream `scip-sys` publishes.
#![allow(warnings, clippy::all)]

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
