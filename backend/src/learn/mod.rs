//! The one command: split the instances, tune, collect, train, race, and confirm on instances that
//! took no part in any choice, all within a budget of wall time.

mod arena;
mod heat;
mod journal;
mod models;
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
use shared::report::{Benchmark, Metric};
use shared::settings::Setting;

pub use self::heat::Heat;
use self::heat::{Stage, Standings};
use self::journal::Journal;
use self::race::Choice;
use self::verdict::{Judge, Roles};
use crate::bench::{self, Bench, Contender};
use crate::collect::nothing_to_learn;
use crate::error::{bad_input, is_bad_input};
use crate::files;
use crate::instances::{self, InstanceFile};
use crate::tasks::Context;

pub const SHORTEST_BUDGET: Duration = Duration::from_secs(5);
/// Two to learn from, one of them for validation, and one to hold back.
const FEWEST_INSTANCES: usize = 3;
/// By default one solve may take this share of all the budget's core-seconds.
const SOLVE_SHARE: f64 = 1.0 / 30.0;
const HELD_OUT_SEEDS: u32 = 3;

#[derive(Serialize)]
pub struct Learning {
    pub instances: Vec<InstanceFile>,
    pub budget: Duration,
    pub seed: u32,
    /// Applied last in every configuration.
    pub fixed_settings: Vec<Setting>,
    /// No race: the paper's settings, sampling and target.
    pub paper_only: bool,
    /// An earlier model, whose settings and rule lead the races.
    pub start: Option<Model>,
    /// CPU seconds for one solve.
    pub time_limit: Option<f64>,
}

pub struct Learned {
    pub model: Model,
    pub benchmark: Benchmark,
    pub held_out: Vec<String>,
}

/// The best configurations of the races, and what they were compared on.
struct Finalists {
    rival: Choice,
    learned: Option<Choice>,
    models: Vec<Model>,
    metric: Metric,
    time_limit: f64,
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
        let heat = |stage| Heat {
            instances: known.iter().map(|(file, _)| file.clone()).collect(),
            fixed_settings: self.fixed_settings.clone(),
            time_limit,
            budget: self.budget,
            stage,
        };
        let start = self.start.as_ref().map(|model| self.starting_choice(model, context));
        let opening = journal.step("opening", || {
            let (start, held_out) = (start.clone(), held_out.clone());
            heat(Stage::Opening { races: !self.paper_only, start, held_out }).hold(journal)
        })?;
        if let Some(statuses) = &opening.endings_at_the_root {
            return Err(nothing_to_learn(&known, statuses));
        }
        let [samples_end, models_end, rival_end] = self.schedule(&opening, journal);
        let (rival, metric) = (opening.rival.clone(), opening.course.metric);
        context.note(format!("Sampling under: {}.", space::describe(&rival)));
        let mut finalists =
            Finalists { rival, learned: None, models: Vec::new(), metric, time_limit };
        match self.learn_models(&known, &opening, samples_end, journal) {
            Err(error) if is_bad_input(&error) && !self.paper_only => {
                context.warn(format!("no rule was learned: {error}"))
            }
            models => finalists.models = models?,
        }
        let mut entrants = Vec::new();
        if !finalists.models.is_empty() {
            entrants.push(space::with_model(&finalists.rival, 0));
        }
        if let Some((model, choice)) =
            self.start.as_ref().filter(|model| model.has_rule()).zip(start)
        {
            entrants.insert(0, space::with_model(&choice, finalists.models.len()));
            finalists.models.push(model.clone());
        }
        finalists.learned = entrants.first().cloned();
        if finalists.learned.is_some() && !self.paper_only {
            let (tuned, models, shares) =
                (finalists.rival, finalists.models.clone(), [samples_end, models_end, rival_end]);
            let standings = journal.step("final", || {
                let course = opening.course.clone();
                heat(Stage::Final { course, tuned, entrants, models, shares }).hold(journal)
            })?;
            (finalists.rival, finalists.learned) = (standings.rival, standings.learned);
            finalists.learned.iter().for_each(|winner| {
                context.note(format!("Best with a model: {}.", space::describe(winner)))
            });
        }
        let mut learned = self.confirm(finalists, &held_out, journal)?;
        let earlier = self.start.iter().flat_map(|model| &model.learned_from);
        learned.model.learned_from =
            known.iter().map(|(file, _)| &file.digest).chain(earlier).cloned().collect();
        learned.model.family = FamilyProfile::of(known.iter().map(|(_, summary)| summary));
        Ok(learned)
    }

    fn starting_choice(&self, model: &Model, context: &Context) -> Choice {
        let choice = space::choice_of(&model.settings);
        let kept = space::configuration(&choice, &[], &self.fixed_settings).settings;
        for setting in model.settings.iter().filter(|setting| !kept.contains(setting)) {
            context.warn(format!(
                "{}: the setting '{setting}' is not one that is raced, and is left out; give it \
                 with --settings to keep it",
                model.name
            ));
        }
        choice
    }

    /// A quarter, but five where there are ten or more, since fewer prove nothing. None is one
    /// that the starting model learned from.
    fn hold_back(&self, known: &mut Vec<(InstanceFile, Summary)>) -> Result<Vec<InstanceFile>> {
        let count = known.len();
        if count < FEWEST_INSTANCES {
            return Err(bad_input!(
                "too few instances to hold any back: there are {count} usable, and learning needs \
                 at least {FEWEST_INSTANCES}; give 20 or more of one family for a verdict that \
                 can be trusted"
            ));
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

    /// The shares of the budget by which sampling and the two races after it end. Confirmation
    /// gets what eight instances need, within bounds, and they share the rest.
    fn schedule(&self, opening: &Standings, journal: &Journal) -> [f64; 3] {
        // With a model to start from, less is left to find than to prove.
        let most = if self.start.is_some() { 0.5 } else { 0.38 };
        let confirmation =
            (8.0 * opening.seconds_per_instance / journal.core_seconds()).clamp(0.22, most);
        let rest = (1.0 - confirmation - opening.share_spent).max(0.1);
        let shares = if self.paper_only { [0.95; 3] } else { [0.42, 0.94, 1.0] };
        shares.map(|share| opening.share_spent + share * rest)
    }

    fn confirm(
        &self,
        finalists: Finalists,
        held_out: &[InstanceFile],
        journal: &Journal,
    ) -> Result<Learned> {
        let Finalists { rival, learned, models, metric, time_limit } = finalists;
        let mut choices: Vec<Choice> = Vec::new();
        let mut contenders = Vec::new();
        let mut enter = |name: &str, choice: Choice| {
            choices.iter().position(|known| *known == choice).unwrap_or_else(|| {
                let configuration = space::configuration(&choice, &models, &self.fixed_settings);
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
            time_limit,
            metric,
            deadline: journal.local_deadline(1.0),
        };
        let progress =
            |done, _, _| journal.progress(format!("Measuring on held-out instances ({done} runs)"));
        let benchmark = bench.run(&journal.folder().join("solves"), journal.context, progress)?;
        bench::check_agreement(&benchmark)?;

        let judge = Judge {
            benchmark: &benchmark,
            roles,
            core_seconds: journal.spent() * journal.cores(),
            started_from_a_rule: self.start.as_ref().is_some_and(Model::has_rule),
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
