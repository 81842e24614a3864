//! Stored instances and models.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use rusqlite::{OptionalExtension, Params, Row, params};
use shared::api::{InstanceEntry, ModelEntry};
use shared::instance::Summary;
use shared::model::Model;
use tempfile::NamedTempFile;

use super::{Store, json_column, new_id};
use crate::files;

fn instance_entry(row: &Row) -> rusqlite::Result<InstanceEntry> {
    Ok(InstanceEntry {
        id: row.get("id")?,
        name: row.get("name")?,
        family: row.get("family")?,
        bytes: row.get::<_, i64>("bytes")?.unsigned_abs(),
        summary: json_column(row, "summary")?,
    })
}

fn model_entry(row: &Row) -> rusqlite::Result<ModelEntry> {
    let terms = row.get::<_, u32>("terms")? as usize;
    Ok(ModelEntry {
        id: row.get("id")?,
        name: row.get("name")?,
        terms,
        verdict: row.get("verdict")?,
    })
}

impl Store {
    /// Takes an entry rather than an id, so that no path is ever made from a request.
    pub fn instance_path(&self, entry: &InstanceEntry) -> PathBuf {
        self.folder.join("instances").join(&entry.id)
    }

    pub fn model_path(&self, entry: &ModelEntry) -> PathBuf {
        self.folder.join("models").join(&entry.id)
    }

    pub fn temporary_file(&self, content: &[u8]) -> Result<NamedTempFile> {
        let mut file = NamedTempFile::new_in(self.incoming())?;
        file.as_file_mut().write_all(content)?;
        Ok(file)
    }

    pub fn add_instance(
        &self,
        file: NamedTempFile,
        name: String,
        family: String,
        summary: Summary,
    ) -> Result<InstanceEntry> {
        let digest = files::digest(file.reopen()?)?;
        self.add_digested_instance(file, &digest, name, family, summary)
    }

    pub fn add_digested_instance(
        &self,
        file: NamedTempFile,
        digest: &str,
        name: String,
        family: String,
        summary: Summary,
    ) -> Result<InstanceEntry> {
        let entry = InstanceEntry {
            id: new_id()?,
            name,
            family,
            bytes: file.as_file().metadata()?.len(),
            summary,
        };
        self.keep(file, &self.instance_path(&entry), |database| {
            let values = params![
                entry.id,
                entry.name,
                entry.family,
                entry.bytes as i64,
                serde_json::to_string(&entry.summary)?,
                digest
            ];
            Ok(database.execute(
                "INSERT INTO instances (id, name, family, bytes, summary, digest)
                 VALUES (?, ?, ?, ?, ?, ?)",
                values,
            )?)
        })?;
        Ok(entry)
    }

    /// Of the family's first member with this content.
    pub fn name_by_digest(&self, family: &str, digest: &str) -> Result<Option<String>> {
        self.complete_digests(family)?;
        let query = "SELECT name FROM instances WHERE family = ? AND digest = ? ORDER BY rowid";
        Ok(self.database().query_row(query, [family, digest], |row| row.get(0)).optional()?)
    }

    /// Version 1 of the store has none. They are made on first need, so that a start is never slow.
    fn complete_digests(&self, family: &str) -> Result<()> {
        let query = "SELECT * FROM instances WHERE family = ? AND digest IS NULL";
        for entry in self.select_instances(query, [family])? {
            let digest = File::open(self.instance_path(&entry)).and_then(files::digest);
            let values = [digest.unwrap_or_default(), entry.id];
            self.database().execute("UPDATE instances SET digest = ? WHERE id = ?", values)?;
        }
        Ok(())
    }

    fn select_instances(&self, query: &str, values: impl Params) -> Result<Vec<InstanceEntry>> {
        let database = self.database();
        Ok(database.prepare(query)?.query_map(values, instance_entry)?.collect::<Result<_, _>>()?)
    }

    pub fn instances(&self) -> Result<Vec<InstanceEntry>> {
        self.select_instances("SELECT * FROM instances ORDER BY family, name, rowid", [])
    }

    pub fn instances_of(&self, family: &str) -> Result<Vec<InstanceEntry>> {
        self.select_instances("SELECT * FROM instances WHERE family = ?", [family])
    }

    pub fn instance(&self, id: &str) -> Result<Option<InstanceEntry>> {
        Ok(self
            .database()
            .query_row("SELECT * FROM instances WHERE id = ?", [id], instance_entry)
            .optional()?)
    }

    pub fn set_family(&self, entry: &InstanceEntry, family: &str) -> Result<()> {
        self.database()
            .execute("UPDATE instances SET family = ? WHERE id = ?", [family, &entry.id])?;
        Ok(())
    }

    pub fn rename_instance(&self, entry: &InstanceEntry, name: &str) -> Result<()> {
        self.database().execute("UPDATE instances SET name = ? WHERE id = ?", [name, &entry.id])?;
        Ok(())
    }

    pub fn rename_family(&self, family: &str, name: &str) -> Result<()> {
        self.database()
            .execute("UPDATE instances SET family = ? WHERE family = ?", [name, family])?;
        Ok(())
    }

    pub fn delete_instances(&self, entries: &[InstanceEntry]) -> Result<()> {
        let ids = serde_json::to_string(&entries.iter().map(|it| &it.id).collect::<Vec<_>>())?;
        let statement = "DELETE FROM instances WHERE id IN (SELECT value FROM json_each(?))";
        self.delete(statement, &ids, entries.iter().map(|entry| self.instance_path(entry)))
    }

    /// Replaces any model with this id, so that a job that runs again leaves only one.
    pub fn add_model(
        &self,
        id: String,
        file: NamedTempFile,
        name: String,
        model: &Model,
    ) -> Result<ModelEntry> {
        let verdict = model.measured.as_ref().map(|verdict| verdict.text.clone());
        let entry = ModelEntry { id, name, terms: model.terms.len(), verdict };
        self.keep(file, &self.model_path(&entry), |database| {
            let values = params![entry.id, entry.name, entry.terms as i64, entry.verdict];
            Ok(database.execute(
                "INSERT OR REPLACE INTO models (id, name, terms, verdict) VALUES (?, ?, ?, ?)",
                values,
            )?)
        })?;
        Ok(entry)
    }

    /// The entry takes the model's name.
    pub fn replace_model(&self, entry: &ModelEntry, model: &Model) -> Result<()> {
        files::write_atomically(&self.model_path(entry), model.to_json())?;
        let values = [&format!("{}.json", model.name), &entry.id];
        self.database().execute("UPDATE models SET name = ? WHERE id = ?", values)?;
        Ok(())
    }

    pub fn models(&self) -> Result<Vec<ModelEntry>> {
        let database = self.database();
        let mut query = database.prepare("SELECT * FROM models ORDER BY rowid DESC")?;
        Ok(query.query_map([], model_entry)?.collect::<Result<_, _>>()?)
    }

    pub fn model(&self, id: &str) -> Result<Option<ModelEntry>> {
        Ok(self
            .database()
            .query_row("SELECT * FROM models WHERE id = ?", [id], model_entry)
            .optional()?)
    }

    pub fn delete_model(&self, entry: &ModelEntry) -> Result<()> {
        self.delete("DELETE FROM models WHERE id = ?", &entry.id, [self.model_path(entry)])
    }

    /// The row goes first, so that none ever lacks its file. On a disk too full for that, the file
    /// must go first, or the user could never make room.
    fn delete(
        &self,
        statement: &str,
        id: &str,
        paths: impl IntoIterator<Item = PathBuf>,
    ) -> Result<()> {
        let deletion = self.database().execute(statement, [id]);
        let is_full = |error: &rusqlite::Error| {
            error.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull)
        };
        if deletion.as_ref().map_or_else(is_full, |_| true) {
            paths.into_iter().for_each(|path| drop(std::fs::remove_file(path)));
        }
        deletion.or_else(|_| self.database().execute(statement, [id]))?;
        Ok(())
    }
}
