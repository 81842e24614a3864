//! The node that SCIP wants a branching decision for, as a rule may see and probe it.

use std::ffi::CStr;
use std::ptr::null_mut;

use russcip::ffi;
use shared::features::{Extractor, Graph};
use shared::node::Node;

use super::problem::column_position;
use super::view::{View, column_state};
use super::{ScipError, array, check};

const TRUE: u32 = 1;
const FALSE: u32 = 0;

/// Exists only during a branching callback, which is what makes each call below sound.
pub struct Focus<'a> {
    scip: *mut ffi::SCIP,
    view: &'a mut View,
    /// Our own copy, since SCIP's list does not survive every call.
    candidates: &'a [*mut ffi::SCIP_VAR],
    view_is_current: bool,
}

impl<'a> Focus<'a> {
    /// # Safety
    /// `scip` must stay inside one branching callback on an LP while the result lives.
    pub(super) unsafe fn new(
        scip: *mut ffi::SCIP,
        view: &'a mut View,
        candidates: &'a mut Vec<*mut ffi::SCIP_VAR>,
    ) -> Result<Self, ScipError> {
        let (mut variables, mut of_top_priority) = (null_mut(), 0);
        candidates.clear();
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
        Ok(Self { scip, view, candidates, view_is_current: false })
    }

    pub fn candidate_count(&self) -> usize {
        self.candidates.len()
    }

    pub fn node(&mut self) -> &Node {
        if !self.view_is_current {
            // SAFETY: see the type.
            unsafe { self.view.refresh(self.scip, self.candidates) };
            self.view_is_current = true;
        }
        &self.view.node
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
        unsafe { view.refresh(self.scip, self.candidates) };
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

    /// The LP's value in the file's own sense and scale.
    pub fn bound(&self) -> f64 {
        // SAFETY: see the type.
        unsafe { ffi::SCIPretransformObj(self.scip, ffi::SCIPgetLPObjval(self.scip)) }
    }

    /// What a rise of 1 in the LP's objective is in the file's.
    pub fn objective_factor(&self) -> f64 {
        // SAFETY: see the type.
        unsafe { ffi::SCIPretransformObj(self.scip, 1.0) - ffi::SCIPretransformObj(self.scip, 0.0) }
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
        check(unsafe { ffi::SCIPinterruptSolve(self.scip) })
    }
}
