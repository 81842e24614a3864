//! Refuses a solution that breaks a row once its integers are rounded, and branches it away.

use shared::instance::check::violated_row;

use crate::scip::problem::{Export, LeakyRows};
use crate::scip::raw::{Enforcement, Sol, Solving, Transformed, Var, VarType};

pub struct RoundedRows {
    rows: LeakyRows,
    positions: Vec<usize>,
}

impl RoundedRows {
    /// `None` if no row could fail.
    pub fn of(export: &Export) -> Option<Self> {
        LeakyRows::of(&export.instance)
            .map(|rows| Self { rows, positions: export.positions.clone() })
    }

    pub fn broken_row(&self, scip: Transformed, sol: Option<Sol>) -> Option<usize> {
        self.rows.leak(&self.values(scip, sol))
    }

    /// SCIP's tolerance grows with a row's side, so beside a big M it passes a row that is whole units off.
    pub fn all_hold(&self, scip: Transformed, sol: Option<Sol>) -> bool {
        violated_row(&self.rows.instance, &self.values(scip, sol)).is_none()
    }

    fn values(&self, scip: Transformed, sol: Option<Sol>) -> Vec<f64> {
        let vars = scip.original_vars();
        self.positions.iter().map(|&at| scip.value(sol, vars[at])).collect()
    }

    /// Once an integer is fixed, propagation shuts what it should have. Presolving may have left
    /// other variables in the place of the row's own; any that is not quite whole may be the leak.
    pub fn enforce<'a>(&self, scip: Solving<'a>, row: usize) -> Enforcement<'a> {
        let is_open = |var: &Var| {
            var.is_active()
                && var.kind() != VarType::Continuous
                && var.local_lower() + 0.5 < var.local_upper()
        };
        let value = |var| scip.value(None, var);
        let error = |var| (value(var) - value(var).round()).abs();
        let of_row = self.rows.instance.entries(row).filter_map(|(column, coefficient)| {
            let var = scip.original_vars()[self.positions[column]].representative()?;
            is_open(&var).then(|| (var, coefficient.abs() * (error(var) + f64::EPSILON)))
        });
        let others = scip.vars().iter().copied().filter(is_open).map(|var| (var, error(var)));
        let worst = |one: &(Var, f64), other: &(Var, f64)| one.1.total_cmp(&other.1);
        match of_row.max_by(worst).or_else(|| others.filter(|it| it.1 > 0.0).max_by(worst)) {
            Some((var, _)) => Enforcement::Split(
                var,
                value(var).round().clamp(var.local_lower(), var.local_upper()),
            ),
            None => Enforcement::Accept,
        }
    }
}
