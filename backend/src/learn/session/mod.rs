//! One sitting of `learn`: the search, and then the verdict. On a cluster it runs whole in one job,
//! because it compares every run with every other and so must stay on one node.

mod advice;
mod check;
mod clock;
mod driver;
mod finals;
mod history_file;
mod intake;
mod models;
mod options;
mod paper;
mod past;
mod progress;
mod setup;
mod survey;
#[cfg(test)]
mod tests;
mod upgrade;

use std::sync::{Arc, mpsc};
use std::time::Instant;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::report::DECISIVE_RATIO;

pub use self::check::Check;
use self::clock::Clock;
use self::driver::Driver;
pub use self::driver::Job;
use self::finals::Finals;
pub use self::finals::Judged;
use self::history_file::{HistoryFile, Stored};
pub use self::options::{Learning, SHORTEST_BUDGET, USUAL_BUDGET};
use self::past::Past;
pub use self::progress::read_record;
pub use self::setup::Setup;
pub use self::survey::TakeCensus;
use super::history::Entry;
use super::policy::Search;
use super::verdict::learned_name;
use crate::tasks::{Context, Cores, Event, Work, Workspace};

/// An interrupted attempt leaves at least this share of the budget, so that it can still finish.
const LEAST_LEFT: f64 = 0.3;

impl Setup {
    pub fn hold(&self, started: Instant, context: &Context) -> Result<Judged> {
        let (stored, mut sitting) = (Stored::read(&self.history)?, self.sitting()?);
        let past = Past::of(&stored, &mut sitting, &self.folder)?;
        let mut file = HistoryFile::begin(&self.history, &stored, &sitting)?;
        let budget = self.learning.budget.as_secs_f64();
        let mut clock = Clock { started, used_before: 0.0, budget };
        let learned = if self.learning.paper_only {
            paper::learn(self, clock, context)?
        } else {
            clock.used_before = past.unfinished_seconds.min((1.0 - LEAST_LEFT) * budget);
            self.search(past, &mut file, clock, context)?
        };
        file.add(clock.now(), &Entry::Finished)?;
        Ok(learned)
    }

    fn search(
        &self,
        past: Past,
        file: &mut HistoryFile,
        clock: Clock,
        context: &Context,
    ) -> Result<Judged> {
        let (plan, rule) = self.plan(context)?;
        let mut search = Search::new(plan, rule, past.entries, past.elsewhere);
        match search.history.trials.len() {
            0 => {}
            runs if clock.used_before > 0.0 => context.note(format!(
                "Resuming from {runs} runs, with {:.0} s of the budget already used.",
                clock.used_before
            )),
            runs => context.note(format!("Going on from the {runs} earlier runs.")),
        }
        if let runs @ 1.. = search.history.elsewhere.len() {
            context.note(format!(
                "Taking guidance from {runs} earlier runs with other files, settings or machines."
            ));
        }
        let usage = Driver { setup: self, search: &mut search, file, clock, context }.run()?;

        let mut finalists = search.finalists();
        // A hint may come out empty, which leaves settings alone, and the best of those are there.
        if let [_, _, learned] = &finalists[..]
            && learned_name(&self.model(learned, &search)).is_none()
        {
            finalists.pop();
        }
        let winner =
            finalists.last().map(|best| best.changes.join("; ")).filter(|it| !it.is_empty());
        context.note(format!(
            "Best of {} configurations in {} runs: {}.",
            search.history.by_config.len(),
            search.history.trials.len(),
            winner.unwrap_or("no change".into())
        ));
        if let threads @ 2.. = self.learning.threads {
            let members =
                finalists.last().map_or(0, |it| self.model(it, &search).hints().team.len());
            context.note(format!(
                "Configurations that join the usual team, since they won where the best lost: {members}. \
                 The verdict is on one thread; 'bench --threads {threads}' measures the team."
            ));
        }
        let finals = Finals {
            field: self.field(),
            finalists: finalists
                .iter()
                .map(|it| (self.model(it, &search), it.changes.clone()))
                .collect(),
            settings_name: "SCIP (tuned settings)",
            follows_search: true,
            goal: search.surrogate.goal,
            expected_seconds: search.seconds_in_verdict(DECISIVE_RATIO),
            share_of_a_core: usage.share_of_a_core().unwrap_or(1.0),
            time_limit: search.plan.time_limit(),
            seconds: clock.for_the_verdict(),
            clock,
            context,
        };
        let lead =
            |one: usize, other: usize| search.lead(finalists[one].config, finalists[other].config);
        finals.hold(past.finished_seconds, |evidence| evidence.choice(lead))
    }
}

/// What a session in a cluster's job hands back.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub judged: Judged,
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
        Ok(Report {
            judged: self.hold(Instant::now(), &context)?,
            notes: notes.try_iter().collect(),
            warnings: context.warnings(),
        })
    }
}
