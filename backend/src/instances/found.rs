//! Files that were found or unpacked, and those that only look like instances.

use std::fs;
use std::io::{self, BufReader, Read};
use std::path::PathBuf;

use anyhow::Result;
use shared::instance::{Format, decompressed};

use crate::files;
use crate::tasks::Context;

/// Endings of other solvers' formats and of archives, which a user may expect us to take.
const LOOKALIKES: [&str; 22] = [
    "lp", "mps", "opb", "wbo", "cip", "zpl", "nl", "osil", "gms", "fzn", "pip", "qps", "sav",
    "cbf", "mof", "glp", "zip", "tar", "tgz", "txz", "7z", "rar",
];
/// Enough to get past a file's opening comments.
const OPENING_BYTES: u64 = 4096;

/// Copies of what came from archives and pipes, since each solve reads its instance anew. They are
/// named by their content, so that an interrupted run finds them again. Dropping this removes them.
pub struct Unpacked(PathBuf);

impl Unpacked {
    pub fn new(folder: PathBuf) -> Self {
        Self(folder)
    }

    /// Keeps at most one byte past `limit`, which is enough to refuse it. Returns its size too.
    pub(super) fn keep(&self, stream: impl Read, limit: u64) -> Result<(PathBuf, u64)> {
        files::create_folder(&self.0)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.0)?;
        let size = io::copy(&mut stream.take(limit.saturating_add(1)), &mut file)?;
        // One that will be refused need not be read again.
        let name = if size > limit { "too-large".into() } else { files::digest(file.reopen()?)? };
        files::put_in_place(file, &self.0.join(&name))?;
        Ok((self.0.join(name), size))
    }
}

impl Drop for Unpacked {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// A file, and the path by which the user knows it.
pub struct Found {
    pub path: PathBuf,
    pub shown: String,
}

pub fn file_name(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}

/// The folders that all of these paths begin with, and the slash after them.
pub fn common_folder<'a>(paths: impl Iterator<Item = &'a str>) -> &'a str {
    let narrow = |common: &'a str, other: &'a str| {
        let ends =
            common.match_indices(std::path::is_separator).map(|(slash, _)| &common[..=slash]);
        ends.take_while(|folder| other.starts_with(folder)).last().unwrap_or_default()
    };
    paths.map(|path| &path[..path.len() - file_name(path).len()]).reduce(narrow).unwrap_or_default()
}

/// Names a file that is left out although its name or its content suggests an instance.
pub(super) fn warn_of_lookalike(shown: &str, content: impl Read, context: &Context) {
    let name = file_name(shown).to_lowercase();
    let mut endings = name.split('.').skip(1).map(|ending| ending.trim_end_matches('~'));
    let is_a_result = [".sol", ".mst", ".log", ".json"].iter().any(|end| name.ends_with(end));
    if endings.any(|ending| LOOKALIKES.contains(&ending)) && !is_a_result
        || Format::of_opening(&opening(content)).is_some()
    {
        context.warn(format!(
            "skipped {shown}: only files named .mps, .lp, .rew or .rlp are taken from a folder or \
             an archive; name it on its own to try it"
        ));
    }
}

/// The first bytes, decompressed.
pub(super) fn opening(content: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    // Whoever reads the whole file reports its faults.
    let _ = decompressed(BufReader::new(content)).take(OPENING_BYTES).read_to_end(&mut bytes);
    bytes
}
