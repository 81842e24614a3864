//! A solve under way: its bounds, nodes, solutions and clocks.

use std::collections::HashMap;
use std::ffi::CStr;

use std::time::UNIX_EPOCH;

use russcip::ffi;

use super::binding::{FromC, Null, ToC};
use super::plugins::Heur;
use super::{Node, Problem, Result, Scip, Solving, Transformed, Var, created, finite};

const CLOCK_TYPE: &str = "timing/clocktype";

handle!(Sol = SCIP_SOL);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    Unknown,
    Interrupted,
    Optimal,
    Infeasible,
    Unbounded,
    InfeasibleOrUnbounded,
    TimeLimit,
    MemoryLimit,
    NodeLimit,
    GapLimit,
    /// A count of solutions, or a good enough one.
    TargetLimit,
    OtherLimit,
}

impl Sol<'_> {
    calls! {
        pub fn found_at_node() -> i64 = SCIPsolGetNodenum();
        pub fn found_at_seconds() -> f64 = SCIPsolGetTime();
    }
}

impl Scip<'_> {
    calls! {
        /// Up to SCIP's tolerance.
        pub fn is_at_most(one: f64, other: f64) -> bool = SCIPisLE(one, other);
        pub fn bytes_used() -> i64 = SCIPgetMemUsed();
        fn status_code() -> u32 = SCIPgetStatus();
    }

    pub fn status(self) -> Status {
        match self.status_code() {
            ffi::SCIP_Status_SCIP_STATUS_UNKNOWN => Status::Unknown,
            ffi::SCIP_Status_SCIP_STATUS_USERINTERRUPT | ffi::SCIP_Status_SCIP_STATUS_TERMINATE => {
                Status::Interrupted
            }
            ffi::SCIP_Status_SCIP_STATUS_OPTIMAL => Status::Optimal,
            ffi::SCIP_Status_SCIP_STATUS_INFEASIBLE => Status::Infeasible,
            ffi::SCIP_Status_SCIP_STATUS_UNBOUNDED => Status::Unbounded,
            ffi::SCIP_Status_SCIP_STATUS_INFORUNBD => Status::InfeasibleOrUnbounded,
            ffi::SCIP_Status_SCIP_STATUS_TIMELIMIT => Status::TimeLimit,
            ffi::SCIP_Status_SCIP_STATUS_MEMLIMIT => Status::MemoryLimit,
            ffi::SCIP_Status_SCIP_STATUS_NODELIMIT
            | ffi::SCIP_Status_SCIP_STATUS_TOTALNODELIMIT
            | ffi::SCIP_Status_SCIP_STATUS_STALLNODELIMIT => Status::NodeLimit,
            ffi::SCIP_Status_SCIP_STATUS_GAPLIMIT => Status::GapLimit,
            ffi::SCIP_Status_SCIP_STATUS_SOLLIMIT | ffi::SCIP_Status_SCIP_STATUS_PRIMALLIMIT => {
                Status::TargetLimit
            }
            _ => Status::OtherLimit,
        }
    }
}

impl Scip<'_> {
    /// Its known values, by their variables' indices. SCIP shows partial starts only before a solve, and
    /// does not export their count, so this is the first.
    pub fn partial_start(self) -> Option<HashMap<i32, f64>> {
        let problem = self.editable()?;
        // SAFETY: SCIP makes the array as it adds the first, and clears a place as it frees its solution.
        let first: Option<Sol> =
            unsafe { FromC::from_c(*ffi::SCIPgetPartialSols(self.to_c()).as_ref()?) };
        // An unknown value reads as larger than any other.
        let known = |&var: &Var| Some((var.index(), finite(problem.value_in(first?, var))?));
        first.map(|_| problem.original_vars().iter().filter_map(known).collect())
    }
}

impl From<Status> for shared::outcome::Status {
    fn from(status: Status) -> Self {
        match status {
            Status::Optimal => Self::Optimal,
            Status::Infeasible => Self::Infeasible,
            Status::Unbounded => Self::Unbounded,
            Status::InfeasibleOrUnbounded => Self::InfeasibleOrUnbounded,
            Status::TimeLimit => Self::TimeLimit,
            Status::MemoryLimit => Self::MemoryLimit,
            Status::NodeLimit => Self::NodeLimit,
            Status::GapLimit | Status::TargetLimit | Status::OtherLimit => Self::OtherLimit,
            Status::Unknown | Status::Interrupted => Self::Interrupted,
        }
    }
}

impl<'a> Problem<'a> {
    calls! {
        fn clock() -> f64 = SCIPgetSolvingTime();
        fn create_whole(sol: &mut Option<Sol<'a>>, finder: Option<Heur>) -> Result = SCIPcreateOrigSol(sol, finder);
        fn create_partial(sol: &mut Option<Sol<'a>>) -> Result = SCIPcreatePartialSol(sol, Null);
        fn set_value(sol: Sol, var: Var, value: f64) -> Result = SCIPsetSolVal(sol, var, value);
        fn value_in(sol: Sol, var: Var) -> f64 = SCIPgetSolVal(sol, var);
        fn add_and_free(sol: &mut Option<Sol>) -> Result = SCIPaddSolFree(sol, &mut 0_u32);
    }

    /// Those of the solve, on SCIP's clock. Where that counts whole seconds, they are filled in.
    pub fn seconds(self) -> f64 {
        if !self.counts_whole_seconds() {
            return self.clock();
        }
        let fraction = || UNIX_EPOCH.elapsed().map_or(0.0, |time| time.as_secs_f64().fract());
        loop {
            let (before, whole) = (fraction(), self.clock());
            if fraction() >= before {
                return whole + before;
            }
        }
    }

    pub fn counts_whole_seconds(self) -> bool {
        os::SCIP_COUNTS_WHOLE_SECONDS && !self.counts_cpu_time()
    }

    pub fn counts_cpu_time(self) -> bool {
        self.number(CLOCK_TYPE) == Some(ffi::SCIP_ClockType_SCIP_CLOCKTYPE_CPU.into())
    }

    /// For work in fractions of a second. It changes the clock to CPU time if it must.
    pub fn need_fine_clock(self) {
        if let Some(kind) = self.parameter(CLOCK_TYPE).filter(|_| self.counts_whole_seconds()) {
            let _ = self.set(kind, &ffi::SCIP_ClockType_SCIP_CLOCKTYPE_CPU.to_string());
        }
    }

    fn fill(self, sol: Option<Sol>, mut values: impl Iterator<Item = (Var<'a>, f64)>) -> Result {
        let sol = created(sol)?;
        values.try_for_each(|(var, value)| self.set_value(sol, var, value))
    }

    /// SCIP checks a whole one when the solve begins, and tries to complete any other.
    pub fn add_start(self, values: impl Iterator<Item = (Var<'a>, f64)>, is_whole: bool) -> Result {
        let mut sol = None;
        if is_whole { self.create_whole(&mut sol, None) } else { self.create_partial(&mut sol) }?;
        self.fill(sol, values)?;
        self.add_and_free(&mut sol)
    }
}

/// Values are those of the presolved problem, which minimises, unless they are called the user's.
impl<'a> Transformed<'a> {
    calls! {
        pub fn users_value(value: f64) -> f64 = SCIPretransformObj(value);
        pub fn presolved_value(value: f64) -> f64 = SCIPtransformObj(value);
        pub fn users_primal_bound() -> f64 = SCIPgetPrimalbound();
        pub fn users_dual_bound() -> f64 = SCIPgetDualbound();
        pub fn users_first_lp_bound() -> f64 = SCIPgetFirstLPDualboundRoot();
        pub fn users_objective(sol: Sol) -> f64 = SCIPgetSolOrigObj(sol);
        pub fn upper_bound() -> f64 = SCIPgetUpperbound();
        /// A node must lie below this to be searched.
        pub fn cutoff_bound() -> f64 = SCIPgetCutoffbound();
        pub fn best_solution() -> Option<Sol<'a>> = SCIPgetBestSol();
        /// Within the objective limit.
        pub fn solutions_found() -> i64 = SCIPgetNLimSolsFound();
        pub fn constraint_count() -> i32 = SCIPgetNConss();
        /// With no solution, that of the current node.
        pub fn value(sol: Option<Sol>, var: Var) -> f64 = SCIPgetSolVal(sol, var);
        /// Since the last restart.
        pub fn nodes() -> i64 = SCIPgetNNodes();
        pub fn total_nodes() -> i64 = SCIPgetNTotalNodes();
        pub fn add_nodes(count: i64) = SCIPaddNNodes(count);
        pub fn runs() -> i32 = SCIPgetNRuns();
        pub fn presolving_seconds() -> f64 = SCIPgetPresolvingTime();
        pub fn symmetry_generators() -> i32 = SCIPgetSymmetryNGenerators();
        pub fn allows_dual_reductions() -> bool = SCIPallowWeakDualReds();
        /// By an interrupt, or any limit but those on nodes.
        pub fn is_stopped() -> bool = SCIPisStopped();
        pub fn interrupt() -> Result = SCIPinterruptSolve();
        fn create_presolved(sol: &mut Option<Sol<'a>>) -> Result = SCIPcreateSol(sol, Null);
        fn try_and_free(sol: &mut Option<Sol>, is_stored: &mut u32) -> Result
            = SCIPtrySolFree(sol, false, false, true, true, true, is_stored);
    }

    /// Says whether SCIP found it feasible and kept it. A heuristic's solution is in the original
    /// variables, and SCIP's log needs its name; any other is in the presolved ones.
    pub fn try_solution(self, values: &[(Var<'a>, f64)], heuristic: Option<&CStr>) -> Result<bool> {
        let (mut sol, mut is_stored) = (None, 0);
        match heuristic {
            Some(name) => {
                let finder = self.heuristics().iter().find(|it| it.name() == name);
                self.create_whole(&mut sol, Some(*created(finder)?))
            }
            None => self.create_presolved(&mut sol),
        }?;
        self.fill(sol, values.iter().copied())?;
        self.try_and_free(&mut sol, &mut is_stored).map(|()| is_stored != 0)
    }
}

impl<'a> Solving<'a> {
    calls! {
        pub fn depth() -> i32 = SCIPgetDepth();
        pub fn checked_constraints() -> i32 = SCIPgetNCheckConss();
        pub fn open_nodes() -> i32 = SCIPgetNNodesLeft();
        pub fn infeasible_leaves() -> i64 = SCIPgetNInfeasibleLeaves();
        pub fn pruned_leaves() -> i64 = SCIPgetNObjlimLeaves();
        pub fn node_bound() -> f64 = SCIPgetLocalLowerbound();
        pub fn raise_node_bound(bound: f64) -> Result = SCIPupdateLocalLowerbound(bound);
        pub fn restart() -> Result = SCIPrestartSolve();
        pub(super) fn branch(var: Var) -> Result = SCIPbranchVar(var, Null, Null, Null);
        pub(super) fn branch_at(var: Var, value: f64) -> Result = SCIPbranchVarVal(var, value, Null, Null, Null);
    }

    pub fn node_number(self) -> i64 {
        self.node().map_or(0, Node::number)
    }
}
