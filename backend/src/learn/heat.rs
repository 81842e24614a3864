//! The two racing stages of `learn`. On a cluster each runs whole in one job, because a race
//! compares every run with every other and so must stay on one node.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::outcome::Status;
use shared::settings::Setting;

use super::arena::{Arena, COARSE, Course, FINE};
use super::journal::Journal;
use super::race::Choice;
use super::space;
use crate::instances::InstanceFile;
use crate::os;
use crate::tasks::{Context, Cores, Pool, Work, Workspace};

/// The share of the budget by which SCIP must have been tried and timed.
const PROBING_ENDS: f64 = 0.3;
/// The first race ends at this share of the budget, but gets at least the second figure.
const SETTINGS_RACE: (f64, f64) = (0.18, 0.13);

#[derive(Serialize, Deserialize)]
pub struct Heat {
    pub instances: Vec<InstanceFile>,
    pub fixed_settings: Vec<Setting>,
    pub time_limit: f64,
    pub budget: Duration,
    pub stage: Stage,
}

#[derive(Serialize, Deserialize)]
pub enum Stage {
    /// Tries SCIP out, and races its settings if asked to. The held-out instances count only for
    /// whether any instance at all has to branch.
    Opening { races: bool, start: Option<Choice>, held_out: Vec<InstanceFile> },
    /// Races the models from `entrants`, and then SCIP's rules against `tuned`. The shares of the
    /// budget are those at which the stage begins and at which each race ends.
    Final {
        course: Course,
        tuned: Choice,
        entrants: Vec<Choice>,
        models: Vec<Model>,
        shares: [f64; 3],
    },
}

#[derive(Serialize, Deserialize)]
pub struct Standings {
    /// How the instances ended, if none of them had to branch.
    pub endings_at_the_root: Option<Vec<Status>>,
    pub course: Course,
    /// The best configurations without and with a learned rule.
    pub rival: Choice,
    pub learned: Option<Choice>,
    /// What confirming on one instance is expected to take.
    pub seconds_per_instance: f64,
    pub share_spent: f64,
}

impl Heat {
    pub fn hold(&self, journal: &Journal) -> Result<Standings> {
        if journal.context.cluster.is_none() {
            return self.play(journal);
        }
        Pool::new(&journal.folder().join("heats"), journal.context)?.run((), self, |_| {
            journal.progress("Racing on the cluster".into());
            Ok(())
        })
    }

    fn play(&self, journal: &Journal) -> Result<Standings> {
        let mut arena =
            Arena::new(journal, self.instances.clone(), &self.fixed_settings, self.time_limit);
        let (mut endings_at_the_root, mut rival, mut learned) = (None, space::paper(), None);
        match &self.stage {
            Stage::Opening { races, start, held_out } => {
                let known_good = start.iter().flat_map(space::without_model);
                let portfolio: Vec<_> = known_good.chain(space::opening_portfolio()).collect();
                let deadline = journal.deadline(PROBING_ENDS);
                endings_at_the_root =
                    journal.step("roots", || arena.endings_at_the_root(held_out, deadline))?;
                if endings_at_the_root.is_none() {
                    arena.course = journal.step("course", || arena.probe(&portfolio, deadline))?;
                }
                if endings_at_the_root.is_none() && *races {
                    let end = journal.step("race-end", || {
                        Ok(SETTINGS_RACE.0.max(journal.share_spent() + SETTINGS_RACE.1))
                    })?;
                    rival = arena.race(
                        "Racing SCIP's settings",
                        portfolio,
                        space::moves(0),
                        if start.is_some() { FINE } else { COARSE },
                        journal.deadline(end),
                    )?;
                    arena.reconsider_metric(&rival)?;
                }
            }
            Stage::Final {
                course,
                tuned,
                entrants,
                models,
                shares: [_, models_end, rival_end],
            } => {
                (arena.course, arena.models) = (course.clone(), models.clone());
                let winner = journal.step("learned", || {
                    arena.race(
                        "Racing models and settings",
                        entrants.clone(),
                        space::moves(models.len()),
                        FINE,
                        journal.deadline(*models_end),
                    )
                })?;
                // What suits the learned rule may suit SCIP's own too, and must not be credited to the rule.
                let portfolio =
                    std::iter::once(tuned.clone()).chain(space::without_model(&winner)).collect();
                rival = arena.race(
                    "Racing SCIP's rules again",
                    portfolio,
                    Vec::new(),
                    COARSE,
                    journal.deadline(*rival_end),
                )?;
                learned = Some(winner);
            }
        }
        // Stock SCIP has only had capped runs, and tends to take twice as long as the paper's settings.
        let seconds_per_instance =
            3.0 * arena.seconds_per_run(&space::paper()) + 2.0 * arena.seconds_per_run(&rival);
        Ok(Standings {
            endings_at_the_root,
            course: arena.course,
            rival,
            learned,
            seconds_per_instance,
            share_spent: journal.share_spent(),
        })
    }
}

impl Work for Heat {
    const KIND: &str = "heat";
    const WANTS_MANY_CORES: bool = true;
    type Output = Standings;

    /// Starts afresh each time, since an earlier attempt may have run on other hardware.
    fn run(&self, workspace: &Workspace) -> Result<Standings> {
        let cores = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|cores| cores.parse().ok());
        let context =
            Context::new(Cores::new(cores.unwrap_or_else(os::core_count)), Arc::default(), drop);
        let scratch = tempfile::tempdir_in(crate::files::folder_of(&workspace.file("work")))?;
        let mut journal =
            Journal::open(scratch.path().into(), self.budget, Instant::now(), &context)?;
        if let Stage::Final { shares: [start, ..], .. } = self.stage {
            journal.skip_to(start);
        }
        self.play(&journal)
    }
}
