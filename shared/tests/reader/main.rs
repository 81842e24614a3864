//! The MPS and LP reader.

mod faults;
mod properties;
mod spellings;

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
const MPS: &str = "NAME          MILL
OBJSENSE
    MAX
ROWS
 N  goal
 L  saw
 E  dry
 G  kiln
COLUMNS
    M1        'MARKER'                 'INTORG'
    oak       goal              13.5   saw                 12
    oak       dry                  8
    use       goal                -1
    M2        'MARKER'                 'INTEND'
    ash       goal                15   saw                  2
    ash       kiln                 1
    yew       dry                -20
RHS
    RHS       goal                -7   saw                 28
    RHS       dry                 44   kiln                 3
RANGES
    RNG       dry                 -4
BOUNDS
 UP BND       oak                  4
 BV BND       use
 LO BND       ash                  2
 SC BND       ash                  9
 FR BND       yew
SOS
 S2 SOS       pair                 1
    oak       1
    yew       2
INDICATORS
 IF kiln      use                  0
ENDATA
";

/// The same model.
const LP: &str = "Maximize
 goal: 13.5 oak - use + 15 ash + 7
Subject To
 saw: 12 oak + 2 ash <= 28
 dry: 40 <= 8 oak - 20 yew <= 44
 kiln: use = 0 -> ash >= 3
Bounds
 oak <= 4
 2 <= ash <= 9
 yew free
General
 oak
Binary
 use
Semi-continuous
 ash
SOS
 pair: S2:: oak:1 yew:2
End
";
