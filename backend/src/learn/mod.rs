//! The one command: holds instances back, searches for the fastest tuning on the others, and judges
//! it on those held back, all within a budget of wall time.
//!
//! `driver` runs what `search` asks for and records it in `history`. `search` and all that it uses
//! do no I/O: `scouting` finds cheap instances, `belief` and `standings` draw conclusions, `propose`
//! picks a tuning, `race` a place and a cap for it, and `audit` drops what gives wrong answers.

mod agenda;
mod audit;
mod belief;
mod changes;
mod chronicle;
mod driver;
mod hedge;
mod hints;
mod history;
mod inverse;
mod logbook;
mod own_settings;
mod plan;
mod prior;
mod propose;
mod race;
mod sampling;
mod scouting;
mod search;
mod session;
mod setup;
mod standings;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;
mod verdict;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::model::{FamilyProfile, Model};
use shared::report::Benchmark;
use shared::settings::Setting;

pub use self::chronicle::read_record;
pub use self::driver::Job;
pub use self::own_settings::without_dumped_defaults;
use self::session::Report;
pub use self::setup::Setup;
pub use self::survey::TakeCensus;
use crate::collect::nothing_to_learn;
use crate::error::{bad_input, is_bad_input};
use crate::instances::{self, InstanceFile, families};
use crate::scip;
use crate::tasks::{Context, Pool};

pub const SHORTEST_BUDGET: Duration = Duration::from_secs(5);
/// With fewer, seeds are held back in place of instances.
const FEWEST_TO_SPLIT: usize = 3;
const MOST_FAMILIES_LISTED: usize = 10;
const STEPS: &str = "steps";

#[derive(Clone, Serialize, Deserialize)]
pub struct Learning {
    pub instances: Vec<InstanceFile>,
    pub budget: Duration,
    pub seed: u32,
    /// Where the search starts. They are applied last in every tuning.
    pub fixed_settings: Vec<Setting>,
    /// No search: the paper's settings, sampling and target.
    pub paper_only: bool,
    /// An earlier model, whose settings and rule are tried first.
    pub start: Option<Model>,
    /// CPU seconds for one solve.
    pub time_limit: Option<f64>,
    /// Learn from this family among the instances alone, counting from 1 as `inspect` does.
    pub family: Option<usize>,
    /// Where to keep a record of how the search goes.
    pub record: Option<PathBuf>,
}

pub struct Learned {
    pub model: Model,
    pub benchmark: Benchmark,
    /// Empty if only seeds were held back.
    pub held_out: Vec<String>,
}

impl Learning {
    /// Work is kept in `folder` until it is complete, and the search's runs in `history` for good.
    /// The same call resumes it.
    pub fn run(
        &self,
        folder: &Path,
        history: &Path,
        started: Instant,
        context: &Context,
    ) -> Result<Learned> {
        let had_history = history.exists();
        let result = self.learn(
            &std::path::absolute(folder)?,
            &std::path::absolute(history)?,
            started,
            context,
        );
        if result.as_ref().map_or_else(is_bad_input, |_| true) {
            let _ = std::fs::remove_dir_all(folder.join(STEPS));
            if result.is_err() && !had_history {
                let _ = std::fs::remove_file(history);
            }
        }
        result
    }

    fn learn(
        &self,
        folder: &Path,
        history: &Path,
        started: Instant,
        context: &Context,
    ) -> Result<Learned> {
        let folder = folder.join(STEPS);
        let all = instances::readable(&self.instances, &folder.join("inspections"), context)?;
        let mut known = self.of_the_family(all, context)?;
        if known.iter().all(|(_, summary)| summary.is_pure_lp()) {
            return Err(nothing_to_learn(&known, &[]));
        }
        let fixed_settings = own_settings::with_recorded(&self.fixed_settings, &known, context)?;
        let held_out = self.hold_back(&mut known)?;
        context.note(match (known.len(), held_out.len()) {
            (1, 0) => "Learning from one instance, and holding back seeds.".into(),
            (known, 0) => format!("Learning from {known} instances, and holding back seeds."),
            (known, held) => format!("Learning from {known} instances, and holding back {held}."),
        });
        let learning = Self { fixed_settings, ..self.clone() };
        let setup = Setup { learning, known, held_out, folder, history: history.into() };
        let (mut model, benchmark) = match context.cluster {
            None => setup.hold(started, context)?,
            Some(_) => hold_on_cluster(&setup, context)?,
        };
        let earlier = self.start.iter().flat_map(|model| &model.learned_from);
        model.learned_from =
            setup.known.iter().map(|(file, _)| &file.digest).chain(earlier).cloned().collect();
        model.family = FamilyProfile::of(setup.known.iter().map(|(_, summary)| summary));
        Ok(Learned {
            model,
            benchmark,
            held_out: setup.held_out.into_iter().map(|file| file.name).collect(),
        })
    }

    fn of_the_family(
        &self,
        all: Vec<(InstanceFile, Summary)>,
        context: &Context,
    ) -> Result<Vec<(InstanceFile, Summary)>> {
        let families = families::split(&all);
        let list = || {
            let lines = (1..).zip(&families).map(|(number, each)| format!("\n  {number}. {each}"));
            lines.take(MOST_FAMILIES_LISTED).collect::<String>()
        };
        if let Some(number) = self.family {
            let family = families.get(number - 1).ok_or_else(|| {
                bad_input!("there is no family {number} among these instances, only:{}", list())
            })?;
            return Ok(family.members.iter().map(|&member| member.clone()).collect());
        }
        if families.len() > 1 {
            context.warn(format!(
                "these instances look like {} families, and one model seldom suits them all; \
                 --family N learns from one alone:{}",
                families.len(),
                list()
            ));
        }
        Ok(all)
    }

    /// A quarter, but five where there are ten or more, since fewer prove nothing. None is one
    /// that the starting model learned from.
    fn hold_back(&self, known: &mut Vec<(InstanceFile, Summary)>) -> Result<Vec<InstanceFile>> {
        let count = known.len();
        if count < FEWEST_TO_SPLIT {
            return Ok(Vec::new());
        }
        known.shuffle(&mut ChaCha8Rng::seed_from_u64(self.seed.into()));
        let is_fresh = |(file, _): &(InstanceFile, Summary)| {
            self.start.as_ref().is_none_or(|model| !model.learned_from.contains(&file.digest))
        };
        known.sort_by_key(is_fresh);
        let fresh = known.iter().filter(|instance| is_fresh(instance)).count();
        if fresh == 0 {
            return Err(bad_input!(
                "the model to start from learned from all of these instances, which leaves none \
                 to measure on; add some that it has not seen"
            ));
        }
        let held = (count / 4).max((count / 2).min(5)).min(fresh);
        Ok(known.drain(count - held..).map(|(file, _)| file).collect())
    }
}

fn hold_on_cluster(setup: &Setup, context: &Context) -> Result<(Model, Benchmark)> {
    let waiting = |_| {
        context.progress("Searching on the cluster".into(), None);
        Ok(())
    };
    let Report { model, benchmark, notes, warnings } =
        Pool::new(&setup.folder.join("sessions"), context)?.run((), setup, waiting)?;
    notes.into_iter().for_each(|note| context.note(note));
    warnings.into_iter().for_each(|warning| context.warn(warning));
    // Only reading a benchmark gives it its summary.
    let mut benchmark = Benchmark::read("the job's result", benchmark.to_json().as_bytes())?;
    benchmark.environment = format!("SCIP {} on a Slurm cluster", scip::version());
    Ok((model, benchmark))
}
