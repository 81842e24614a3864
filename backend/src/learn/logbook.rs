//! Keeps the history on disk, a line to an entry, so that a later `learn` goes on from it.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};

use super::history::Entry;
use crate::error::bad_input;
use crate::tasks::Context;

const FORMAT: &str = "sparsebranch-history";
/// Version 2 adds hints and signals.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    /// A digest of the instances, the options and the processor, within which times compare.
    search: String,
}

#[derive(Serialize, Deserialize)]
struct Line<E> {
    /// Of the budget of the command that wrote it.
    seconds: f64,
    entry: E,
}

pub struct Logbook(File);

/// What earlier commands left.
#[derive(Default)]
pub struct Past {
    pub entries: Vec<Entry>,
    /// What one that was interrupted had used of its budget.
    pub unfinished_seconds: f64,
    /// By all that finished.
    pub finished_seconds: f64,
}

impl Logbook {
    /// A history of another search is replaced.
    pub fn open(path: &Path, search: String, context: &Context) -> Result<(Self, Past)> {
        let cannot = || format!("cannot write {}", path.display());
        let file = OpenOptions::new().read(true).append(true).create(true).open(path);
        let file = file.with_context(cannot)?;
        let (mut reader, mut text) = (BufReader::new(&file), Vec::new());
        let mut kept_bytes = reader.read_until(b'\n', &mut text)?;
        let header = serde_json::from_slice(&text).ok().filter(|_| text.ends_with(b"\n"));
        let mut past = Past::default();
        let is_older = header.as_ref().is_some_and(|header: &Header| header.version < VERSION);
        let header_bytes = kept_bytes;
        match header {
            Some(Header { version, .. }) if version > VERSION => {
                return Err(bad_input!(
                    "{}: this file has format version {version}, newer than the {VERSION} that \
                     this program reads; upgrade sparsebranch, or use another --out",
                    path.display()
                ));
            }
            Some(header) if header.search == search => loop {
                text.clear();
                reader.read_until(b'\n', &mut text)?;
                // A kill may have torn the last line.
                let line = serde_json::from_slice(&text).ok().filter(|_| text.ends_with(b"\n"));
                let Some(Line { seconds, entry }) = line else { break };
                let has_finished = entry == Entry::Finished;
                past.unfinished_seconds = if has_finished { 0.0 } else { seconds };
                past.finished_seconds += if has_finished { seconds } else { 0.0 };
                past.entries.push(entry);
                kept_bytes += text.len();
            },
            other => {
                if other.is_some() {
                    let cause = "other instances or options, or another kind of processor";
                    context.note(format!("The earlier runs had {cause}; starting afresh."));
                }
                kept_bytes = 0;
            }
        }
        file.set_len(kept_bytes as u64).with_context(cannot)?;
        let (mut logbook, header) =
            (Self(file), Header { format: FORMAT.into(), version: VERSION, search });
        if kept_bytes == 0 {
            logbook.write(&header)?;
        } else if is_older && serde_json::to_vec(&header)?.len() + 1 == header_bytes {
            // An earlier release would take the new lines for torn ones, and cut them off.
            Self(OpenOptions::new().write(true).open(path).with_context(cannot)?).write(&header)?;
        }
        Ok((logbook, past))
    }

    pub fn add(&mut self, seconds: f64, entry: &Entry) -> Result<()> {
        self.write(&Line { seconds, entry })
    }

    fn write(&mut self, value: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(value)?;
        line.push(b'\n');
        self.0.write_all(&line).context("cannot write the search's history")
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::tasks::Cores;

    #[test]
    fn a_stored_history_of_version_two_opens_whole() {
        let stored = include_str!("../../../tests/fixtures/version-2/history.jsonl");
        let header: Header = serde_json::from_str(stored.lines().next().unwrap()).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, stored).unwrap();
        let context = Context::new(Cores::new(1), Arc::default(), drop);
        let (_, past) = Logbook::open(file.path(), header.search, &context).unwrap();
        assert_eq!(past.entries.len(), stored.lines().count() - 1);
        assert_eq!(std::fs::read_to_string(&file).unwrap(), stored);
    }
}
