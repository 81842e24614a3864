//! Looks for the optimum below one cutoff after another, each in a copy of the presolved problem.
//!
//! SCIP can tighten a cutoff but never loosen it, hence the copies. One that finds nothing proves a
//! bound, and one that finds its optimum has found the problem's. After the last, SCIP's own search
//! goes on from that bound, so a wrong guess costs only time.

use russcip::ffi;
use shared::model::Cutoffs;

use super::relay::{self, Relay};
use super::subproblem::Subproblem;
use super::{ScipError, array, check};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;
/// Makes the copy that has these variables fixed.
type Copier<'a> = &'a dyn Fn(Vec<(Variable, f64)>) -> Result<Option<Subproblem>, ScipError>;

const TRUE: u32 = 1;
const FALSE: u32 = 0;
/// A cutoff admits solutions of its own value by this margin, where the objective is integral.
const ABOVE_INTEGER: f64 = 0.01;
/// Ten times SCIP's tolerance; with the second figure as a share of the value.
const MARGIN: (f64, f64) = (1e-5, 1e-6);

fn margin(value: f64) -> f64 {
    MARGIN.0 + MARGIN.1 * value.abs()
}

/// All values are those of the presolved problem, which minimises.
pub(super) struct Ladder<'a> {
    scip: Scip,
    copier: Copier<'a>,
    bound: f64,
    is_integral: bool,
    /// Integer variables at a bound, with that value and what a step away from it costs at least.
    penalties: Vec<(Variable, f64, f64)>,
}

enum Finding {
    /// The main SCIP has the optimum.
    Optimum,
    /// No solution is better than this.
    Bound(f64),
    /// A limit or a fault came first.
    Nothing,
}

/// Each method is sound for as long as the callback of `at_root` lasts.
impl<'a> Ladder<'a> {
    /// # Safety
    /// `scip` must stay in one branching callback on its root's LP while the result lives.
    pub unsafe fn at_root(scip: Scip, copier: Copier<'a>) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            if ffi::SCIPgetLPSolstat(scip) != ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_OPTIMAL
                || ffi::SCIPisLPDualReliable(scip) == FALSE
                || ffi::SCIPisLPRelax(scip) == FALSE
                || ffi::SCIPisNLPEnabled(scip) == TRUE
            {
                return None;
            }
            let penalty = |&column: &*mut ffi::SCIP_COL| {
                let (variable, cost) =
                    (ffi::SCIPcolGetVar(column), ffi::SCIPgetColRedcost(scip, column));
                let value = if cost > 0.0 {
                    ffi::SCIPvarGetLbGlobal(variable)
                } else {
                    ffi::SCIPvarGetUbGlobal(variable)
                };
                let is_integer =
                    ffi::SCIPvarGetType(variable) != ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS;
                (is_integer && ffi::SCIPcolGetPrimsol(column) == value).then_some((
                    variable,
                    value,
                    cost.abs(),
                ))
            };
            let columns = array(ffi::SCIPgetLPCols(scip), ffi::SCIPgetNLPCols(scip));
            Some(Self {
                scip,
                copier,
                bound: ffi::SCIPgetLPObjval(scip),
                is_integral: ffi::SCIPisObjIntegral(scip) == TRUE,
                penalties: columns.iter().filter_map(penalty).collect(),
            })
        }
    }

    /// Whether nothing is left to search.
    pub fn climb(&self, cutoffs: &Cutoffs) -> bool {
        // SAFETY: see above.
        let in_file = |value| unsafe { ffi::SCIPretransformObj(self.scip, value) };
        // SAFETY: see above.
        let to_beat = || unsafe { ffi::SCIPgetCutoffbound(self.scip) };
        let (unit, mut proven) = ((in_file(1.0) - in_file(0.0)).abs(), f64::NEG_INFINITY);
        for distance in cutoffs.distances_from(in_file(self.bound)) {
            let cutoff = self.cutoff_at(self.bound + distance / unit);
            // A solution that is known already is as good a cutoff.
            if cutoff >= to_beat() {
                break;
            } else if cutoff <= proven {
                continue;
            }
            match self.search_below(cutoff).unwrap_or(Finding::Nothing) {
                Finding::Optimum => return true,
                Finding::Bound(bound) => proven = bound,
                Finding::Nothing => break,
            }
        }
        proven >= to_beat()
    }

    fn cutoff_at(&self, value: f64) -> f64 {
        if self.is_integral {
            (value + MARGIN.0).floor().max((self.bound - MARGIN.0).ceil()) + ABOVE_INTEGER
        } else {
            value + margin(value)
        }
    }

    fn search_below(&self, cutoff: f64) -> Result<Finding, ScipError> {
        // SAFETY: see above. The copy's solutions are read before it is freed.
        unsafe {
            if relay::must_stop(self.scip, false) || relay::has_used_its_nodes(self.scip) {
                return Ok(Finding::Nothing);
            }
            let reach = cutoff - self.bound + margin(cutoff);
            let too_dear = self.penalties.iter().filter(|&&(.., penalty)| penalty > reach);
            let fixings = too_dear.map(|&(variable, value, _)| (variable, value)).collect();
            let Some(copy) = (self.copier)(fixings)? else { return Ok(Finding::Nothing) };
            // It is the solve, not a heuristic's subproblem, in which SCIP would hold back.
            ffi::SCIPsetSubscipDepth(copy.scip, 0);
            check(ffi::SCIPsetObjlimit(copy.scip, cutoff))?;
            let relay = Relay::include(self.scip, &copy, Some(cutoff))?;
            check(ffi::SCIPsolve(copy.scip))?;
            let has_handed_in = relay.borrow_mut().hand_in(copy.scip);
            let bound = match ffi::SCIPgetStatus(copy.scip) {
                ffi::SCIP_Status_SCIP_STATUS_OPTIMAL if has_handed_in => {
                    return Ok(Finding::Optimum);
                }
                ffi::SCIP_Status_SCIP_STATUS_INFEASIBLE if self.is_integral => cutoff.ceil(),
                ffi::SCIP_Status_SCIP_STATUS_INFEASIBLE => cutoff,
                _ => return Ok(Finding::Nothing),
            };
            relay::raise_bound(self.scip, bound);
            Ok(Finding::Bound(bound))
        }
    }
}
