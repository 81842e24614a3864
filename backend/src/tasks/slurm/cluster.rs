//! Slurm's commands. Paths reach them only as arguments, never inside a script or a pattern.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, bail};

use crate::error::bad_input;
use crate::files;
use crate::tasks::process::own_program;

const JOB_SCRIPT: &str = r#"#!/bin/sh
exec "$1" task --bundle "$2/$SLURM_ARRAY_TASK_ID.json" 2>"$2/$SLURM_ARRAY_TASK_ID.log"
"#;
/// A race keeps about this many cores busy.
const MOST_RACE_CORES: usize = 8;

#[derive(Debug)]
pub struct Cluster {
    /// The user's own options for `sbatch`, such as the partition.
    options: Vec<String>,
    /// Jobs in the queue at one time.
    pub(super) most_jobs: usize,
    pub(super) largest_array: usize,
    /// The cores of a job that runs a whole race.
    pub race_cores: usize,
}

fn output_of<A: AsRef<OsStr>>(
    program: &str,
    arguments: impl IntoIterator<Item = A>,
) -> Result<String> {
    // In its own group, so that Ctrl-C cannot cut a submission or a cancellation in half.
    let output =
        Command::new(program).args(arguments).stdin(Stdio::null()).process_group(0).output();
    let output = output
        .map_err(|error| bad_input!("--executor slurm needs '{program}' on the path: {error}"))?;
    if !output.status.success() {
        bail!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

impl Cluster {
    /// Asks the cluster for its limits, and whether it accepts the options.
    pub fn connect(
        options: Vec<String>,
        partition: Option<&str>,
        most_jobs: usize,
    ) -> Result<Self> {
        let configuration = output_of("scontrol", ["show", "config"])?;
        let setting = configuration.lines().find_map(|line| {
            line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse().ok()
        });
        let largest_array = setting
            .filter(|&size| size > 0)
            .ok_or_else(|| bad_input!("this cluster allows no job arrays"))?;
        output_of(
            "sbatch",
            options.iter().map(String::as_str).chain(["--test-only", "--wrap=true"]),
        )
        .map_err(|error| bad_input!("{error}"))?;
        let in_partition = partition.map(|partition| format!("--partition={partition}"));
        let node_cores = output_of(
            "sinfo",
            ["--noheader", "--exact", "--format=%c"].into_iter().chain(in_partition.as_deref()),
        )?;
        let fewest = node_cores
            .lines()
            .filter_map(|line| line.trim().trim_end_matches('+').parse().ok())
            .min();
        Ok(Self {
            options,
            most_jobs,
            largest_array,
            race_cores: fewest.unwrap_or(1).clamp(1, MOST_RACE_CORES),
        })
    }

    /// Submits an array whose elements run the bundles `0.json`, `1.json`, … of a folder.
    pub(super) fn submit(
        &self,
        name: &str,
        folder: &Path,
        size: usize,
        cores: usize,
    ) -> Result<String> {
        let script = folder.join("job.sh");
        files::write_atomically(&script, JOB_SCRIPT)?;
        // We retry tasks ourselves, so that a group starts again whole.
        let fixed = ["--parsable", "--no-requeue", "--nodes=1", "--ntasks=1", "--output=/dev/null"]
            .map(String::from);
        let own = [
            format!("--job-name={name}"),
            format!("--array=0-{}", size - 1),
            format!("--cpus-per-task={cores}"),
        ];
        let (options, program) =
            (self.options.iter().chain(&fixed).chain(&own).map(OsStr::new), own_program());
        let reply = output_of(
            "sbatch",
            options.chain([script.as_os_str(), program.as_os_str(), folder.as_os_str()]),
        )?;
        Ok(reply.trim().split(';').next().unwrap_or_default().to_owned())
    }

    /// The array elements of this name that wait or run, as `JOB_INDEX`.
    pub(super) fn queued(&self, name: &str) -> Result<HashSet<String>> {
        let listing = output_of(
            "squeue",
            ["--noheader", "--me", "--array", "--format=%F_%K", &format!("--name={name}")],
        )?;
        Ok(listing.lines().map(|line| line.trim().to_owned()).collect())
    }

    pub(super) fn cancel(&self, name: &str) -> Result<()> {
        let arrays: HashSet<_> = self
            .queued(name)?
            .iter()
            .filter_map(|element| Some(element.split_once('_')?.0.to_owned()))
            .collect();
        if arrays.is_empty() { Ok(()) } else { output_of("scancel", arrays).map(drop) }
    }
}
