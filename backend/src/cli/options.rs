//! Options that several commands share, each checked as it is parsed.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use shared::instance::{Limits, Sense};
use shared::settings::{self, Setting};

use super::executor::ExecutorOptions;
use crate::files;
use crate::instances::{InstanceFile, Source, Unpacked};
use crate::rules::Preset;
use crate::scip::SettingsChecker;
use crate::solve::gap_setting;
use crate::tasks::Context;

const LARGEST_SETTINGS_FILE: u64 = 16 << 20;
const LONGEST_TIME: f64 = 365.0 * 86_400.0;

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
        let (context, unpacked) = (self.executor.context()?, Unpacked::new(work.join(".unpacked")));
        let instances = self.reading.source(&unpacked).all(&self.instances, &context)?;
        Ok((instances, context, unpacked))
    }
}

#[derive(Args)]
pub struct GapOption {
    /// Stop at this relative gap, such as 1% or 0.01, and count that as solved
    #[arg(long, value_name = "GAP", value_parser = gap)]
    gap: Option<f64>,
}

impl GapOption {
    pub fn setting(&self) -> Option<Setting> {
        self.gap.map(gap_setting)
    }
}

/// A bare 1 or more is refused, since 1% was probably meant.
fn gap(text: &str) -> Result<f64, String> {
    let text = text.trim().replace(',', ".");
    let gap = match text.strip_suffix('%') {
        // Moving the point keeps 0.7% from becoming 0.006999999999999999.
        Some(percent) => format!("{}e-2", percent.trim_end()).parse(),
        None => text.parse(),
    };
    let gap = gap.ok().filter(|gap| (0.0..1.0).contains(gap));
    gap.ok_or("expected a gap below 100%, such as 1% or 0.01".into())
}

#[derive(Args)]
pub struct SettingsOptions {
    /// Start from these settings instead of the model's
    #[arg(long)]
    pub preset: Option<Preset>,
    /// A SCIP settings file, applied last
    #[arg(long, value_name = "F.set")]
    settings: Option<PathBuf>,
}

impl SettingsOptions {
    pub fn read(&self) -> Result<Vec<Setting>> {
        read_settings(self.settings.as_deref(), SettingsChecker::check)
    }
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

pub fn at_least<const LEAST: usize>(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|&count| count >= LEAST)
        .ok_or(format!("expected a whole number of at least {LEAST}"))
}

pub fn share(text: &str) -> Result<f64, String> {
    let share = text.parse().ok().filter(|&share| share > 0.0 && share <= 1.0);
    share.ok_or("expected a number above 0 and at most 1".into())
}

/// Seconds, or a time with units such as `10m` or `1h 30m`.
pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds =
        text.parse().ok().or_else(|| Some(humantime::parse_duration(text).ok()?.as_secs_f64()));
    let seconds =
        seconds.filter(|&seconds| seconds > 0.0).map(|seconds: f64| seconds.min(LONGEST_TIME));
    seconds.ok_or("expected a positive time, such as 90, 90s, 10m or 2h".into())
}

pub fn duration(text: &str) -> Result<Duration, String> {
    seconds(text).map(Duration::from_secs_f64)
}

/// Bytes, with an optional unit. `MB` and `MiB` both mean 2²⁰, as they do to SCIP and Slurm.
pub fn bytes(text: &str) -> Result<u64, String> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a size such as 500MB or 8GiB".into())
}
