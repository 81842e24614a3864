//! Turns the files, folders, archives and pipes that a user names into instance files.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use shared::instance::{Format, Limits, Sense};

use super::InstanceFile;
use super::archive::unpack;
use super::found::{Found, Unpacked, file_name, warn_of_lookalike};
use crate::error::bad_input;
use crate::files::unreadable;
use crate::tasks::Context;

const STANDARD_INPUT: &str = "standard input";
/// How to read what the user names.
pub struct Source<'a> {
    pub limits: Limits,
    pub sense: Option<Sense>,
    pub unpacked: &'a Unpacked,
}

impl Source<'_> {
    /// A file or a pipe; `-` is standard input.
    pub fn one(&self, argument: &Path) -> Result<InstanceFile> {
        let Found { path, shown } = self.locate(argument)?;
        self.open(&path, shown)
    }

    fn open(&self, path: &Path, name: String) -> Result<InstanceFile> {
        Ok(InstanceFile { sense: self.sense, ..InstanceFile::open(path, name, self.limits)? })
    }

    /// Copies a pipe to a file.
    pub fn locate(&self, argument: &Path) -> Result<Found> {
        let spool = |stream: &mut dyn Read, shown: String| {
            let kept = self.unpacked.keep(stream, self.limits.unpacked_bytes);
            let (path, size) = kept.with_context(|| format!("cannot copy {shown}"))?;
            self.limits.check_size(&shown, size)?;
            Ok(Found { path, shown })
        };
        if argument == "-" || argument == "/dev/stdin" {
            return spool(&mut io::stdin(), STANDARD_INPUT.into());
        }
        let shown = argument.display().to_string();
        let kind =
            fs::metadata(argument).map_err(|error| unreadable(argument, &error))?.file_type();
        if os::is_pipe(kind) {
            return spool(&mut File::open(argument)?, shown);
        }
        Ok(Found { path: argument.into(), shown })
    }

    /// The files given, and the MPS and LP files in and below the folders and archives given.
    pub fn all(&self, arguments: &[PathBuf], context: &Context) -> Result<Vec<InstanceFile>> {
        let mut found = Vec::new();
        for argument in &arguments.iter().flat_map(|it| expanded(it)).collect::<Vec<_>>() {
            let (given, before) = (self.locate(argument)?, found.len());
            let kind = if given.path.is_dir() {
                add_folder(&given.path, &mut found, context)?;
                "folder"
            } else if let Some(members) = unpack(&given, self.limits, self.unpacked, context)? {
                found.extend(members);
                "archive"
            } else {
                found.push(given);
                continue;
            };
            if found.len() == before {
                return Err(bad_input!(
                    "{}: this {kind} has no .mps or .lp files (plain, .gz, .bz2, .xz or .zst)",
                    given.shown
                ));
            }
        }
        let mut uses = HashMap::new();
        let names_differ =
            found.iter().all(|file| uses.insert(file_name(&file.shown), 0).is_none());
        let mut instances = Vec::new();
        uses.clear();
        for Found { path, shown } in &found {
            context.check_interrupt()?;
            let name = if names_differ { file_name(shown) } else { shown };
            // An archive may hold one name twice, and results tell instances apart by name.
            let name = match *uses.entry(name).and_modify(|count| *count += 1).or_insert(1) {
                1 => name.to_owned(),
                count => format!("{name} ({count})"),
            };
            match self.open(path, name) {
                Ok(instance) => instances.push(instance),
                Err(error) => context.warn(format!("skipped {error}")),
            }
        }
        Ok(instances)
    }
}

/// Windows' shells, and programs that call us, pass on `*` and `?` as they are.
fn expanded(argument: &Path) -> Vec<PathBuf> {
    let options =
        glob::MatchOptions { case_sensitive: !cfg!(windows), ..glob::MatchOptions::new() };
    let pattern = argument.to_str().filter(|_| !argument.exists()).map(|it| it.replace('[', "[[]"));
    let paths = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok());
    let found: Vec<_> = paths.into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![argument.into()] } else { found }
}

fn add_folder(folder: &Path, found: &mut Vec<Found>, context: &Context) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| unreadable(folder, &error))?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        let shown = path.display().to_string();
        if name.starts_with('.') {
            continue;
        } else if entry.file_type()?.is_dir() {
            add_folder(&path, found, context)?;
        } else if path.is_dir() {
            context.warn(format!("skipped {shown}: a link to a folder is not followed; name it"));
        } else if Format::of_name(&name).is_some() {
            found.push(Found { path, shown });
        } else if let Some(file) = path.is_file().then(|| File::open(&path).ok()).flatten() {
            warn_of_lookalike(&shown, file, context);
        }
    }
    Ok(())
}
