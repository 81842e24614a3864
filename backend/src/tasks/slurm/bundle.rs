//! What one Slurm job does: run groups of tasks, one after another, on its node.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::files;
use crate::tasks::Stem;
use crate::tasks::process::{Process, describe_crash};

/// Names the node on which a task's run began.
fn node_file(stem: &Stem) -> PathBuf {
    stem.0.with_extension("node")
}

fn node_of(stem: &Stem) -> Option<String> {
    fs::read_to_string(node_file(stem)).ok()
}

fn ending_of(stem: &Stem) -> Option<fs::Metadata> {
    fs::metadata(stem.result()).or_else(|_| fs::metadata(stem.failure())).ok()
}

/// Whether every task of the group has ended, and all on one node.
pub(super) fn is_complete(group: &[Stem]) -> bool {
    group.iter().all(|stem| ending_of(stem).is_some())
        && group.windows(2).all(|pair| node_of(&pair[0]) == node_of(&pair[1]))
}

/// How long a complete group ran.
pub(super) fn seconds_taken(group: &[Stem]) -> f64 {
    let seconds = |stem| {
        let began = fs::metadata(node_file(stem)).ok()?.modified().ok()?;
        Some(ending_of(stem)?.modified().ok()?.duration_since(began).ok()?.as_secs_f64())
    };
    group.iter().filter_map(seconds).sum()
}

pub fn run_bundle(path: &Path) -> Result<()> {
    let groups: Vec<Vec<Stem>> =
        files::read_json(path).with_context(|| format!("cannot read {}", path.display()))?;
    let node = std::env::var("SLURMD_NODENAME").context("this is not a Slurm job")?;
    for group in groups.iter().filter(|group| !is_complete(group)) {
        // Runs from another node may have had other hardware, so they cannot be compared with ours.
        for stem in group.iter().filter(|stem| node_of(stem).as_ref() != Some(&node)) {
            let _ = [stem.result(), stem.failure()].map(fs::remove_file);
        }
        for stem in group.iter().filter(|stem| ending_of(stem).is_none()) {
            files::write_atomically(&node_file(stem), &node)?;
            let status = Process::start(stem)?.wait()?;
            if os::was_killed(status).is_some() {
                bail!("a solver was killed ({status}), perhaps for lack of memory");
            } else if ending_of(stem).is_none() {
                files::write_json(&stem.failure(), &describe_crash(stem, status, None))?;
            }
        }
    }
    Ok(())
}
