//! Watches a solve: keeps its limit in CPU time, follows its gap, and reports its bounds.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use russcip::{EventMask, ffi};
use shared::outcome::Bounds;

use super::ScipError;
use super::plugin::{self, Plugin};
use super::statistics::Root;
use crate::os::process_cpu_seconds;

const NAME: &std::ffi::CStr = c"monitor";
const TICK: Duration = Duration::from_millis(5);
const REPORT_INTERVAL_SECONDS: f64 = 0.25;
/// The pace notes a gap once it is below this share of the last one noted.
const PACE_STEP: f64 = 0.8;
/// A solve that SCIP's clock ended with more than this much CPU time left goes on.
const UNUSED_SECONDS: f64 = 0.02;
const TIME_LIMIT: &std::ffi::CStr = c"limits/time";

/// Seconds, each with the gap that had been reached by then.
pub type Pace = Vec<(f64, f64)>;

#[derive(Default)]
pub struct Watch {
    pub cpu_limit: Option<f64>,
    /// For work that must end by a deadline however busy the machine is.
    pub wall_limit: Option<f64>,
    /// These two stop a raced run once it has lost.
    pub gap_integral_limit: Option<f64>,
    pub least_pace: Pace,
    pub report: Option<Box<dyn FnMut(Bounds)>>,
}

pub(super) struct Monitor {
    watch: Watch,
    started: Instant,
    started_cpu: f64,
    last_tick: Instant,
    last_report: f64,
    pub bounds: Bounds,
    pub gap_integral: f64,
    pub pace: Pace,
    pub root: Root,
    pub has_lost: bool,
}

/// # Safety
/// `scip` must be live and must not have begun to solve.
pub(super) unsafe fn install(
    scip: *mut ffi::SCIP,
    mut watch: Watch,
) -> Result<Rc<RefCell<Monitor>>, ScipError> {
    let (now, mut from_settings) = (Instant::now(), 1e20);
    // SAFETY: the caller's promise.
    unsafe { ffi::SCIPgetRealParam(scip, TIME_LIMIT.as_ptr(), &raw mut from_settings) };
    watch.wall_limit = Some(watch.wall_limit.unwrap_or(f64::MAX).min(from_settings));
    let monitor = Monitor {
        watch,
        started: now,
        started_cpu: process_cpu_seconds(),
        last_tick: now,
        last_report: 0.0,
        bounds: Bounds::default(),
        gap_integral: 0.0,
        pace: Pace::new(),
        root: Root::default(),
        has_lost: false,
    };
    let monitor = Rc::new(RefCell::new(monitor));
    // SAFETY: as above.
    unsafe {
        monitor.borrow().renew_time_limit(scip);
        plugin::include(scip, NAME, Rc::clone(&monitor))?;
    }
    Ok(monitor)
}

/// For a SCIP that raises no events while a copy works for it.
///
/// # Safety
/// `scip` must be solving.
pub(super) unsafe fn keep_watch(scip: *mut ffi::SCIP) {
    // SAFETY: the caller's promise.
    unsafe {
        if let Some(monitor) = plugin::find::<Rc<RefCell<Monitor>>>(scip, NAME) {
            monitor.hear(scip, EventMask::DISABLED.into());
        }
    }
}

impl Plugin for Rc<RefCell<Monitor>> {
    unsafe fn begin(&mut self, _: *mut ffi::SCIP) -> Option<EventMask> {
        Some(
            EventMask::PRESOLVE_ROUND
                | EventMask::LP_EVENT
                | EventMask::NODE_SOLVED
                | EventMask::BEST_SOL_FOUND
                | EventMask::DUAL_BOUND_IMPROVED,
        )
    }

    unsafe fn hear(&mut self, scip: *mut ffi::SCIP, event: ffi::SCIP_EVENTTYPE) {
        let Ok(mut monitor) = self.try_borrow_mut() else { return };
        let is = |kind: EventMask| event == u64::from(kind);
        // SAFETY: SCIP raises these events only while presolving or solving, and branches only
        // while solving.
        unsafe {
            if is(EventMask::NODE_BRANCHED) {
                monitor.root.note_branching(scip);
            } else if is(EventMask::LP_SOLVED) {
                monitor.root.note_lp(scip);
            }
            if is(EventMask::BEST_SOL_FOUND) || monitor.last_tick.elapsed() >= TICK {
                monitor.tick(scip);
            }
        }
    }

    unsafe fn end(&mut self, _: *mut ffi::SCIP) {}
}

impl Monitor {
    unsafe fn tick(&mut self, scip: *mut ffi::SCIP) {
        self.last_tick = Instant::now();
        // SAFETY: `scip` is presolving or solving.
        unsafe {
            self.advance(scip);
            self.renew_time_limit(scip);
            if self.is_behind() {
                self.has_lost = true;
                ffi::SCIPinterruptSolve(scip);
            }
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

    /// # Safety
    /// `scip` must be presolving, solving or solved.
    pub unsafe fn advance(&mut self, scip: *mut ffi::SCIP) {
        let seconds = process_cpu_seconds() - self.started_cpu;
        self.gap_integral += self.bounds.gap() * (seconds - self.bounds.seconds);
        // SAFETY: the caller's promise.
        self.bounds = unsafe { super::bounds(scip, seconds) };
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
    ///
    /// # Safety
    /// `scip` must be live.
    pub unsafe fn renew_time_limit(&self, scip: *mut ffi::SCIP) {
        let cpu_left = self.watch.cpu_limit.map(|limit| limit - self.bounds.seconds);
        let wall_left =
            self.watch.wall_limit.unwrap_or(1e20) - self.started.elapsed().as_secs_f64();
        // SAFETY: the caller's promise, and the value is within the parameter's range.
        unsafe {
            // Changing a limit would make SCIP forget an interrupt that it has taken.
            if !matches!(
                ffi::SCIPgetStatus(scip),
                ffi::SCIP_Status_SCIP_STATUS_USERINTERRUPT | ffi::SCIP_Status_SCIP_STATUS_TERMINATE
            ) {
                let limit = ffi::SCIPgetSolvingTime(scip) + wall_left.min(cpu_left.unwrap_or(1e20));
                ffi::SCIPsetRealParam(scip, TIME_LIMIT.as_ptr(), limit.clamp(0.0, 1e20));
            }
        }
    }
}
