//! Variables and constraints: reading them, and adding them to a problem.

use std::ffi::CStr;

use russcip::ffi;
use shared::instance::Sense;

use super::binding::{FromC, ToC, array, c_string};
use super::handles::{Col, Cons, Var};
use super::plugins::Conshdlr;
use super::{INFINITY, Problem, Result, Transformed, check, created};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum VarType {
    Binary,
    Integer,
    Continuous,
}

impl<'a> Var<'a> {
    calls! {
        pub fn name() -> &'a CStr = SCIPvarGetName();
        /// No other variable of its SCIP has this one. It rises in the order of creation.
        pub fn index() -> i32 = SCIPvarGetIndex();
        fn problem_index() -> i32 = SCIPvarGetProbindex();
        fn type_code() -> u32 = SCIPvarGetType();
        pub fn is_implied_integer() -> bool = SCIPvarIsImpliedIntegral();
        pub fn is_active() -> bool = SCIPvarIsActive();
        pub fn objective() -> f64 = SCIPvarGetObj();
        pub fn lower() -> f64 = SCIPvarGetLbGlobal();
        pub fn upper() -> f64 = SCIPvarGetUbGlobal();
        pub fn local_lower() -> f64 = SCIPvarGetLbLocal();
        pub fn local_upper() -> f64 = SCIPvarGetUbLocal();
        pub fn priority() -> i32 = SCIPvarGetBranchPriority();
        pub fn mean_solution_value() -> f64 = SCIPvarGetAvgSol();
        /// What presolving has left in its place.
        pub fn representative() -> Option<Self> = SCIPvarGetProbvar();
        pub fn lp_value() -> f64 = SCIPvarGetLPSol();
        fn status() -> u32 = SCIPvarGetStatus();
        fn original_lower() -> f64 = SCIPvarGetLbOriginal();
        fn original_upper() -> f64 = SCIPvarGetUbOriginal();
        fn transformed_twin() -> Option<Self> = SCIPvarGetTransVar();
        fn negation_twin() -> Self = SCIPvarGetNegationVar();
        fn negation_constant() -> f64 = SCIPvarGetNegationConstant();
        fn own_column() -> Col<'a> = SCIPvarGetCol();
    }

    /// Among its problem's variables.
    pub fn position(self) -> Option<usize> {
        self.problem_index().try_into().ok()
    }

    pub fn kind(self) -> VarType {
        match self.type_code() {
            ffi::SCIP_Vartype_SCIP_VARTYPE_BINARY => VarType::Binary,
            ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS => VarType::Continuous,
            _ => VarType::Integer,
        }
    }

    fn is_original(self) -> bool {
        self.status() == ffi::SCIP_Varstatus_SCIP_VARSTATUS_ORIGINAL
    }

    /// Those that it was given.
    pub fn first_bounds(self) -> (f64, f64) {
        match self.is_original() {
            true => (self.original_lower(), self.original_upper()),
            false => (self.lower(), self.upper()),
        }
    }

    pub fn transformed(self) -> Option<Self> {
        self.is_original().then(|| self.transformed_twin())?
    }

    /// `x` and `c`, if it is `c - x`.
    pub fn negation(self) -> Option<(Self, f64)> {
        (self.status() == ffi::SCIP_Varstatus_SCIP_VARSTATUS_NEGATED)
            .then(|| (self.negation_twin(), self.negation_constant()))
    }

    pub fn column(self) -> Option<Col<'a>> {
        (self.status() == ffi::SCIP_Varstatus_SCIP_VARSTATUS_COLUMN).then(|| self.own_column())
    }
}

/// Of an indicator constraint: where `switch` is 1, the slack variable of the row is 0.
pub struct IndicatorParts<'a> {
    pub switch: Var<'a>,
    pub slack: Var<'a>,
    pub row: Cons<'a>,
}

impl<'a> Cons<'a> {
    calls! {
        pub fn name() -> &'a CStr = SCIPconsGetName();
        pub fn is_checked() -> bool = SCIPconsIsChecked();
        pub fn is_enforced() -> bool = SCIPconsIsEnforced();
        pub fn is_modifiable() -> bool = SCIPconsIsModifiable();
        fn handler() -> Conshdlr<'a> = SCIPconsGetHdlr();
        fn switch() -> Var<'a> = SCIPgetBinaryVarIndicator();
        fn slack() -> Var<'a> = SCIPgetSlackVarIndicator();
        fn switched_row() -> Self = SCIPgetLinearConsIndicator();
    }

    /// Its handler's name.
    pub fn kind(self) -> &'a CStr {
        self.handler().name()
    }

    pub fn as_indicator(self) -> Option<IndicatorParts<'a>> {
        (self.kind() == c"indicator").then(|| IndicatorParts {
            switch: self.switch(),
            slack: self.slack(),
            row: self.switched_row(),
        })
    }
}

/// Reading.
impl<'a> Problem<'a> {
    lists! {
        /// Sorted by type.
        pub fn original_vars() -> [Var<'a>] = SCIPgetOrigVars, SCIPgetNOrigVars;
        pub fn original_conss() -> [Cons<'a>] = SCIPgetOrigConss, SCIPgetNOrigConss;
    }

    calls! {
        pub fn name() -> &'a CStr = SCIPgetProbName();
        pub fn objective_constant() -> f64 = SCIPgetOrigObjoffset();
        pub fn objective_limit() -> f64 = SCIPgetObjlimit();
        pub fn is_objective_integral() -> bool = SCIPisObjIntegral();
        fn sense_code() -> i32 = SCIPgetObjsense();
        fn count_vars(cons: Cons, count: &mut i32, is_known: &mut u32) -> Result = SCIPgetConsNVars(cons, count, is_known);
        fn lhs(cons: Cons, is_known: &mut u32) -> f64 = SCIPconsGetLhs(cons, is_known);
        fn rhs(cons: Cons, is_known: &mut u32) -> f64 = SCIPconsGetRhs(cons, is_known);
    }

    pub fn sense(self) -> Sense {
        match self.sense_code() {
            ffi::SCIP_Objsense_SCIP_OBJSENSE_MAXIMIZE => Sense::Maximize,
            _ => Sense::Minimize,
        }
    }

    /// `None` for a constraint that is no linear row.
    pub fn sides(self, cons: Cons) -> Option<(f64, f64)> {
        let mut is_known = 0;
        let sides = (self.lhs(cons, &mut is_known), self.rhs(cons, &mut is_known));
        (is_known != 0).then_some(sides)
    }

    pub fn length(self, cons: Cons) -> Option<usize> {
        let (mut count, mut is_known) = (0, 0);
        self.count_vars(cons, &mut count, &mut is_known).ok()?;
        usize::try_from(count).ok().filter(|_| is_known != 0)
    }

    pub fn vars_of(self, cons: Cons<'a>) -> Option<Vec<Var<'a>>> {
        let (mut vars, mut is_known) = (vec![None::<Var>; self.length(cons)?], 0);
        let (start, count) = (vars.as_mut_ptr().cast(), vars.len() as i32);
        // SAFETY: the array has room for `count` pointers.
        unsafe { ffi::SCIPgetConsVars(self.to_c(), cons.to_c(), start, count, &raw mut is_known) };
        vars.into_iter().collect()
    }

    /// Of a linear row, in the order of its variables.
    pub fn coefficients_of(self, cons: Cons) -> Option<Vec<f64>> {
        let (mut values, mut is_known) = (vec![0.0; self.length(cons)?], 0);
        let (start, count) = (values.as_mut_ptr(), values.len() as i32);
        // SAFETY: the array has room for `count` values.
        unsafe { ffi::SCIPgetConsVals(self.to_c(), cons.to_c(), start, count, &raw mut is_known) };
        (is_known != 0 || values.is_empty()).then_some(values)
    }

    /// `x`, `below` and `above`, if it says `x ≤ below or x ≥ above`.
    pub fn as_gap(self, cons: Cons<'a>) -> Option<(Var<'a>, f64, f64)> {
        let vars = (cons.kind() == c"bounddisjunction").then(|| self.vars_of(cons))??;
        let [one, other] = vars[..] else { return None };
        // SAFETY: it is a bound disjunction, which has a bound and a kind for each of its two variables.
        let (bounds, kinds) = unsafe {
            (
                array(ffi::SCIPgetBoundsBounddisjunction(self.to_c(), cons.to_c()), 2),
                array(ffi::SCIPgetBoundtypesBounddisjunction(self.to_c(), cons.to_c()), 2),
            )
        };
        let above = usize::from(kinds[1] == ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER);
        (one == other && kinds[0] != kinds[1]).then(|| (one, bounds[1 - above], bounds[above]))
    }
}

impl<'a> Transformed<'a> {
    lists! {
        pub fn vars() -> [Var<'a>] = SCIPgetVars, SCIPgetNVars;
        pub fn conss() -> [Cons<'a>] = SCIPgetConss, SCIPgetNConss;
    }

    calls! {
        pub fn set_initial(cons: Cons, is_initial: bool) -> Result = SCIPsetConsInitial(cons, is_initial);
        pub fn set_removable(cons: Cons, is_removable: bool) -> Result = SCIPsetConsRemovable(cons, is_removable);
        fn unwind(var: &mut Option<Var<'a>>, factor: &mut f64, constant: &mut f64) -> Result = SCIPgetProbvarSum(var, factor, constant);
    }

    /// `y`, `a` and `b`, if presolving has left `a y + b` of an original variable.
    pub fn presolved(self, var: Var<'a>) -> Option<(Var<'a>, f64, f64)> {
        let (mut var, mut factor, mut constant) = (Some(var.transformed()?), 1.0, 0.0);
        self.unwind(&mut var, &mut factor, &mut constant).ok()?;
        var.filter(|var| factor != 0.0 && var.is_active()).map(|var| (var, factor, constant))
    }
}

fn capped(value: f64) -> f64 {
    value.clamp(-INFINITY, INFINITY)
}

/// SCIP's constructors take a count and two arrays, which they copy.
struct Terms<'a>(Vec<Var<'a>>, Vec<f64>);

impl<'a> Terms<'a> {
    fn of(terms: impl Iterator<Item = (Var<'a>, f64)>) -> Self {
        let (vars, values) = terms.unzip();
        Self(vars, values)
    }

    fn parts(&mut self) -> (i32, *mut *mut ffi::SCIP_VAR, *mut f64) {
        (self.0.len() as i32, self.0.as_mut_ptr().cast(), self.1.as_mut_ptr())
    }
}

/// Building.
impl<'a> Problem<'a> {
    calls! {
        pub fn add_objective_constant(constant: f64) -> Result = SCIPaddOrigObjoffset(constant);
        pub fn set_objective_limit(limit: f64) -> Result = SCIPsetObjlimit(limit);
        pub fn set_objective_integral() -> Result = SCIPsetObjIntegral();
        pub fn set_priority(var: Var, priority: i32) -> Result = SCIPchgVarBranchPriority(var, priority);
        pub fn set_lower(var: Var, bound: f64) -> Result = SCIPchgVarLb(var, bound);
        pub fn set_upper(var: Var, bound: f64) -> Result = SCIPchgVarUb(var, bound);
        fn set_sense_code(sense: i32) -> Result = SCIPsetObjsense(sense);
        fn create_var(var: &mut Option<Var<'a>>, name: &CStr, bounds: (f64, f64), objective: f64, kind: u32) -> Result
            = SCIPcreateVarBasic(var, name, bounds.0, bounds.1, objective, kind);
        fn insert_var(var: Var) -> Result = SCIPaddVar(var);
        fn release_var(var: &mut Option<Var>) -> Result = SCIPreleaseVar(var);
        fn negate(var: Var, negated: &mut Option<Var<'a>>) -> Result = SCIPgetNegatedVar(var, negated);
        fn insert_cons(cons: Cons) -> Result = SCIPaddCons(cons);
        fn release_cons(cons: &mut Option<Cons>) -> Result = SCIPreleaseCons(cons);
    }

    pub fn set_sense(self, sense: Sense) -> Result {
        self.set_sense_code(match sense {
            Sense::Minimize => ffi::SCIP_Objsense_SCIP_OBJSENSE_MINIMIZE,
            Sense::Maximize => ffi::SCIP_Objsense_SCIP_OBJSENSE_MAXIMIZE,
        })
    }

    pub fn add_var(
        self,
        name: &str,
        (lower, upper): (f64, f64),
        objective: f64,
        kind: VarType,
    ) -> Result<Var<'a>> {
        let kind = match kind {
            VarType::Binary => ffi::SCIP_Vartype_SCIP_VARTYPE_BINARY,
            VarType::Integer => ffi::SCIP_Vartype_SCIP_VARTYPE_INTEGER,
            VarType::Continuous => ffi::SCIP_Vartype_SCIP_VARTYPE_CONTINUOUS,
        };
        let (mut ours, bounds) = (None, (capped(lower), capped(upper)));
        self.create_var(&mut ours, &c_string(name), bounds, objective, kind)?;
        let var = created(ours)?;
        self.insert_var(var)?;
        // The problem keeps it alive.
        self.release_var(&mut ours).map(|()| var)
    }

    pub fn negated(self, var: Var<'a>) -> Result<Var<'a>> {
        let mut negated = None;
        self.negate(var, &mut negated)?;
        created(negated)
    }

    /// With the flags of SCIP's own readers, which unlike its "basic" constructor let a row age.
    pub fn add_row(
        self,
        terms: impl Iterator<Item = (Var<'a>, f64)>,
        (lower, upper): (f64, f64),
    ) -> Result {
        let mut terms = Terms::of(terms);
        let (count, vars, values) = terms.parts();
        // SAFETY: `terms` holds both arrays, of `count` entries each.
        self.add_cons(|scip, cons, name| unsafe {
            let (lower, upper) = (capped(lower), capped(upper));
            #[rustfmt::skip]
            let code = ffi::SCIPcreateConsLinear(
                scip, cons, name, count, vars, values, lower, upper, 1, 1, 1, 1, 1, 0, 0, 1, 0, 0,
            );
            code
        })
    }

    /// Where `switch` is 1, the terms sum to at most `upper`.
    pub fn add_indicator(
        self,
        switch: Var,
        terms: impl Iterator<Item = (Var<'a>, f64)>,
        upper: f64,
    ) -> Result {
        let mut terms = Terms::of(terms);
        let ((count, vars, values), switch) = (terms.parts(), switch.to_c());
        // SAFETY: `terms` holds both arrays, of `count` entries each.
        self.add_cons(|scip, cons, name| unsafe {
            ffi::SCIPcreateConsBasicIndicator(scip, cons, name, switch, count, vars, values, upper)
        })
    }

    /// The members stand in their order.
    pub fn add_set(self, members: impl Iterator<Item = Var<'a>>, is_type_two: bool) -> Result {
        let mut terms = Terms::of(members.zip((1..).map(f64::from)));
        let (count, vars, places) = terms.parts();
        let create =
            if is_type_two { ffi::SCIPcreateConsBasicSOS2 } else { ffi::SCIPcreateConsBasicSOS1 };
        // SAFETY: `terms` holds both arrays, of `count` entries each.
        self.add_cons(|scip, cons, name| unsafe { create(scip, cons, name, count, vars, places) })
    }

    /// `var ≤ below or var ≥ above`.
    pub fn add_gap(self, var: Var<'a>, below: f64, above: f64) -> Result {
        let mut terms = Terms(vec![var; 2], vec![below, above]);
        let (count, vars, bounds) = terms.parts();
        let mut kinds =
            [ffi::SCIP_BoundType_SCIP_BOUNDTYPE_UPPER, ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER];
        // SAFETY: all three arrays hold two entries.
        self.add_cons(|scip, cons, name| unsafe {
            let kinds = kinds.as_mut_ptr();
            ffi::SCIPcreateConsBasicBounddisjunction(scip, cons, name, count, vars, kinds, bounds)
        })
    }

    fn add_cons(
        self,
        create: impl FnOnce(
            *mut ffi::SCIP,
            *mut *mut ffi::SCIP_CONS,
            *const std::ffi::c_char,
        ) -> ffi::SCIP_RETCODE,
    ) -> Result {
        let (mut cons, name) =
            (None::<Cons>, c_string(&format!("c{}", self.original_conss().len())));
        check(create(self.to_c(), (&mut cons).to_c(), name.as_ptr()))?;
        self.insert_cons(created(cons)?)?;
        self.release_cons(&mut cons)
    }
}
