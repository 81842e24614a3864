//! Writes CPLEX LP text.

use std::fmt::{self, Write};

use crate::instance::{Column, Instance, Sense};

/// Keeps lines within the 510 characters that CPLEX allows.
const TERMS_PER_LINE: usize = 8;

/// The instance as CPLEX LP. Its names must be valid in that format.
pub fn write_lp(instance: &Instance) -> String {
    fmt::from_fn(|out| write_sections(instance, out)).to_string()
}

fn write_sections(instance: &Instance, out: &mut impl Write) -> fmt::Result {
    let name_of = |column: u32| &instance.columns[column as usize].name;
    let sense = if instance.sense == Sense::Minimize { "Minimize" } else { "Maximize" };
    let objective =
        if instance.objective_name.is_empty() { "obj" } else { &instance.objective_name };
    write!(out, "{sense}\n {objective}:")?;
    // Zeros are written too, since first mention sets a column's place.
    write_terms(instance, instance.columns.iter().map(|column| column.objective).enumerate(), out)?;
    if instance.objective_constant != 0.0 {
        write!(out, " {:+}", instance.objective_constant)?;
    }
    writeln!(out, "\nSubject To")?;
    for (index, row) in instance.rows().iter().enumerate() {
        write!(out, " {}:", row.name)?;
        if let Some(on) = row.indicator {
            write!(out, " {} = {} ->", name_of(on.column), u8::from(on.when_one))?;
        }
        if row.lower.is_finite() && row.upper.is_finite() && row.lower != row.upper {
            write!(out, " {} <=", row.lower)?;
        }
        write_terms(instance, instance.entries(index), out)?;
        match (row.lower, row.upper) {
            (lower, upper) if lower == upper => writeln!(out, " = {upper}")?,
            (lower, f64::INFINITY) => writeln!(out, " >= {lower}")?,
            (_, upper) => writeln!(out, " <= {upper}")?,
        }
    }
    let is_zero_one =
        |column: &Column| column.is_integer && (column.lower, column.upper) == (0.0, 1.0);
    writeln!(out, "Bounds")?;
    for column in instance.columns.iter().filter(|column| !is_zero_one(column)) {
        writeln!(out, " {} <= {} <= {:+}", column.lower, column.name, column.upper)?;
    }
    write_list("Binary", instance, is_zero_one, out)?;
    write_list("General", instance, |column| column.is_integer && !is_zero_one(column), out)?;
    write_list("Semi-continuous", instance, |column| column.is_semicontinuous, out)?;
    if !instance.sets.is_empty() {
        writeln!(out, "SOS")?;
    }
    for set in &instance.sets {
        write!(out, " {}: S{}::", set.name, 1 + u8::from(set.is_type_two))?;
        for &(column, weight) in &set.members {
            write!(out, " {}:{weight}", name_of(column))?;
        }
        writeln!(out)?;
    }
    writeln!(out, "End")
}

fn write_terms(
    instance: &Instance,
    terms: impl Iterator<Item = (usize, f64)>,
    out: &mut impl Write,
) -> fmt::Result {
    for (count, (column, value)) in terms.enumerate() {
        if count > 0 && count % TERMS_PER_LINE == 0 {
            write!(out, "\n  ")?;
        }
        write!(out, " {value:+} {}", instance.columns[column].name)?;
    }
    Ok(())
}

fn write_list(
    header: &str,
    instance: &Instance,
    belongs: impl Fn(&Column) -> bool,
    out: &mut impl Write,
) -> fmt::Result {
    let names: Vec<&str> = instance
        .columns
        .iter()
        .filter(|column| belongs(column))
        .map(|column| &*column.name)
        .collect();
    if !names.is_empty() {
        writeln!(out, "{header}")?;
    }
    names.chunks(TERMS_PER_LINE).try_for_each(|line| writeln!(out, " {}", line.join(" ")))
}
