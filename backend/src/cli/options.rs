//! Options that several commands share, each checked as it is parsed.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use shared::instance::{Limits, Sense};
use shared::settings::{self, Setting};

use super::executor::ExecutorOptions;
use super::values::{at_least, bytes, gap, objective, seconds};
use crate::files;
use crate::instances::{InstanceFile, Source, Unpacked};
use crate::replay::Wish;
use crate::rules::Preset;
use crate::scip::{SettingsChecker, skipped_settings};
use crate::solve::Stops;
use crate::tasks::Context;

const LARGEST_SETTINGS_FILE: u64 = 16 << 20;

#[derive(Args)]
#[command(next_help_heading = "Limits on instance files")]
pub struct LimitOptions {
    /// Largest file once unpacked, such as 500MB or 8GiB
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = bytes)]
    max_file_size: u64,
    /// Longest name or number, in bytes
    #[arg(long, value_name = "N", default_value_t = Limits::default().token_bytes, value_parser = at_least::<255>)]
    max_token_length: usize,
    /// Most rows
    #[arg(long, value_name = "N", default_value_t = Limits::default().rows)]
    max_rows: u32,
    /// Most columns
    #[arg(long, value_name = "N", default_value_t = Limits::default().columns)]
    max_columns: u32,
    /// Most nonzeros
    #[arg(long, value_name = "N", default_value_t = Limits::default().nonzeros)]
    max_nonzeros: u32,
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.unpacked_bytes, limits.token_bytes) = (self.max_file_size, self.max_token_length);
        (limits.rows, limits.columns, limits.nonzeros) =
            (self.max_rows, self.max_columns, self.max_nonzeros);
        limits
    }
}

/// How to read instance files.
#[derive(Args)]
pub struct ReadingOptions {
    /// Maximise, whatever the file says; GLPK and python-mip leave the sense out of MPS files
    #[arg(long, alias = "maximise", conflicts_with = "minimize")]
    maximize: bool,
    /// Minimise, whatever the file says
    #[arg(long, alias = "minimise")]
    minimize: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

impl ReadingOptions {
    pub fn source<'a>(&self, unpacked: &'a Unpacked) -> Source<'a> {
        let sense = self.maximize.then_some(Sense::Maximize);
        let sense = sense.or(self.minimize.then_some(Sense::Minimize));
        Source { limits: self.limits.limits(), sense, unpacked }
    }
}

/// A warning, if there are more threads than cores.
pub fn crowding(threads: usize) -> Option<String> {
    let cores = os::core_count();
    (threads > cores).then(|| format!("--threads {threads} is more than this machine's {cores} cores, so they wait for each other, and do worse than fewer would"))
}

/// A set of instances and the cores to work on them with.
#[derive(Args)]
pub struct Workload {
    /// MPS or LP files, or folders or zip or tar archives of them
    #[arg(required = true)]
    pub instances: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingOptions,
    #[command(flatten)]
    executor: ExecutorOptions,
}

impl Workload {
    /// Archives are unpacked under `work`, which a cluster's nodes can see too, for as long as the
    /// last result lives.
    pub fn open(&self, work: &Path) -> Result<(Vec<InstanceFile>, Context, Unpacked)> {
        self.open_for(1, work)
    }

    /// For solves of so many threads.
    pub fn open_for(
        &self,
        threads: usize,
        work: &Path,
    ) -> Result<(Vec<InstanceFile>, Context, Unpacked)> {
        let (context, unpacked) =
            (self.executor.context_for(threads)?, Unpacked::new(work.join(".unpacked")));
        let instances = self.reading.source(&unpacked).all(&self.instances, &context)?;
        Ok((instances, context, unpacked))
    }
}

#[derive(Args)]
pub struct StopOptions {
    /// Stop at this relative gap, such as 1% or 0.01, and count that as solved
    #[arg(long, value_name = "GAP", value_parser = gap)]
    gap: Option<f64>,
    /// Stop at the first plan, and count that as solved
    #[arg(long)]
    stop_at_first_plan: bool,
    /// Stop at a plan whose objective is as good as this, and count that as solved
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = objective)]
    stop_at: Option<f64>,
}

impl StopOptions {
    pub fn settings(&self) -> Vec<Setting> {
        Stops { gap: self.gap, first_plan: self.stop_at_first_plan, value: self.stop_at }.settings()
    }
}

#[derive(Args)]
pub struct ReplayOptions {
    /// The goal is the best plan by this time, such as 20s [default: the time limit that recorded
    /// solves mostly ended at]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    deadline: Option<f64>,
    /// The goal is the time to a proof, even if recorded solves mostly ended at a time limit
    #[arg(long, conflicts_with = "deadline")]
    prove: bool,
    /// Use no start: neither a recorded one, nor a .sol file beside an instance
    #[arg(long)]
    no_starts: bool,
}

impl ReplayOptions {
    pub fn mark(&self, mut instances: Vec<InstanceFile>) -> Vec<InstanceFile> {
        instances.iter_mut().for_each(|file| file.starts_cold = self.no_starts);
        instances
    }

    pub fn wish(&self) -> Wish {
        Wish::of(self.deadline, self.prove)
    }
}

#[derive(Args)]
pub struct SettingsOptions {
    /// Start from these settings instead of the model's
    #[arg(long)]
    pub preset: Option<Preset>,
    /// A SCIP settings file, applied last
    #[arg(long, value_name = "F.set")]
    pub settings: Option<PathBuf>,
}

impl SettingsOptions {
    pub fn read(&self) -> Result<Vec<Setting>> {
        read_settings(self.settings.as_deref(), SettingsChecker::check)
    }
}

pub fn warn_of_skipped(settings: &[Setting], context: &Context) -> Result<()> {
    skipped_settings(settings).map(|all| all.into_iter().for_each(|warning| context.warn(warning)))
}

pub fn read_settings(
    path: Option<&Path>,
    check: fn(&mut SettingsChecker, &Setting) -> Result<(), String>,
) -> Result<Vec<Setting>> {
    let Some(path) = path else { return Ok(Vec::new()) };
    let bytes = files::read_input(path, LARGEST_SETTINGS_FILE)?;
    if bytes.len() as u64 > LARGEST_SETTINGS_FILE {
        return Err(crate::error::bad_input!(
            "{}: a settings file is at most 16 MiB",
            path.display()
        ));
    }
    let mut checker = SettingsChecker::new()?;
    Ok(settings::read(&path.display().to_string(), &bytes, |setting| check(&mut checker, setting))?)
}
