//! Learns a small, readable branching rule that makes SCIP faster on one family of MIPs.
#![deny(unsafe_code, missing_docs, clippy::undocumented_unsafe_blocks)]

mod bench;
mod cli;
mod collect;
mod error;
mod files;
mod generate;
mod instances;
mod learn;
mod models;
#[allow(unsafe_code)]
mod os;
mod rules;
mod samples;
#[allow(unsafe_code)]
mod scip;
mod server;
mod solve;
mod store;
mod tasks;
mod train;

/// Runs the command line.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
