//! A node's LP solution, in the original variables.

use std::cell::Cell;
use std::rc::Rc;

use shared::instance::Instance;
use shared::model::prediction::LpSolution;

use super::load;
use crate::scip::raw::{Event, Lp, Owned, Plugin, Result, Transformed, Var};

/// `positions` are those of the columns among SCIP's original variables. One that presolving has
/// fixed is held there as by an infinite reduced cost.
pub fn lp_solution(lp: Lp, positions: &[usize]) -> LpSolution {
    let of_var = |var: Var| {
        let value = lp.value(None, var);
        let of_column =
            |(own, factor, _): (Var, f64, f64)| Some(lp.reduced_cost(own.column()?) / factor);
        let held = if value > var.first_bounds().0 { f64::NEG_INFINITY } else { f64::INFINITY };
        (value, lp.presolved(var).and_then(of_column).unwrap_or(held))
    };
    let (values, reduced_costs) =
        positions.iter().map(|&at| of_var(lp.original_vars()[at])).unzip();
    LpSolution { values, reduced_costs }
}

struct FirstLp {
    positions: Vec<usize>,
    solution: Cell<Option<LpSolution>>,
}

impl Plugin for FirstLp {
    fn hear(&self, scip: Transformed, event: Event) {
        if event == Event::FirstLpSolved {
            let lp = scip.solving().and_then(|scip| scip.lp());
            self.solution.set(lp.map(|lp| lp_solution(lp, &self.positions)));
            let _ = scip.interrupt();
        }
    }
}

/// That of the presolved problem, if it is solved within so many seconds.
pub fn first_lp(instance: &Instance, seconds: f64) -> Result<Option<LpSolution>> {
    let mut solver = Owned::stock()?;
    solver.scip().silence();
    solver.scip().set_real(c"limits/time", seconds)?;
    for (topic, level) in [("heuristics", "off"), ("presolving", "fast")] {
        let _ = solver.scip().emphasise_topic(topic, level);
    }
    let positions = load(solver.problem()?, instance)?;
    let first = Rc::new(FirstLp { positions, solution: None.into() });
    solver.include(Rc::clone(&first))?;
    solver.solve()?;
    Ok(first.solution.take())
}
