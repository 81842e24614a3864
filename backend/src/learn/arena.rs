//! Runs races on real solves.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::outcome::{Outcome, Status};
use shared::report::Metric;
use shared::settings::Setting;

use super::journal::Journal;
use super::race::{Choice, Cost, Costs, Entry, Race, Request};
use super::space;
use crate::files;
use crate::instances::InstanceFile;
use crate::scip::gap;
use crate::solve::Solve;
use crate::tasks::{Failure, Pool};

/// The fewest problems that decide between whole configurations, and between close neighbours.
pub const COARSE: usize = 2;
pub const FINE: usize = 3;
/// A first pass through all entrants goes no deeper than this; later ones double it, up to the most.
const FIRST_PASS_DEPTH: usize = 16;
const MOST_DEPTH: usize = 64;
/// The share of the problems that an average challenger runs before it is decided.
const TYPICAL_RUN_SHARE: f64 = 0.6;
/// Starting a process and reading a small file.
const OVERHEAD_SECONDS: f64 = 0.04;
/// An unsolved run costs this many time limits, and more by the gap that it leaves.
const TIME_OUT_PENALTY: f64 = 2.0;
const TICK: Duration = Duration::from_millis(100);

/// Tells unsolved runs apart: 2.7 at a gap of 0.1%, 4.4 at 1%, and 8.9 with no solution.
fn time_outs(gap: f64) -> f64 {
    TIME_OUT_PENALTY + (1000.0 * gap).ln_1p()
}

/// What races compare, and the order in which they take the instances.
#[derive(Clone, Serialize, Deserialize)]
pub struct Course {
    pub metric: Metric,
    order: Vec<usize>,
}

/// Those that a probe solved, then the untried, then the rest, on which every entrant might spend
/// the whole limit. If none was solved, races are on the gap and the order does not matter.
pub fn easiest_first(instances: usize, endings: &[(usize, bool)]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..instances).collect();
    if endings.iter().any(|&(_, was_solved)| was_solved) {
        order.sort_by_key(|&instance| {
            (!endings.contains(&(instance, true)), endings.contains(&(instance, false)))
        });
    }
    order
}

pub struct Arena<'a> {
    journal: &'a Journal<'a>,
    instances: Vec<InstanceFile>,
    fixed: &'a [Setting],
    time_limit: f64,
    pub course: Course,
    pub models: Vec<Model>,
    costs: Costs,
}

impl<'a> Arena<'a> {
    pub fn new(
        journal: &'a Journal<'a>,
        instances: Vec<InstanceFile>,
        fixed: &'a [Setting],
        time_limit: f64,
    ) -> Self {
        let costs = files::read_json(&journal.folder().join("costs.json")).unwrap_or_default();
        Self {
            journal,
            course: Course { metric: Metric::Time, order: (0..instances.len()).collect() },
            instances,
            fixed,
            time_limit,
            models: Vec::new(),
            costs,
        }
    }

    fn pool<K>(&self) -> Result<Pool<'a, K, Solve>> {
        Pool::local(&self.journal.folder().join("solves"), self.journal.context)
    }

    fn instance(&self, problem: usize) -> &InstanceFile {
        &self.instances[self.course.order[problem % self.instances.len()]]
    }

    /// Problems go through the instances, and then through them again with each further seed.
    fn task(&self, Request { entry: (choice, problem), cap }: &Request) -> Solve {
        let instance = self.instance(*problem).clone();
        let configuration = space::configuration(choice, &self.models, self.fixed);
        let seed = (problem / self.instances.len()) as u32;
        let mut task = Solve::new(instance, configuration, seed, Some(self.time_limit));
        match (self.course.metric, *cap) {
            (Metric::Time, Some(cap)) => task.time_limit = Some(cap.min(self.time_limit)),
            (_, cap) => task.gap_integral_limit = cap,
        }
        task
    }

    fn cost(&self, request: &Request, result: &Result<Outcome, Failure>) -> Cost {
        let was_solved = result.as_ref().is_ok_and(|outcome| outcome.status.is_solved());
        let exact = |value| Cost { value, was_capped: false, was_solved };
        let Ok(outcome) = result else { return exact(2.0 * time_outs(1.0) * self.time_limit) };
        match (self.course.metric, request.cap) {
            (Metric::Time, _) if was_solved => exact(outcome.cpu_seconds),
            (Metric::Time, Some(cap)) if cap < self.time_limit => {
                Cost { value: cap, was_capped: true, was_solved }
            }
            (Metric::Time, _) => {
                exact(time_outs(gap(outcome.objective, outcome.dual_bound)) * self.time_limit)
            }
            (_, cap) => Cost {
                value: outcome.gap_integral,
                was_capped: !was_solved && cap.is_some_and(|cap| outcome.gap_integral > cap),
                was_solved,
            },
        }
    }

    /// Solves roots under the paper's settings until one has to branch. If none does, returns how
    /// they ended.
    pub fn endings_at_the_root(
        &self,
        others: &[InstanceFile],
        deadline: Instant,
    ) -> Result<Option<Vec<Status>>> {
        let mut pool = self.pool()?;
        let mut configuration = space::configuration(&space::paper(), &[], self.fixed);
        configuration.settings.push(Setting::parameter("limits/nodes", 1));
        // A root that takes this long is no trivial one, which is all that we ask here.
        let time_limit = Some(self.time_limit.min(3.0));
        for instance in self.instances.iter().chain(others) {
            pool.submit(
                &instance.name,
                &Solve::new(instance.clone(), configuration.clone(), 0, time_limit),
            )?;
        }
        let mut statuses = Vec::new();
        while !pool.is_idle() {
            self.journal.progress("Checking that SCIP has to branch".into());
            match pool.next(Some(Instant::now() + TICK))? {
                Some((_, Ok(outcome))) if !outcome.status.is_solved() => return Ok(None),
                Some((_, Ok(outcome))) => statuses.push(outcome.status),
                Some((name, Err(failure))) => self.journal.context.warn_skipped(name, &failure),
                None if Instant::now() >= deadline => return Ok(None),
                None => {}
            }
        }
        Ok(Some(statuses))
    }

    /// Tries the first of the portfolio on two problems, and if that solves neither, the next two
    /// on two others, since a family's instances differ tenfold. If none solves anything, the family is raced on its gap.
    pub fn probe(&mut self, portfolio: &[Choice], deadline: Instant) -> Result<Course> {
        let mut pool = self.pool()?;
        let mut runs = Vec::new();
        let is_solved = |(_, result): &(Request, Result<Outcome, Failure>)| {
            result.as_ref().is_ok_and(|run| run.status.is_solved())
        };
        for round in [[(0, 0), (0, 1)], [(1, 2), (2, 3)]] {
            for (entrant, problem) in round {
                let request = Request { entry: (portfolio[entrant].clone(), problem), cap: None };
                let task = self.task(&request);
                pool.submit(request, &task)?;
            }
            while !pool.is_idle() && Instant::now() < deadline {
                self.journal.progress("Timing SCIP".into());
                runs.extend(pool.next(Some(Instant::now() + TICK))?);
            }
            if runs.iter().any(is_solved) {
                break;
            }
        }
        self.course.metric =
            if runs.iter().any(is_solved) { Metric::Time } else { Metric::GapIntegral };
        let endings: Vec<_> = runs.iter().map(|run| (run.0.entry.1, is_solved(run))).collect();
        let order = easiest_first(self.instances.len(), &endings);
        for (request, result) in runs {
            let (cost, (choice, problem)) = (self.cost(&request, &result), request.entry);
            if let Some(place) = order.iter().position(|&instance| instance == problem) {
                self.costs.insert((choice, place), cost);
            }
        }
        self.save_costs()?;
        Ok(Course { metric: self.course.metric, order })
    }

    /// Goes back to time if the winner of a race on the gap solves most of its problems after all.
    pub fn reconsider_metric(&mut self, winner: &Choice) -> Result<()> {
        if self.course.metric == Metric::GapIntegral && self.costs.solves_most(winner) {
            (self.course.metric, self.costs) = (Metric::Time, Costs::default());
            self.save_costs()?;
        }
        Ok(())
    }

    /// The seconds that a run of this configuration is expected to take.
    pub fn seconds_per_run(&self, choice: &Choice) -> f64 {
        let mean = self.costs.mean(choice).filter(|_| self.course.metric == Metric::Time);
        mean.unwrap_or(self.time_limit).min(self.time_limit) + OVERHEAD_SECONDS
    }

    /// The winner at the deadline, or earlier if more evidence would change nothing.
    pub fn race(
        &mut self,
        phase: &str,
        portfolio: Vec<Choice>,
        moves: Vec<(usize, u8)>,
        least_depth: usize,
        deadline: Instant,
    ) -> Result<Choice> {
        let mut race = Race::new(portfolio, moves, least_depth);
        let mut pool = self.pool()?;
        let core_seconds = deadline.saturating_duration_since(Instant::now()).as_secs_f64()
            * self.journal.context.cores() as f64;
        let affordable_runs = core_seconds / (TYPICAL_RUN_SHARE * race.entrants() as f64);
        let mut last_saved = Instant::now();
        while Instant::now() < deadline {
            let affordable = (affordable_runs / self.seconds_per_run(race.incumbent())) as usize;
            // Small steps would keep calling back the entrants that were dropped.
            if affordable.min(FIRST_PASS_DEPTH) >= race.depth() * 3 / 2 {
                race.deepen(affordable.min(FIRST_PASS_DEPTH));
            }
            while let Some(request) = pool.has_room().then(|| race.next_run(&self.costs)).flatten()
            {
                let task = self.task(&request);
                pool.submit(request, &task)?;
            }
            if pool.is_idle() && race.depth() >= MOST_DEPTH {
                break;
            } else if pool.is_idle() {
                race.deepen((2 * race.depth()).min(MOST_DEPTH));
            }
            if let Some((request, result)) = pool.next(Some(deadline.min(Instant::now() + TICK)))? {
                self.warn_of_failure(&request.entry, &result);
                let cost = self.cost(&request, &result);
                race.record(&mut self.costs, request.entry, cost);
            }
            if last_saved.elapsed() > 10 * TICK {
                last_saved = Instant::now();
                self.save_costs()?;
            }
            self.journal.progress(format!("{phase} ({} runs)", self.costs.runs()));
        }
        race.settle(&self.costs);
        self.save_costs()?;
        Ok(race.incumbent().clone())
    }

    fn warn_of_failure(&self, (_, problem): &Entry, result: &Result<Outcome, Failure>) {
        if let Err(failure) = result {
            self.journal.context.warn_skipped(&self.instance(*problem).name, failure);
        }
    }

    fn save_costs(&self) -> Result<()> {
        files::write_json(&self.journal.folder().join("costs.json"), &self.costs)
    }
}
