//! Writes a solution as SCIP does.

use std::fmt::Write;

use anyhow::Result;
use shared::instance::Column;
use shared::outcome::{Outcome, Status};

/// SCIP's `.sol` format, which lists the nonzero values.
pub fn solution_text(
    outcome: &Outcome,
    columns: &[Column],
    values: Option<&[f64]>,
) -> Result<String> {
    let status = match outcome.status {
        Status::Optimal => "optimal solution found".into(),
        _ if outcome.reached_gap => "gap limit reached".into(),
        _ if outcome.reached_target => "solution limit reached".into(),
        Status::Interrupted => "user interrupt".into(),
        status if status.is_solved() => status.name().replace('_', " "),
        status => format!("{} reached", status.name().replace('_', " ")),
    };
    let mut text = format!("solution status: {status}\n");
    let Some((objective, values)) = outcome.objective.zip(values) else {
        return Ok(text + "no solution available\n");
    };
    writeln!(text, "objective value: {:>36}", tidy(objective))?;
    for (column, &value) in columns.iter().zip(values).filter(|(_, value)| value.abs() > 1e-9) {
        writeln!(text, "{:<32} {:>20} \t(obj:{})", column.name, tidy(value), column.objective)?;
    }
    Ok(text)
}

pub fn nonzero_integers(columns: &[Column], values: &[f64]) -> Vec<(String, i64)> {
    let integers =
        columns.iter().zip(values).filter(|(column, value)| column.is_integer && value.abs() > 0.5);
    integers.map(|(column, value)| (column.name.to_string(), value.round() as i64)).collect()
}

/// Drops the rounding noise in a value such as 0.9999999999999998.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}
