//! The loop: asks the search for steps, runs them on the cores, and records their results.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::Hints;
use shared::model::prediction::Prediction;

use super::advice::{self, ADVICE_DUE, FEWEST_TRIALS, Usage};
use super::clock::{Clock, TICK};
use super::history_file::HistoryFile;
use super::progress::Progress;
use super::setup::Setup;
use crate::collect::{Sample, Sampled};
use crate::learn::history::{Entry, Rule, Run, SampleRun, Trial};
use crate::learn::plan::RULE_SIZES;
use crate::learn::policy::{Search, Step};
use crate::predict::FitPrediction;
use crate::samples::{SHARD_FOLDER, Sampling};
use crate::scip::PlanRace;
use crate::solve::{Attempt, Solve};
use crate::tasks::{Context, Failure, Pool, Work, Workspace};
use crate::train::{Target, Train, Trained, Variant};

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

/// Any step, so that one pool runs them all side by side.
#[derive(Serialize, Deserialize)]
pub enum Job {
    Trial(Box<Solve>),
    Sample(Box<Sample>),
    Train(Box<Train>),
    Predict(FitPrediction),
}

#[derive(Serialize, Deserialize)]
pub enum Done {
    Trial(Box<Attempt>),
    Sample(Sampled),
    Train(Trained),
    Predict(Prediction),
}

impl Work for Job {
    const KIND: &str = "step";
    type Output = (Done, Usage);

    fn run(&self, workspace: &Workspace) -> Result<Self::Output> {
        let (started, before) = (Instant::now(), os::process_cpu_seconds());
        let done = match self {
            Self::Trial(solve) => {
                Done::Trial(solve.attempt(&solve.instance.read()?, workspace)?.0.into())
            }
            Self::Sample(sample) => Done::Sample(sample.run(workspace)?),
            Self::Train(train) => Done::Train(train.run(workspace)?),
            Self::Predict(fit) => Done::Predict(fit.run()?),
        };
        let cpu_seconds = os::process_cpu_seconds() - before;
        Ok((done, Usage { cpu_seconds, wall_seconds: started.elapsed().as_secs_f64() }))
    }
}

pub struct Driver<'a> {
    pub setup: &'a Setup,
    pub search: &'a mut Search,
    pub file: &'a mut HistoryFile,
    pub clock: Clock,
    pub context: &'a Context,
}

impl Driver<'_> {
    pub fn run(&mut self) -> Result<Usage> {
        let Self { setup, clock, context, .. } = *self;
        let mut pool = Pool::local(&setup.folder.join(SHARD_FOLDER), context)?.retrying();
        let (mut running, mut usage, mut advice) = (Vec::new(), Usage::default(), None);
        let earlier_trials = self.search.history.trials.len();
        let mut progress =
            setup.learning.record.as_ref().map(|path| Progress::open(path, clock.now()));
        while !self.search.is_over(clock.now()) {
            while pool.has_room()
                && let Some(step) = self.search.ask(clock.now(), &running)
            {
                if let Step::Sample(SampleRun { limit, .. }) = step {
                    pool.set_deadline(Instant::now() + Duration::from_secs_f64(limit));
                }
                pool.submit(step.clone(), &self.job(&step))?;
                running.push(step);
            }
            if running.is_empty() {
                break;
            }
            self.show(&running);
            if let Some((step, result)) = pool.next(Some(Instant::now() + TICK))? {
                if let Some(position) = running.iter().position(|other| *other == step) {
                    running.remove(position);
                }
                if let Ok((_, Usage { cpu_seconds, wall_seconds })) = &result {
                    usage.cpu_seconds += cpu_seconds;
                    usage.wall_seconds += wall_seconds;
                }
                self.record(step, result.map(|(done, _)| done))?;
            }
            let is_due = clock.now() >= ADVICE_DUE * clock.budget;
            if advice.is_none() && is_due && !self.search.history.trials.is_empty() {
                let text = advice::on_a_short_budget(self.search, self.search.outlook());
                advice = Some(text.inspect(|text| context.warn(text.clone())));
            }
            if let Some(progress) =
                progress.as_mut().filter(|it| it.is_due(self.search, clock.now()))
            {
                progress.write(self.search, clock.now())?;
            }
        }
        progress.map(|mut progress| progress.write(self.search, clock.now())).transpose()?;
        self.look_back(advice.flatten(), earlier_trials);
        advice::on_a_busy_machine(usage).into_iter().for_each(|warning| context.warn(warning));
        self.warn_of(self.search.audit.unexplained(&self.search.history).collect());
        Ok(usage)
    }

    /// The early outlook can err either way: a fast configuration makes every later trial cheap.
    fn look_back(&self, advice: Option<String>, earlier_trials: usize) {
        let (history, now, context) = (&self.search.history, self.clock.now(), self.context);
        let (trials, is_early) = (history.trials.len(), now < self.search.ends_at);
        match advice {
            Some(advice) if (trials - earlier_trials) as f64 >= 2.0 * FEWEST_TRIALS => {
                context.withdraw(&advice);
                context.note("The budget was not short after all.".into());
            }
            None if !is_early => {
                let made = (trials as f64, history.trial_seconds / trials.max(1) as f64);
                advice::on_a_short_budget(self.search, made)
                    .into_iter()
                    .for_each(|it| context.warn(it));
            }
            _ => {}
        }
        if is_early {
            context.note(format!(
                "Stopping the search early, after {now:.0} s, since more time is unlikely to help."
            ));
        }
    }

    fn record(&mut self, step: Step, result: Result<Done, Failure>) -> Result<()> {
        // What the machine did to a run must not count against it in a later sitting.
        let is_lasting = !result.as_ref().is_err_and(|failure| failure.is_passing());
        let entry = self.entry(step, result)?;
        if is_lasting {
            self.file.add(self.clock.now(), &entry)?;
        }
        self.search.tell(entry);
        let findings = std::mem::take(&mut self.search.audit.findings);
        self.warn_of(findings);
        self.setup.check_worth_searching(self.search)
    }

    fn warn_of(&self, findings: Vec<(usize, String)>) {
        for (instance, finding) in findings {
            self.context.warn(format!("{}: {finding}", self.setup.known[instance].0.name));
        }
    }

    fn show(&self, running: &[Step]) {
        let (history, gain) = (&self.search.history, self.search.gain());
        let gain = gain.map(|gain| format!(", about {gain:.1}× so far")).unwrap_or_default();
        let phase = if running.iter().any(|step| matches!(step, Step::Sample(_))) {
            let sampled = history.samples.iter().filter_map(|(_, sampled)| sampled.as_ref());
            format!("Collecting samples ({} rows{gain})", sampled.map(|it| it.rows).sum::<usize>())
        } else if running.contains(&Step::Train) {
            format!("Training ({} runs{gain})", history.trials.len())
        } else {
            format!("Searching ({} runs{gain})", history.trials.len())
        };
        self.clock.show(phase, self.context);
    }

    fn job(&self, step: &Step) -> Job {
        let plan = &self.search.plan;
        let file = |instance: usize| self.setup.known[instance].0.clone();
        let configuration =
            |config, instance| self.setup.configuration(config, self.search, instance);
        match step.clone() {
            Step::Trial(Run {
                config,
                instance,
                seed,
                limit,
                gap_integral_limit,
                primal_limit,
                least_pace,
            }) => {
                let solve =
                    Solve::new(file(instance), configuration(config, instance), seed, Some(limit));
                let (history, sign) = (&self.search.history, plan.senses[instance].sign());
                let best = history.on_instance(instance).find_map(|trial| trial.best);
                let race = primal_limit.zip(best).map(|(cap, best)| PlanRace {
                    deadline: limit,
                    best,
                    sign,
                    cap,
                });
                Job::Trial(
                    Solve {
                        gap_integral_limit,
                        least_pace,
                        race,
                        reports_plans: primal_limit.is_some(),
                        reports_integers: history.instances[instance].fastest.is_none(),
                        is_trial: primal_limit.is_none(),
                        ..solve
                    }
                    .into(),
                )
            }
            Step::Sample(SampleRun { config, instance, seed, .. }) => {
                let (position, mut configuration) =
                    (instance as u32, configuration(config, instance));
                if let Some(model) = &mut configuration.model {
                    model.set_hints(Hints {
                        roles: plan.traits.roles.clone(),
                        ..model.hints().clone()
                    });
                }
                Job::Sample(
                    Sample {
                        instance: file(instance),
                        position,
                        configuration,
                        sampling: SAMPLING,
                        seed,
                        cpu_limit: None,
                    }
                    .into(),
                )
            }
            Step::Train => Job::Train(self.training().into()),
            Step::Predict(_) => Job::Predict(FitPrediction {
                instances: self
                    .search
                    .history
                    .solutions
                    .iter()
                    .map(|(&at, it)| (file(at), it.clone()))
                    .collect(),
                roles: plan.traits.roles.clone(),
                share_names: !plan.traits.shared_variables.is_empty(),
                seconds: plan.trial_seconds(),
            }),
        }
    }

    fn training(&self) -> Train {
        let shard = |(run, sampled): &(SampleRun, Option<Sampled>)| {
            Some(sampled.as_ref().filter(|it| it.rows > 0)?.shard(run.instance as u32, run.seed))
        };
        let shards = self.search.history.samples.iter().filter_map(shard).collect();
        let variant = |most| Variant { target: Target::Sqrt, linear: false, max_terms: Some(most) };
        self.setup.training(shards, SAMPLING, RULE_SIZES.map(variant).into())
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
        let sampled_under = self.search.history.samples.first().map(|(run, _)| run.config);
        Ok(match (step, result) {
            (Step::Trial(run), Ok(Done::Trial(mut attempt))) => {
                if !self.is_best_so_far(&attempt, run.instance) {
                    attempt.integers = None;
                }
                Entry::Trial(Trial::new(run, *attempt).into())
            }
            (Step::Trial(run), Err(failure)) => {
                let attempt = Attempt { outcome: failure.into(), ..Attempt::default() };
                Entry::Trial(Trial::new(run, attempt).into())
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
            (Step::Train, Err(failure)) => {
                self.context.warn(format!("no rule was learned: {}", failure.message));
                Entry::Rules(Vec::new())
            }
            (Step::Predict(plans), Ok(Done::Predict(prediction))) => {
                Entry::Prediction(plans, Some(prediction))
            }
            (Step::Predict(plans), Err(failure)) => {
                self.context.warn(format!("no prediction was learned: {}", failure.message));
                Entry::Prediction(plans, None)
            }
            _ => anyhow::bail!("a step gave the result of another kind"),
        })
    }
}
