//! The queue of jobs and their results.

use std::path::PathBuf;

use anyhow::Result;
use rusqlite::{OptionalExtension, Row, params};
use shared::api::{Job, JobRequest, JobState};

use super::{Store, json_column, new_id};

/// A job that was running this often when the server died may be what kills it.
const MOST_ATTEMPTS: u32 = 10;

pub struct Ending {
    pub state: JobState,
    pub result: Option<serde_json::Value>,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub files: Vec<String>,
}

fn job(row: &Row) -> rusqlite::Result<Job> {
    let state = serde_json::from_value(row.get::<_, String>("state")?.into());
    Ok(Job {
        id: row.get("id")?,
        title: row.get("title")?,
        request: json_column(row, "request")?,
        state: state.unwrap_or(JobState::Failed),
        created: row.get("created")?,
        progress: None,
        result: json_column(row, "result")?,
        error: row.get("error")?,
        warnings: json_column(row, "warnings")?,
        files: json_column(row, "files")?,
    })
}

impl Store {
    pub fn job_folder(&self, job: &Job) -> PathBuf {
        self.folder.join("jobs").join(&job.id)
    }

    pub fn add_job(&self, title: &str, request: &JobRequest) -> Result<Job> {
        let id = new_id()?;
        let database = self.database();
        let values = params![id, title, serde_json::to_string(request)?];
        database.execute(
            "INSERT INTO jobs (id, title, request, state) VALUES (?, ?, ?, 'queued')",
            values,
        )?;
        Ok(database.query_row("SELECT * FROM jobs WHERE id = ?", [id], job)?)
    }

    pub fn job(&self, id: &str) -> Result<Option<Job>> {
        Ok(self.database().query_row("SELECT * FROM jobs WHERE id = ?", [id], job).optional()?)
    }

    /// Newest first.
    pub fn jobs(&self) -> Result<Vec<Job>> {
        self.select_jobs("SELECT * FROM jobs ORDER BY rowid DESC")
    }

    /// Oldest first.
    pub fn active_jobs(&self) -> Result<Vec<Job>> {
        self.select_jobs("SELECT * FROM jobs WHERE state IN ('queued', 'running') ORDER BY rowid")
    }

    fn select_jobs(&self, statement: &str) -> Result<Vec<Job>> {
        let database = self.database();
        Ok(database.prepare(statement)?.query_map([], job)?.collect::<Result<_, _>>()?)
    }

    /// Marks the oldest queued job as running.
    pub fn claim_job(&self) -> Result<Option<Job>> {
        let next = self.active_jobs()?.into_iter().find(|job| job.state == JobState::Queued);
        if let Some(next) = &next {
            self.database().execute(
                "UPDATE jobs SET state = 'running', attempts = attempts + 1 WHERE id = ?",
                [&next.id],
            )?;
        }
        Ok(next)
    }

    /// Does nothing to a job that has already ended, such as one that was cancelled.
    pub fn end_job(&self, id: &str, ending: &Ending) -> Result<()> {
        let result = ending.result.as_ref().map(ToString::to_string);
        let (warnings, files) =
            (serde_json::to_string(&ending.warnings)?, serde_json::to_string(&ending.files)?);
        self.database().execute(
            "UPDATE jobs SET state = ?, result = ?, error = ?, warnings = ?, files = ?
             WHERE id = ? AND state IN ('queued', 'running')",
            params![ending.state.name(), result, ending.error, warnings, files, id],
        )?;
        Ok(())
    }

    pub fn requeue_interrupted_jobs(&self) -> Result<()> {
        self.database().execute(
            "UPDATE jobs SET state = iif(attempts < ?1, 'queued', 'failed'),
                 error = iif(attempts < ?1, NULL, 'the server stopped ' || ?1 || ' times while \
             running it')
             WHERE state = 'running'",
            [MOST_ATTEMPTS],
        )?;
        Ok(())
    }

    pub fn delete_job(&self, job: &Job) -> Result<()> {
        self.database().execute("DELETE FROM jobs WHERE id = ?", [&job.id])?;
        let _ = std::fs::remove_dir_all(self.job_folder(job));
        Ok(())
    }
}

impl Ending {
    pub fn empty(state: JobState) -> Self {
        Self { state, result: None, error: None, warnings: Vec::new(), files: Vec::new() }
    }

    pub fn failure(reason: String) -> Self {
        Self { error: Some(reason), ..Self::empty(JobState::Failed) }
    }
}
