//! The LP at a node, and what SCIP knows of branching on its variables.

use std::ptr::null_mut;

use russcip::ffi;
use shared::node::BasisStatus;

use super::binding::{FromC, Null, ToC, array};
use super::handles::{Col, Row};
use super::{Lp, Result, Solving, Var, check};

#[derive(Clone, Copy)]
pub enum Direction {
    Down,
    Up,
}

impl ToC<u32> for Direction {
    fn to_c(self) -> u32 {
        match self {
            Self::Down => ffi::SCIP_BranchDir_SCIP_BRANCHDIR_DOWNWARDS,
            Self::Up => ffi::SCIP_BranchDir_SCIP_BRANCHDIR_UPWARDS,
        }
    }
}

impl<'a> Col<'a> {
    calls! {
        pub fn var() -> Var<'a> = SCIPcolGetVar();
        pub fn index() -> i32 = SCIPcolGetIndex();
        /// Negative if it is not in the LP.
        pub fn position() -> i32 = SCIPcolGetLPPos();
        pub fn objective() -> f64 = SCIPcolGetObj();
        pub fn lower() -> f64 = SCIPcolGetLb();
        pub fn upper() -> f64 = SCIPcolGetUb();
        pub fn value() -> f64 = SCIPcolGetPrimsol();
        pub fn age() -> i32 = SCIPcolGetAge();
        fn basis_code() -> u32 = SCIPcolGetBasisStatus();
    }

    pub fn basis(self) -> BasisStatus {
        match self.basis_code() {
            ffi::SCIP_BaseStat_SCIP_BASESTAT_LOWER => BasisStatus::Lower,
            ffi::SCIP_BaseStat_SCIP_BASESTAT_UPPER => BasisStatus::Upper,
            ffi::SCIP_BaseStat_SCIP_BASESTAT_ZERO => BasisStatus::Zero,
            _ => BasisStatus::Basic,
        }
    }
}

impl<'a> Row<'a> {
    lists! {
        pub fn columns() -> [Col<'a>] = SCIProwGetCols, SCIProwGetNNonz;
        pub fn coefficients() -> [f64] = SCIProwGetVals, SCIProwGetNNonz;
    }

    calls! {
        /// SCIP never gives two rows one index, though it may give them one address.
        pub fn index() -> i32 = SCIProwGetIndex();
        pub fn length() -> i32 = SCIProwGetNNonz();
        pub fn constant() -> f64 = SCIProwGetConstant();
        pub fn lower() -> f64 = SCIProwGetLhs();
        pub fn upper() -> f64 = SCIProwGetRhs();
        pub fn dual() -> f64 = SCIProwGetDualsol();
        pub fn age() -> i32 = SCIProwGetAge();
    }
}

impl Var<'_> {
    calls! {
        pub fn branchings(direction: Direction) -> i64 = SCIPvarGetNBranchings(direction);
        pub fn cutoffs(direction: Direction) -> f64 = SCIPvarGetCutoffSum(direction);
    }
}

impl<'a> Solving<'a> {
    calls! {
        fn lp_status() -> u32 = SCIPgetLPSolstat();
    }

    /// If the node's LP has been solved to optimality.
    pub fn lp(self) -> Option<Lp<'a>> {
        (self.lp_status() == ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_OPTIMAL).then_some(Lp(self))
    }
}

impl<'a> Lp<'a> {
    lists! {
        pub fn columns() -> [Col<'a>] = SCIPgetLPCols, SCIPgetNLPCols;
        pub fn rows() -> [Row<'a>] = SCIPgetLPRows, SCIPgetNLPRows;
    }

    calls! {
        pub fn objective() -> f64 = SCIPgetLPObjval();
        pub fn lps_solved() -> i64 = SCIPgetNLPs();
        pub fn reduced_cost(column: Col) -> f64 = SCIPgetColRedcost(column);
        pub fn activity(row: Row) -> f64 = SCIPgetRowLPActivity(row);
        pub fn has_reliable_duals() -> bool = SCIPisLPDualReliable();
        pub fn is_relaxation() -> bool = SCIPisLPRelax();
        pub fn has_nonlinear_part() -> bool = SCIPisNLPEnabled();
        pub fn pseudocost(var: Var, direction: Direction) -> f64 = SCIPgetVarPseudocost(var, direction);
        pub fn observations(var: Var, direction: Direction) -> f64 = SCIPgetVarPseudocostCount(var, direction);
        pub fn conflict_score(var: Var) -> f64 = SCIPgetVarConflictScore(var);
        pub fn inference_score(var: Var) -> f64 = SCIPgetVarAvgInferenceScore(var);
        pub fn cutoff_score(var: Var) -> f64 = SCIPgetVarAvgCutoffScore(var);
        pub fn pseudocost_score(var: Var) -> f64 = SCIPgetVarPseudocostScore(var, var.lp_value());
        pub fn mean_conflict_score() -> f64 = SCIPgetAvgConflictScore();
        pub fn mean_inference_score() -> f64 = SCIPgetAvgInferenceScore();
        pub fn mean_cutoff_score() -> f64 = SCIPgetAvgCutoffScore();
        pub fn mean_pseudocost_score() -> f64 = SCIPgetAvgPseudocostScore();
        fn measure_degeneracy(share: &mut f64) -> Result = SCIPgetLPDualDegeneracy(share, &mut 0.0_f64);
        fn start_strong_branching() -> Result = SCIPstartStrongbranch(false);
        fn end_strong_branching() -> Result = SCIPendStrongbranch();
        fn probe(var: Var, iterations: i32, down: &mut f64, up: &mut f64, has_failed: &mut u32) -> Result
            = SCIPgetVarStrongbranchFrac(var, iterations, true, down, up, Null, Null, Null, Null, Null, Null, has_failed);
    }

    /// The share of nonbasic variables with no reduced cost.
    pub fn degeneracy(self) -> f64 {
        let mut share = 0.0;
        self.measure_degeneracy(&mut share).map_or(0.0, |()| share)
    }

    /// The fractional variables of the highest priority. SCIP's own list does not survive every call.
    pub fn candidates(self) -> Result<Vec<Var<'a>>> {
        let (mut vars, mut count) = (null_mut(), 0);
        // SAFETY: SCIP writes the start of its list, and how many of top priority stand first in it.
        unsafe {
            #[rustfmt::skip]
            check(ffi::SCIPgetLPBranchCands(
                self.to_c(), &raw mut vars, null_mut(), null_mut(), null_mut(), &raw mut count, null_mut(),
            ))?;
            Ok(array(vars.cast::<Var>(), count).to_vec())
        }
    }

    /// The bounds of each one's down and up child, leaving no trace in the solver; `None` if the LP
    /// solver failed or a limit stopped it.
    pub fn strong_branch(
        self,
        vars: impl Iterator<Item = Var<'a>>,
        iterations: i32,
    ) -> Result<Option<Vec<(f64, f64)>>> {
        let probe = |var| {
            let (mut down, mut up, mut has_failed) = (0.0, 0.0, 0);
            self.probe(var, iterations, &mut down, &mut up, &mut has_failed)?;
            Ok((has_failed == 0).then_some((down, up)))
        };
        self.start_strong_branching()?;
        let bounds = vars.map(probe).collect();
        self.end_strong_branching()?;
        bounds
    }

    /// SCIP's rule probes those whose pseudocosts it does not trust yet, and keeps the bounds that follow.
    pub(super) fn branch_among(self, mut vars: Vec<Var>, result: &mut ffi::SCIP_RESULT) -> Result {
        let mut values: Vec<f64> = vars.iter().map(|var| var.lp_value()).collect();
        let mut fractions: Vec<f64> = values.iter().map(|value| value - value.floor()).collect();
        let (count, vars) = (vars.len() as i32, vars.as_mut_ptr().cast());
        let (values, fractions) = (values.as_mut_ptr(), fractions.as_mut_ptr());
        // SAFETY: all three arrays hold `count` entries.
        check(unsafe {
            ffi::SCIPexecRelpscostBranching(self.to_c(), vars, values, fractions, count, 1, result)
        })
    }
}
