//! Copies SCIP's current LP into the plain node that the features read.

use foldhash::HashMap;
use shared::node::{Candidate, History, LpColumn, LpRow, Node, VariableKind};

use crate::scip::raw::{Col, Direction, Lp, Row, Var, VarType, finite};

/// The index, and the length, which tells a row that has gained a column.
type RowKey = (i32, i32);

/// Keeps each row's coefficients for as long as the row stays in the LP.
#[derive(Default)]
pub(super) struct View {
    pub node: Node,
    column_indices: Vec<i32>,
    row_keys: Vec<RowKey>,
    displaced_rows: HashMap<RowKey, LpRow>,
    spare_rows: Vec<LpRow>,
}

impl View {
    /// All but the rows and the incumbent, which may follow.
    pub fn refresh(&mut self, lp: Lp, candidates: &[Var]) {
        self.refresh_columns(lp.columns());
        self.node.lps_solved = lp.lps_solved().unsigned_abs();
        self.node.candidates.clear();
        self.node.candidates.extend(candidates.iter().map(|&var| candidate(lp, var)));
    }

    pub fn refresh_incumbent(&mut self, lp: Lp, candidates: &[Var]) {
        for (copy, &var) in self.node.candidates.iter_mut().zip(candidates) {
            *copy = with_incumbent(lp, var, *copy);
        }
    }

    fn refresh_columns(&mut self, columns: &[Col]) {
        let indices = columns.iter().map(|column| column.index());
        if !indices.clone().eq(self.column_indices.iter().copied()) {
            // Rows refer to columns by position, so none of them can be kept.
            *self = Self { column_indices: indices.collect(), ..Self::default() };
            self.node.columns.extend(columns.iter().map(|column| LpColumn {
                kind: kind(column.var()),
                objective: column.objective(),
                ..LpColumn::default()
            }));
        }
        for (copy, column) in self.node.columns.iter_mut().zip(columns) {
            (copy.lower, copy.upper) = (finite(column.lower()), finite(column.upper()));
        }
    }

    pub fn refresh_rows(&mut self, lp: Lp) {
        let (rows, key) = (lp.rows(), |row: Row| (row.index(), row.length()));
        let unmoved =
            rows.iter().zip(&self.row_keys).take_while(|&(&row, &old)| key(row) == old).count();
        self.displaced_rows
            .extend(self.row_keys.drain(unmoved..).zip(self.node.rows.drain(unmoved..)));
        for &row in &rows[unmoved..] {
            let copy = self.displaced_rows.remove(&key(row));
            self.node.rows.push(
                copy.unwrap_or_else(|| {
                    copy_entries(row, self.spare_rows.pop().unwrap_or_default())
                }),
            );
            self.row_keys.push(key(row));
        }
        self.spare_rows.extend(self.displaced_rows.drain().map(|(_, row)| row));
        for (copy, &row) in self.node.rows.iter_mut().zip(rows) {
            let constant = row.constant();
            copy.lower = finite(row.lower()).map(|side| side - constant);
            copy.upper = finite(row.upper()).map(|side| side - constant);
            copy.activity = lp.activity(row) - constant;
            copy.dual = row.dual();
            copy.age = row.age().unsigned_abs();
        }
    }
}

fn copy_entries(row: Row, mut copy: LpRow) -> LpRow {
    let columns = row.columns();
    copy.columns.clear();
    copy.coefficients.clear();
    copy.columns.reserve_exact(columns.len());
    copy.coefficients.reserve_exact(columns.len());
    for (column, &value) in columns.iter().zip(row.coefficients()) {
        if let Ok(position) = u32::try_from(column.position()) {
            copy.columns.push(position);
            copy.coefficients.push(value);
        }
    }
    copy
}

fn kind(var: Var) -> VariableKind {
    match var.kind() {
        _ if var.is_implied_integer() => VariableKind::ImpliedInteger,
        VarType::Binary => VariableKind::Binary,
        VarType::Integer => VariableKind::Integer,
        VarType::Continuous => VariableKind::Continuous,
    }
}

fn candidate(lp: Lp, var: Var) -> Candidate {
    let history = |direction| History {
        pseudocost: lp.pseudocost(var, direction),
        branchings: var.branchings(direction) as f64,
        cutoffs: var.cutoffs(direction),
    };
    let column = var.column().expect("a candidate is in the LP");
    Candidate { down: history(Direction::Down), up: history(Direction::Up), ..lp_state(lp, column) }
}

/// Any column of the LP as a candidate with no history.
pub(super) fn column_state(lp: Lp, column: Col) -> Candidate {
    with_incumbent(lp, column.var(), lp_state(lp, column))
}

fn with_incumbent(lp: Lp, var: Var, state: Candidate) -> Candidate {
    let Some(incumbent) = lp.best_solution() else { return state };
    Candidate {
        incumbent_value: lp.value(Some(incumbent), var),
        average_incumbent_value: var.mean_solution_value(),
        ..state
    }
}

fn lp_state(lp: Lp, column: Col) -> Candidate {
    Candidate {
        column: column.position().cast_unsigned(),
        value: column.value(),
        basis: column.basis(),
        reduced_cost: lp.reduced_cost(column),
        age: column.age().unsigned_abs(),
        ..Candidate::default()
    }
}
