//! Writes free MPS that leaves nothing to a convention.

use std::fmt::{self, Write};

use crate::instance::{Column, Instance, Row, Sense};

/// The instance as free MPS. Its names must hold no blanks.
pub fn write_mps(instance: &Instance) -> String {
    fmt::from_fn(|out| write_sections(instance, out)).to_string()
}

/// MPS gives a row one side and a range, so the other side is exact only if their sum is.
pub fn is_exact_in_mps(lower: f64, upper: f64) -> bool {
    let range = upper - lower;
    range == f64::INFINITY || range >= 0.0 && (lower + range == upper || upper - range == lower)
}

/// Which side is written out: the one that gives the other exactly, or else the nearer to zero.
fn writes_lower(&Row { lower, upper, .. }: &Row) -> bool {
    let range = upper - lower;
    lower.is_finite()
        && (lower + range == upper || upper - range != lower && lower.abs() <= upper.abs())
}

fn write_sections(instance: &Instance, out: &mut impl Write) -> fmt::Result {
    let objective =
        if instance.objective_name.is_empty() { "obj" } else { &instance.objective_name };
    writeln!(out, "NAME {}", instance.name)?;
    if instance.sense == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {objective}")?;
    for row in instance.rows() {
        let kind = match () {
            () if row.lower == row.upper => 'E',
            () if writes_lower(row) => 'G',
            () => 'L',
        };
        writeln!(out, " {kind}  {}", row.name)?;
    }
    write_columns(instance, objective, out)?;
    writeln!(out, "RHS")?;
    if instance.objective_constant != 0.0 {
        writeln!(out, "    RHS {objective} {}", -instance.objective_constant)?;
    }
    for row in instance.rows() {
        let rhs = if writes_lower(row) { row.lower } else { row.upper.min(1e30) };
        writeln!(out, "    RHS {} {rhs}", row.name)?;
    }
    writeln!(out, "RANGES")?;
    for row in instance.rows() {
        let range = row.upper - row.lower;
        if range > 0.0 && range.is_finite() {
            writeln!(out, "    RANGE {} {range}", row.name)?;
        }
    }
    writeln!(out, "BOUNDS")?;
    instance.columns.iter().try_for_each(|column| write_bounds(column, out))?;
    write_special_constraints(instance, out)?;
    writeln!(out, "ENDATA")
}

fn write_columns(instance: &Instance, objective: &str, out: &mut impl Write) -> fmt::Result {
    let mut by_column = vec![Vec::new(); instance.columns.len()];
    for (index, row) in instance.rows().iter().enumerate() {
        for (column, value) in instance.entries(index) {
            by_column[column].push((&row.name, value));
        }
    }
    writeln!(out, "COLUMNS")?;
    let mut is_marked = false;
    for (column, entries) in instance.columns.iter().zip(by_column) {
        if column.is_integer != is_marked {
            is_marked = column.is_integer;
            writeln!(out, "    MARK 'MARKER' '{}'", if is_marked { "INTORG" } else { "INTEND" })?;
        }
        writeln!(out, "    {} {objective} {}", column.name, column.objective)?;
        for (row, value) in entries {
            writeln!(out, "    {} {row} {value}", column.name)?;
        }
    }
    if is_marked {
        writeln!(out, "    MARK 'MARKER' 'INTEND'")?;
    }
    Ok(())
}

fn write_bounds(column: &Column, out: &mut impl Write) -> fmt::Result {
    let Column { name, lower, upper, .. } = column;
    if lower.is_infinite() {
        writeln!(out, " MI BOUND {name}")?;
    } else if *lower != 0.0 || *upper < 0.0 {
        writeln!(out, " LO BOUND {name} {lower}")?;
    }
    if column.is_semicontinuous {
        writeln!(out, " SC BOUND {name} {}", upper.min(1e30))
    } else if upper.is_finite() {
        writeln!(out, " UP BOUND {name} {upper}")
    } else if column.is_integer {
        writeln!(out, " PL BOUND {name}")
    } else {
        Ok(())
    }
}

fn write_special_constraints(instance: &Instance, out: &mut impl Write) -> fmt::Result {
    let name_of = |column: u32| &instance.columns[column as usize].name;
    if !instance.sets.is_empty() {
        writeln!(out, "SOS")?;
    }
    for set in &instance.sets {
        writeln!(out, " S{} {}", 1 + u8::from(set.is_type_two), set.name)?;
        for &(column, weight) in &set.members {
            writeln!(out, "    {} {weight}", name_of(column))?;
        }
    }
    if instance.rows().iter().any(|row| row.indicator.is_some()) {
        writeln!(out, "INDICATORS")?;
    }
    for row in instance.rows() {
        if let Some(on) = row.indicator {
            writeln!(out, " IF {} {} {}", row.name, name_of(on.column), u8::from(on.when_one))?;
        }
    }
    Ok(())
}
