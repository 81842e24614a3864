//! Reads a SCIP's original problem back as an instance, where an MPS file could hold it.

use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use russcip::ffi;
use shared::instance::{Column, Indicator, Instance, Row, Sense, Sos};

use super::{array, finite, stock};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;
type Constraint = *mut ffi::SCIP_CONS;

/// Most readers take no more.
const LONGEST_NAME: usize = 240;

/// Makes names that an MPS file can hold: none empty, none with a blank, and no two alike.
#[derive(Default)]
struct Names {
    are_wanted: bool,
    taken: HashSet<String>,
    copies: usize,
}

impl Names {
    unsafe fn of(&mut self, given: *const c_char) -> String {
        if !self.are_wanted {
            return String::new();
        }
        // SAFETY: SCIP's names are strings.
        let given = unsafe { CStr::from_ptr(given) }.to_string_lossy();
        let is_unfit = |c: char| c.is_whitespace() || c.is_control() || c == '\u{FEFF}';
        let mut stem = given[..given.floor_char_boundary(LONGEST_NAME)].replace(is_unfit, "_");
        if stem.is_empty() || stem.starts_with(['$', '*']) || stem == "'MARKER'" {
            stem.insert(0, '_');
        }
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            self.copies += 1;
            name = format!("{stem}#{}", self.copies);
        }
        name
    }
}

struct Export {
    scip: Scip,
    instance: Instance,
    /// By SCIP's own position of a variable. An indicator's slack has no column.
    columns: Vec<Option<usize>>,
    row_names: Names,
}

/// With each column's variable. Fails with the words that follow "a problem with". Without names it
/// is quicker.
///
/// # Safety
/// `scip` must be live and hold a problem.
pub(super) unsafe fn original_problem(
    scip: Scip,
    with_names: bool,
) -> Result<(Instance, Vec<Variable>), String> {
    let names = || Names { are_wanted: with_names, ..Names::default() };
    let mut export =
        Export { scip, instance: Instance::default(), columns: Vec::new(), row_names: names() };
    // SAFETY: the caller's promise.
    unsafe {
        check_callbacks(scip)?;
        let constraints = array(ffi::SCIPgetOrigConss(scip), ffi::SCIPgetNOrigConss(scip));
        let indicators = constraints.iter().filter(|&&each| kind_of(each) == c"indicator");
        let switched: HashMap<Constraint, Constraint> =
            indicators.map(|&each| (ffi::SCIPgetLinearConsIndicator(each), each)).collect();
        let slacks = switched.values().map(|&each| ffi::SCIPgetSlackVarIndicator(each)).collect();
        let variables = export.add_columns(&slacks, names())?;
        for &constraint in constraints {
            export.add(constraint, switched.get(&constraint).copied())?;
        }
        let Export { mut instance, mut row_names, .. } = export;
        instance.name = names().of(ffi::SCIPgetProbName(scip));
        instance.objective_name = row_names.of(c"objective".as_ptr());
        instance.objective_constant = ffi::SCIPgetOrigObjoffset(scip);
        if ffi::SCIPgetObjsense(scip) == ffi::SCIP_Objsense_SCIP_OBJSENSE_MAXIMIZE {
            instance.sense = Sense::Maximize;
        }
        Ok((instance, variables))
    }
}

/// # Safety
/// `scip` must be live.
pub(super) unsafe fn check_callbacks(scip: Scip) -> Result<(), String> {
    // SAFETY: `scip` is live.
    unsafe {
        let modes = [
            (ffi::SCIPgetNActivePricers(scip) > 0, "a pricer"),
            (ffi::SCIPgetNActiveBenders(scip) > 0, "a Benders decomposition"),
            (ffi::SCIPisReoptEnabled(scip) != 0, "reoptimisation"),
            (ffi::SCIPisExact(scip) != 0, "exact arithmetic"),
        ];
        if let Some((_, mode)) = modes.into_iter().find(|&(is_on, _)| is_on) {
            return Err(mode.into());
        }
        let mut added = stock::owners_plugins(scip).into_iter();
        match added.find(|&(kind, _)| kind != stock::BRANCHING_RULE) {
            Some((kind, name)) => {
                Err(format!("a callback (the {kind} '{}')", name.to_string_lossy()))
            }
            None => Ok(()),
        }
    }
}

unsafe fn kind_of<'a>(constraint: Constraint) -> &'a CStr {
    // SAFETY: `constraint` is live, and so is its handler.
    unsafe { CStr::from_ptr(ffi::SCIPconshdlrGetName(ffi::SCIPconsGetHdlr(constraint))) }
}

fn widened(value: f64) -> f64 {
    finite(value).unwrap_or(f64::INFINITY.copysign(value))
}

fn unusual_indicator() -> String {
    "an indicator whose slack variable has other uses".into()
}

/// Each method's pointers belong to the live `scip`.
impl Export {
    unsafe fn add_columns(
        &mut self,
        slacks: &HashSet<Variable>,
        mut names: Names,
    ) -> Result<Vec<Variable>, String> {
        let mut variables = Vec::new();
        // SAFETY: see above.
        unsafe {
            let all = array(ffi::SCIPgetOrigVars(self.scip), ffi::SCIPgetNOrigVars(self.scip));
            self.columns = vec![None; all.len()];
            // SCIP sorts them by type, and the order in which they were made steers a solve.
            let mut all: Vec<_> = all.iter().copied().enumerate().collect();
            all.sort_by_key(|&(_, variable)| ffi::SCIPvarGetIndex(variable));
            for (position, variable) in all {
                let (lower, upper) =
                    (ffi::SCIPvarGetLbOriginal(variable), ffi::SCIPvarGetUbOriginal(variable));
                let (objective, lower, upper) =
                    (ffi::SCIPvarGetObj(variable), widened(lower), widened(upper));
                if !slacks.contains(&variable) {
                    let name = names.of(ffi::SCIPvarGetName(variable));
                    let mut column = Column::continuous(&name, objective, lower, upper);
                    column.is_integer =
                        ffi::SCIPvarGetType(variable) != ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS;
                    self.columns[position] = Some(self.instance.columns.len());
                    self.instance.columns.push(column);
                    variables.push(variable);
                } else if (objective, lower, upper) != (0.0, 0.0, f64::INFINITY) {
                    return Err(unusual_indicator());
                }
            }
        }
        Ok(variables)
    }

    /// Its column, and `c` if the variable is `c` minus that column.
    unsafe fn locate(&self, variable: Variable) -> Result<(usize, Option<f64>), String> {
        // SAFETY: see above.
        let (position, negation) = unsafe {
            if ffi::SCIPvarIsNegated(variable) == 0 {
                (ffi::SCIPvarGetProbindex(variable), None)
            } else {
                let constant = ffi::SCIPvarGetNegationConstant(variable);
                (ffi::SCIPvarGetProbindex(ffi::SCIPvarGetNegationVar(variable)), Some(constant))
            }
        };
        let column = usize::try_from(position).ok().and_then(|at| self.columns.get(at));
        let column = column.ok_or("a variable that was deleted from it")?;
        Ok((column.ok_or_else(unusual_indicator)?, negation))
    }

    unsafe fn add(
        &mut self,
        constraint: Constraint,
        indicator: Option<Constraint>,
    ) -> Result<(), String> {
        // SAFETY: see above.
        unsafe {
            match kind_of(constraint).to_bytes() {
                // Such a row is only a cut, which every solution satisfies.
                _ if ffi::SCIPconsIsChecked(constraint) == 0 && indicator.is_none() => Ok(()),
                b"linear" | b"setppc" | b"logicor" | b"knapsack" | b"varbound" => {
                    self.add_row(constraint, indicator)
                }
                b"indicator" => Ok(()),
                b"SOS1" => self.add_set(constraint, false),
                b"SOS2" => self.add_set(constraint, true),
                b"bounddisjunction" if self.make_semicontinuous(constraint) => Ok(()),
                b"nonlinear" => Err("nonlinear constraints".into()),
                kind => Err(format!("constraints of the type '{}'", String::from_utf8_lossy(kind))),
            }
        }
    }

    unsafe fn variables_of(&self, constraint: Constraint) -> Vec<Variable> {
        let (mut count, mut is_known) = (0, 0);
        // SAFETY: see above; the array has room for `count` variables.
        unsafe {
            ffi::SCIPgetConsNVars(self.scip, constraint, &raw mut count, &raw mut is_known);
            let mut variables = vec![null_mut(); count.unsigned_abs() as usize];
            let start = variables.as_mut_ptr();
            ffi::SCIPgetConsVars(self.scip, constraint, start, count, &raw mut is_known);
            variables
        }
    }

    unsafe fn add_row(
        &mut self,
        constraint: Constraint,
        indicator: Option<Constraint>,
    ) -> Result<(), String> {
        let (scip, mut is_known) = (self.scip, 0);
        // SAFETY: see above; `values` has room for one value for each variable.
        unsafe {
            let variables = self.variables_of(constraint);
            let mut values = vec![0.0; variables.len()];
            let (start, count) = (values.as_mut_ptr(), values.len() as i32);
            ffi::SCIPgetConsVals(scip, constraint, start, count, &raw mut is_known);
            let mut lower = widened(ffi::SCIPconsGetLhs(scip, constraint, &raw mut is_known));
            let mut upper = widened(ffi::SCIPconsGetRhs(scip, constraint, &raw mut is_known));

            let slack = indicator.map(|indicator| ffi::SCIPgetSlackVarIndicator(indicator));
            let mut entries = Vec::with_capacity(values.len());
            for (variable, value) in variables.into_iter().zip(values) {
                if Some(variable) == slack {
                    // The row must be free whenever its slack is.
                    if if value < 0.0 { lower } else { upper }.is_finite() {
                        return Err(unusual_indicator());
                    }
                    continue;
                }
                let (column, negation) = self.locate(variable)?;
                let shift = value * negation.unwrap_or(0.0);
                (lower, upper) = (lower - shift, upper - shift);
                entries.push((column, if negation.is_some() { -value } else { value }));
            }
            entries.sort_by_key(|&(column, _)| column);
            let merged = entries.chunk_by(|one, other| one.0 == other.0);
            let merged = merged.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()));

            let switch = indicator.map(|each| self.locate(ffi::SCIPgetBinaryVarIndicator(each)));
            let switch = switch.transpose()?.map(|(column, negation)| Indicator {
                column: column as u32,
                when_one: negation.is_none(),
            });
            // One row of an MPS file cannot have crossed sides.
            let (whole, halves) =
                ([(lower, upper)], [(lower, f64::INFINITY), (f64::NEG_INFINITY, upper)]);
            for &(lower, upper) in if lower > upper { &halves[..] } else { &whole } {
                let name = self.row_names.of(ffi::SCIPconsGetName(indicator.unwrap_or(constraint)));
                let mut row = Row::new(&name, lower, upper);
                row.indicator = switch;
                self.instance.push_row(row, merged.clone());
            }
        }
        Ok(())
    }

    /// SCIP keeps the members in order.
    unsafe fn add_set(&mut self, constraint: Constraint, is_type_two: bool) -> Result<(), String> {
        let mut members = Vec::new();
        // SAFETY: see above.
        unsafe {
            for (place, variable) in (1..).zip(self.variables_of(constraint)) {
                let (column, None) = self.locate(variable)? else {
                    return Err("a negated variable in an ordered set".into());
                };
                members.push((column as u32, f64::from(place)));
            }
            let name = self.row_names.of(ffi::SCIPconsGetName(constraint)).into();
            self.instance.sets.push(Sos { name, is_type_two, members });
        }
        Ok(())
    }

    /// SCIP's readers write such a variable as `x ≤ 0 or x ≥ least`.
    unsafe fn make_semicontinuous(&mut self, constraint: Constraint) -> bool {
        // SAFETY: see above; the constraint has a bound and a kind for each variable.
        unsafe {
            let [one, other] = self.variables_of(constraint)[..] else { return false };
            let bounds = array(ffi::SCIPgetBoundsBounddisjunction(self.scip, constraint), 2);
            let kinds = array(ffi::SCIPgetBoundtypesBounddisjunction(self.scip, constraint), 2);
            let at_least = usize::from(kinds[1] == ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER);
            let Ok((column, None)) = self.locate(one) else { return false };
            let column = &mut self.instance.columns[column];
            let fits = one == other
                && kinds[0] != kinds[1]
                && (bounds[1 - at_least], column.lower) == (0.0, 0.0)
                && bounds[at_least] > 0.0;
            if fits {
                (column.lower, column.is_semicontinuous) = (bounds[at_least], true);
            }
            fits
        }
    }
}
