//! Recognises compressed files by their content and unpacks them within a limit.

use std::io::{self, Read};

use crate::InputError;
use crate::error::fault;

/// Up to this size an archive is unpacked at once. A larger one is first measured without being
/// kept, so that one past the limit never takes more memory than this.
const UNPACKED_UNSEEN: u64 = 256 << 20;
/// Browsers and scripts sometimes compress a compressed file again.
const DEEPEST_NESTING: usize = 3;

const UNSUPPORTED: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "zip"),
    (b"\xFD7zXZ\0", "xz"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"7z\xBC\xAF", "7z"),
];

pub(super) fn unpack(mut bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>, InputError> {
    for _ in 0..=DEEPEST_NESTING {
        if bytes.len() as u64 > limit {
            return Err(too_large(limit));
        }
        if let Some((_, kind)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(fault!("{kind} archives are not read; unpack it, or use gzip or bzip2"));
        }
        if bytes.get(257..263) == Some(b"ustar\0") || bytes.get(257..265) == Some(b"ustar  \0") {
            return Err(fault!("tar archives are not read; unpack it and give the files inside"));
        }
        bytes = match bytes.as_slice() {
            [0x1F, 0x8B, ..] => inflate(|| flate2::bufread::MultiGzDecoder::new(&*bytes), limit)?,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                inflate(|| bzip2::bufread::MultiBzDecoder::new(&*bytes), limit)?
            }
            _ => return Ok(bytes),
        };
    }
    Err(fault!("the file is compressed more than {DEEPEST_NESTING} times over; unpack it first"))
}

fn inflate<R: Read>(open: impl Fn() -> R, limit: u64) -> Result<Vec<u8>, InputError> {
    let damaged = |error: io::Error| fault!("the compressed data is damaged or cut off ({error})");
    let mut stream = open().take(limit.saturating_add(1));
    let mut unpacked = Vec::new();
    stream.by_ref().take(UNPACKED_UNSEEN).read_to_end(&mut unpacked).map_err(damaged)?;
    let mut rest = io::BufReader::with_capacity(1 << 20, stream);
    let size = unpacked.len() as u64 + io::copy(&mut rest, &mut io::sink()).map_err(damaged)?;
    if size > limit {
        return Err(too_large(limit));
    }
    if size > unpacked.len() as u64 {
        unpacked = Vec::new();
        unpacked
            .try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))
            .map_err(|_| fault!("there is not enough memory to unpack its {} MiB", size >> 20))?;
        open().read_to_end(&mut unpacked).map_err(damaged)?;
    }
    Ok(unpacked)
}

pub(super) fn too_large(limit: u64) -> InputError {
    let limit = match limit {
        _ if limit.is_multiple_of(1 << 30) => format!("{} GiB", limit >> 30),
        _ if limit.is_multiple_of(1 << 20) => format!("{} MiB", limit >> 20),
        _ => format!("{limit} bytes"),
    };
    fault!("the unpacked file is larger than the limit of {limit}; --max-file-size raises it")
}
