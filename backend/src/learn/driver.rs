//! The loop: asks the search for steps, runs them on the cores, and records their results.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::{FamilyProfile, Hints};
use shared::outcome::Status;

use super::chronicle::Chronicle;
use super::history::{Entry, Rule, Run, SampleRun, Trial};
use super::logbook::Logbook;
use super::search::{Search, Step};
use super::setup::Setup;
use crate::collect::{Sample, Sampled};
use crate::error::bad_input;
use crate::samples::{Manifest, SHARD_FOLDER, Sampling};
use crate::solve::{Attempt, Solve};
use crate::tasks::{Context, Failure, Pool, Work, Workspace};
use crate::train::{Target, Train, Trained, Variant};

const TICK: Duration = Duration::from_millis(100);
/// By this share of the budget the user is told if it affords fewer than so many trials.
const ADVICE: (f64, f64) = (0.08, 50.0);
const VALIDATION_SHARE: f64 = 0.2;
/// Many more nodes than the paper samples, and fewer candidates at each: a solve's root costs more
/// than its samples, and rows from one node say much the same.
const SAMPLING: Sampling = Sampling {
    rate: 0.3,
    nodes_per_solve: 1000,
    rows_per_solve: 1200,
    max_candidates: Some(25),
    iteration_limit: Some(100),
    graphs: false,
    signals: true,
};
/// The most terms of each rule that is raced. Only cheap trials can tell the last ones from the first.
const SIZES: [Option<usize>; 4] = [Some(50), Some(25), Some(12), None];
const SIZES_FOR_DEAR_TRIALS: usize = 2;
const PAPER_RULE: Variant = Variant { target: Target::Paper, linear: false, max_terms: None };

/// Any step, so that one pool runs them all side by side.
#[derive(Serialize, Deserialize)]
pub enum Job {
    Trial(Box<Solve>),
    Sample(Box<Sample>),
    Train(Box<Train>),
}

#[derive(Serialize, Deserialize)]
pub enum Done {
    Trial(Box<Attempt>),
    Sample(Sampled),
    Train(Trained),
}

impl Work for Job {
    const KIND: &str = "step";
    type Output = Done;

    fn run(&self, workspace: &Workspace) -> Result<Done> {
        Ok(match self {
            Self::Trial(solve) => {
                Done::Trial(solve.attempt(&solve.instance.read()?.instance, workspace)?.0.into())
            }
            Self::Sample(sample) => Done::Sample(sample.run(workspace)?),
            Self::Train(train) => Done::Train(train.run(workspace)?),
        })
    }
}

/// The budget's clock, which counts what an interrupted attempt used too.
#[derive(Clone, Copy)]
pub struct Clock {
    pub started: Instant,
    pub used_before: f64,
    pub budget: f64,
}

impl Clock {
    pub fn now(self) -> f64 {
        self.used_before + self.started.elapsed().as_secs_f64()
    }

    pub fn show(self, phase: String, context: &Context) {
        context.progress(phase, Some((self.now(), (self.budget - self.now()).max(0.0))));
    }
}

pub struct Driver<'a> {
    pub setup: &'a Setup,
    pub search: &'a mut Search,
    pub logbook: &'a mut Logbook,
    pub clock: Clock,
    pub context: &'a Context,
}

impl Driver<'_> {
    pub fn run(&mut self) -> Result<()> {
        let mut pool =
            Pool::<Step, Job>::local(&self.setup.folder.join(SHARD_FOLDER), self.context)?;
        let (mut running, mut has_advised) = (Vec::new(), self.search.plan.paper_only);
        let (mut advice, earlier_trials) = (None, self.search.history.trials.len());
        let record = self.setup.learning.record.as_deref();
        let mut chronicle = record.map(|path| Chronicle::open(path, self.clock.now()));
        while !self.search.is_over(self.clock.now()) {
            while let Some(step) =
                pool.has_room().then(|| self.search.ask(self.clock.now(), &running)).flatten()
            {
                if let Step::Sample(SampleRun { limit, .. }) = step {
                    pool.set_deadline(Instant::now() + Duration::from_secs_f64(limit));
                }
                pool.submit(step.clone(), &self.job(&step)?)?;
                running.push(step);
            }
            if running.is_empty() {
                break;
            } else if self.clock.now() > 1.1 * self.clock.budget {
                return Err(bad_input!("the budget ended during training; try a longer --budget"));
            }
            self.show(&running);
            if let Some((step, result)) = pool.next(Some(Instant::now() + TICK))? {
                if let Some(position) = running.iter().position(|other| *other == step) {
                    running.remove(position);
                }
                let entry = self.entry(step, result)?;
                self.logbook.add(self.clock.now(), &entry)?;
                self.search.tell(entry);
                self.setup.check_worth_searching(self.search)?;
            }
            if !has_advised && self.clock.now() >= ADVICE.0 * self.clock.budget {
                has_advised = true;
                advice = self.advice().inspect(|advice| self.context.warn(advice.clone()));
            }
            for (instance, finding) in std::mem::take(&mut self.search.audit.findings) {
                self.context.warn(format!("{}: {finding}", self.setup.known[instance].0.name));
            }
            let now = self.clock.now();
            if let Some(chronicle) = chronicle.as_mut().filter(|it| it.is_due(self.search, now)) {
                chronicle.write(self.search, now)?;
            }
        }
        chronicle
            .map(|mut chronicle| chronicle.write(self.search, self.clock.now()))
            .transpose()?;
        // A fast tuning makes every later trial cheap, which the early outlook could not know.
        let trials = self.search.history.trials.len() - earlier_trials;
        if let Some(advice) = advice.filter(|_| trials as f64 >= 2.0 * ADVICE.1) {
            self.context.withdraw(&advice);
            self.context.note("The budget was not short after all.".into());
        }
        for (instance, finding) in self.search.audit.unexplained(&self.search.history) {
            self.context.warn(format!("{}: {finding}", self.setup.known[instance].0.name));
        }
        Ok(())
    }

    fn show(&self, running: &[Step]) {
        let (history, gain) = (&self.search.history, self.search.gain());
        let phase = if running.iter().any(|step| matches!(step, Step::Sample(_))) {
            let sampled = history.samples.iter().filter_map(|(_, sampled)| sampled.as_ref());
            format!(
                "Collecting samples ({} rows, about {gain:.1}× so far)",
                sampled.map(|sampled| sampled.rows).sum::<usize>()
            )
        } else if running.contains(&Step::Train) {
            format!("Training (about {gain:.1}× so far)")
        } else {
            format!("Searching ({} runs, about {gain:.1}× so far)", history.trials.len())
        };
        self.clock.show(phase, self.context);
    }

    fn advice(&self) -> Option<String> {
        let Search { history, plan, .. } = &*self.search;
        let (trials, seconds) = self.search.outlook();
        if trials >= ADVICE.1 {
            return None;
        }
        let gaps = history.trials.iter().map(|trial| trial.attempt.outcome.gap());
        let gap = gaps.filter(|&gap| gap > 0.0 && gap < 0.1).min_by(f64::total_cmp);
        let gap = gap.map(|gap| {
            format!(
                ", or a --gap of {:.1}% or more if that is enough",
                (1000.0 * gap).ceil() / 10.0
            )
        });
        let longest = history.instances.iter().map(|each| each.longest_failure).fold(0.0, f64::max);
        let (verb, finding, seconds) = match history.solved_instances() {
            0 => ("may be", format!("none was solved within {longest:.1} s"), 4.0 * longest),
            _ => ("is", format!("a solve takes about {seconds:.1} s"), seconds),
        };
        let minutes = (150.0 * seconds / plan.cores / 60.0).max(plan.seconds / 30.0).ceil();
        let smaller_first = match self.setup.learning.start {
            None => "; or learn on smaller instances first and pass that model as --start-from",
            Some(_) => "",
        };
        Some(format!(
            "the budget {verb} short for these instances: {finding}, and it affords about {trials:.0} \
             runs. Try a --budget of {minutes}m or more{}; the same --out keeps these runs{smaller_first}",
            gap.unwrap_or_default()
        ))
    }

    fn job(&self, step: &Step) -> Result<Job> {
        let plan = &self.search.plan;
        let file = |instance: usize| self.setup.known[instance].0.clone();
        let configuration =
            |tuning, instance| self.setup.configuration(tuning, self.search, instance);
        let sampling = if plan.paper_only { Sampling::PAPER } else { SAMPLING };
        Ok(match step.clone() {
            Step::Trial(Run { tuning, instance, seed, limit, gap_integral_limit, least_pace }) => {
                let solve =
                    Solve::new(file(instance), configuration(tuning, instance), seed, Some(limit));
                let reports_integers = !plan.shared_variables.is_empty()
                    && self.search.history.instances[instance].fastest.is_none();
                Job::Trial(
                    Solve {
                        gap_integral_limit,
                        least_pace,
                        reports_integers,
                        is_trial: true,
                        ..solve
                    }
                    .into(),
                )
            }
            Step::Sample(SampleRun { tuning, instance, seed, .. }) => {
                let (position, mut configuration) =
                    (instance as u32, configuration(tuning, instance));
                if let Some(model) = &mut configuration.model {
                    model.set_hints(Hints { roles: plan.roles.clone(), ..model.hints().clone() });
                }
                Job::Sample(
                    Sample { instance: file(instance), position, configuration, sampling, seed }
                        .into(),
                )
            }
            Step::Train => Job::Train(self.training(&self.setup.folder, sampling)?.into()),
        })
    }

    /// λ is chosen on whole instances, or on whole solves where only one instance gave rows.
    fn training(&self, folder: &Path, sampling: Sampling) -> Result<Train> {
        let samples = self.search.history.samples.iter();
        let samples: Vec<_> = samples
            .filter_map(|(run, sampled)| Some((run, sampled.as_ref().filter(|s| s.rows > 0)?)))
            .collect();
        let is_varied = samples.iter().any(|(run, _)| run.instance != samples[0].0.instance);
        let groups = if is_varied { self.setup.known.len() } else { samples.len() };
        let family = FamilyProfile::of(self.setup.known.iter().map(|(_, summary)| summary));
        let names = (0..groups).map(|group| group.to_string()).collect();
        let mut manifest = Manifest::new(names, Vec::new(), sampling, family);
        for (solve, (run, sampled)) in samples.into_iter().enumerate() {
            let group = if is_varied { run.instance } else { solve };
            manifest.shards.push(sampled.shard(group as u32, run.seed));
        }
        let count =
            if self.search.are_trials_cheap() { SIZES.len() } else { SIZES_FOR_DEAR_TRIALS };
        let variant = |&max_terms| Variant { target: Target::Sqrt, linear: false, max_terms };
        let variants = SIZES[..count].iter().map(variant).collect();
        Ok(Train {
            folder: std::path::absolute(folder)?,
            manifest,
            variants: if self.search.plan.paper_only { vec![PAPER_RULE] } else { variants },
            validation_share: VALIDATION_SHARE,
            // In a search, trials go on beside it.
            threads: if self.search.plan.paper_only { self.context.cores() } else { 1 },
            quick: true,
            test: None,
        })
    }

    fn is_best_so_far(&self, attempt: &Attempt, instance: usize) -> bool {
        let sign = self.search.plan.senses[instance].sign();
        let cost = |attempt: &Attempt| {
            let value = attempt.outcome.objective.filter(|_| attempt.violated_row.is_none());
            value.map_or(f64::INFINITY, |value| sign * value)
        };
        let earlier = self.search.history.on_instance(instance).map(|trial| cost(&trial.attempt));
        cost(attempt) < earlier.fold(f64::INFINITY, f64::min)
    }

    fn entry(&self, step: Step, result: Result<Done, Failure>) -> Result<Entry> {
        let sampled_under = self.search.history.samples.first().map(|(run, _)| run.tuning);
        Ok(match (step, result) {
            (Step::Trial(run), Ok(Done::Trial(mut attempt))) => {
                if !self.is_best_so_far(&attempt, run.instance) {
                    attempt.integers = None;
                }
                Entry::Trial(Trial { run, attempt: *attempt }.into())
            }
            (Step::Trial(run), Err(failure)) => {
                let mut attempt = Attempt::default();
                (attempt.outcome.status, attempt.outcome.warnings) =
                    (Status::Failed, vec![failure.message]);
                Entry::Trial(Trial { run, attempt }.into())
            }
            (Step::Sample(run), Ok(Done::Sample(sampled))) => Entry::Sample(run, Some(sampled)),
            (Step::Sample(run), Err(failure)) => {
                self.context.warn_skipped(&self.setup.known[run.instance].0.name, &failure);
                Entry::Sample(run, None)
            }
            (Step::Train, Ok(Done::Train(Trained { mut models, .. }))) => {
                let mut sizes = BTreeSet::new();
                models.retain(|model| sizes.insert(model.terms.len()));
                let rule = |model| Rule { model, sampled_under: sampled_under.unwrap_or_default() };
                Entry::Rules(models.into_iter().map(rule).collect())
            }
            (Step::Train, Err(failure)) if self.search.plan.paper_only => {
                return Err(failure.into());
            }
            (Step::Train, Err(failure)) => {
                self.context.warn(format!("no rule was learned: {}", failure.message));
                Entry::Rules(Vec::new())
            }
            _ => anyhow::bail!("a step gave the result of another kind"),
        })
    }
}
