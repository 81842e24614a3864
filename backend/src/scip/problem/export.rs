//! Reads a SCIP's original problem back as an instance, as far as an MPS file could hold it.

use std::collections::{HashMap, HashSet};
use std::ffi::CStr;

use shared::instance::{
    Column, Indicator, Instance, RecordedStart, Recording, Row, Sos, is_exact_in_mps,
};

use crate::scip::raw::{Cons, Problem, Sol, Transformed, Var, VarType, finite};

pub const OBJECTIVE_NAME: &CStr = c"objective";
/// Most readers take no more.
const LONGEST_NAME: usize = 240;

/// What a problem has that no file could hold, as the words that follow "a problem with".
#[derive(Debug, Clone, PartialEq)]
pub struct Obstacle {
    pub words: String,
    /// It only adds to the instance, which is still a problem of the family that it looks like.
    pub is_callback: bool,
}

impl From<&str> for Obstacle {
    fn from(words: &str) -> Self {
        Self { words: words.into(), is_callback: false }
    }
}

const UNUSUAL_INDICATOR: &str = "an indicator whose slack variable has other uses";

pub struct Export {
    pub instance: Instance,
    /// Of each column, among the problem's variables.
    pub positions: Vec<usize>,
    /// The first thing that was left out.
    pub obstacle: Option<Obstacle>,
    /// Of each indicator: its variable's position, its row, and its coefficient there.
    slacks: Vec<(usize, usize, f64)>,
}

impl Export {
    /// It is quicker without names. `is_owners` tells the constraint handlers that SCIP lacks.
    pub fn of(problem: Problem, has_names: bool, is_owners: impl Fn(&CStr) -> bool) -> Self {
        let names = || Names { are_wanted: has_names, ..Names::default() };
        let (instance, positions, obstacle, slacks) = Default::default();
        let export = Self { instance, positions, obstacle, slacks };
        let mut reader = Reader { problem, export, columns: Vec::new(), row_names: names() };
        let constraints = problem.original_conss();
        let indicators =
            || constraints.iter().filter_map(|&each| Some((each, each.as_indicator()?)));
        let switched: HashMap<_, _> = indicators().map(|(each, parts)| (parts.row, each)).collect();
        reader.add_columns(&indicators().map(|(_, parts)| parts.slack).collect(), names());
        for &constraint in constraints.iter().filter(|each| !is_owners(each.kind())) {
            if let Err(obstacle) = reader.add(constraint, switched.get(&constraint).copied()) {
                reader.export.obstacle.get_or_insert(obstacle);
            }
        }
        let instance = &mut reader.export.instance;
        instance.name = names().of(problem.name());
        instance.objective_name = reader.row_names.of(OBJECTIVE_NAME);
        (instance.sense, instance.objective_constant) =
            (problem.sense(), problem.objective_constant());
        reader.export
    }

    /// The starts and priorities that the owner has given, as a solve begins.
    pub fn recording(
        &self,
        scip: Transformed,
        partial_start: Option<HashMap<i32, f64>>,
    ) -> Recording {
        let named = || {
            let vars = self.positions.iter().map(|&at| scip.original_vars()[at]);
            self.instance.columns.iter().map(|column| &column.name).zip(vars)
        };
        let start = |is_whole, value_of: &dyn Fn(Var) -> Option<f64>| {
            let values = named().filter_map(|(name, var)| Some((name.to_string(), value_of(var)?)));
            RecordedStart { is_whole, values: values.collect() }
        };
        let whole = scip.best_solution().map(|sol| {
            start(true, &|var| finite(scip.value(Some(sol), var)).filter(|&it| it != 0.0))
        });
        let partial =
            partial_start.map(|values| start(false, &|var| values.get(&var.index()).copied()));
        let ranked = named().filter(|(_, var)| var.priority() != 0);
        Recording {
            starts: whole.into_iter().chain(partial).collect(),
            priorities: ranked.map(|(name, var)| (name.to_string(), var.priority())).collect(),
            ..Recording::default()
        }
    }

    /// By column.
    pub fn values_of(&self, scip: Transformed, sol: Sol) -> Vec<f64> {
        self.positions.iter().map(|&at| scip.value(Some(sol), scip.original_vars()[at])).collect()
    }

    /// Hands SCIP these values of the columns, as that heuristic's. Says whether it kept them.
    pub fn offer(&self, scip: Transformed, values: &[f64], heuristic: &CStr) -> bool {
        let all = self.with_slacks(values).map(|(at, value)| (scip.original_vars()[at], value));
        scip.try_solution(&all.collect::<Vec<_>>(), Some(heuristic)).unwrap_or(false)
    }

    /// Those of all of SCIP's variables, each with its position.
    fn with_slacks(&self, values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let slack = |&(position, index, coefficient): &(usize, usize, f64)| {
            let row = &self.instance.rows()[index];
            let activity: f64 = self.instance.entries(index).map(|(at, it)| it * values[at]).sum();
            (
                position,
                (row.lower - activity).max(activity - row.upper).max(0.0) / coefficient.abs(),
            )
        };
        self.positions
            .iter()
            .copied()
            .zip(values.iter().copied())
            .chain(self.slacks.iter().map(slack))
    }
}

/// Makes names that an MPS file can hold: none empty, none with a blank, and no two alike.
#[derive(Default)]
struct Names {
    are_wanted: bool,
    taken: HashSet<String>,
    copies: usize,
}

impl Names {
    fn of(&mut self, given: &CStr) -> String {
        if !self.are_wanted {
            return String::new();
        }
        let given = given.to_string_lossy();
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

struct Reader<'a> {
    problem: Problem<'a>,
    export: Export,
    /// By a variable's position. An indicator's slack has no column.
    columns: Vec<Option<usize>>,
    row_names: Names,
}

fn widened((lower, upper): (f64, f64)) -> (f64, f64) {
    let widen = |value: f64| finite(value).unwrap_or(f64::INFINITY.copysign(value));
    (widen(lower), widen(upper))
}

fn of_unknown_type(constraint: Cons) -> Obstacle {
    format!("constraints of the type '{}'", constraint.kind().to_string_lossy()).as_str().into()
}

impl<'a> Reader<'a> {
    fn add_columns(&mut self, slacks: &HashSet<Var>, mut names: Names) {
        // SCIP sorts them by type, and the order in which they were made steers a solve.
        let mut vars: Vec<_> = self.problem.original_vars().iter().copied().enumerate().collect();
        vars.sort_by_key(|(_, var)| var.index());
        self.columns = vec![None; vars.len()];
        let Export { instance, positions, obstacle, .. } = &mut self.export;
        for (position, var) in vars {
            let (lower, upper) = widened(var.first_bounds());
            if !slacks.contains(&var) {
                let mut column =
                    Column::continuous(&names.of(var.name()), var.objective(), lower, upper);
                column.is_integer = var.kind() != VarType::Continuous;
                self.columns[position] = Some(instance.columns.len());
                instance.columns.push(column);
                positions.push(position);
            } else if (var.objective(), lower, upper) != (0.0, 0.0, f64::INFINITY) {
                *obstacle = Some(UNUSUAL_INDICATOR.into());
            }
        }
    }

    /// Its column, and `c` if the variable is `c` minus that column.
    fn locate(&self, var: Var) -> Result<(usize, Option<f64>), Obstacle> {
        let (var, negation) = var.negation().map_or((var, None), |(var, from)| (var, Some(from)));
        let column = var.position().and_then(|at| self.columns.get(at));
        let column = column.ok_or("a variable that was deleted from it")?;
        Ok((column.ok_or(UNUSUAL_INDICATOR)?, negation))
    }

    fn add(&mut self, constraint: Cons<'a>, indicator: Option<Cons<'a>>) -> Result<(), Obstacle> {
        match constraint.kind().to_bytes() {
            // Such a row is only a cut, which every solution satisfies.
            _ if !constraint.is_checked() && indicator.is_none() => Ok(()),
            b"linear" | b"setppc" | b"logicor" | b"knapsack" | b"varbound" => {
                self.add_row(constraint, indicator)
            }
            b"indicator" => Ok(()),
            b"SOS1" => self.add_set(constraint, false),
            b"SOS2" => self.add_set(constraint, true),
            b"nonlinear" => Err("nonlinear constraints".into()),
            _ => self.make_semicontinuous(constraint).ok_or_else(|| of_unknown_type(constraint)),
        }
    }

    fn add_row(
        &mut self,
        constraint: Cons<'a>,
        indicator: Option<Cons<'a>>,
    ) -> Result<(), Obstacle> {
        let problem = self.problem;
        let terms = problem.vars_of(constraint).zip(problem.coefficients_of(constraint));
        let ((vars, values), sides) =
            terms.zip(problem.sides(constraint)).ok_or_else(|| of_unknown_type(constraint))?;
        let ((mut lower, mut upper), parts) =
            (widened(sides), indicator.and_then(Cons::as_indicator));
        let (mut entries, mut slack) = (Vec::with_capacity(values.len()), None);
        for (var, value) in vars.into_iter().zip(values) {
            if parts.as_ref().is_some_and(|parts| parts.slack == var) {
                // The row must be free whenever its slack is.
                if if value < 0.0 { lower } else { upper }.is_finite() {
                    return Err(UNUSUAL_INDICATOR.into());
                }
                let row = self.export.instance.rows().len();
                slack = var.position().map(|position| (position, row, value));
                continue;
            }
            let (column, negation) = self.locate(var)?;
            let shift = value * negation.unwrap_or(0.0);
            (lower, upper) = (lower - shift, upper - shift);
            entries.push((column, if negation.is_some() { -value } else { value }));
        }
        entries.sort_by_key(|&(column, _)| column);
        let merged = entries.chunk_by(|one, other| one.0 == other.0);
        let merged = merged.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()));

        let switch = parts.map(|parts| self.locate(parts.switch)).transpose()?;
        let switch = switch.map(|(column, negation)| Indicator {
            column: column as u32,
            when_one: negation.is_none(),
        });
        let (whole, halves) =
            ([(lower, upper)], [(lower, f64::INFINITY), (f64::NEG_INFINITY, upper)]);
        for &(lower, upper) in if is_exact_in_mps(lower, upper) { &whole[..] } else { &halves } {
            let name = self.row_names.of(indicator.unwrap_or(constraint).name());
            let mut row = Row::new(&name, lower, upper);
            row.indicator = switch;
            self.export.instance.push_row(row, merged.clone());
        }
        self.export.slacks.extend(slack);
        Ok(())
    }

    /// SCIP keeps the members in order.
    fn add_set(&mut self, constraint: Cons<'a>, is_type_two: bool) -> Result<(), Obstacle> {
        let mut members = Vec::new();
        for (place, var) in (1..).zip(self.problem.vars_of(constraint).unwrap_or_default()) {
            let (column, None) = self.locate(var)? else {
                return Err("a negated variable in an ordered set".into());
            };
            members.push((column as u32, f64::from(place)));
        }
        let name = self.row_names.of(constraint.name()).into();
        self.export.instance.sets.push(Sos { name, is_type_two, members });
        Ok(())
    }

    /// SCIP's readers write such a variable as `x ≤ 0 or x ≥ least`.
    fn make_semicontinuous(&mut self, constraint: Cons<'a>) -> Option<()> {
        let (var, below, above) = self.problem.as_gap(constraint)?;
        let Ok((column, None)) = self.locate(var) else { return None };
        let column = &mut self.export.instance.columns[column];
        ((below, column.lower) == (0.0, 0.0) && above > 0.0)
            .then(|| (column.lower, column.is_semicontinuous) = (above, true))
    }
}
