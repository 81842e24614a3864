//! Copies SCIP's current LP into the plain node that the features read.

use foldhash::HashMap;
use russcip::ffi;
use shared::node::{BasisStatus, Candidate, History, LpColumn, LpRow, Node, VariableKind};

use super::{array, finite};

/// SCIP never gives two rows one index, though it may give them one address. The length tells
/// a row that has gained a column.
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
    /// All but the rows and the incumbent.
    ///
    /// # Safety
    /// `scip` must be inside a branching callback on an LP, of which `candidates` are variables.
    pub unsafe fn refresh(&mut self, scip: *mut ffi::SCIP, candidates: &[*mut ffi::SCIP_VAR]) {
        // SAFETY: the caller's promise, on which the private methods below also rest.
        unsafe {
            self.refresh_columns(array(ffi::SCIPgetLPCols(scip), ffi::SCIPgetNLPCols(scip)));
            self.node.lps_solved = ffi::SCIPgetNLPs(scip).unsigned_abs();
            self.node.candidates.clear();
            self.node
                .candidates
                .extend(candidates.iter().map(|&variable| candidate(scip, variable)));
        }
    }

    /// # Safety
    /// As for `refresh`, which must come first.
    pub unsafe fn refresh_incumbent(
        &mut self,
        scip: *mut ffi::SCIP,
        candidates: &[*mut ffi::SCIP_VAR],
    ) {
        for (copy, &variable) in self.node.candidates.iter_mut().zip(candidates) {
            // SAFETY: the caller's promise.
            *copy = unsafe { with_incumbent(scip, variable, *copy) };
        }
    }

    unsafe fn refresh_columns(&mut self, columns: &[*mut ffi::SCIP_COL]) {
        // SAFETY: see `refresh`.
        unsafe {
            let indices = columns.iter().map(|&column| ffi::SCIPcolGetIndex(column));
            if !indices.clone().eq(self.column_indices.iter().copied()) {
                // Rows refer to columns by position, so none of them can be kept.
                *self = Self { column_indices: indices.collect(), ..Self::default() };
                self.node.columns.extend(columns.iter().map(|&column| LpColumn {
                    kind: kind(ffi::SCIPcolGetVar(column)),
                    objective: ffi::SCIPcolGetObj(column),
                    ..LpColumn::default()
                }));
            }
            for (copy, &column) in self.node.columns.iter_mut().zip(columns) {
                copy.lower = finite(ffi::SCIPcolGetLb(column));
                copy.upper = finite(ffi::SCIPcolGetUb(column));
            }
        }
    }

    /// # Safety
    /// As for `refresh`, which must come first.
    pub unsafe fn refresh_rows(&mut self, scip: *mut ffi::SCIP) {
        // SAFETY: the caller's promise.
        unsafe {
            let rows = array(ffi::SCIPgetLPRows(scip), ffi::SCIPgetNLPRows(scip));
            let key = |row| (ffi::SCIProwGetIndex(row), ffi::SCIProwGetNNonz(row));
            let unmoved =
                rows.iter().zip(&self.row_keys).take_while(|&(&row, &old)| key(row) == old).count();
            self.displaced_rows
                .extend(self.row_keys.drain(unmoved..).zip(self.node.rows.drain(unmoved..)));
            for &row in &rows[unmoved..] {
                let copy = self.displaced_rows.remove(&key(row));
                self.node.rows.push(copy.unwrap_or_else(|| {
                    copy_entries(row, self.spare_rows.pop().unwrap_or_default())
                }));
                self.row_keys.push(key(row));
            }
            self.spare_rows.extend(self.displaced_rows.drain().map(|(_, row)| row));
            for (copy, &row) in self.node.rows.iter_mut().zip(rows) {
                let constant = ffi::SCIProwGetConstant(row);
                copy.lower = finite(ffi::SCIProwGetLhs(row)).map(|side| side - constant);
                copy.upper = finite(ffi::SCIProwGetRhs(row)).map(|side| side - constant);
                copy.activity = ffi::SCIPgetRowLPActivity(scip, row) - constant;
                copy.dual = ffi::SCIProwGetDualsol(row);
                copy.age = ffi::SCIProwGetAge(row).unsigned_abs();
            }
        }
    }
}

unsafe fn copy_entries(row: *mut ffi::SCIP_ROW, mut copy: LpRow) -> LpRow {
    copy.columns.clear();
    copy.coefficients.clear();
    // SAFETY: see `View::refresh`; both arrays hold `count` entries.
    unsafe {
        let count = ffi::SCIProwGetNNonz(row);
        let (columns, values) =
            (array(ffi::SCIProwGetCols(row), count), array(ffi::SCIProwGetVals(row), count));
        copy.columns.reserve_exact(columns.len());
        copy.coefficients.reserve_exact(columns.len());
        for (&column, &value) in columns.iter().zip(values) {
            if let Ok(position) = u32::try_from(ffi::SCIPcolGetLPPos(column)) {
                copy.columns.push(position);
                copy.coefficients.push(value);
            }
        }
    }
    copy
}

unsafe fn kind(variable: *mut ffi::SCIP_VAR) -> VariableKind {
    // SAFETY: see `View::refresh`.
    match unsafe { (ffi::SCIPvarIsImpliedIntegral(variable), ffi::SCIPvarGetType(variable)) } {
        (1.., _) => VariableKind::ImpliedInteger,
        (_, ffi::SCIP_Vartype_SCIP_VARTYPE_BINARY) => VariableKind::Binary,
        (_, ffi::SCIP_Vartype_SCIP_VARTYPE_INTEGER) => VariableKind::Integer,
        _ => VariableKind::Continuous,
    }
}

unsafe fn candidate(scip: *mut ffi::SCIP, variable: *mut ffi::SCIP_VAR) -> Candidate {
    // SAFETY: see `View::refresh`; a candidate always has a column in the LP.
    unsafe {
        let history = |direction| History {
            pseudocost: ffi::SCIPgetVarPseudocost(scip, variable, direction),
            branchings: ffi::SCIPvarGetNBranchings(variable, direction) as f64,
            cutoffs: ffi::SCIPvarGetCutoffSum(variable, direction),
        };
        Candidate {
            down: history(ffi::SCIP_BranchDir_SCIP_BRANCHDIR_DOWNWARDS),
            up: history(ffi::SCIP_BranchDir_SCIP_BRANCHDIR_UPWARDS),
            ..lp_state(scip, ffi::SCIPvarGetCol(variable))
        }
    }
}

/// Any column of the LP as a candidate with no history.
///
/// # Safety
/// As for `View::refresh`, and `column` must be in the LP.
pub(super) unsafe fn column_state(scip: *mut ffi::SCIP, column: *mut ffi::SCIP_COL) -> Candidate {
    // SAFETY: the caller's promise.
    unsafe { with_incumbent(scip, ffi::SCIPcolGetVar(column), lp_state(scip, column)) }
}

unsafe fn with_incumbent(
    scip: *mut ffi::SCIP,
    variable: *mut ffi::SCIP_VAR,
    state: Candidate,
) -> Candidate {
    // SAFETY: see `View::refresh`.
    unsafe {
        let Some(incumbent) = ffi::SCIPgetBestSol(scip).as_mut() else { return state };
        Candidate {
            incumbent_value: ffi::SCIPgetSolVal(scip, incumbent, variable),
            average_incumbent_value: ffi::SCIPvarGetAvgSol(variable),
            ..state
        }
    }
}

unsafe fn lp_state(scip: *mut ffi::SCIP, column: *mut ffi::SCIP_COL) -> Candidate {
    // SAFETY: see `column_state`.
    unsafe {
        Candidate {
            column: ffi::SCIPcolGetLPPos(column).cast_unsigned(),
            value: ffi::SCIPcolGetPrimsol(column),
            basis: match ffi::SCIPcolGetBasisStatus(column) {
                ffi::SCIP_BaseStat_SCIP_BASESTAT_LOWER => BasisStatus::Lower,
                ffi::SCIP_BaseStat_SCIP_BASESTAT_UPPER => BasisStatus::Upper,
                ffi::SCIP_BaseStat_SCIP_BASESTAT_ZERO => BasisStatus::Zero,
                _ => BasisStatus::Basic,
            },
            reduced_cost: ffi::SCIPgetColRedcost(scip, column),
            age: ffi::SCIPcolGetAge(column).unsigned_abs(),
            ..Candidate::default()
        }
    }
}
