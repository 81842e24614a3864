//! Solves a node's LP and its children with HiGHS, and fills the view that the features read.

use shared::instance::Instance;
use shared::model::prediction::LpSolution;
use shared::node::{
    BasisStatus, Candidate, History, LpColumn, LpRow, Node, RecordedNode, VariableKind,
};
use wasm_bindgen::prelude::*;

use super::{Decision, Gains, LpStatus};
use crate::browser::{Fallible, describe};

const INTEGRALITY: f64 = 1e-6;

#[wasm_bindgen]
extern "C" {
    /// The class of this name in `lp-solver.js`.
    pub type LpSolver;

    #[wasm_bindgen(method, catch)]
    fn load(
        this: &LpSolver,
        costs: &[f64],
        lower: &[f64],
        upper: &[f64],
        starts: &[i32],
        columns: &[i32],
        values: &[f64],
    ) -> Result<(), JsValue>;
    #[wasm_bindgen(method, catch, js_name = setBounds)]
    fn set_bounds(this: &LpSolver, column: u32, lower: f64, upper: f64) -> Result<(), JsValue>;
    /// The optimum, which is infinite if the LP is infeasible or unbounded.
    #[wasm_bindgen(method, catch)]
    fn solve(this: &LpSolver) -> Result<f64, JsValue>;
    /// Values, reduced costs and basis statuses of the columns; then activities and duals of the rows.
    #[wasm_bindgen(method, catch)]
    fn solution(this: &LpSolver) -> Result<Vec<f64>, JsValue>;
    #[wasm_bindgen(method, catch, js_name = saveBasis)]
    fn save_basis(this: &LpSolver) -> Result<(), JsValue>;
    #[wasm_bindgen(method, catch, js_name = restoreBasis)]
    fn restore_basis(this: &LpSolver) -> Result<(), JsValue>;
}

fn sides(lower: Option<f64>, upper: Option<f64>) -> (f64, f64) {
    (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
}

pub struct Relaxation {
    pub node: Node,
    pub names: Vec<String>,
    /// Of the columns, once it is solved.
    pub values: Vec<f64>,
    /// The file's objective is `offset + factor ×` the LP's.
    offset: f64,
    factor: f64,
}

impl Relaxation {
    pub fn of_instance(instance: &Instance) -> Self {
        let (finite, sign) = (|side: f64| side.is_finite().then_some(side), instance.sense.sign());
        let mut node = Node::default();
        for column in &instance.columns {
            let kind = match column.is_integer {
                true if column.is_binary() => VariableKind::Binary,
                true => VariableKind::Integer,
                false => VariableKind::Continuous,
            };
            let (lower, upper) = column.hull();
            node.columns.push(LpColumn {
                kind,
                objective: sign * column.objective,
                lower: finite(lower),
                upper: finite(upper),
            });
        }
        for (index, row) in
            instance.rows().iter().enumerate().filter(|(_, row)| row.indicator.is_none())
        {
            let (columns, coefficients) =
                instance.entries(index).map(|(column, value)| (column as u32, value)).unzip();
            node.rows.push(LpRow {
                lower: finite(row.lower),
                upper: finite(row.upper),
                columns,
                coefficients,
                ..LpRow::default()
            });
        }
        let names = instance.columns.iter().map(|column| column.name.to_string()).collect();
        Self { node, names, values: Vec::new(), offset: instance.objective_constant, factor: sign }
    }

    /// Solves it once, to learn the constant that presolving took out of the objective.
    pub fn of_recorded(recorded: &RecordedNode, solver: &LpSolver) -> Fallible<Self> {
        let (node, names) = (recorded.node.clone(), recorded.column_names.clone());
        let mut relaxation = Self {
            node,
            names,
            values: Vec::new(),
            offset: 0.0,
            factor: recorded.objective_factor,
        };
        relaxation.offset =
            recorded.bound - relaxation.factor * relaxation.load_and_solve(solver)?;
        Ok(relaxation)
    }

    pub fn descend(&mut self, path: &[Decision]) {
        for &Decision { column, is_up, bound } in path {
            let column = &mut self.node.columns[column as usize];
            *(if is_up { &mut column.lower } else { &mut column.upper }) = Some(bound);
        }
    }

    fn load_and_solve(&self, solver: &LpSolver) -> Fallible<f64> {
        let Node { columns, rows, .. } = &self.node;
        let all_sides = columns
            .iter()
            .map(|column| sides(column.lower, column.upper))
            .chain(rows.iter().map(|row| sides(row.lower, row.upper)));
        let (lower, upper): (Vec<_>, Vec<_>) = all_sides.unzip();
        if lower.iter().zip(&upper).any(|(lower, upper)| lower > upper) {
            return Ok(f64::INFINITY);
        }
        let costs: Vec<_> = columns.iter().map(|column| column.objective).collect();
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in rows {
            indices.extend(row.columns.iter().map(|&column| column as i32));
            values.extend(&row.coefficients);
            starts.push(indices.len() as i32);
        }
        solver.load(&costs, &lower, &upper, &starts, &indices, &values).map_err(describe)?;
        solver.solve().map_err(describe)
    }

    /// `None` if the LP has no optimum.
    pub fn solution(&self, solver: &LpSolver) -> Fallible<Option<LpSolution>> {
        if self.load_and_solve(solver)?.is_infinite() {
            return Ok(None);
        }
        let (all, count) = (solver.solution().map_err(describe)?, self.names.len());
        Ok(Some(LpSolution {
            values: all[..count].into(),
            reduced_costs: all[count..2 * count].into(),
        }))
    }

    /// Solves the LP and finds its candidates. Returns the bound in the file's own sense.
    pub fn solve(&mut self, solver: &LpSolver) -> Fallible<Result<f64, LpStatus>> {
        let optimum = self.load_and_solve(solver)?;
        if optimum.is_infinite() {
            return Ok(Err(if optimum > 0.0 { LpStatus::Infeasible } else { LpStatus::Unbounded }));
        }
        let solution = solver.solution().map_err(describe)?;
        self.values = solution[..self.names.len()].into();
        let Node { columns, rows, candidates, lps_solved } = &mut self.node;
        let (of_columns, of_rows) = solution.split_at(3 * columns.len());
        let (activities, duals) = of_rows.split_at(rows.len());
        for ((row, &activity), &dual) in rows.iter_mut().zip(activities).zip(duals) {
            (row.activity, row.dual, row.age) = (activity, dual, 0);
        }
        // What SCIP assumes of a variable that it has never branched on.
        let history = History { pseudocost: 1.0, ..History::default() };
        let candidate = |(index, column): (usize, &LpColumn)| {
            let [value, reduced_cost, status] =
                [0, 1, 2].map(|part| of_columns[part * columns.len() + index]);
            let statuses = [BasisStatus::Lower, BasisStatus::Basic, BasisStatus::Upper];
            let basis = statuses.get(status as usize).copied().unwrap_or(BasisStatus::Zero);
            let is_integer = matches!(column.kind, VariableKind::Binary | VariableKind::Integer);
            (is_integer && (value - value.round()).abs() > INTEGRALITY).then(|| Candidate {
                column: index as u32,
                value,
                basis,
                reduced_cost,
                down: history,
                up: history,
                ..Candidate::default()
            })
        };
        (*candidates, *lps_solved) =
            (columns.iter().enumerate().filter_map(candidate).collect(), 1);
        Ok(Ok(self.offset + self.factor * optimum))
    }

    /// Solves both children of each candidate, given as its column and value.
    pub fn strong_branch(
        &self,
        candidates: &[(u32, f64)],
        solver: &LpSolver,
        progress: impl Fn(f64),
    ) -> Fallible<Gains> {
        let optimum = self.load_and_solve(solver)?;
        if optimum.is_infinite() {
            return Err("HiGHS finds no optimum for this node's LP.".into());
        }
        solver.save_basis().map_err(describe)?;
        let gain = |column: u32, lower: f64, upper: f64| {
            if lower > upper {
                return Ok(None);
            }
            solver.set_bounds(column, lower, upper)?;
            solver.restore_basis()?;
            let child = solver.solve()?;
            Ok::<_, JsValue>(
                child.is_finite().then(|| (child - optimum).max(0.0) * self.factor.abs()),
            )
        };
        let probe = |(done, &(column, value)): (usize, &(u32, f64))| {
            progress(done as f64 / candidates.len() as f64);
            let bounds = &self.node.columns[column as usize];
            let (lower, upper) = sides(bounds.lower, bounds.upper);
            let gains = (gain(column, lower, value.floor())?, gain(column, value.ceil(), upper)?);
            solver.set_bounds(column, lower, upper).map(|()| gains)
        };
        candidates.iter().enumerate().map(probe).collect::<Result<_, _>>().map_err(describe)
    }
}
