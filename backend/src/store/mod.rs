//! The server's data folder: a SQLite database, and files named by ids that we choose.
//!
//! A file is on the disk under its final name before its row is committed, so whatever was
//! acknowledged is whole after any crash.

mod jobs;
mod library;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use anyhow::{Context, Result};
use rusqlite::types::Type;
use rusqlite::{Connection, Row};
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

pub use jobs::Ending;

use crate::error::bad_input;
use crate::files;
use crate::sync::lock;

/// Each step takes the schema from the version that is its position to the next. Released steps
/// never change.
const MIGRATIONS: [&str; 2] = [
    "
    CREATE TABLE instances (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, family TEXT NOT NULL,
        bytes INTEGER NOT NULL, summary TEXT NOT NULL
    ) STRICT;
    CREATE TABLE models (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, terms INTEGER NOT NULL, verdict TEXT
    ) STRICT;
    CREATE TABLE jobs (
        id TEXT PRIMARY KEY, title TEXT NOT NULL, request TEXT NOT NULL, state TEXT NOT NULL,
        created INTEGER NOT NULL DEFAULT (unixepoch()), attempts INTEGER NOT NULL DEFAULT 0,
        result TEXT, error TEXT,
        warnings TEXT NOT NULL DEFAULT '[]', files TEXT NOT NULL DEFAULT '[]'
    ) STRICT;
",
    "
    ALTER TABLE instances ADD digest TEXT;
    CREATE INDEX instances_by_digest ON instances (family, digest);
",
];

pub struct Store {
    folder: PathBuf,
    database: Mutex<Connection>,
    _lock: File,
}

impl Store {
    pub fn open(folder: &Path) -> Result<Self> {
        for part in ["instances", "models", "jobs", "incoming"] {
            files::create_folder(&folder.join(part))?;
        }
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|_| {
            bad_input!("{}: another server is using this data folder", folder.display())
        })?;
        let path = folder.join("store.sqlite3");
        let mut database = Connection::open(&path)?;
        migrate(&mut database, &MIGRATIONS).with_context(|| path.display().to_string())?;
        // Uploads that a crash cut short were never acknowledged.
        for entry in fs::read_dir(folder.join("incoming"))?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(".tmp") {
                fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()))?;
            }
        }
        Ok(Self {
            folder: std::path::absolute(folder)?,
            database: Mutex::new(database),
            _lock: lock,
        })
    }

    fn database(&self) -> MutexGuard<'_, Connection> {
        lock(&self.database)
    }

    /// For temporary files, on the same disk as their final place.
    pub fn incoming(&self) -> PathBuf {
        self.folder.join("incoming")
    }

    /// Moves a file into place and then runs `commit`; if that fails, the file goes again.
    fn keep(
        &self,
        file: NamedTempFile,
        path: &Path,
        commit: impl FnOnce(&Connection) -> Result<usize>,
    ) -> Result<()> {
        file.as_file().sync_all()?;
        files::put_in_place(file, path)?;
        os::sync_folder(files::folder_of(path))?;
        commit(&self.database()).map(drop).inspect_err(|_| drop(fs::remove_file(path)))
    }
}

fn migrate(database: &mut Connection, migrations: &[&str]) -> Result<()> {
    let version: u32 = database.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if version as usize > migrations.len() {
        return Err(bad_input!(
            "this store has version {version}, newer than this program reads; upgrade sparsebranch"
        ));
    }
    database.pragma_update(None, "synchronous", "EXTRA")?;
    for (next_version, migration) in (1..).zip(migrations).skip(version as usize) {
        let transaction = database.transaction()?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", next_version)?;
        transaction.commit()?;
    }
    Ok(())
}

pub fn new_id() -> Result<String> {
    Ok(format!("{:016x}", getrandom::u64().map_err(anyhow::Error::msg)?))
}

/// A column that holds JSON; SQL's NULL reads as JSON's.
fn json_column<T: DeserializeOwned>(row: &Row, name: &str) -> rusqlite::Result<T> {
    let text: Option<String> = row.get(name)?;
    serde_json::from_str(text.as_deref().unwrap_or("null"))
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, Type::Text, error.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn migrations_keep_rows_apply_whole_or_not_at_all_and_never_go_back() {
        let mut database = Connection::open_in_memory().unwrap();
        migrate(&mut database, &MIGRATIONS).unwrap();
        database.execute("INSERT INTO models VALUES ('a', 'kept', 3, NULL)", []).unwrap();
        let with = |step| [&MIGRATIONS[..], &[step]].concat();

        migrate(&mut database, &with("DELETE FROM models; this is not SQL")).unwrap_err();
        migrate(&mut database, &with("ALTER TABLE models ADD note TEXT DEFAULT 'new'")).unwrap();
        let text: String =
            database.query_row("SELECT name || note FROM models", [], |row| row.get(0)).unwrap();
        assert_eq!(text, "keptnew");
        assert!(migrate(&mut database, &MIGRATIONS).unwrap_err().to_string().contains("newer"));
    }
}
