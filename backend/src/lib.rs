//! Learns a small, readable branching rule that makes SCIP faster on one family of MIPs.
//!
//! The `sparsebranch` program learns a model, and [`attach`] puts one on a [`russcip::Model`].
//! `docs/embedding.md` says what a dependent project needs.
#![deny(unsafe_code, missing_docs, clippy::undocumented_unsafe_blocks)]

mod attach;
mod bench;
#[allow(unsafe_code)]
mod c_api;
mod cli;
mod collect;
mod error;
mod files;
mod generate;
mod instances;
mod keywords;
mod learn;
mod models;
mod network;
mod predict;
mod replay;
mod reproduce;
mod rules;
mod run;
mod samples;
mod scip;
mod server;
mod solve;
mod store;
mod sync;
mod tasks;
mod train;

pub use attach::{Attachment, Error, attach};
pub use russcip;

/// Runs the command line.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
