//! The node that SCIP wants a branching decision for, as a rule may see and probe it.

use shared::features::{Extractor, Graph};
use shared::node::{Node, Signals};

use super::needs::Needs;
use super::roles::Roles;
use super::signals;
use super::view::{View, column_state};
use crate::scip::problem::column_position;
use crate::scip::raw::{Lp, ScipError, Transformed, Var};

pub struct Focus<'a> {
    lp: Lp<'a>,
    /// The SCIP that this one is a copy of, whose presolved objective is this one's own.
    main: Option<Transformed<'a>>,
    roles: &'a Roles,
    view: &'a mut View,
    candidates: &'a [Var<'a>],
    shortlist: Vec<usize>,
    view_is_current: bool,
    rows_are_current: bool,
    incumbent_is_current: bool,
}

impl<'a> Focus<'a> {
    pub(super) fn new(
        lp: Lp<'a>,
        main: Option<Transformed<'a>>,
        roles: &'a Roles,
        view: &'a mut View,
        candidates: &'a [Var<'a>],
    ) -> Self {
        Self {
            lp,
            main,
            roles,
            view,
            candidates,
            shortlist: Vec::new(),
            view_is_current: false,
            rows_are_current: false,
            incumbent_is_current: false,
        }
    }

    pub fn candidate_count(&self) -> usize {
        self.candidates.len()
    }

    pub fn node(&mut self) -> &Node {
        self.node_for(Needs::ALL)
    }

    /// What is not needed may be stale.
    pub fn node_for(&mut self, needs: Needs) -> &Node {
        if !std::mem::replace(&mut self.view_is_current, true) {
            self.view.refresh(self.lp, self.candidates);
        }
        if needs.incumbent && !std::mem::replace(&mut self.incumbent_is_current, true) {
            self.view.refresh_incumbent(self.lp, self.candidates);
        }
        if needs.rows && !std::mem::replace(&mut self.rows_are_current, true) {
            self.view.refresh_rows(self.lp);
        }
        &self.view.node
    }

    pub fn read_signals(&mut self, signals: &mut Signals, needs: Needs) {
        signals::read(self.lp, self.candidates, self.roles, signals, needs);
    }

    pub fn graph(&mut self, extractor: &mut Extractor) -> Graph {
        let lp = self.lp;
        extractor.graph(self.node(), |position| column_state(lp, lp.columns()[position as usize]))
    }

    #[cfg(test)]
    pub fn uncached_node(&self) -> Node {
        let mut view = View::default();
        view.refresh(self.lp, self.candidates);
        view.refresh_rows(self.lp);
        view.node
    }

    pub fn number(&self) -> i64 {
        self.lp.node_number()
    }

    pub fn depth(&self) -> u32 {
        self.lp.depth().unsigned_abs()
    }

    /// In place of the rule's choice, SCIP's own rule makes one among these.
    pub fn set_shortlist(&mut self, positions: &[usize]) {
        self.shortlist = positions.to_vec();
    }

    pub(super) fn shortlist(&self) -> &[usize] {
        &self.shortlist
    }

    fn in_file(&self, objective: f64) -> f64 {
        let value = self.lp.users_value(objective);
        self.main.map_or(value, |main| main.users_value(value))
    }

    /// The LP's value in the file's own sense and scale.
    pub fn bound(&self) -> f64 {
        self.in_file(self.lp.objective())
    }

    /// What a rise of 1 in the LP's objective is in the file's.
    pub fn objective_factor(&self) -> f64 {
        self.in_file(1.0) - self.in_file(0.0)
    }

    /// For each LP column, its position in the instance, unless presolving made it.
    pub fn column_origins(&self) -> Vec<Option<usize>> {
        let columns = self.lp.columns().iter();
        columns.map(|column| column_position(column.var().name().to_str().ok()?)).collect()
    }

    /// The down and up gains of some candidates, leaving no trace in the solver; `None` if the LP
    /// solver failed or a limit stopped it. A gain is capped at the cutoff bound, and is infinite
    /// for an infeasible child while there is no incumbent.
    pub fn strong_branch(
        &mut self,
        chosen: &[usize],
        iteration_limit: Option<u32>,
    ) -> Result<Option<Vec<(f64, f64)>>, ScipError> {
        let iterations = iteration_limit.and_then(|limit| limit.try_into().ok());
        let (vars, bound) = (chosen.iter().map(|&at| self.candidates[at]), self.lp.objective());
        let gain = |child: f64| if child < 1e19 { (child - bound).max(0.0) } else { f64::INFINITY };
        let children = self.lp.strong_branch(vars, iterations.unwrap_or(i32::MAX))?;
        Ok(children.map(|all| all.into_iter().map(|(down, up)| (gain(down), gain(up))).collect()))
    }

    /// Ends the solve after this node.
    pub fn stop(&mut self) -> Result<(), ScipError> {
        self.main.unwrap_or(**self.lp).interrupt()
    }
}
