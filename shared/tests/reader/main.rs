//! The MPS and LP reader.

mod faults;
mod properties;
mod spellings;
mod writers;

use std::io::Write;

use sparsebranch_shared::instance::{self, Limits, Reading};

fn read_with(bytes: impl Into<Vec<u8>>, limits: &Limits) -> Result<Reading, String> {
    instance::read("file", bytes.into(), limits).map_err(|error| error.to_string())
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Reading, String> {
    read_with(bytes, &Limits::default())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Uses every section.
const MPS: &str = include_str!("mill.mps");

/// The same model.
const LP: &str = include_str!("mill.lp");
