//! The one command: split the instances, tune, collect, train, race, and confirm on instances that
//! took no part in any choice, all within a budget of wall time.

mod arena;
mod journal;
mod race;
mod space;
#[cfg(test)]
mod tests;
mod verdict;

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use shared::instance::Summary;
use shared::model::{FamilyProfile, Model};
use shared::report::Benchmark;
use shared::settings::Setting;

use self::arena::Arena;
use self::journal::Journal;
use self::race::Choice;
use self::verdict::{Judge, Roles};
use crate::bench::{self, Bench, Contender};
use crate::collect::{Collection, nothing_to_learn};
use crate::error::{bad_input, is_bad_input};
use crate::files;
use crate::instances::{self, InstanceFile};
use crate::rules::Sampling;
use crate::tasks::{Context, Pool};
use crate::train::{Target, Train, Variant};

pub const SHORTEST_BUDGET: Duration = Duration::from_secs(5);
/// Two to learn from, one of them for validation, and one to hold back.
const FEWEST_INSTANCES: usize = 3;
/// By default one solve may take this share of all the budget's core-seconds.
const SOLVE_SHARE: f64 = 1.0 / 30.0;
/// Rows per second of budget, which keeps training to a few percent of it.
const ROWS_PER_SECOND: f64 = 400.0;
const MOST_ROWS: f64 = 250_000.0;
const VALIDATION_SHARE: f64 = 0.2;
const HELD_OUT_SEEDS: u32 = 3;
/// Many more nodes than the paper samples, and fewer candidates at each: a solve's root costs more
/// than its samples, and rows from one node say much the same.
const SAMPLING: Sampling = Sampling {
    rate: 0.3,
    nodes_per_solve: 1000,
    rows_per_solve: 1200,
    max_candidates: Some(25),
    iteration_limit: Some(100),
};

const RACED_MODELS: [Variant; 5] = [
    Variant { target: Target::Sqrt, linear: false, max_terms: None },
    Variant { target: Target::Sqrt, linear: false, max_terms: Some(100) },
    Variant { target: Target::Best, linear: false, max_terms: None },
    Variant { target: Target::Paper, linear: false, max_terms: None },
    Variant { target: Target::Sqrt, linear: true, max_terms: None },
];
const PAPER_MODEL: Variant = Variant { target: Target::Paper, linear: false, max_terms: None };

#[derive(Serialize)]
pub struct Learning {
    pub instances: Vec<InstanceFile>,
    pub budget: Duration,
    pub seed: u32,
    /// Applied last in every configuration.
    pub fixed_settings: Vec<Setting>,
    /// No race: the paper's settings, sampling and target.
    pub paper_only: bool,
    /// CPU seconds for one solve.
    pub time_limit: Option<f64>,
}

pub struct Learned {
    pub model: Model,
    pub benchmark: Benchmark,
    pub held_out: Vec<String>,
}

/// The shares of the budget by which the steps after the first race end.
#[derive(Serialize, serde::Deserialize)]
struct Schedule {
    samples: f64,
    models: f64,
    rival: f64,
}

impl Schedule {
    /// Confirmation gets what eight instances need, within bounds; the other steps share the rest.
    fn plan(arena: &Arena, tuned: &Choice, shares: [f64; 3], journal: &Journal) -> Result<Self> {
        let paper = arena.seconds_per_run(&space::paper());
        // Stock SCIP has only had capped runs, and tends to take twice as long as the paper's.
        let per_instance = 3.0 * paper + 2.0 * arena.seconds_per_run(tuned);
        let confirmation = (8.0 * per_instance / journal.core_seconds()).clamp(0.22, 0.38);
        let start = journal.share_spent();
        let [samples, models, rival] =
            shares.map(|share| start + share * (1.0 - confirmation - start).max(0.1));
        journal.step("schedule", || Ok(Self { samples, models, rival }))
    }
}

impl Learning {
    /// Work is kept under `folder` until it is complete; the same call resumes it.
    pub fn run(&self, folder: &Path, started: Instant, context: &Context) -> Result<Learned> {
        let folder = folder.join(files::digest_of_value(&(env!("CARGO_PKG_VERSION"), self))?);
        let result = self.run_steps(&Journal::open(folder.clone(), self.budget, started, context)?);
        if result.as_ref().map_or_else(is_bad_input, |_| true) {
            let _ = std::fs::remove_dir_all(folder);
        }
        result
    }

    fn run_steps(&self, journal: &Journal) -> Result<Learned> {
        let context = journal.context;
        let mut known =
            instances::readable(&self.instances, &journal.folder().join("inspections"), context)?;
        if !known.iter().any(|(_, summary)| summary.has_integers()) {
            return Err(nothing_to_learn(&known, &[]));
        }
        let held_out = self.hold_back(&mut known)?;
        context.note(format!(
            "Learning from {} instances, and holding back {}.",
            known.len(),
            held_out.len()
        ));

        let default_limit =
            (journal.core_seconds() * SOLVE_SHARE).min(self.budget.as_secs_f64() / 12.0);
        let time_limit =
            journal.step("limit", || Ok(self.time_limit.unwrap_or(default_limit.ceil())))?;
        let files = known.iter().map(|(file, _)| file.clone()).collect();
        let mut arena = Arena::new(journal, files, &self.fixed_settings, time_limit);
        if let Some(statuses) =
            journal.step("roots", || arena.endings_at_the_root(journal.deadline(0.3)))?
        {
            return Err(nothing_to_learn(&known, &statuses));
        }
        arena.metric = journal.step("metric", || arena.choose_metric(journal.deadline(0.3)))?;

        let (rival, learned) = if self.paper_only {
            let schedule = Schedule::plan(&arena, &space::paper(), [0.95; 3], journal)?;
            arena.models = self.learn_models(&known, &space::paper(), &schedule, journal)?;
            (space::paper(), Some(space::with_model(&space::paper(), 0)))
        } else {
            self.race(&mut arena, &known, journal)?
        };
        let mut learned = self.confirm(&arena, &held_out, rival, learned, journal)?;
        learned.model.family = FamilyProfile::of(known.iter().map(|(_, summary)| summary));
        Ok(learned)
    }

    /// A quarter, but five where there are ten or more, since fewer prove nothing.
    fn hold_back(&self, known: &mut Vec<(InstanceFile, Summary)>) -> Result<Vec<InstanceFile>> {
        let count = known.len();
        if count < FEWEST_INSTANCES {
            return Err(bad_input!(
                "too few instances to hold any back: there are {count} usable, and learning needs at least \
                 {FEWEST_INSTANCES}; give 20 or more of one family for a verdict that can be trusted"
            ));
        }
        known.shuffle(&mut ChaCha8Rng::seed_from_u64(self.seed.into()));
        let held = (count / 4).max((count / 2).min(5));
        Ok(known.drain(count - held..).map(|(file, _)| file).collect())
    }

    /// The best configurations without and with a learned rule.
    fn race(
        &self,
        arena: &mut Arena,
        known: &[(InstanceFile, Summary)],
        journal: &Journal,
    ) -> Result<(Choice, Option<Choice>)> {
        let tuned = journal.step("settings", || {
            arena.race(
                "Racing SCIP's settings",
                space::opening_portfolio(),
                space::moves(0),
                journal.deadline((journal.share_spent() + 0.13).max(0.18)),
            )
        })?;
        journal.context.note(format!("Best so far: {}.", space::describe(&tuned)));
        let schedule = Schedule::plan(arena, &tuned, [0.42, 0.94, 1.0], journal)?;
        arena.models = match self.learn_models(known, &tuned, &schedule, journal) {
            Err(error) if is_bad_input(&error) => {
                journal.context.warn(format!("no rule was learned: {error}"));
                return Ok((tuned, None));
            }
            models => models?,
        };
        let count = arena.models.len();
        let learned = journal.step("learned", || {
            let portfolio = vec![space::with_model(&tuned, 0)];
            arena.race(
                "Racing models and settings",
                portfolio,
                space::moves(count),
                journal.deadline(schedule.models),
            )
        })?;
        journal.context.note(format!("Best with a model: {}.", space::describe(&learned)));
        // What suits the learned rule may suit SCIP's own too, and must not be credited to the rule.
        let rival = journal.step("rival", || {
            let portfolio = std::iter::once(tuned).chain(space::without_model(&learned)).collect();
            arena.race(
                "Racing SCIP's rules again",
                portfolio,
                Vec::new(),
                journal.deadline(schedule.rival),
            )
        })?;
        Ok((rival, Some(learned)))
    }

    fn learn_models(
        &self,
        known: &[(InstanceFile, Summary)],
        settings: &Choice,
        schedule: &Schedule,
        journal: &Journal,
    ) -> Result<Vec<Model>> {
        let (folder, context) = (journal.folder().join("samples"), journal.context);
        let collection = Collection {
            instances: known,
            configuration: space::configuration(settings, &[], &self.fixed_settings),
            sampling: if self.paper_only { Sampling::PAPER } else { SAMPLING },
            rows: (self.budget.as_secs_f64() * ROWS_PER_SECOND).min(MOST_ROWS) as usize,
            seed: self.seed,
            deadline: Some(journal.deadline(schedule.samples)),
        };
        let progress = |rows| journal.progress(format!("Collecting samples ({rows} rows)"));
        let manifest = journal.step("manifest", || collection.run(&folder, context, progress))?;
        context.note(format!(
            "Collected {} samples in {} solves.",
            manifest.rows(),
            manifest.shards.len()
        ));
        let variants = if self.paper_only { vec![PAPER_MODEL] } else { RACED_MODELS.into() };
        let folder = std::path::absolute(folder)?;
        let task = Train {
            folder,
            manifest,
            variants,
            validation_share: VALIDATION_SHARE,
            threads: context.cores(),
            quick: true,
        };
        journal.step("models", || {
            let trained =
                Pool::local(&journal.folder().join("training"), context)?.run((), &task, |_| {
                    journal.progress("Training".into());
                    if Instant::now() >= journal.deadline(1.1) {
                        return Err(bad_input!(
                            "the budget ended during training; try a longer --budget"
                        ));
                    }
                    Ok(())
                })?;
            Ok(trained.models)
        })
    }

    fn confirm(
        &self,
        arena: &Arena,
        held_out: &[InstanceFile],
        rival: Choice,
        learned: Option<Choice>,
        journal: &Journal,
    ) -> Result<Learned> {
        let mut choices: Vec<Choice> = Vec::new();
        let mut contenders = Vec::new();
        let mut enter = |name: &str, choice: Choice| {
            choices.iter().position(|known| *known == choice).unwrap_or_else(|| {
                let configuration =
                    space::configuration(&choice, &arena.models, &self.fixed_settings);
                let rule = if configuration.model.is_some() { "learned" } else { "scip" };
                contenders.push(Contender { name: name.into(), rule, configuration });
                choices.push(choice);
                choices.len() - 1
            })
        };
        let roles = Roles {
            paper: enter("SCIP (paper settings)", space::paper()),
            stock: enter("SCIP (stock)", space::stock()),
            rival: enter("SCIP (tuned settings)", rival),
            learned: learned.map(|choice| enter("learned rule", choice)),
        };
        let bench = Bench {
            instances: held_out,
            contenders: &contenders,
            seeds: (0..HELD_OUT_SEEDS).collect(),
            time_limit: arena.time_limit,
            metric: arena.metric,
            deadline: Some(journal.deadline(1.0)),
        };
        let progress =
            |done, _, _| journal.progress(format!("Measuring on held-out instances ({done} runs)"));
        let benchmark = bench.run(&journal.folder().join("solves"), journal.context, progress)?;
        bench::check_agreement(&benchmark)?;

        let judge = Judge {
            benchmark: &benchmark,
            roles,
            core_seconds: journal.spent() * journal.context.cores() as f64,
        };
        let chosen =
            roles.learned.filter(|_| self.paper_only).unwrap_or_else(|| judge.recommendation());
        let configuration = contenders.swap_remove(chosen).configuration;
        let mut model = configuration.model.unwrap_or_else(|| Model::new(0.0, Vec::new()));
        model.settings = configuration.settings;
        model.measured = Some(judge.verdict(chosen));
        Ok(Learned {
            model,
            benchmark,
            held_out: held_out.iter().map(|file| file.name.clone()).collect(),
        })
    }
}
