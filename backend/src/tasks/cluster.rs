//! Slurm's commands. Paths reach them only as arguments, never inside a script or a pattern.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, bail};

use crate::error::bad_input;
use crate::files;

const JOB_SCRIPT: &str = r#"#!/bin/sh
exec "$1" task --bundle "$2/$SLURM_ARRAY_TASK_ID.json" 2>"$2/$SLURM_ARRAY_TASK_ID.log"
"#;
/// The search of `learn` keeps about this many cores busy.
const MOST_SEARCH_CORES: usize = 16;
/// A user's defaults for these commands would hide our jobs from us, or change the output.
const FILTERS: [&str; 3] = ["SQUEUE_", "SCANCEL_", "SINFO_"];
/// States after which a job will write nothing more.
const FAILED_STATES: [&str; 8] = [
    "BOOT_FAIL",
    "CANCELLED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
/// How `sbatch` words a limit on the number of jobs, each array element being one.
const FULL_QUEUE: [&str; 4] =
    ["MaxSubmitJob", "SubmitJobsLimit", "job submit limit", "temporarily unable to accept job"];

/// An array or one of its elements. The cluster is empty but in a federation or under `--clusters`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct JobId {
    pub cluster: String,
    pub number: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum State {
    Active,
    Completed,
    Failed,
}

pub(super) fn is_queue_full(error: &anyhow::Error) -> bool {
    FULL_QUEUE.iter().any(|sign| error.to_string().contains(sign))
}

fn on(cluster: &str) -> Option<String> {
    (!cluster.is_empty()).then(|| format!("--clusters={cluster}"))
}

#[derive(Debug)]
pub struct Cluster {
    /// The user's own options for `sbatch`, such as the partition.
    options: Vec<String>,
    /// Jobs in the queue at one time.
    pub(super) most_jobs: usize,
    pub(super) largest_array: usize,
    /// The cores of the job that runs the search of `learn`.
    pub search_cores: usize,
}

fn output_of<A: AsRef<OsStr>>(
    program: &str,
    arguments: impl IntoIterator<Item = A>,
) -> Result<String> {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if FILTERS.iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
            command.env_remove(name);
        }
    }
    // Ctrl-C must not cut a submission or a cancellation in half.
    let output =
        os::shield_from_terminal(&mut command).args(arguments).stdin(Stdio::null()).output();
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
        .or_else(|error| if is_queue_full(&error) { Ok(String::new()) } else { Err(error) })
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
            search_cores: fewest.unwrap_or(1).min(most_jobs).clamp(1, MOST_SEARCH_CORES),
        })
    }

    /// Submits an array whose elements run the bundles `0.json`, `1.json`, … of a folder.
    pub(super) fn submit(
        &self,
        name: &str,
        folder: &Path,
        size: usize,
        cores: usize,
    ) -> Result<JobId> {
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
            (self.options.iter().chain(&fixed).chain(&own).map(OsStr::new), os::own_program());
        let reply = output_of(
            "sbatch",
            options.chain([script.as_os_str(), program.as_os_str(), folder.as_os_str()]),
        )?;
        // A site's wrapper may print a banner first.
        let reply = reply.trim().lines().next_back().unwrap_or_default();
        let (number, cluster) = reply.split_once(';').unwrap_or((reply, ""));
        Ok(JobId { cluster: cluster.into(), number: number.into() })
    }

    /// The array elements of this name that the controllers know, as `JOB_INDEX`. They forget one
    /// some minutes after it ends.
    pub(super) fn states(
        &self,
        name: &str,
        clusters: &BTreeSet<String>,
    ) -> Result<HashMap<JobId, State>> {
        let mut states = HashMap::new();
        for cluster in clusters {
            let fixed =
                ["--noheader", "--me", "--all", "--array", "--states=all", "--format=%F_%K %T"];
            let own = on(cluster).into_iter().chain([format!("--name={name}")]);
            for line in output_of("squeue", fixed.map(String::from).into_iter().chain(own))?.lines()
            {
                let mut words = line.split_whitespace();
                let Some(number) = words.next().filter(|word| word.contains('_')) else { continue };
                let state = match words.next() {
                    Some("COMPLETED") => State::Completed,
                    Some(state) if FAILED_STATES.contains(&state) => State::Failed,
                    _ => State::Active,
                };
                states.insert(JobId { cluster: cluster.clone(), number: number.into() }, state);
            }
        }
        Ok(states)
    }

    /// Cancels the arrays that these elements belong to.
    pub(super) fn cancel(&self, elements: impl IntoIterator<Item = JobId>) -> Result<()> {
        let array_of = |JobId { cluster, number }| {
            (cluster, number.split('_').next().unwrap_or_default().to_owned())
        };
        let arrays: Vec<_> =
            elements.into_iter().map(array_of).collect::<BTreeSet<_>>().into_iter().collect();
        for arrays in arrays.chunk_by(|one, other| one.0 == other.0) {
            let numbers = arrays.iter().map(|(_, number)| number.clone());
            output_of("scancel", on(&arrays[0].0).into_iter().chain(numbers))?;
        }
        Ok(())
    }
}
