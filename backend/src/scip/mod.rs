//! The only module that calls SCIP. It hands out plain data.

mod agreed_start;
mod branching;
mod checker;
mod cutoffs;
mod export;
mod focus;
mod foreign;
mod hints;
mod host;
mod lazy_rows;
mod monitor;
mod needs;
mod owned;
mod parameters;
mod plugin;
mod problem;
mod relay;
mod roles;
mod second_stage;
mod shell;
mod signals;
mod statistics;
mod stock;
mod subproblem;
mod switch;
#[cfg(test)]
mod tests;
mod view;

use std::ffi::CString;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Result, ensure};
use russcip::{Model, ProblemCreated, Retcode, ffi};
use shared::instance::Instance;
use shared::model::{Hints, SecondStage};
use shared::outcome::{Bounds, Status};
use shared::settings::Setting;

pub use branching::{Rule, RuleCounts};
pub use checker::SettingsChecker;
pub use focus::Focus;
pub use foreign::{install, install_on_model};
pub use host::{Lender, Loan, Offer, Term, invite, keep};
pub use monitor::{Pace, Watch};
pub use needs::Needs;
pub use owned::MOST_CHOSEN;
pub use shell::shell;
pub use statistics::Statistics;
pub use switch::Switch;

use self::hints::Guidance;
use self::owned::Owned;
use self::second_stage::Stages;

const MAJOR_VERSION: i32 = 10;

#[derive(Debug, thiserror::Error)]
#[error("SCIP failed with the error {0:?}")]
pub struct ScipError(Retcode);

impl ScipError {
    pub fn is_out_of_memory(&self) -> bool {
        self.0 == Retcode::NoMemory
    }
}

fn check(code: ffi::SCIP_RETCODE) -> Result<(), ScipError> {
    match Retcode::from(code) {
        Retcode::Okay => Ok(()),
        failure => Err(ScipError(failure)),
    }
}

pub fn version() -> String {
    // SAFETY: these return constants.
    let parts =
        unsafe { [ffi::SCIPmajorVersion(), ffi::SCIPminorVersion(), ffi::SCIPtechVersion()] };
    parts.map(|part| part.to_string()).join(".")
}

fn check_version() -> Result<()> {
    let version = version();
    ensure!(
        version.starts_with(&format!("{MAJOR_VERSION}.")),
        "SCIP {version} was loaded, but sparsebranch needs SCIP {MAJOR_VERSION}"
    );
    Ok(())
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// SCIP's infinity is 1e20.
fn finite(value: f64) -> Option<f64> {
    (value.abs() < 1e20).then_some(value)
}

/// A slice over one of SCIP's arrays, whose pointer may be null when it is empty.
///
/// # Safety
/// `start` must point to `length` values that outlive the slice.
unsafe fn array<'a, T>(start: *const T, length: i32) -> &'a [T] {
    match usize::try_from(length) {
        // SAFETY: the caller's promise.
        Ok(length @ 1..) => unsafe { std::slice::from_raw_parts(start, length) },
        _ => &[],
    }
}

/// # Safety
/// `scip` must be presolving, solving or solved.
unsafe fn bounds(scip: *mut ffi::SCIP, seconds: f64) -> Bounds {
    // SAFETY: the caller's promise.
    unsafe {
        let has_solution = ffi::SCIPgetNSols(scip) > 0;
        Bounds {
            seconds,
            nodes: ffi::SCIPgetNTotalNodes(scip).unsigned_abs(),
            objective: finite(ffi::SCIPgetPrimalbound(scip)).filter(|_| has_solution),
            dual_bound: finite(ffi::SCIPgetDualbound(scip)),
        }
    }
}

/// How a solve ended.
pub struct Ending {
    pub status: Status,
    pub bounds: Bounds,
    pub gap_integral: f64,
    pub reached_gap: bool,
    /// It was stopped for falling behind the limits of a race.
    pub has_lost: bool,
    pub pace: Pace,
    pub statistics: Statistics,
}

/// One SCIP, with its default plugins and no output.
pub struct Solver {
    /// Freed by us: russcip would release the variables that constraints create for themselves.
    model: ManuallyDrop<Model<ProblemCreated>>,
    variables: Vec<*mut ffi::SCIP_VAR>,
}

impl Solver {
    pub fn new() -> Result<Self> {
        check_version()?;
        let model = Model::try_new().map_err(ScipError)?.hide_output();
        let model = model.include_default_plugins().create_prob("instance");
        let solver = Self { model: ManuallyDrop::new(model), variables: Vec::new() };
        // SAFETY: `solver` owns a live SCIP that has not begun to solve.
        unsafe {
            stock::remember(solver.raw());
            lazy_rows::include(solver.raw())?;
        }
        Ok(solver)
    }

    fn raw(&self) -> *mut ffi::SCIP {
        self.model.scip_ptr()
    }

    pub fn apply(&mut self, setting: &Setting) -> Result<(), String> {
        // SAFETY: `self` owns a live SCIP.
        unsafe { parameters::apply(self.raw(), setting) }
    }

    /// Ranks `rule` above all of SCIP's own.
    pub fn attach(&mut self, rule: impl Rule + 'static) -> Result<RuleCounts, ScipError> {
        // SAFETY: `self` owns a live SCIP that has not begun to solve.
        unsafe { branching::attach(self.raw(), Box::new(rule)) }
    }

    /// `second` is a second stage, with the settings of the first. The flag says whether the solve
    /// has reached it.
    pub fn guide(
        &mut self,
        instance: &Instance,
        hints: &Hints,
        second: Option<(&[Setting], &SecondStage)>,
    ) -> Result<Arc<AtomicBool>, ScipError> {
        let stages = second.map(|(first, second)| Stages::new(first, second, Owned::default()));
        let was_reached = stages.as_ref().map(Stages::was_reached).unwrap_or_default();
        // SAFETY: `self` owns a live SCIP that has not begun to solve.
        unsafe {
            stages.clone().map(|stages| stages.include(self.raw())).transpose()?;
            if !hints.is_empty() {
                let mut guidance = Guidance::new(hints, stages);
                guidance.names =
                    instance.columns.iter().map(|column| column.name.clone()).collect();
                hints::include(self.raw(), guidance)?;
            }
        }
        Ok(was_reached)
    }

    pub fn solve(&mut self, watch: Watch) -> Result<Ending, ScipError> {
        let scip = self.raw();
        // SAFETY: `self` owns a live SCIP that has not begun to solve.
        let monitor = unsafe { monitor::install(scip, watch) }?;
        // SAFETY: `self` owns a live SCIP. After `SCIPsolve` its results may be read, and if a limit
        // stopped it, it may go on.
        let code = unsafe {
            loop {
                check(ffi::SCIPsolve(scip))?;
                let (code, mut monitor) = (ffi::SCIPgetStatus(scip), monitor.borrow_mut());
                monitor.advance(scip);
                if code != ffi::SCIP_Status_SCIP_STATUS_TIMELIMIT || !monitor.has_time_left() {
                    break code;
                }
                monitor.renew_time_limit(scip);
            }
        };
        let monitor = monitor.borrow();
        let status = match code {
            ffi::SCIP_Status_SCIP_STATUS_OPTIMAL => Status::Optimal,
            ffi::SCIP_Status_SCIP_STATUS_INFEASIBLE => Status::Infeasible,
            ffi::SCIP_Status_SCIP_STATUS_UNBOUNDED => Status::Unbounded,
            ffi::SCIP_Status_SCIP_STATUS_INFORUNBD => Status::InfeasibleOrUnbounded,
            ffi::SCIP_Status_SCIP_STATUS_TIMELIMIT => Status::TimeLimit,
            ffi::SCIP_Status_SCIP_STATUS_MEMLIMIT => Status::MemoryLimit,
            ffi::SCIP_Status_SCIP_STATUS_NODELIMIT
            | ffi::SCIP_Status_SCIP_STATUS_TOTALNODELIMIT
            | ffi::SCIP_Status_SCIP_STATUS_STALLNODELIMIT => Status::NodeLimit,
            ffi::SCIP_Status_SCIP_STATUS_GAPLIMIT => Status::OtherLimit,
            _ if monitor.has_lost => Status::TimeLimit,
            ffi::SCIP_Status_SCIP_STATUS_UNKNOWN
            | ffi::SCIP_Status_SCIP_STATUS_USERINTERRUPT
            | ffi::SCIP_Status_SCIP_STATUS_TERMINATE => Status::Interrupted,
            _ => Status::OtherLimit,
        };
        Ok(Ending {
            status,
            bounds: monitor.bounds,
            gap_integral: monitor.gap_integral,
            reached_gap: code == ffi::SCIP_Status_SCIP_STATUS_GAPLIMIT,
            has_lost: monitor.has_lost && status == Status::TimeLimit,
            pace: monitor.pace.clone(),
            // SAFETY: the solve has returned.
            statistics: unsafe { Statistics::of(scip, &monitor.root, monitor.bounds.objective) },
        })
    }

    /// The best solution's values, in the order of the instance's columns.
    pub fn best_solution(&self) -> Option<Vec<f64>> {
        // SAFETY: `self` owns a live SCIP, which holds its original variables until it is freed.
        unsafe {
            let solution = ffi::SCIPgetBestSol(self.raw());
            let value = |&variable| ffi::SCIPgetSolVal(self.raw(), solution, variable);
            (!solution.is_null()).then(|| self.variables.iter().map(value).collect())
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        let mut scip = self.raw();
        // SAFETY: `self` owns this SCIP, and `ManuallyDrop` keeps russcip from freeing it again.
        unsafe { ffi::SCIPfree(&raw mut scip) };
    }
}
