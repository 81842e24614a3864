//! Builds SCIP's problem from an instance, in the file's order of columns and rows.

use std::ptr::null_mut;

use russcip::ffi;
use shared::instance::{Column, Indicator, Instance, Sense, Sos};

use super::{ScipError, Solver, c_string, check};

type Variable = *mut ffi::SCIP_VAR;
type Constraint = *mut ffi::SCIP_CONS;

const TRUE: u32 = 1;
const FALSE: u32 = 0;

fn capped(value: f64) -> f64 {
    value.clamp(-1e20, 1e20)
}

/// SCIP cuts long names short, so it gets `x7` for the column at position 7. This reads that back
/// from the name of a presolved variable, which may be that of a copy.
pub(super) fn column_position(variable_name: &str) -> Option<usize> {
    variable_name.trim_start_matches("t_").strip_prefix('x')?.parse().ok()
}

impl Solver {
    pub fn load(&mut self, instance: &Instance) -> Result<(), ScipError> {
        let sense = match instance.sense {
            Sense::Minimize => ffi::SCIP_Objsense_SCIP_OBJSENSE_MINIMIZE,
            Sense::Maximize => ffi::SCIP_Objsense_SCIP_OBJSENSE_MAXIMIZE,
        };
        // SAFETY: `self` owns a live SCIP in its problem stage, here and in the methods below.
        unsafe {
            check(ffi::SCIPsetObjsense(self.raw(), sense))?;
            check(ffi::SCIPaddOrigObjoffset(self.raw(), instance.objective_constant))?;
        }
        for column in &instance.columns {
            self.add_column(column)?;
        }
        for (index, row) in instance.rows().iter().enumerate() {
            let (mut variables, mut values): (Vec<_>, Vec<_>) = instance
                .entries(index)
                .map(|(column, value)| (self.variables[column], value))
                .unzip();
            match row.indicator {
                None => self.add_row(&mut variables, &mut values, row.lower, row.upper)?,
                Some(indicator) => {
                    self.add_indicator(indicator, &mut variables, &mut values, row.upper)?;
                    values.iter_mut().for_each(|value| *value = -*value);
                    self.add_indicator(indicator, &mut variables, &mut values, -row.lower)?;
                }
            }
        }
        instance.sets.iter().try_for_each(|set| self.add_set(set))
    }

    /// Offers a solution, in the order of the instance's columns. If a value is missing, SCIP
    /// tries to complete the others.
    pub fn add_start(&mut self, values: &[Option<f64>], is_whole: bool) -> Result<(), ScipError> {
        let create = if is_whole { ffi::SCIPcreateOrigSol } else { ffi::SCIPcreatePartialSol };
        let (mut solution, mut is_stored) = (null_mut(), FALSE);
        // SAFETY: see `load`. SCIP takes the solution over.
        unsafe {
            check(create(self.raw(), &raw mut solution, null_mut()))?;
            for (&variable, value) in self.variables.iter().zip(values) {
                if let Some(value) = value {
                    check(ffi::SCIPsetSolVal(self.raw(), solution, variable, *value))?;
                }
            }
            check(ffi::SCIPaddSolFree(self.raw(), &raw mut solution, &raw mut is_stored))
        }
    }

    fn add_column(&mut self, column: &Column) -> Result<(), ScipError> {
        let (mut lower, mut upper) = column.hull();
        if column.is_semicontinuous && column.lower > column.upper {
            (lower, upper) = (0.0, 0.0);
        } else if column.is_integer {
            (lower, upper) = ((lower - 1e-6).ceil(), (upper + 1e-6).floor());
        }
        let kind = match column.is_integer {
            true if lower >= 0.0 && lower.max(upper) <= 1.0 => {
                ffi::SCIP_Vartype_SCIP_VARTYPE_BINARY
            }
            true => ffi::SCIP_Vartype_SCIP_VARTYPE_INTEGER,
            false => ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS,
        };
        let name = c_string(&format!("x{}", self.variables.len()));
        let mut variable = null_mut();
        let (low, high) = (capped(lower), capped(upper.max(lower)));
        // SAFETY: see `load`. The problem keeps the variable alive after we release it.
        unsafe {
            check(ffi::SCIPcreateVarBasic(
                self.raw(),
                &raw mut variable,
                name.as_ptr(),
                low,
                high,
                column.objective,
                kind,
            ))?;
            check(ffi::SCIPaddVar(self.raw(), variable))?;
            let mut ours = variable;
            check(ffi::SCIPreleaseVar(self.raw(), &raw mut ours))?;
        }
        self.variables.push(variable);
        if lower > upper {
            // SCIP refuses crossed bounds, but proves the same thing infeasible as a row.
            self.add_row(&mut [variable], &mut [1.0], f64::NEG_INFINITY, upper)?;
        } else if column.is_semicontinuous && column.lower > 0.0 {
            self.add_gap(variable, 0.0, column.lower)?;
        } else if column.is_semicontinuous && column.upper < 0.0 {
            self.add_gap(variable, column.upper, 0.0)?;
        }
        Ok(())
    }

    fn add_row(
        &mut self,
        variables: &mut [Variable],
        values: &mut [f64],
        lower: f64,
        upper: f64,
    ) -> Result<(), ScipError> {
        if lower > upper {
            self.add_row(variables, values, lower, f64::INFINITY)?;
            return self.add_row(variables, values, f64::NEG_INFINITY, upper);
        }
        let (count, variables, values) =
            (variables.len() as i32, variables.as_mut_ptr(), values.as_mut_ptr());
        // SAFETY: see `load`; both arrays hold `count` entries. The flags are those of SCIP's own
        // readers, which unlike the "basic" constructor let a row age.
        self.add_constraint(|scip, constraint, name| unsafe {
            #[rustfmt::skip]
            let code = ffi::SCIPcreateConsLinear(
                scip, constraint, name, count, variables, values, capped(lower), capped(upper),
                TRUE, TRUE, TRUE, TRUE, TRUE, FALSE, FALSE, TRUE, FALSE, FALSE,
            );
            code
        })
    }

    /// `variable ≤ below` or `variable ≥ above`.
    fn add_gap(&mut self, variable: Variable, below: f64, above: f64) -> Result<(), ScipError> {
        let mut variables = [variable; 2];
        let mut kinds =
            [ffi::SCIP_BoundType_SCIP_BOUNDTYPE_UPPER, ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER];
        let mut bounds = [below, above];
        // SAFETY: see `load`; all three arrays hold two entries.
        self.add_constraint(|scip, constraint, name| unsafe {
            ffi::SCIPcreateConsBasicBounddisjunction(
                scip,
                constraint,
                name,
                2,
                variables.as_mut_ptr(),
                kinds.as_mut_ptr(),
                bounds.as_mut_ptr(),
            )
        })
    }

    fn add_indicator(
        &mut self,
        indicator: Indicator,
        variables: &mut [Variable],
        values: &mut [f64],
        upper: f64,
    ) -> Result<(), ScipError> {
        if upper.is_infinite() {
            return Ok(());
        }
        let mut switch = self.variables[indicator.column as usize];
        if !indicator.when_one {
            // SAFETY: see `load`.
            check(unsafe { ffi::SCIPgetNegatedVar(self.raw(), switch, &raw mut switch) })?;
        }
        let (count, variables, values) =
            (variables.len() as i32, variables.as_mut_ptr(), values.as_mut_ptr());
        // SAFETY: see `load`; both arrays hold `count` entries.
        self.add_constraint(|scip, constraint, name| unsafe {
            ffi::SCIPcreateConsBasicIndicator(
                scip, constraint, name, switch, count, variables, values, upper,
            )
        })
    }

    fn add_set(&mut self, set: &Sos) -> Result<(), ScipError> {
        let mut members = set.members.clone();
        members.sort_by(|one, other| one.1.total_cmp(&other.1));
        let mut variables: Vec<_> =
            members.iter().map(|&(column, _)| self.variables[column as usize]).collect();
        let mut places: Vec<_> = (1..=members.len()).map(|place| place as f64).collect();
        let create = if set.is_type_two {
            ffi::SCIPcreateConsBasicSOS2
        } else {
            ffi::SCIPcreateConsBasicSOS1
        };
        // SAFETY: see `load`; both arrays hold one entry per member.
        self.add_constraint(|scip, constraint, name| unsafe {
            create(
                scip,
                constraint,
                name,
                members.len() as i32,
                variables.as_mut_ptr(),
                places.as_mut_ptr(),
            )
        })
    }

    fn add_constraint(
        &mut self,
        create: impl FnOnce(
            *mut ffi::SCIP,
            *mut Constraint,
            *const std::ffi::c_char,
        ) -> ffi::SCIP_RETCODE,
    ) -> Result<(), ScipError> {
        let mut constraint = null_mut();
        // SAFETY: see `load`. The problem keeps the constraint alive after we release it.
        unsafe {
            let name = c_string(&format!("c{}", ffi::SCIPgetNOrigConss(self.raw())));
            check(create(self.raw(), &raw mut constraint, name.as_ptr()))?;
            check(ffi::SCIPaddCons(self.raw(), constraint))?;
            check(ffi::SCIPreleaseCons(self.raw(), &raw mut constraint))
        }
    }
}
