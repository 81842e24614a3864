//! Builds a first solution around given values, by a short search of the other variables. Values
//! that no solution has cost that search and nothing else.

use std::collections::BTreeMap;

use super::relay::Aim;
use super::subproblem::{Copier, overrule};
use crate::scip::problem::Export;
use crate::scip::raw::{Result, finite};

const MOST_NODES: i64 = 500;
/// An instance that has less than this share of the start's variables is solved without it.
const LEAST_FIT: f64 = 0.9;

/// The values by their variables' positions, or none if the start does not fit.
pub fn start_for(start: &BTreeMap<String, i64>, export: &Export) -> Vec<(usize, f64)> {
    let columns = export.instance.columns.iter().zip(&export.positions);
    let integers = columns.filter(|(column, _)| column.is_integer);
    let values: Vec<_> = integers
        .filter_map(|(column, &at)| Some((at, *start.get(&*column.name)? as f64)))
        .collect();
    if values.len() as f64 >= LEAST_FIT * start.len() as f64 { values } else { Vec::new() }
}

/// Says whether it searched.
pub fn complete_start(copier: &Copier, values: &[(usize, f64)]) -> Result<bool> {
    let main = copier.main;
    let presolved = |&(position, value): &(usize, f64)| {
        let (var, factor, constant) = main.presolved(main.original_vars()[position])?;
        let value = (value - constant) / factor;
        (value.fract() == 0.0 && (var.lower()..=var.upper()).contains(&value))
            .then_some((var, value))
    };
    let mut fixings: Vec<_> = values.iter().filter_map(presolved).collect();
    fixings.sort_by_key(|(var, _)| var.index());
    fixings.dedup_by_key(|&mut (var, _)| var);
    if fixings.is_empty() || main.is_stopped() {
        return Ok(false);
    }
    let ending = copier.solve(fixings.into_iter(), Aim::GoodSolution, |copy| {
        overrule(*copy, "limits/totalnodes", MOST_NODES);
        finite(main.upper_bound()).map_or(Ok(()), |best| copy.set_objective_limit(best))
    })?;
    Ok(ending.is_some())
}
