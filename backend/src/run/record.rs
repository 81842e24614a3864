//! Keeps each distinct problem once, as one compressed MPS file that also holds what else its
//! program gave SCIP.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use shared::instance::{Instance, Recording, write_mps};
use shared::outcome::Status;

use crate::files;

const MOST_PROBLEMS: usize = 1000;
const MOST_BYTES: u64 = 2 << 30;
/// Its text, which is built in memory, takes some 40 bytes for each.
const MOST_NONZEROS: usize = 20_000_000;
const ENDING: &str = ".mps.gz";

/// Returns the file's name, and whether it is new.
pub fn keep(folder: &Path, instance: &Instance, recording: &Recording) -> Result<(String, bool)> {
    ensure!(
        instance.nonzeros() <= MOST_NONZEROS,
        "it has more than the limit of {MOST_NONZEROS} nonzeros"
    );
    let text = write_mps(instance);
    // The first line is the name, which many callers take from a temporary file.
    let body = text.split_once('\n').unwrap_or_default().1;
    let name = format!("{}{ENDING}", &files::digest(body.as_bytes())?[..16]);
    let path = folder.join(&name);
    if path.exists() {
        return Ok((name, false));
    }
    files::create_folder(folder)?;
    check_room(folder, 0)?;
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(recording.header().as_bytes())?;
    packer.write_all(text.as_bytes())?;
    let bytes = packer.finish()?;

    let lock = os::folder_lock(folder).with_context(|| folder.display().to_string())?;
    // Some network file systems cannot lock. Files are still whole there, but may pass the limits.
    let _ = lock.lock();
    let is_new = !path.exists();
    let written = is_new.then(|| {
        check_room(folder, bytes.len() as u64).and_then(|()| files::write_atomically(&path, bytes))
    });
    // Closing would not release it, if another thread has forked meanwhile.
    let _ = lock.unlock();
    written.transpose().map(|_| (name, is_new))
}

/// As a second gzip member, so that the problem is not packed again.
pub fn add_ending(path: &Path, status: Status) -> Result<()> {
    let mut packer = GzEncoder::new(fs::read(path)?, Compression::fast());
    packer.write_all(Recording::trailer(status).as_bytes())?;
    files::write_atomically(path, packer.finish()?)
}

fn check_room(folder: &Path, bytes: u64) -> Result<()> {
    let entries =
        fs::read_dir(folder).map_err(|error| files::unreadable(folder, &error))?.flatten();
    let kept = entries.filter(|entry| entry.file_name().to_string_lossy().ends_with(ENDING));
    let sizes: Vec<u64> = kept.map(|entry| entry.metadata().map_or(0, |file| file.len())).collect();
    ensure!(
        sizes.len() < MOST_PROBLEMS && sizes.iter().sum::<u64>() + bytes <= MOST_BYTES,
        "{} has reached the limit of {MOST_PROBLEMS} problems or {} GiB",
        folder.display(),
        MOST_BYTES >> 30
    );
    Ok(())
}
