//! Recognises compressed files by their content and unpacks them within a limit.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::InputError;
use crate::error::fault;

/// Up to this size an archive is unpacked at once. A larger one is first measured without being
/// kept, so that one past the limit never takes more memory than this.
const UNPACKED_UNSEEN: u64 = 256 << 20;
/// Browsers and scripts sometimes compress a compressed file again.
const DEEPEST_NESTING: usize = 3;

/// The most that xz or zstd may ask for to unpack a stream; their strongest presets need half.
const LARGEST_WINDOW: u32 = 256 << 20;

pub(super) fn unpack(mut bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>, InputError> {
    for _ in 0..=DEEPEST_NESTING {
        if bytes.len() as u64 > limit {
            return Err(too_large(limit));
        } else if bytes.starts_with(b"7z\xBC\xAF") {
            return Err(fault!("7z archives are not read; unpack it, or use gzip, xz or zstd"));
        } else if bytes.starts_with(b"PK\x03\x04") || is_tar(&bytes) {
            let kind = if is_tar(&bytes) { "tar" } else { "zip" };
            return Err(fault!(
                "{kind} archives are read only where a folder is, as by 'learn' and 'bench'; \
                 unpack it and give a file from inside"
            ));
        } else if Compression::of(&bytes).is_none() {
            return Ok(bytes);
        }
        bytes = inflate(|| decompressed(&bytes[..]), limit)?;
    }
    Err(fault!("the file is compressed more than {DEEPEST_NESTING} times over; unpack it first"))
}

/// Whether these are the first bytes of a tar archive.
pub fn is_tar(opening: &[u8]) -> bool {
    opening.get(257..263) == Some(b"ustar\0") || opening.get(257..265) == Some(b"ustar  \0")
}

enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    fn of(opening: &[u8]) -> Option<Self> {
        match opening {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// The stream with one layer of compression undone, if it has any.
pub fn decompressed<'a>(mut stream: impl BufRead + 'a) -> Box<dyn Read + 'a> {
    match stream.fill_buf().ok().and_then(Compression::of) {
        Some(Compression::Gzip) => Box::new(flate2::bufread::MultiGzDecoder::new(stream)),
        Some(Compression::Bzip2) => Box::new(bzip2::bufread::MultiBzDecoder::new(stream)),
        Some(Compression::Xz) => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(stream, true, LARGEST_WINDOW >> 10))
        }
        Some(Compression::Zstd) => {
            let mut frame = FrameDecoder::new();
            frame.set_max_window_size(LARGEST_WINDOW.into());
            Box::new(ZstdFrames { stream, frame })
        }
        None => Box::new(stream),
    }
}

/// The library's own reader stops after one frame, and does not compare its checksum.
struct ZstdFrames<R> {
    stream: R,
    frame: FrameDecoder,
}

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { stream, frame } = self;
        while frame.can_collect() == 0 {
            if !frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                frame.decode_blocks(&mut *stream, one_block).map_err(io::Error::other)?;
                continue;
            }
            let stated = frame.get_checksum_from_data();
            if stated.is_some() && stated != frame.get_calculated_checksum() {
                return Err(io::Error::other("its checksum is wrong"));
            } else if stream.fill_buf()?.is_empty() {
                return Ok(0);
            }
            match frame.reset(&mut *stream) {
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => _ = io::copy(&mut stream.take(length.into()), &mut io::sink())?,
                started => started.map_err(io::Error::other)?,
            }
        }
        frame.read(buffer)
    }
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
