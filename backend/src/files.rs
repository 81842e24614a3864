//! Reading users' files with a clear error, and writing so that no file is ever half written.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use same_file::Handle;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::error::bad_input;

/// How long to wait for room on a full disk, or for a file that is in use.
const PATIENCE: Duration = Duration::from_secs(3);

pub fn unreadable(path: &Path, error: &io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::NotFound => {
            bad_input!("{}: there is no such file or folder", path.display())
        }
        io::ErrorKind::IsADirectory => {
            bad_input!("{}: this is a folder, not a file", path.display())
        }
        _ => bad_input!("{}: {error}", path.display()),
    }
}

/// Reads at most one byte past `limit`, which is enough for the caller's reader to refuse it.
pub fn read_input(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(file.metadata()?.len().min(limit) as usize + 1)?;
        file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|error: io::Error| match error.kind() {
        io::ErrorKind::OutOfMemory => error.into(),
        _ => unreadable(path, &error),
    })
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| match error.kind() {
        io::ErrorKind::StorageFull => {
            anyhow::Error::new(error).context(folder.display().to_string())
        }
        _ => bad_input!("{}: cannot create this folder: {error}", folder.display()),
    })
}

/// Fails now, rather than after the work, if `path` could not be written.
pub fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(bad_input!("{}: this is a folder; give a file name", path.display()));
    }
    if is_stream(path) {
        return Ok(());
    }
    create_folder(folder_of(path))?;
    tempfile::tempfile_in(folder_of(path))
        .map(drop)
        .map_err(|error| bad_input!("{}: cannot write here: {error}", path.display()))
}

/// A device or a pipe, which must be written to and never replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Replaces the file in one step, once all of it is on the disk.
pub fn write_atomically(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        if is_stream(path) {
            return fs::write(path, bytes);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        // With the permissions of any new file, where a temporary one would be private.
        let create = |path: &Path| File::create_new(path);
        let mut file =
            tempfile::Builder::new().prefix(".partial-").make_in(folder_of(&target), create)?;
        file.as_file_mut().write_all(bytes.as_ref())?;
        file.as_file().sync_data()?;
        put_in_place(file, &target)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Waits a moment for a program that keeps the system from replacing `target`.
pub fn put_in_place(file: NamedTempFile, target: &Path) -> io::Result<()> {
    let (until, mut path) = (Instant::now() + PATIENCE, file.into_temp_path());
    loop {
        path = match path.persist(target) {
            Err(failure) if os::is_busy(&failure.error) && Instant::now() < until => failure.path,
            result => return Ok(result?),
        };
        std::thread::sleep(PATIENCE / 300);
    }
}

pub fn is_disk_full(error: &anyhow::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge))
}

/// Writes again for a few seconds while the disk is full, since other programs' files come and go.
pub fn patiently<T>(mut write: impl FnMut() -> Result<T>) -> Result<T> {
    let until = Instant::now() + PATIENCE;
    loop {
        match write() {
            Err(error) if is_disk_full(&error) && Instant::now() < until => {
                std::thread::sleep(PATIENCE / 30);
            }
            result => return result,
        }
    }
}

/// A file that one process holds, and that is gone afterwards. The system frees it on a kill.
pub struct Lock {
    path: PathBuf,
    _held: Handle,
}

impl Lock {
    /// `None` if another process holds it. A file system that has no locks grants it to all.
    pub fn take(path: PathBuf) -> Result<Option<Self>> {
        loop {
            let file = File::options().write(true).create(true).truncate(false).open(&path);
            let file = file.with_context(|| format!("cannot write {}", path.display()))?;
            if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
                return Ok(None);
            }
            // Its last holder may have removed it since it was opened.
            let held = Handle::from_file(file)?;
            if Handle::from_path(&path).is_ok_and(|there| there == held) {
                return Ok(Some(Self { path, _held: held }));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_atomically(path, serde_json::to_vec(value)?)
}

/// One of our own working files, if it is there and whole.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

/// 128 bits of the SHA-256 of a stream, in hexadecimal.
pub fn digest(mut stream: impl Read) -> io::Result<String> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    while let length @ 1.. = stream.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
    }
    Ok(hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect())
}

pub fn digest_of_value(value: &impl Serialize) -> Result<String> {
    Ok(digest(serde_json::to_vec(value)?.as_slice())?)
}
