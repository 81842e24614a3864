//! The history on disk: a header, and then a line for each sitting of `learn` and for all that it ran.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shared::instance::Sense;
use shared::model::roles::Role;
use shared::settings::Setting;

use crate::error::bad_input;
use crate::files;
use crate::learn::history::Entry;
use crate::learn::space::Change;
use crate::tasks::Context;

const FORMAT: &str = "sparsebranch-history";
/// Version 2 adds hints and signals, and version 3 sittings.
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    /// Up to version 2, a digest of all that a sitting now spells out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    search: Option<String>,
}

/// Times compare only under the same conditions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    pub scip: String,
    pub processor: String,
    pub settings: Vec<Setting>,
    /// If it overrides the files' own.
    pub sense: Option<Sense>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<f64>,
}

/// One command. The positions in the entries after it refer to its lists.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sitting {
    pub conditions: Conditions,
    /// The identities of the files that it learns from, and the digests of the rules that it begins with.
    pub files: Vec<String>,
    pub rules: Vec<String>,
    pub roles: Vec<Role>,
    /// By a file's identity, the digest of the start that lay beside it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub starts: BTreeMap<String, String>,
    /// In seconds.
    #[serde(default)]
    pub budget: f64,
}

#[derive(Serialize, Deserialize)]
struct SittingLine<S> {
    sitting: S,
}

#[derive(Serialize, Deserialize)]
pub struct Line<E = Entry> {
    /// Of its sitting's budget.
    pub seconds: f64,
    pub entry: E,
}

/// All that a file holds, but for what follows any damage in its sitting.
#[derive(Default)]
pub struct Stored {
    pub sittings: Vec<(Sitting, Vec<Line>)>,
    /// The header's digest, if the file is of version 2 or before.
    pub old_search: Option<String>,
    /// The lines that those came from.
    whole: Vec<u8>,
    damage: Option<String>,
    /// Runs with a change that this release lacks.
    foreign_runs: usize,
}

impl Stored {
    /// Of a file of version 2 or before, only the header is read.
    fn parse(path: &Path, content: &[u8]) -> Result<Self> {
        let (mut stored, mut is_astray) = (Self::default(), false);
        // A kill may have torn the last line.
        let lines = content.split_inclusive(|&byte| byte == b'\n').filter(|it| it.ends_with(b"\n"));
        for (index, line) in lines.enumerate() {
            let read = match index {
                0 => stored.read_header(path, line)?,
                _ if line.trim_ascii().is_empty() => Ok(()),
                // A damaged line may have begun a sitting, or added a rule to one.
                _ if is_astray && !line.starts_with(b"{\"sitting\"") => continue,
                _ => stored.read_line(line),
            };
            is_astray = read.is_err() || is_astray && line.trim_ascii().is_empty();
            match read {
                Ok(()) => stored.whole.extend(line),
                Err(cause) => {
                    stored.damage.get_or_insert(format!("line {} is damaged: {cause}", index + 1));
                }
            }
            if stored.whole.is_empty() || stored.old_search.is_some() {
                break;
            }
        }
        if stored.whole.is_empty() && !header_line()?.starts_with(content) {
            stored.damage.get_or_insert(format!("it is not a {FORMAT} file"));
        }
        Ok(stored)
    }

    /// Fails on a newer file, and otherwise says whether it is damaged.
    fn read_header(&mut self, path: &Path, line: &[u8]) -> Result<Result<(), String>> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let header = serde_json::from_slice(line).ok().filter(|it: &Header| it.format == FORMAT);
        let Some(Header { version, search, .. }) = header else {
            return Ok(Err(format!("it is not the header of a {FORMAT} file")));
        };
        if version > VERSION {
            return Err(bad_input!(
                "{}: this file has format version {version}, newer than the {VERSION} that this \
                 program reads; upgrade sparsebranch, or use another --out",
                path.display()
            ));
        }
        self.old_search = (version < VERSION).then(|| search.unwrap_or_default());
        Ok(Ok(()))
    }

    fn read_line(&mut self, line: &[u8]) -> Result<(), String> {
        let mut value: Value = serde_json::from_slice(line).map_err(|_| "it is not JSON")?;
        let describe = |error: serde_json::Error| format!("{:.80}", error.to_string());
        if value.get("sitting").is_some() {
            let SittingLine { sitting } = serde_json::from_value(value).map_err(describe)?;
            self.sittings.push((sitting, Vec::new()));
            return Ok(());
        }
        let (sitting, lines) = self.sittings.last_mut().ok_or("no sitting comes before it")?;
        // Another release may have changes that this one lacks. Its rules must keep their positions.
        let is_known = |name: &Value| name.as_str().is_none_or(|it| Change::named(it).is_some());
        let runs = ["/entry/trial/run/tuning/changes", "/entry/sample/0/tuning/changes"];
        if !runs.iter().filter_map(|run| value.pointer(run)?.as_array()).flatten().all(is_known) {
            self.foreign_runs += 1;
            return Ok(());
        }
        let rules = value.pointer_mut("/entry/rules").and_then(Value::as_array_mut);
        let rules = rules.into_iter().flatten();
        let lists = rules.filter_map(|it| it.pointer_mut("/sampled_under/changes")?.as_array_mut());
        lists.for_each(|names| names.retain(is_known));
        let line: Line = serde_json::from_value(value).map_err(describe)?;
        if let Some(fault) = fault(&line, sitting, lines) {
            return Err(fault.into());
        }
        lines.push(line);
        Ok(())
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &content_of(path)?)
    }

    /// Moves a damaged file aside, and keeps what is whole.
    pub fn mend(path: &Path, context: &Context) -> Result<Self> {
        let content = content_of(path)?;
        let stored = Self::parse(path, &content)?;
        if let Some(damage) = &stored.damage {
            let aside = replace(path, &content, &stored.whole)?;
            let rest = if stored.sittings.is_empty() {
                "starts afresh"
            } else {
                "keeps the lines before it, and those of any later command"
            };
            context.warn(format!(
                "{}: {damage}; the file was moved to {}, and the search {rest}",
                name_of(path),
                name_of(&aside)
            ));
        }
        if let runs @ 1.. = stored.foreign_runs {
            context.note(format!(
                "Earlier runs with a change that this release lacks are kept, but not used: {runs}."
            ));
        }
        Ok(stored)
    }

    /// Brings a file of version 2 or before to this one, if the sitting that wrote it is known.
    pub fn migrate(path: &Path, sitting: Option<&Sitting>, context: &Context) -> Result<Self> {
        let content = content_of(path)?;
        if let Some(sitting) = sitting {
            let entries = &content[Self::parse(path, &content)?.whole.len()..];
            let sitting = line_of(&SittingLine { sitting })?;
            files::write_atomically(path, [&header_line()?, &sitting, entries].concat())?;
        } else {
            context.warn(format!(
                "{}: an earlier release wrote this history for other files or options, or on another \
                 kind of processor, so its runs cannot be matched to these files; it was moved to {}",
                name_of(path),
                name_of(&replace(path, &content, &[])?)
            ));
        }
        Self::mend(path, context)
    }
}

fn fault(
    Line { seconds, entry }: &Line,
    sitting: &Sitting,
    earlier: &[Line],
) -> Option<&'static str> {
    let (config, instance, times) = match entry {
        Entry::Trial(trial) => {
            let (run, outcome) = (&trial.run, &trial.attempt.outcome);
            (run.config, run.instance, [run.limit, outcome.cpu_seconds, outcome.gap_integral])
        }
        Entry::Sample(run, sampled) => {
            let seconds = sampled.as_ref().map_or(0.0, |sampled| sampled.cpu_seconds);
            (run.config, run.instance, [run.limit, seconds, 0.0])
        }
        Entry::Rules(_) | Entry::Prediction(..) | Entry::Finished => {
            return (*seconds < 0.0).then_some("it has a negative time");
        }
    };
    let rules = || {
        let trained = earlier
            .iter()
            .map(|it| if let Entry::Rules(rules) = &it.entry { rules.len() } else { 0 });
        sitting.rules.len() + trained.sum::<usize>()
    };
    if instance >= sitting.files.len() {
        Some("it names an instance that its sitting lacks")
    } else if config.rule().is_some_and(|rule| rule >= rules()) {
        Some("it names a rule that its sitting lacks")
    } else {
        let is_a_time = |time: &f64| (0.0..f64::from(u32::MAX)).contains(time);
        (!times.iter().chain([seconds]).all(is_a_time)).then_some("it has an impossible time")
    }
}

fn name_of(path: &Path) -> std::ffi::os_str::Display<'_> {
    path.file_name().unwrap_or_default().display()
}

fn content_of(path: &Path) -> Result<Vec<u8>> {
    if path.exists() { files::read_input(path, u64::MAX) } else { Ok(Vec::new()) }
}

/// Returns where the old content now is.
fn replace(path: &Path, old: &[u8], new: &[u8]) -> Result<PathBuf> {
    let names = (1_u64..).map(|number| path.with_added_extension(format!("aside-{number}")));
    let aside = names.into_iter().find(|aside| !aside.exists()).context("no name is free")?;
    files::write_atomically(&aside, old)?;
    files::write_atomically(path, new)?;
    Ok(aside)
}

fn line_of(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok([serde_json::to_vec(value)?, vec![b'\n']].concat())
}

fn header_line() -> Result<Vec<u8>> {
    line_of(&Header { format: FORMAT.into(), version: VERSION, search: None })
}

/// Adds one sitting to a file.
pub struct HistoryFile {
    path: PathBuf,
    file: File,
    bytes: u64,
}

impl HistoryFile {
    /// `stored` is what the file holds, once mended.
    pub fn begin(path: &Path, stored: &Stored, sitting: &Sitting) -> Result<Self> {
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        let mut history = Self { path: path.into(), file, bytes: stored.whole.len() as u64 };
        if stored.whole.is_empty() {
            history.write(&header_line()?)?;
        }
        history.write(&line_of(&SittingLine { sitting })?)?;
        Ok(history)
    }

    pub fn add(&mut self, seconds: f64, entry: &Entry) -> Result<()> {
        self.write(&line_of(&Line { seconds, entry })?)
    }

    fn write(&mut self, line: &[u8]) -> Result<()> {
        files::patiently(|| {
            // A kill or a full disk may have left a part of a line.
            let end = self.file.set_len(self.bytes).and_then(|()| self.file.seek(SeekFrom::End(0)));
            let written = end.and_then(|_| self.file.write_all(line));
            written.with_context(|| format!("cannot write {}", self.path.display()))
        })?;
        self.bytes += line.len() as u64;
        Ok(())
    }
}
