//! The node that SCIP wants a branching decision for, as a rule may see and probe it.

use std::ffi::CStr;
use std::ptr::null_mut;

use russcip::ffi;
use shared::features::{Extractor, Graph};
use shared::node::{Node, Signals};

use super::needs::Needs;
use super::problem::column_position;
use super::view::{View, column_state};
use super::{ScipError, array, check, signals};

const TRUE: u32 = 1;
const FALSE: u32 = 0;

/// What a rule's plugin keeps from node to node.
#[derive(Default)]
pub(super) struct Scratch {
    view: View,
    /// Our own copy, since SCIP's list does not survive every call.
    pub candidates: Vec<*mut ffi::SCIP_VAR>,
    pub shortlist: Vec<*mut ffi::SCIP_VAR>,
}

/// Exists only during a branching callback, which is what makes each call below sound.
pub struct Focus<'a> {
    scip: *mut ffi::SCIP,
    /// The SCIP that this one is a copy of, whose presolved objective is this one's own.
    main: Option<*mut ffi::SCIP>,
    view: &'a mut View,
    candidates: &'a [*mut ffi::SCIP_VAR],
    shortlist: &'a mut Vec<*mut ffi::SCIP_VAR>,
    view_is_current: bool,
    rows_are_current: bool,
    incumbent_is_current: bool,
}

impl<'a> Focus<'a> {
    /// # Safety
    /// `scip` must stay inside one branching callback on an LP while the result lives.
    pub(super) unsafe fn new(
        scip: *mut ffi::SCIP,
        main: Option<*mut ffi::SCIP>,
        Scratch { view, candidates, shortlist }: &'a mut Scratch,
    ) -> Result<Self, ScipError> {
        let (mut variables, mut of_top_priority) = (null_mut(), 0);
        candidates.clear();
        shortlist.clear();
        // SAFETY: the caller's promise. SCIP lists the candidates of top priority first.
        unsafe {
            check(ffi::SCIPgetLPBranchCands(
                scip,
                &raw mut variables,
                null_mut(),
                null_mut(),
                null_mut(),
                &raw mut of_top_priority,
                null_mut(),
            ))?;
            candidates.extend(array(variables, of_top_priority));
        }
        Ok(Self {
            scip,
            main,
            view,
            candidates,
            shortlist,
            view_is_current: false,
            rows_are_current: false,
            incumbent_is_current: false,
        })
    }

    pub fn candidate_count(&self) -> usize {
        self.candidates.len()
    }

    pub fn node(&mut self) -> &Node {
        self.node_for(Needs::ALL)
    }

    /// What is not needed may be stale.
    pub fn node_for(&mut self, needs: Needs) -> &Node {
        // SAFETY: see the type.
        unsafe {
            if !std::mem::replace(&mut self.view_is_current, true) {
                self.view.refresh(self.scip, self.candidates);
            }
            if needs.incumbent && !std::mem::replace(&mut self.incumbent_is_current, true) {
                self.view.refresh_incumbent(self.scip, self.candidates);
            }
            if needs.rows && !std::mem::replace(&mut self.rows_are_current, true) {
                self.view.refresh_rows(self.scip);
            }
        }
        &self.view.node
    }

    pub fn read_signals(&mut self, signals: &mut Signals, needs: Needs) {
        // SAFETY: see the type.
        unsafe { signals::read(self.scip, self.candidates, signals, needs) }
    }

    pub fn graph(&mut self, extractor: &mut Extractor) -> Graph {
        let scip = self.scip;
        // SAFETY: see the type.
        let columns = unsafe { array(ffi::SCIPgetLPCols(scip), ffi::SCIPgetNLPCols(scip)) };
        // SAFETY: see the type.
        let state_of = |position: u32| unsafe { column_state(scip, columns[position as usize]) };
        extractor.graph(self.node(), state_of)
    }

    #[cfg(test)]
    pub(super) fn uncached_node(&self) -> Node {
        let mut view = View::default();
        // SAFETY: see the type.
        unsafe {
            view.refresh(self.scip, self.candidates);
            view.refresh_rows(self.scip);
        }
        view.node
    }

    pub fn number(&self) -> i64 {
        // SAFETY: see the type.
        unsafe { ffi::SCIPnodeGetNumber(ffi::SCIPgetCurrentNode(self.scip)) }
    }

    pub fn depth(&self) -> u32 {
        // SAFETY: see the type.
        unsafe { ffi::SCIPgetDepth(self.scip) }.unsigned_abs()
    }

    /// In place of the rule's choice, SCIP's own rule makes one among these.
    pub fn set_shortlist(&mut self, positions: &[usize]) {
        *self.shortlist = positions.iter().map(|&position| self.candidates[position]).collect();
    }

    fn in_file(&self, objective: f64) -> f64 {
        let outwards = [self.scip].into_iter().chain(self.main);
        // SAFETY: see the type.
        outwards.fold(objective, |value, scip| unsafe { ffi::SCIPretransformObj(scip, value) })
    }

    /// The LP's value in the file's own sense and scale.
    pub fn bound(&self) -> f64 {
        // SAFETY: see the type.
        self.in_file(unsafe { ffi::SCIPgetLPObjval(self.scip) })
    }

    /// What a rise of 1 in the LP's objective is in the file's.
    pub fn objective_factor(&self) -> f64 {
        self.in_file(1.0) - self.in_file(0.0)
    }

    /// For each LP column, its position in the instance, unless presolving made it.
    pub fn column_origins(&self) -> Vec<Option<usize>> {
        // SAFETY: see the type.
        unsafe {
            let columns = array(ffi::SCIPgetLPCols(self.scip), ffi::SCIPgetNLPCols(self.scip));
            let name = |&column| CStr::from_ptr(ffi::SCIPvarGetName(ffi::SCIPcolGetVar(column)));
            columns.iter().map(|column| column_position(name(column).to_str().ok()?)).collect()
        }
    }

    /// The down and up gains of some candidates, leaving no trace in the solver; `None` if the LP
    /// solver failed or a limit stopped it. A gain is capped at the cutoff bound, and is infinite
    /// for an infeasible child while there is no incumbent.
    pub fn strong_branch(
        &mut self,
        chosen: &[usize],
        iteration_limit: Option<u32>,
    ) -> Result<Option<Vec<(f64, f64)>>, ScipError> {
        let iterations =
            iteration_limit.map_or(i32::MAX, |limit| limit.min(i32::MAX as u32) as i32);
        // SAFETY: see the type. Strong branching is ended on every path.
        unsafe {
            let bound = ffi::SCIPgetLPObjval(self.scip);
            let gain =
                |child: f64| if child < 1e19 { (child - bound).max(0.0) } else { f64::INFINITY };
            let probe = |&index: &usize| {
                let (mut down, mut up, mut failed) = (0.0, 0.0, FALSE);
                #[rustfmt::skip]
                check(ffi::SCIPgetVarStrongbranchFrac(
                    self.scip, self.candidates[index], iterations, TRUE, &raw mut down, &raw mut up,
                    null_mut(), null_mut(), null_mut(), null_mut(), null_mut(), null_mut(), &raw mut failed,
                ))?;
                Ok((failed == FALSE).then(|| (gain(down), gain(up))))
            };
            check(ffi::SCIPstartStrongbranch(self.scip, FALSE))?;
            let gains = chosen.iter().map(probe).collect();
            check(ffi::SCIPendStrongbranch(self.scip))?;
            gains
        }
    }

    /// Ends the solve after this node.
    pub fn stop(&mut self) -> Result<(), ScipError> {
        // SAFETY: see the type.
        check(unsafe { ffi::SCIPinterruptSolve(self.main.unwrap_or(self.scip)) })
    }
}
