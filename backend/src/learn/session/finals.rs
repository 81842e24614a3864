//! Runs the finalists on the held-out instances, and hands one back with its verdict.

use std::time::Instant;

use anyhow::Result;
use shared::instance::Summary;
use shared::model::Model;
use shared::report::{Benchmark, Run};

use super::clock::{Clock, TICK};
use super::setup::Setup;
use crate::bench::{self, Contender};
use crate::instances::InstanceFile;
use crate::learn::goal::Goal;
use crate::learn::plan::{VERDICT_SHARES, time_limit};
use crate::learn::space::own_settings;
use crate::learn::verdict::{Evidence, Schedule, Turn, Wording, is_settled, learned_name};
use crate::solve::Solve;
use crate::tasks::{Blame, Context, Pool};

/// The search never gets this far.
const FIRST_HELD_OUT_SEED: u32 = 1 << 24;

pub struct Finals<'a> {
    pub setup: &'a Setup,
    /// The baseline comes first and the winner last, each with its changes in plain words.
    pub finalists: Vec<(Model, Vec<String>)>,
    /// What to call one that has only settings.
    pub settings_name: &'static str,
    pub goal: Goal,
    /// The core seconds that one instance should take them all.
    pub expected_seconds: f64,
    /// What a solve can expect, since its limit is in CPU time and the budget is not.
    pub share_of_a_core: f64,
    /// Spent on this model by earlier sittings.
    pub earlier_seconds: f64,
    pub clock: Clock,
    pub context: &'a Context,
}

impl Finals<'_> {
    /// `choose` gives a position among the evidence's methods.
    pub fn hold(mut self, choose: impl FnOnce(&Evidence) -> usize) -> Result<(Model, Benchmark)> {
        let sense_of = |name: &str| {
            let instance = self.instances().iter().find(|(file, _)| file.name == name);
            instance.expect("only these are run").1.sense
        };
        let evidence = Evidence::of(self.measure()?, sense_of);
        for (instance, fault) in &evidence.unreliable {
            self.context.warn(format!("{instance}: left out, since with no change at all {fault}"));
        }
        for (finalist, clash) in &evidence.dropped {
            let changes = self.finalists[*finalist].1.join("; ");
            self.context.warn(format!("dropped '{changes}': {clash}"));
        }
        let is_learned = |&finalist: &usize| learned_name(&self.finalists[finalist].0).is_some();
        let wording = Wording {
            evidence: &evidence,
            chosen: choose(&evidence),
            learned: evidence.finalists.iter().position(is_learned),
            held_out: Some(self.setup.held_out.len()).filter(|&count| count > 0),
            core_seconds: (self.earlier_seconds + self.clock.now()) * self.context.cores() as f64,
        };
        let (mut model, changes) = self.finalists.swap_remove(evidence.finalists[wording.chosen]);
        model.measured = Some(wording.verdict(changes));
        Ok((model, evidence.benchmark))
    }

    fn instances(&self) -> &[(InstanceFile, Summary)] {
        if self.setup.held_out.is_empty() { &self.setup.known } else { &self.setup.held_out }
    }

    fn contenders(&self) -> Vec<Contender> {
        let own = &self.setup.learning.fixed_settings;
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

    fn measure(&self) -> Result<Benchmark> {
        let Self { setup, clock, context, .. } = *self;
        let instances: Vec<_> = self.instances().iter().map(|(file, _)| file).collect();
        let first_seed = if setup.held_out.is_empty() { FIRST_HELD_OUT_SEED } else { 0 };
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
                .with_seeds_as_instances(setup.held_out.is_empty())
                .with_time_outs_as_bounds()
        };
        let limit = time_limit(clock.budget, cores, setup.learning.time_limit);
        let sizes = [instances.len(), contenders.len()];
        let mut schedule = Schedule::new(self.goal, sizes, cores, limit, self.expected_seconds);
        // Some time even if the budget has run out, but little more than a search that stopped early.
        let left = clock.left() - 2.0 * TICK.as_secs_f64();
        let share = VERDICT_SHARES.0 * clock.budget;
        let ends_at = clock.now() + left.clamp(share / 2.0, share + clock.now());
        // Runs of an interrupted attempt may have had another machine.
        let folder = setup.folder.join("solves");
        let _ = std::fs::remove_dir_all(&folder);
        let (mut pool, mut done) = (Pool::local(&folder, context)?.retrying(), 0);
        let left = || self.share_of_a_core * (ends_at - clock.now()).max(0.0);
        // On a busy machine, even the first problem may outlast the time.
        while clock.now() < ends_at || schedule.runs().next().is_none() {
            while pool.has_room()
                && let Some(turn) = schedule.ask(left(), |it| is_settled(&benchmark_of(it)))
            {
                let (file, seed) = (instances[turn.instance].clone(), first_seed + turn.round);
                let configuration = contenders[turn.method].configuration.clone();
                pool.submit(turn, &Solve::new(file, configuration, seed, Some(turn.limit)))?;
            }
            if pool.is_idle() {
                break;
            }
            clock.show(format!("Measuring on held-out instances ({done} runs)"), context);
            if let Some((turn, result)) = pool.next(Some(Instant::now() + TICK))? {
                let is_lost = result.as_ref().is_err_and(|failure| failure.blame == Blame::Machine);
                let (contender, file) = (&contenders[turn.method], instances[turn.instance]);
                let outcome =
                    result.unwrap_or_else(|failure| contender.failed(file, failure, context));
                schedule.tell(turn, (!is_lost).then_some(outcome), left());
                done += 1;
            }
        }
        let mut benchmark = benchmark_of(&schedule);
        benchmark.environment = bench::environment(context);
        Ok(benchmark)
    }
}
