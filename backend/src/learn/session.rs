//! One sitting of `learn`: the search, and then the verdict. On a cluster it runs whole in one job,
//! because it compares every run with every other and so must stay on one node.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::report::{Benchmark, Metric};

use super::driver::{Clock, Driver};
use super::history::Entry;
use super::logbook::Logbook;
use super::own_settings;
use super::search::{Finalist, Search};
use super::setup::{SEEDS, Setup};
use super::tuning::Tuning;
use super::verdict::{Judge, has_proven_rule, learned_name};
use crate::bench::{Bench, Contender};
use crate::os;
use crate::tasks::{Context, Cores, Event, Work, Workspace};

/// The search never gets this far.
const FIRST_HELD_OUT_SEED: u32 = 1 << 24;
/// An interrupted attempt leaves at least this share of the budget, so that it can still finish.
const LEAST_LEFT: f64 = 0.3;
/// For writing the results.
const CLOSING_SECONDS: f64 = 0.2;

impl Setup {
    pub fn hold(&self, started: Instant, context: &Context) -> Result<(Model, Benchmark)> {
        let (mut logbook, past) = Logbook::open(&self.history, self.identity()?, context)?;
        let budget = self.learning.budget.as_secs_f64();
        let used_before = past.unfinished_seconds.min((1.0 - LEAST_LEFT) * budget);
        let clock = Clock { started, used_before, budget };
        let (plan, rule) = self.plan(context)?;
        let mut search = Search::new(plan, rule, past.entries);
        match search.history.trials.len() {
            0 => {}
            runs if used_before > 0.0 => context.note(format!(
                "Resuming from {runs} runs, with {used_before:.0} s of the budget already used."
            )),
            runs => context.note(format!("Going on from the {runs} earlier runs.")),
        }
        Driver { setup: self, search: &mut search, logbook: &mut logbook, clock, context }.run()?;
        if self.learning.paper_only && search.history.rules.is_empty() {
            let sampled = search.history.samples.iter().filter_map(|(_, sampled)| sampled.as_ref());
            return Err(crate::collect::explain_no_samples(&self.known, sampled.collect()));
        }

        let finalists = search.finalists();
        let Search { history, standings, .. } = &search;
        context.note(format!(
            "Best of {} tunings in {} runs: {}.",
            history.by_tuning.len(),
            history.trials.len(),
            finalists.last().map_or(Tuning::START.describe(), |best| best.changes.join(", "))
        ));
        let start = Finalist { tuning: Tuning::START, hedge: None, changes: Vec::new() };
        let finalists: Vec<_> = std::iter::once(start).chain(finalists).collect();
        let mut models: Vec<_> = finalists.iter().map(|each| self.model(each, &search)).collect();
        let limit = search.verdict_limit(budget - clock.now());
        let benchmark = self.measure(&models, (standings.metric, limit), clock, context)?;

        let judge = Judge {
            benchmark,
            changes: finalists.into_iter().map(|finalist| finalist.changes).collect(),
            has_held_out_only_seeds: self.held_out.is_empty(),
            has_evidence_for_rule: search.is_sure_of_learning()
                || self.learning.start.as_ref().is_some_and(has_proven_rule),
            lead_in_search: standings.leader.is_learned().then(|| search.lead_over_settings()),
            has_evidence_of_gain: search.is_sure_of_gain(),
            must_keep_rule: self.learning.paper_only,
            core_seconds: (past.finished_seconds + clock.now()) * search.plan.cores,
        };
        let ruling = judge.rule();
        ruling.warnings.into_iter().for_each(|warning| context.warn(warning));
        let mut model = models.swap_remove(ruling.chosen);
        model.measured = Some(ruling.verdict);
        logbook.add(clock.now(), &Entry::Finished)?;
        Ok((model, ruling.benchmark))
    }

    /// The first model is the start.
    fn measure(
        &self,
        models: &[Model],
        (metric, time_limit): (Metric, f64),
        clock: Clock,
        context: &Context,
    ) -> Result<Benchmark> {
        let contender = |(position, model): (usize, &Model)| {
            let name = match position {
                0 if own_settings::are_only_goals(&self.learning.fixed_settings) => "SCIP (stock)",
                0 => "SCIP (your settings)",
                _ if self.learning.paper_only => "SCIP (paper settings)",
                _ => "SCIP (tuned settings)",
            };
            let mut contender =
                Contender::of_model(model.clone(), None, &self.learning.fixed_settings);
            contender.name = learned_name(model).unwrap_or(name.into());
            contender
        };
        let known: Vec<_> = self.known.iter().map(|(file, _)| file.clone()).collect();
        let (instances, seeds) = match &self.held_out[..] {
            [] => (&known[..], FIRST_HELD_OUT_SEED..FIRST_HELD_OUT_SEED + SEEDS.1),
            held_out => (held_out, 0..SEEDS.0),
        };
        let seconds_left = (clock.budget - clock.now() - CLOSING_SECONDS).max(0.05 * clock.budget);
        let bench = Bench {
            instances,
            contenders: &models.iter().enumerate().map(contender).collect::<Vec<_>>(),
            seeds: seeds.collect(),
            time_limit,
            metric,
            deadline: Some(Instant::now() + Duration::from_secs_f64(seconds_left)),
        };
        let progress = |done, _, _| {
            clock.show(format!("Measuring on held-out instances ({done} runs)"), context)
        };
        bench.run(&self.folder.join("solves"), context, progress)
    }
}

/// What a session in a cluster's job hands back.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub model: Model,
    pub benchmark: Benchmark,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Work for Setup {
    const KIND: &str = "session";
    const WANTS_MANY_CORES: bool = true;
    type Output = Report;

    fn run(&self, _: &Workspace) -> Result<Report> {
        let cores = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|cores| cores.parse().ok());
        let (sender, notes) = mpsc::channel();
        let listener = move |event| {
            if let Event::Note(note) = event {
                let _ = sender.send(note);
            }
        };
        let context = Context::new(
            Cores::new(cores.unwrap_or_else(os::core_count)),
            Arc::default(),
            listener,
        );
        let (model, benchmark) = self.hold(Instant::now(), &context)?;
        Ok(Report {
            model,
            benchmark,
            notes: notes.try_iter().collect(),
            warnings: context.warnings(),
        })
    }
}
