//! Builds SCIP's problem from an instance, in the file's order of columns and rows.

use shared::instance::{Column, Instance};

use crate::scip::raw::{Problem, Result, Var, VarType};

/// SCIP cuts long names short, so it gets `x7` for the column at position 7. This reads that back
/// from the name of a presolved variable, which may be that of a copy.
pub fn column_position(variable_name: &str) -> Option<usize> {
    variable_name.trim_start_matches("t_").strip_prefix('x')?.parse().ok()
}

/// Returns each column's position among the problem's variables.
pub fn load(problem: Problem, instance: &Instance) -> Result<Vec<usize>> {
    problem.set_sense(instance.sense)?;
    problem.add_objective_constant(instance.objective_constant)?;
    let columns = instance.columns.iter().enumerate();
    let vars: Vec<Var> =
        columns.map(|(at, column)| add_column(problem, at, column)).collect::<Result<_>>()?;
    for (index, row) in instance.rows().iter().enumerate() {
        let terms = instance.entries(index).map(|(column, value)| (vars[column], value));
        let Some(indicator) = row.indicator else {
            if row.lower > row.upper {
                problem.add_row(terms.clone(), (row.lower, f64::INFINITY))?;
                problem.add_row(terms, (f64::NEG_INFINITY, row.upper))?;
            } else {
                problem.add_row(terms, (row.lower, row.upper))?;
            }
            continue;
        };
        for (sign, side) in [(1.0, row.upper), (-1.0, row.lower)] {
            if side.is_finite() {
                let switch = vars[indicator.column as usize];
                let switch = if indicator.when_one { switch } else { problem.negated(switch)? };
                let terms = terms.clone().map(|(var, value)| (var, sign * value));
                problem.add_indicator(switch, terms, sign * side)?;
            }
        }
    }
    for set in &instance.sets {
        let mut members = set.members.clone();
        members.sort_by(|one, other| one.1.total_cmp(&other.1));
        problem
            .add_set(members.iter().map(|&(column, _)| vars[column as usize]), set.is_type_two)?;
    }
    Ok(vars.iter().filter_map(|var| var.position()).collect())
}

fn add_column<'a>(problem: Problem<'a>, position: usize, column: &Column) -> Result<Var<'a>> {
    let (mut lower, mut upper) = column.hull();
    if column.is_semicontinuous && column.lower > column.upper {
        (lower, upper) = (0.0, 0.0);
    } else if column.is_integer {
        (lower, upper) = ((lower - 1e-6).ceil(), (upper + 1e-6).floor());
    }
    let kind = match column.is_integer {
        true if lower >= 0.0 && lower.max(upper) <= 1.0 => VarType::Binary,
        true => VarType::Integer,
        false => VarType::Continuous,
    };
    let bounds = (lower, upper.max(lower));
    let var = problem.add_var(&format!("x{position}"), bounds, column.objective, kind)?;
    if lower > upper {
        // SCIP refuses crossed bounds, but proves the same thing infeasible as a row.
        problem.add_row([(var, 1.0)].into_iter(), (f64::NEG_INFINITY, upper))?;
    } else if column.is_semicontinuous && column.lower > 0.0 {
        problem.add_gap(var, 0.0, column.lower)?;
    } else if column.is_semicontinuous && column.upper < 0.0 {
        problem.add_gap(var, column.upper, 0.0)?;
    }
    Ok(var)
}
