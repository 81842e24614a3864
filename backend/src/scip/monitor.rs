//! Watches a solve: keeps its limit in CPU time, integrates its gap, and reports its bounds.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use russcip::{Event, EventMask, Eventhdlr, Model, ProblemCreated, SCIPEventhdlr, Solving, ffi};
use shared::outcome::Bounds;

use crate::os::process_cpu_seconds;

const TICK: Duration = Duration::from_millis(5);
const REPORT_INTERVAL_SECONDS: f64 = 0.25;

#[derive(Default)]
pub struct Watch {
    pub cpu_limit: Option<f64>,
    /// For work that must end by a deadline however busy the machine is.
    pub wall_limit: Option<f64>,
    /// Stops a raced run once it has lost.
    pub gap_integral_limit: Option<f64>,
    pub report: Option<Box<dyn FnMut(Bounds)>>,
}

pub(super) struct Monitor {
    watch: Watch,
    started: Instant,
    started_cpu: f64,
    last_tick: Instant,
    last_report: f64,
    bounds: Bounds,
    gap_integral: f64,
    was_capped: bool,
}

pub(super) fn install(model: &mut Model<ProblemCreated>, watch: Watch) -> Rc<RefCell<Monitor>> {
    let now = Instant::now();
    let monitor = Monitor {
        watch,
        started: now,
        started_cpu: process_cpu_seconds(),
        last_tick: now,
        last_report: 0.0,
        bounds: Bounds::default(),
        gap_integral: 0.0,
        was_capped: false,
    };
    // SAFETY: `model` holds a live SCIP.
    unsafe { monitor.renew_time_limit(model.scip_ptr()) };
    let monitor = Rc::new(RefCell::new(monitor));
    model.include_eventhdlr(
        "monitor",
        "limits and progress",
        Box::new(Handler(Rc::clone(&monitor))),
    );
    monitor
}

struct Handler(Rc<RefCell<Monitor>>);

impl Eventhdlr for Handler {
    fn get_type(&self) -> EventMask {
        EventMask::PRESOLVE_ROUND
            | EventMask::LP_EVENT
            | EventMask::NODE_SOLVED
            | EventMask::BEST_SOL_FOUND
            | EventMask::DUAL_BOUND_IMPROVED
    }

    fn execute(&mut self, model: Model<Solving>, _: SCIPEventhdlr, event: Event) {
        let Ok(mut monitor) = self.0.try_borrow_mut() else { return };
        if event.event_type() == EventMask::BEST_SOL_FOUND || monitor.last_tick.elapsed() >= TICK {
            // SAFETY: SCIP raises these events only while presolving or solving.
            unsafe { monitor.tick(model.scip_ptr()) };
        }
    }
}

/// Berthold's primal-dual gap: 1 until both bounds exist and share a sign.
pub fn gap(primal: Option<f64>, dual: Option<f64>) -> f64 {
    match primal.zip(dual) {
        Some((primal, dual)) if (primal - dual).abs() <= 1e-9 => 0.0,
        Some((primal, dual)) => ((primal - dual).abs() / primal.abs().max(dual.abs())).min(1.0),
        None => 1.0,
    }
}

impl Monitor {
    unsafe fn tick(&mut self, scip: *mut ffi::SCIP) {
        self.last_tick = Instant::now();
        // SAFETY: `scip` is presolving or solving.
        unsafe {
            self.advance(scip);
            self.renew_time_limit(scip);
            if self.watch.gap_integral_limit.is_some_and(|limit| self.gap_integral > limit) {
                self.was_capped = true;
                ffi::SCIPinterruptSolve(scip);
            }
        }
        if self.bounds.seconds >= self.last_report + REPORT_INTERVAL_SECONDS {
            self.last_report = self.bounds.seconds;
            self.watch.report.iter_mut().for_each(|report| report(self.bounds));
        }
    }

    unsafe fn advance(&mut self, scip: *mut ffi::SCIP) {
        let seconds = process_cpu_seconds() - self.started_cpu;
        self.gap_integral +=
            gap(self.bounds.objective, self.bounds.dual_bound) * (seconds - self.bounds.seconds);
        // SAFETY: `scip` is presolving, solving or solved.
        self.bounds = unsafe { super::bounds(scip, seconds) };
    }

    /// SCIP's CPU clock costs a system call at each of its many readings, so it keeps its wall
    /// clock, and its limit is pushed back by the time that the process has spent waiting.
    unsafe fn renew_time_limit(&self, scip: *mut ffi::SCIP) {
        let waited = (self.started.elapsed().as_secs_f64() - self.bounds.seconds).max(0.0);
        let limits = self
            .watch
            .cpu_limit
            .map(|limit| limit + waited)
            .into_iter()
            .chain(self.watch.wall_limit);
        if let Some(limit) = limits.reduce(f64::min) {
            // SAFETY: `scip` is live, and the value is within the parameter's range.
            unsafe { ffi::SCIPsetRealParam(scip, c"limits/time".as_ptr(), limit.clamp(0.0, 1e20)) };
        }
    }

    /// The final bounds, the gap integral, and whether that passed its limit.
    ///
    /// # Safety
    /// `scip` must have returned from a solve.
    pub unsafe fn finish(&mut self, scip: *mut ffi::SCIP) -> (Bounds, f64, bool) {
        // SAFETY: the caller's promise.
        unsafe { self.advance(scip) };
        (self.bounds, self.gap_integral, self.was_capped)
    }
}
