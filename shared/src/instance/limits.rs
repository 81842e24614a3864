//! How large a file may be.

use serde::{Deserialize, Serialize};

use super::unpack::too_large;
use crate::InputError;

/// Bounds on what the reader accepts, so that no file can take unbounded memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    pub unpacked_bytes: u64,
    pub token_bytes: usize,
    pub rows: u32,
    pub columns: u32,
    pub nonzeros: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            unpacked_bytes: 2 << 30,
            token_bytes: 65_536,
            rows: 20_000_000,
            columns: 20_000_000,
            nonzeros: 200_000_000,
        }
    }
}

impl Limits {
    /// Refuses a file by its size alone, before it is read.
    pub fn check_size(&self, file: &str, bytes: u64) -> Result<(), InputError> {
        if bytes > self.unpacked_bytes {
            return Err(too_large(self.unpacked_bytes).in_file(file));
        }
        Ok(())
    }
}
