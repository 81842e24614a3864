//! Runs the finalists on the held-out instances, and hands one back with its verdict.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::model::Model;
use shared::report::{Benchmark, Conclusion, Run};
use shared::settings::Setting;

use super::clock::{Clock, TICK};
use crate::bench::{self, Contender};
use crate::instances::{self, InstanceFile};
use crate::learn::goal::Goal;
use crate::learn::space::own_settings;
use crate::learn::verdict::{Evidence, Schedule, Turn, Wording, is_settled, learned_name};
use crate::scip;
use crate::solve::Solve;
use crate::tasks::{Context, Pool};

/// The search never gets this far.
const FIRST_HELD_OUT_SEED: u32 = 1 << 24;

/// What the finalists run on.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub instances: &'a [(InstanceFile, Summary)],
    /// The search had them too, so only their seeds are new.
    pub are_seen: bool,
    /// The user's settings.
    pub own: &'a [Setting],
    pub folder: &'a Path,
}

#[derive(Serialize, Deserialize)]
pub struct Judged {
    pub model: Model,
    /// The last finalist, if it lost.
    pub runner_up: Option<Model>,
    pub benchmark: Benchmark,
}

pub struct Finals<'a> {
    pub field: Field<'a>,
    /// The baseline comes first and the winner last, each with its changes in plain words.
    pub finalists: Vec<(Model, Vec<String>)>,
    /// What to call one that has only settings.
    pub settings_name: &'static str,
    pub follows_search: bool,
    pub goal: Goal,
    /// For one solve, in CPU time, and for them all, in wall time.
    pub time_limit: f64,
    pub seconds: f64,
    /// The core seconds that one instance should take them all.
    pub expected_seconds: f64,
    /// What a solve can expect, since its limit is in CPU time and the budget is not.
    pub share_of_a_core: f64,
    pub clock: Clock,
    pub context: &'a Context,
}

impl Finals<'_> {
    /// `choose` gives a position among the evidence's methods. Earlier sittings spent so many seconds.
    pub fn hold(
        self,
        earlier_seconds: f64,
        choose: impl FnOnce(&Evidence) -> usize,
    ) -> Result<Judged> {
        let evidence = self.evidence()?;
        let is_learned = |&finalist: &usize| learned_name(&self.finalists[finalist].0).is_some();
        let (chosen, last) = (choose(&evidence), evidence.finalists.len() - 1);
        let core_seconds = (earlier_seconds + self.clock.now()) * self.context.cores() as f64;
        let wording = |method: usize| Wording {
            evidence: &evidence,
            chosen: method,
            learned: evidence.finalists.iter().position(is_learned),
            held_out: self.held_out(),
            core_seconds,
            rests_on_search: self.follows_search && method == chosen,
        };
        let judged = |method: usize| {
            let (mut model, changes) = self.finalists[evidence.finalists[method]].clone();
            let mut verdict = wording(method).verdict(changes);
            verdict.scip = scip::build().ok().map(String::from);
            model.measured = Some(verdict);
            model
        };
        let (model, runner_up) = (judged(chosen), (chosen != last).then(|| judged(last)));
        let (omissions, mut benchmark) = (wording(chosen).omissions(), evidence.benchmark);
        benchmark.omissions = omissions;
        Ok(Judged { model, runner_up, benchmark })
    }

    /// Of one model that is already in use.
    pub fn check(mut self) -> Result<(Model, Benchmark)> {
        let (evidence, held_out) = (self.evidence()?, self.held_out());
        let (mut model, changes) = self.finalists.swap_remove(1);
        let chosen = evidence.finalists.len() - 1;
        let wording = Wording {
            evidence: &evidence,
            chosen,
            learned: None,
            held_out,
            core_seconds: 0.0,
            rests_on_search: false,
        };
        let mut verdict = wording.second_opinion(changes);
        if let Some((_, fault)) = evidence.dropped.first() {
            (verdict.conclusion, verdict.solved) = (Conclusion::Slower, None);
            verdict.text = format!("The model crashed or was wrong: {fault}. Do not use it.");
        }
        model.measured = Some(verdict);
        Ok((model, evidence.benchmark))
    }

    fn held_out(&self) -> Option<usize> {
        (!self.field.are_seen).then_some(self.field.instances.len())
    }

    fn evidence(&self) -> Result<Evidence> {
        let sense_of = |name: &str| {
            let instance = self.field.instances.iter().find(|(file, _)| file.name == name);
            instance.expect("only these are run").1.sense
        };
        let (benchmark, mut lost) = self.measure()?;
        lost.retain(|name| benchmark.runs().iter().all(|run| run.instance != *name));
        let evidence = Evidence { lost, ..Evidence::of(benchmark, sense_of) };
        for (instance, fault) in &evidence.unreliable {
            self.context.warn(format!("{instance}: left out, since with no change at all {fault}"));
        }
        for (finalist, clash) in &evidence.dropped {
            let changes = self.finalists[*finalist].1.join("; ");
            self.context.warn(format!("dropped '{changes}': {clash}"));
        }
        Ok(evidence)
    }

    fn contenders(&self) -> Vec<Contender> {
        let own = self.field.own;
        let contender = |(position, (model, _)): (usize, &(Model, _))| {
            let name = match position {
                0 if own_settings::are_only_goals(own) => "SCIP (stock)",
                0 => "SCIP (your settings)",
                _ => learned_name(model).unwrap_or(self.settings_name),
            };
            Contender { name: name.into(), ..Contender::of_model(model.clone(), None, own) }
        };
        self.finalists.iter().enumerate().map(contender).collect()
    }

    /// With the instances on which the machine failed some run.
    fn measure(&self) -> Result<(Benchmark, BTreeSet<String>)> {
        let Self { field, clock, context, .. } = *self;
        let instances: Vec<_> = field.instances.iter().map(|(file, _)| file).collect();
        let first_seed = if field.are_seen { FIRST_HELD_OUT_SEED } else { 0 };
        let (contenders, cores) = (self.contenders(), context.cores() as f64);
        let benchmark_of = |schedule: &Schedule| {
            let run = |(turn, outcome): (Turn, &_)| Run {
                instance: instances[turn.instance].name.clone(),
                seed: first_seed + turn.round,
                method: contenders[turn.method].name.clone(),
                outcome: Clone::clone(outcome),
            };
            let methods = contenders.iter().map(Contender::method).collect();
            let runs = schedule.runs().map(run).collect();
            Benchmark::new(methods, runs, schedule.longest_limit(), self.goal.metric())
                .with_seeds_as_instances(field.are_seen)
                .with_time_outs_as_bounds()
        };
        let sizes = [instances.len(), contenders.len()];
        let mut schedule =
            Schedule::new(self.goal, sizes, cores, self.time_limit, self.expected_seconds);
        let ends_at = clock.now() + self.seconds;
        // Runs of an interrupted attempt may have had another machine.
        let folder = field.folder.join("solves");
        let _ = std::fs::remove_dir_all(&folder);
        let (mut pool, mut done) = (Pool::local(&folder, context)?.retrying(), 0);
        let mut lost = BTreeSet::new();
        let left = || self.share_of_a_core * (ends_at - clock.now()).max(0.0);
        // On a busy machine, even the first problem may outlast the time.
        while clock.now() < ends_at || schedule.runs().next().is_none() {
            while pool.has_room()
                && let Some(turn) = schedule.ask(left(), |it| is_settled(&benchmark_of(it)))
            {
                let (file, seed) = (instances[turn.instance].clone(), first_seed + turn.round);
                let configuration = contenders[turn.method].configuration.clone();
                let solve = Solve::new(file, configuration, seed, Some(turn.limit));
                pool.submit(
                    turn,
                    &Solve { reports_plans: self.goal.deadline().is_some(), ..solve },
                )?;
            }
            if pool.is_idle() {
                break;
            }
            clock.show(format!("Measuring on held-out instances ({done} runs)"), context);
            if let Some((turn, result)) = pool.next(Some(Instant::now() + TICK))? {
                let is_lost = result.as_ref().is_err_and(|failure| failure.is_passing());
                let (contender, file) = (&contenders[turn.method], instances[turn.instance]);
                let outcome =
                    result.unwrap_or_else(|failure| contender.failed(file, failure, context));
                lost.extend(is_lost.then(|| file.name.clone()));
                schedule.tell(turn, (!is_lost).then_some(outcome), left());
                done += 1;
            }
        }
        let mut benchmark = benchmark_of(&schedule);
        benchmark.environment = bench::environment(context);
        benchmark.labels = instances::labels(field.instances);
        Ok((benchmark, lost))
    }
}
