//! Hands SCIP a starting solution, whole or partial, and what else a recorded program gave it.

use std::collections::HashMap;

use anyhow::Result;
use shared::instance::check::violated_row;
use shared::instance::{Instance, Reading, RecordedStart};
use shared::settings::Setting;
use shared::start::Start;

use super::configuration::is_among;
use crate::error::bad_input;
use crate::scip::Solver;

const TOLERANCE: f64 = 1e-6;

fn positions_in(instance: &Instance) -> HashMap<&str, usize> {
    instance.columns.iter().enumerate().map(|(at, column)| (&*column.name, at)).collect()
}

/// Its starts, its priorities, and the value that it stops at unless the user's `own` settings name one.
pub fn replay(
    Reading { instance, recording, .. }: &Reading,
    own: &[Setting],
    wants_starts: bool,
    solver: &mut Solver,
) -> Result<()> {
    let is_target = |setting: &Setting| is_among(setting, &["limits/primal"]);
    let lines = recording.settings.iter().filter(|_| !own.iter().any(is_target));
    solver.configure(
        &lines.filter_map(|line| line.parse().ok()).filter(is_target).collect::<Vec<_>>(),
    )?;
    if recording.starts.is_empty() && recording.priorities.is_empty() {
        return Ok(());
    }
    let positions = positions_in(instance);
    for (name, priority) in &recording.priorities {
        positions.get(&**name).map(|&column| solver.set_priority(column, *priority)).transpose()?;
    }
    // An indicator row has a slack variable inside SCIP, whose value no file gives.
    let has_slacks = instance.rows().iter().any(|row| row.indicator.is_some());
    for RecordedStart { is_whole, values } in recording.starts.iter().filter(|_| wants_starts) {
        let mut given = vec![is_whole.then_some(0.0); instance.columns.len()];
        for (name, value) in values {
            positions.get(&**name).into_iter().for_each(|&column| given[column] = Some(*value));
        }
        solver.add_start(&given, *is_whole && !has_slacks)?;
    }
    Ok(())
}

/// Call this after the user's settings, which may have turned off the heuristic that completes a start.
/// Returns warnings.
pub fn offer(start: &Start, instance: &Instance, solver: &mut Solver) -> Result<Vec<String>> {
    let positions = positions_in(instance);
    let (mut given, mut unknown) = (vec![None; instance.columns.len()], Vec::new());
    let mut warnings = Vec::new();
    for entry in &start.entries {
        match positions.get(&*entry.name) {
            Some(&position) => given[position] = entry.value,
            None => unknown.push(entry),
        }
    }
    if let Some(first) = unknown.first() {
        let (count, place) = (unknown.len(), format!("{}, line {}", start.file, first.line));
        if count == start.entries.len() {
            return Err(bad_input!(
                "{place}: the instance has no variable '{:.60}', nor any other \
                                   that this file names",
                first.name
            ));
        }
        warnings.push(format!(
            "{place}: the instance has no variable '{:.60}'; {count} such \
                               values were ignored",
            first.name
        ));
    }

    let values: Vec<f64> = given.iter().map(|value| value.unwrap_or(0.0)).collect();
    let is_whole = start.omits_zeros || given.iter().all(Option::is_some);
    let fault = fault_of(instance, &values);
    if fault.is_none() {
        solver.add_start(&values.into_iter().map(Some).collect::<Vec<_>>(), true)?;
    }
    if is_whole {
        if let Some(fault) = &fault {
            let file = &start.file;
            warnings
                .push(format!("{file}: this start {fault}; SCIP tries its integer values alone"));
        } else if instance.rows().iter().all(|row| row.indicator.is_none()) {
            return Ok(warnings);
        }
        // An indicator row has a slack variable inside SCIP, whose value no file gives.
        for (value, column) in given.iter_mut().zip(&instance.columns) {
            *value = column.is_integer.then(|| value.unwrap_or(0.0));
        }
    }
    for (name, value) in [("freq", 0), ("maxunknownrate", 1)] {
        let setting = Setting::parameter(&format!("heuristics/completesol/{name}"), value);
        solver.configure(&[setting])?;
    }
    solver.add_start(&given, false)?;
    Ok(warnings)
}

fn fault_of(instance: &Instance, values: &[f64]) -> Option<String> {
    let misfit = instance.columns.iter().zip(values).find(|&(column, &value)| {
        let (lower, upper) = column.hull();
        value < lower - TOLERANCE
            || value > upper + TOLERANCE
            || column.is_integer && (value - value.round()).abs() > TOLERANCE
    });
    let misfit = misfit.map(|(column, value)| format!("gives '{}' the value {value}", column.name));
    misfit.or_else(|| Some(format!("breaks the row '{}'", violated_row(instance, values)?.0)))
}
