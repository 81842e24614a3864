//! Looks for the optimum below one cutoff after another, each in a copy of the presolved problem.
//!
//! SCIP can tighten a cutoff but never loosen it, hence the copies. One that finds nothing proves a
//! bound, and one that finds its optimum has found the problem's. After the last, SCIP's own search
//! goes on from that bound, so a wrong guess costs only time.

use shared::model::Cutoffs;

use super::relay::{self, Aim};
use super::subproblem::{Copier, Ending, overrule};
use crate::scip::raw::{Col, Lp, Result, Status, Var, VarType};
use crate::scip::watch::Limits;

/// A copy searches this far past its cutoff, where the objective is integral.
const ABOVE_INTEGER: f64 = 0.01;
/// Beyond this, a double is too coarse for that.
const LARGEST_INTEGER: f64 = 1e12;
/// Otherwise it is ten times SCIP's tolerance; with the second figure as a share of the value.
const MARGIN: (f64, f64) = (1e-5, 1e-6);
/// It is off in a copy, where it could round the margin away.
pub const SCALING: &str = "misc/scaleobj";

fn margin(value: f64) -> f64 {
    MARGIN.0 + MARGIN.1 * value.abs()
}

/// All values are those of the presolved problem, which minimises.
pub struct CutoffSearch<'a> {
    copier: &'a Copier<'a>,
    bound: f64,
    is_integral: bool,
    /// Integer variables at a bound, with that value and what a step away from it costs at least.
    penalties: Vec<(Var<'a>, f64, f64)>,
    pub has_searched: bool,
}

enum Finding {
    /// The main SCIP has the optimum.
    Optimum,
    /// No solution is better than this.
    Bound(f64),
    /// A limit or a fault came first.
    Nothing,
}

impl<'a> CutoffSearch<'a> {
    /// `None` unless the root's LP gives a true bound.
    pub fn at_root(copier: &'a Copier<'a>) -> Option<Self> {
        let is_sound =
            |lp: &Lp| lp.has_reliable_duals() && lp.is_relaxation() && !lp.has_nonlinear_part();
        let lp = copier.main.lp().filter(is_sound)?;
        let penalty = |&column: &Col<'a>| {
            let (var, cost) = (column.var(), lp.reduced_cost(column));
            let value = if cost > 0.0 { var.lower() } else { var.upper() };
            (var.kind() != VarType::Continuous && column.value() == value).then_some((
                var,
                value,
                cost.abs(),
            ))
        };
        Some(Self {
            copier,
            bound: lp.objective(),
            is_integral: lp.is_objective_integral(),
            penalties: lp.columns().iter().filter_map(penalty).collect(),
            has_searched: false,
        })
    }

    /// Says whether nothing is left to search.
    pub fn run(&mut self, cutoffs: &Cutoffs) -> bool {
        let main = self.copier.main;
        let (unit, mut proven) = ((main.users_value(1.0) - main.users_value(0.0)).abs(), f64::MIN);
        for distance in cutoffs.distances_from(main.users_value(self.bound)) {
            let (limit, bound_if_empty) = self.limit_for(self.bound + distance / unit);
            // A solution that is known already is as good a cutoff.
            if limit >= main.cutoff_bound() || relay::must_stop(main, &Limits::of(***main), false) {
                break;
            } else if bound_if_empty <= proven {
                continue;
            }
            match self.search_below(limit, bound_if_empty).unwrap_or(Finding::Nothing) {
                Finding::Optimum => return true,
                Finding::Bound(bound) => proven = bound,
                Finding::Nothing => break,
            }
            relay::raise_bound(main, proven);
        }
        proven >= main.cutoff_bound()
    }

    /// A copy's objective limit, and the bound that follows if it finds nothing. That leaves a
    /// margin, since the copy prunes within its tolerances.
    fn limit_for(&self, cutoff: f64) -> (f64, f64) {
        if self.is_integral && cutoff.abs() < LARGEST_INTEGER {
            let integer = (cutoff + MARGIN.0).floor().max((self.bound - MARGIN.0).ceil());
            (integer + ABOVE_INTEGER, integer + 1.0)
        } else {
            (cutoff + margin(cutoff), cutoff)
        }
    }

    fn search_below(&mut self, limit: f64, bound_if_empty: f64) -> Result<Finding> {
        let reach = limit - self.bound + margin(limit);
        let too_dear = self.penalties.iter().filter(|&&(.., penalty)| penalty > reach);
        let fixings = too_dear.map(|&(var, value, _)| (var, value));
        let aim = Aim::Cutoff { limit, bound: bound_if_empty };
        let ending = self.copier.solve(fixings, aim, |copy| {
            overrule(*copy, SCALING, false);
            copy.set_objective_limit(limit)
        })?;
        self.has_searched |= ending.is_some();
        let Some(Ending { status: Status::Optimal | Status::Infeasible, find }) = ending else {
            return Ok(Finding::Nothing);
        };
        // SCIP's status would count a solution that is above the limit by a relative tolerance.
        Ok(match find.filter(|find| find.value <= limit) {
            Some(find) if find.is_accepted => Finding::Optimum,
            Some(_) => Finding::Nothing,
            None => {
                Finding::Bound(find.map_or(bound_if_empty, |find| find.value.min(bound_if_empty)))
            }
        })
    }
}
