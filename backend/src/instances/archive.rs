//! Takes the instances out of a zip or tar archive. A member's name is only ever text.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use anyhow::Result;
use shared::instance::{Format, Limits, decompressed, is_tar};

use super::found::{Found, Unpacked, file_name, opening, warn_of_lookalike};
use crate::error::bad_input;
use crate::tasks::Context;

const MOST_MEMBERS: usize = 100_000;

fn is_zip(opening: &[u8]) -> bool {
    opening.starts_with(b"PK\x03\x04")
}

/// Whether it is a folder or an archive.
pub fn holds_many(path: &Path) -> bool {
    let opening = path.is_file().then(|| File::open(path).map(opening).ok()).flatten();
    path.is_dir() || opening.is_some_and(|opening| is_zip(&opening) || is_tar(&opening))
}

/// `None` if the file is no archive. The limit on a file's size holds for all of its members
/// together.
pub fn unpack(
    file: &Found,
    limits: Limits,
    unpacked: &Unpacked,
    context: &Context,
) -> Result<Option<Vec<Found>>> {
    let Some(Ok(stream)) = file.path.is_file().then(|| File::open(&file.path)) else {
        return Ok(None);
    };
    let opening = opening(stream);
    let mut members =
        Members { archive: file, limits, unpacked, context, seen: 0, bytes: 0, found: Vec::new() };
    let result = if is_zip(&opening) {
        members.read_zip()
    } else if is_tar(&opening) {
        members.read_tar()
    } else {
        return Ok(None);
    };
    result.map_err(|error| {
        let is_ours =
            error.downcast_ref::<io::Error>().is_some_and(|io| io.raw_os_error().is_some());
        if is_ours || !error.is::<io::Error>() && !error.is::<zip::result::ZipError>() {
            return error;
        }
        bad_input!("{}: this archive cannot be unpacked: {error}", file.shown)
    })?;
    members.found.sort_by(|one, other| one.shown.cmp(&other.shown));
    Ok(Some(members.found))
}

struct Members<'a> {
    archive: &'a Found,
    limits: Limits,
    unpacked: &'a Unpacked,
    context: &'a Context,
    seen: usize,
    bytes: u64,
    found: Vec<Found>,
}

impl Members<'_> {
    fn read_zip(&mut self) -> Result<()> {
        let mut archive = zip::ZipArchive::new(BufReader::new(File::open(&self.archive.path)?))?;
        for index in 0..archive.len() {
            let member = archive.by_index(index)?;
            let name = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
            self.take(&name, member.is_file(), member.size(), member)?;
        }
        Ok(())
    }

    fn read_tar(&mut self) -> Result<()> {
        let stream = decompressed(BufReader::new(File::open(&self.archive.path)?));
        // Headers count too, since a long name is read into memory.
        let limit = self.limits.unpacked_bytes.saturating_add(2048 * MOST_MEMBERS as u64);
        let mut archive = tar::Archive::new(stream.take(limit));
        for member in archive.entries()? {
            let member = member?;
            let name = String::from_utf8_lossy(&member.path_bytes()).into_owned();
            self.take(&name, member.header().entry_type().is_file(), member.size(), member)?;
        }
        // The checksum of a compressed stream stands at its end.
        io::copy(&mut archive.into_inner(), &mut io::sink())?;
        Ok(())
    }

    fn take(&mut self, name: &str, is_file: bool, size: u64, content: impl Read) -> Result<()> {
        self.context.check_interrupt()?;
        let archive = &self.archive.shown;
        (self.seen, self.bytes) = (self.seen + 1, self.bytes.saturating_add(size));
        self.limits.check_size(archive, self.bytes)?;
        if self.seen > MOST_MEMBERS {
            return Err(bad_input!(
                "{archive}: an archive may have {MOST_MEMBERS} members at most"
            ));
        }
        let is_hidden = |part: &str| part.starts_with('.') && !matches!(part, "." | "..");
        let shown = format!("{archive}/{:.1000}", name.trim_start_matches("./"));
        match (is_file, Format::of_name(file_name(name))) {
            _ if name.split('/').any(is_hidden) => {}
            (true, Some(_)) => {
                let (path, kept) = self.unpacked.keep(content, size)?;
                if kept != size {
                    return Err(bad_input!("{shown}: this member is damaged or cut off"));
                }
                self.found.push(Found { path, shown });
            }
            (true, None) => warn_of_lookalike(&shown, content, self.context),
            (false, Some(_)) => {
                self.context.warn(format!("skipped {shown}: it is not a plain file"))
            }
            (false, None) => {}
        }
        Ok(())
    }
}
