//! Watches a solve: keeps its limit in CPU time, follows its gap, and reports its bounds.

use std::time::{Duration, Instant};

use shared::outcome::{Bounds, add_plan};

use super::race::{PlanRace, Stop};
use super::statistics::Root;
use crate::scip::raw::{Event, INFINITY, Problem, Status, Transformed, finite};
use os::process_cpu_seconds;

const TICK: Duration = Duration::from_millis(5);
const REPORT_INTERVAL_SECONDS: f64 = 0.25;
/// The pace notes a gap once it is below this share of the last one noted.
const PACE_STEP: f64 = 0.8;
/// A solve that SCIP's clock ended with more than this much CPU time left goes on.
const UNUSED_SECONDS: f64 = 0.02;

/// Seconds, each with the gap that had been reached by then.
pub type Pace = Vec<(f64, f64)>;

#[derive(Default)]
pub struct Watch {
    /// With several threads, the limit and all times are wall time in place of CPU time.
    pub is_by_wall: bool,
    pub cpu_limit: Option<f64>,
    /// For work that must end by a deadline however busy the machine is.
    pub wall_limit: Option<f64>,
    /// These three stop a raced run once it has lost.
    pub race: Option<PlanRace>,
    pub gap_integral_limit: Option<f64>,
    pub least_pace: Pace,
    pub report: Option<Box<dyn FnMut(Bounds)>>,
}

pub struct Monitor {
    watch: Watch,
    started: Instant,
    started_cpu: f64,
    last_tick: Instant,
    last_report: f64,
    /// What `limits/time` was last set to from here.
    renewed_limit: f64,
    pub bounds: Bounds,
    pub gap_integral: f64,
    pub pace: Pace,
    /// Seconds, each with the objective of the plan that was found then.
    pub plans: Vec<(f64, f64)>,
    pub root: Root,
    pub stop: Option<Stop>,
}

impl Monitor {
    pub fn start(problem: Problem, watch: Watch) -> Self {
        if !watch.is_by_wall {
            problem.need_fine_clock();
        }
        let now = Instant::now();
        let mut monitor = Self {
            watch,
            started: now,
            started_cpu: process_cpu_seconds(),
            last_tick: now,
            last_report: 0.0,
            renewed_limit: INFINITY,
            bounds: Bounds::default(),
            gap_integral: 0.0,
            pace: Pace::new(),
            plans: Vec::new(),
            root: Root::default(),
            stop: None,
        };
        monitor.renew_time_limit(problem);
        monitor
    }

    /// There is no event while a copy works for the SCIP.
    pub fn hear(&mut self, scip: Transformed, event: Option<Event>) {
        match event.zip(scip.solving()) {
            Some((Event::NodeBranched, scip)) => self.root.note_branching(scip),
            Some((Event::LpSolved, scip)) => self.root.note_lp(scip),
            _ => {}
        }
        if event == Some(Event::BetterSolution) || self.last_tick.elapsed() >= TICK {
            self.tick(scip);
        }
    }

    fn tick(&mut self, scip: Transformed) {
        self.last_tick = Instant::now();
        self.advance(scip);
        self.renew_time_limit(*scip);
        let of_race = self.watch.race.and_then(|race| race.stop(&self.plans, self.bounds.seconds));
        self.stop = self.stop.or(of_race).or(self.is_behind().then_some(Stop::Lost));
        if self.stop.is_some() {
            let _ = scip.interrupt();
        }
        if self.bounds.seconds >= self.last_report + REPORT_INTERVAL_SECONDS {
            self.last_report = self.bounds.seconds;
            self.watch.report.iter_mut().for_each(|report| report(self.bounds));
        }
    }

    fn is_behind(&self) -> bool {
        let is_missed =
            |&(seconds, gap): &(f64, f64)| self.bounds.seconds > seconds && self.bounds.gap() > gap;
        self.watch.gap_integral_limit.is_some_and(|limit| self.gap_integral > limit)
            || self.watch.least_pace.iter().any(is_missed)
    }

    pub fn cpu_seconds(&self) -> f64 {
        process_cpu_seconds() - self.started_cpu
    }

    /// Those that other threads had before this SCIP could take them. `sign` makes an objective a cost.
    pub fn add_plans(&mut self, others: Vec<(Instant, f64)>, sign: f64) {
        let mut all = std::mem::take(&mut self.plans);
        all.extend(
            others.into_iter().map(|(when, value)| ((when - self.started).as_secs_f64(), value)),
        );
        all.sort_by(|one, other| one.0.total_cmp(&other.0));
        for (seconds, value) in all {
            if self.plans.last().is_none_or(|last| sign * value < sign * last.1) {
                add_plan(&mut self.plans, seconds, value);
            }
        }
    }

    pub fn advance(&mut self, scip: Transformed) {
        let seconds = if self.watch.is_by_wall {
            self.started.elapsed().as_secs_f64()
        } else {
            self.cpu_seconds()
        };
        self.gap_integral += self.bounds.gap() * (seconds - self.bounds.seconds);
        self.bounds = Bounds {
            seconds,
            nodes: scip.total_nodes().unsigned_abs(),
            objective: scip.best_solution().and(finite(scip.users_primal_bound())),
            dual_bound: finite(scip.users_dual_bound()),
        };
        if let Some(objective) = self.bounds.objective {
            add_plan(&mut self.plans, seconds, objective);
        }
        if self.bounds.gap() < PACE_STEP * self.pace.last().map_or(1.0, |&(_, gap)| gap) {
            self.pace.push((seconds, self.bounds.gap()));
        }
    }

    /// Whether SCIP's wall clock ran out before the CPU time did, as it does when the process is
    /// suspended or the machine sleeps.
    pub fn has_time_left(&self) -> bool {
        self.watch.cpu_limit.is_some_and(|limit| self.bounds.seconds + UNUSED_SECONDS < limit)
            && self
                .watch
                .wall_limit
                .is_none_or(|limit| self.started.elapsed().as_secs_f64() < limit)
    }

    /// SCIP's CPU clock costs a system call at each of its many readings, so it keeps its wall
    /// clock, and its limit is pushed back by the time that the process has spent waiting.
    pub fn renew_time_limit(&mut self, problem: Problem) {
        // A lower limit is from the settings, or from `limits/softtime` at the first solution.
        let lowered = problem.number("limits/time").filter(|&limit| limit < self.renewed_limit);
        self.watch.wall_limit = self.watch.wall_limit.into_iter().chain(lowered).reduce(f64::min);
        let cpu_left = self.watch.cpu_limit.map_or(INFINITY, |limit| limit - self.bounds.seconds);
        let wall_left =
            self.watch.wall_limit.unwrap_or(INFINITY) - self.started.elapsed().as_secs_f64();
        // Changing a limit would make SCIP forget an interrupt that it has taken.
        if problem.status() != Status::Interrupted {
            let left = wall_left.min(cpu_left);
            // A clock of whole seconds would reach any other limit too late.
            self.renewed_limit =
                if left > 0.0 { (problem.seconds() + left).min(INFINITY) } else { 0.0 };
            let _ = problem.set_real(c"limits/time", self.renewed_limit);
        }
    }
}
