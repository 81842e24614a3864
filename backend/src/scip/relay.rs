//! Passes a copy's solutions, bound and nodes to the SCIP that it works for, as they come, and
//! stops the copy by that SCIP's limits.

use std::cell::RefCell;
use std::ffi::CStr;
use std::ptr::null_mut;
use std::rc::Rc;

use russcip::{EventMask, ffi};

use super::plugin::{self, Plugin};
use super::subproblem::Subproblem;
use super::{ScipError, array, check, monitor};

type Scip = *mut ffi::SCIP;

const TRUE: u32 = 1;
const FALSE: u32 = 0;
const TIME_LIMIT: &CStr = c"limits/time";
/// A copy that has found nothing by this share of the time limit leaves the rest to SCIP's own
/// search, which takes any solution.
const SHARE_OF_TIME: f64 = 2.0 / 3.0;
/// They count in the main SCIP, or speak of its objective.
const MAIN_LIMITS: [&CStr; 7] = [
    c"limits/gap",
    c"limits/absgap",
    c"limits/primal",
    c"limits/dual",
    c"limits/solutions",
    c"limits/bestsol",
    c"limits/softtime",
];
const NODE_LIMITS: [&CStr; 3] = [c"limits/nodes", c"limits/totalnodes", c"limits/stallnodes"];

pub(super) struct Relay {
    main: Scip,
    /// Of the main SCIP's variables, in its order.
    images: Vec<*mut ffi::SCIP_VAR>,
    /// Below which the copy holds an optimum, if there is one. Without, it is only a heuristic.
    cutoff: Option<f64>,
    nodes: i64,
    /// The value of the last solution that was handed in, and whether the main SCIP accepted it.
    last_solution: Option<(f64, bool)>,
}

/// # Safety
/// `scip` must be solving, as for the other functions here.
pub(super) unsafe fn is_settled(scip: Scip) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        ffi::SCIPisGE(scip, ffi::SCIPgetLocalLowerbound(scip), ffi::SCIPgetCutoffbound(scip))
            == TRUE
    }
}

/// # Safety
/// See above.
pub(super) unsafe fn raise_bound(scip: Scip, bound: f64) {
    // SAFETY: the caller's promise.
    unsafe {
        if bound > ffi::SCIPgetLocalLowerbound(scip) && !is_settled(scip) {
            ffi::SCIPupdateLocalLowerbound(scip, bound);
        }
    }
}

unsafe fn time_limit(scip: Scip) -> f64 {
    let mut limit = 0.0;
    // SAFETY: `scip` is live.
    unsafe { ffi::SCIPgetRealParam(scip, TIME_LIMIT.as_ptr(), &raw mut limit) };
    limit
}

/// `SCIPisStopped` leaves these limits out.
///
/// # Safety
/// See above.
pub(super) unsafe fn has_used_its_nodes(scip: Scip) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let best_at =
            ffi::SCIPgetBestSol(scip).as_mut().map_or(0, |best| ffi::SCIPsolGetNodenum(best));
        let counts = [
            ffi::SCIPgetNNodes(scip),
            ffi::SCIPgetNTotalNodes(scip),
            ffi::SCIPgetNNodes(scip) - best_at,
        ];
        NODE_LIMITS.iter().zip(counts).any(|(name, count)| {
            let mut limit = -1;
            ffi::SCIPgetLongintParam(scip, name.as_ptr(), &raw mut limit);
            (0..=count).contains(&limit)
        })
    }
}

/// # Safety
/// See above.
pub(super) unsafe fn must_stop(scip: Scip, has_found: bool) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        is_settled(scip)
            || ffi::SCIPisStopped(scip) == TRUE
            || !has_found && ffi::SCIPgetSolvingTime(scip) > SHARE_OF_TIME * time_limit(scip)
    }
}

impl Relay {
    /// # Safety
    /// `main` must be solving for as long as its part lives, and that must not have begun to.
    pub unsafe fn include(
        main: Scip,
        part: &Subproblem,
        cutoff: Option<f64>,
    ) -> Result<Rc<RefCell<Self>>, ScipError> {
        // SAFETY: the caller's promise.
        let variables = unsafe { array(ffi::SCIPgetVars(main), ffi::SCIPgetNVars(main)) };
        let images = variables
            .iter()
            .map(|own| part.images.get(own).copied().unwrap_or(null_mut()))
            .collect();
        let relay =
            Rc::new(RefCell::new(Self { main, images, cutoff, nodes: 0, last_solution: None }));
        let copy = part.scip;
        // SAFETY: the caller's promise.
        unsafe {
            for name in MAIN_LIMITS.into_iter().chain(NODE_LIMITS).map(CStr::as_ptr) {
                check(ffi::SCIPunfixParam(copy, name))?;
                check(ffi::SCIPresetParam(copy, name))?;
            }
            let seconds_left = (time_limit(main) - ffi::SCIPgetSolvingTime(main)).max(0.0);
            check(ffi::SCIPsetRealParam(copy, TIME_LIMIT.as_ptr(), seconds_left))?;
            check(ffi::SCIPsetBoolParam(copy, c"misc/catchctrlc".as_ptr(), FALSE))?;
            plugin::include(copy, c"sparsebranch relay", Rc::clone(&relay))?;
        }
        Ok(relay)
    }

    /// Says whether the copy has a solution that the main SCIP accepts.
    ///
    /// # Safety
    /// `copy` must be that of `include`, and must have begun to solve.
    pub unsafe fn hand_in(&mut self, copy: Scip) -> bool {
        // SAFETY: the caller's promise. The main SCIP takes the solution over.
        unsafe {
            let nodes = self.cutoff.map_or(0, |_| ffi::SCIPgetNTotalNodes(copy));
            ffi::SCIPaddNNodes(self.main, nodes - std::mem::replace(&mut self.nodes, nodes));
            let Some(best) = ffi::SCIPgetBestSol(copy).as_mut() else { return false };
            let value = ffi::SCIPgetSolOrigObj(copy, best);
            if self.last_solution.is_none_or(|(last, _)| value < last) {
                let (mut solution, mut is_stored) = (null_mut(), FALSE);
                let images = self.images.as_mut_ptr();
                let translated = ffi::SCIPtranslateSubSol(
                    self.main,
                    copy,
                    best,
                    null_mut(),
                    images,
                    &raw mut solution,
                );
                if check(translated).is_ok() {
                    #[rustfmt::skip]
                    ffi::SCIPtrySolFree(
                        self.main, &raw mut solution, FALSE, FALSE, TRUE, TRUE, TRUE, &raw mut is_stored,
                    );
                }
                let is_matched = ffi::SCIPisLE(self.main, ffi::SCIPgetUpperbound(self.main), value);
                self.last_solution = Some((value, is_stored == TRUE || is_matched == TRUE));
            }
        }
        self.last_solution.is_some_and(|(_, is_accepted)| is_accepted)
    }
}

impl Plugin for Rc<RefCell<Relay>> {
    unsafe fn begin(&mut self, _: Scip) -> Option<EventMask> {
        Some(
            EventMask::PRESOLVE_ROUND
                | EventMask::LP_EVENT
                | EventMask::NODE_SOLVED
                | EventMask::BEST_SOL_FOUND,
        )
    }

    unsafe fn hear(&mut self, copy: Scip, event: ffi::SCIP_EVENTTYPE) {
        let mut relay = self.borrow_mut();
        // SAFETY: the copy is presolving or solving, inside a callback of the main SCIP.
        unsafe {
            let is_accepted = relay.hand_in(copy);
            let has_found = relay
                .last_solution
                .zip(relay.cutoff)
                .is_some_and(|((value, _), cutoff)| value <= cutoff);
            if let Some(cutoff) =
                relay.cutoff.filter(|_| event == u64::from(EventMask::NODE_BRANCHED))
            {
                raise_bound(relay.main, ffi::SCIPgetDualbound(copy).min(cutoff));
            }
            monitor::keep_watch(relay.main);
            // What is left of a copy whose solution was refused could prove nothing.
            if has_found && !is_accepted
                || must_stop(relay.main, has_found)
                || relay.cutoff.is_some() && has_used_its_nodes(relay.main)
            {
                ffi::SCIPinterruptSolve(copy);
            }
        }
    }

    unsafe fn end(&mut self, _: Scip) {}
}
