//! A SCIP in each of its stages, and one that we own.

use std::cell::Cell;
use std::ffi::CStr;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::{NonNull, null_mut};

use russcip::{ProblemCreated, ffi};

use super::binding::{FromC, ToC, array};
use super::{Result, check, created};

handle! {
    /// In any stage.
    Scip = SCIP
}

macro_rules! stage {
    ($(#[$about:meta])* $name:ident: $earlier:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy)]
        pub struct $name<'a>(pub(super) $earlier<'a>);

        impl<'a> Deref for $name<'a> {
            type Target = $earlier<'a>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl ToC<*mut ffi::SCIP> for $name<'_> {
            fn to_c(self) -> *mut ffi::SCIP {
                self.0.to_c()
            }
        }
    };
}

stage! {
    /// It holds a problem.
    Problem: Scip
}
stage! {
    /// It is presolving, solving or solved.
    Transformed: Problem
}
stage! {
    /// It has a tree.
    Solving: Transformed
}
stage! {
    /// Its node has an LP that has been solved.
    Lp: Solving
}

impl<'a> Scip<'a> {
    /// # Safety
    /// The pointer must be null, or live and used by no other thread while the result lives.
    pub unsafe fn from_pointer(pointer: *mut ffi::SCIP) -> Option<Self> {
        NonNull::new(pointer).map(|pointer| Self(pointer, PhantomData))
    }

    pub fn of_model(model: &'a mut russcip::Model<ProblemCreated>) -> Self {
        // SAFETY: the model holds a live SCIP, and is borrowed exclusively.
        unsafe { Self::from_c(model.scip_ptr()) }
    }

    calls! {
        fn stage() -> u32 = SCIPgetStage();
        pub fn silence() = SCIPsetMessagehdlrQuiet(true);
        pub fn include_default_plugins() -> Result = SCIPincludeDefaultPlugins();
        pub fn include_symmetry_handling() -> Result = SCIPincludePropSymmetry();
        fn create_problem(name: &CStr) -> Result = SCIPcreateProbBasic(name);
        fn solve() -> Result = SCIPsolve();
        pub fn transform() -> Result = SCIPtransformProb();
        fn free_problem() -> Result = SCIPfreeProb();
        fn free_transform() -> Result = SCIPfreeTransform();
    }

    /// The libraries that it is built with, each with its version. The LP solver comes first.
    pub fn parts(self) -> Vec<String> {
        // SAFETY: the two functions describe one array of strings.
        unsafe {
            let (names, count) = (
                ffi::SCIPgetExternalCodeNames(self.to_c()),
                ffi::SCIPgetNExternalCodes(self.to_c()),
            );
            let text = |&name| <&CStr>::from_c(name).to_string_lossy().trim().to_owned();
            array(names, count).iter().map(text).collect()
        }
    }

    pub fn is_before_solving(self) -> bool {
        self.stage() <= ffi::SCIP_Stage_SCIP_STAGE_PROBLEM
    }

    pub fn is_solved(self) -> bool {
        self.stage() == ffi::SCIP_Stage_SCIP_STAGE_SOLVED
    }

    /// Goes back to the original problem, with the solutions. No callback may be running.
    pub fn forget_solve(&mut self) -> Result {
        self.free_transform()
    }

    pub(super) fn editable(self) -> Option<Problem<'a>> {
        (self.stage() == ffi::SCIP_Stage_SCIP_STAGE_PROBLEM).then_some(Problem(self))
    }

    pub fn transformed(self) -> Option<Transformed<'a>> {
        (ffi::SCIP_Stage_SCIP_STAGE_TRANSFORMED..=ffi::SCIP_Stage_SCIP_STAGE_SOLVED)
            .contains(&self.stage())
            .then_some(Transformed(Problem(self)))
    }

    pub fn solving(self) -> Option<Solving<'a>> {
        (self.stage() == ffi::SCIP_Stage_SCIP_STAGE_SOLVING)
            .then_some(Solving(Transformed(Problem(self))))
    }
}

/// A SCIP that is freed with this. Its plugins may borrow whatever outlives `'p`.
pub struct Owned<'p>(*mut ffi::SCIP, PhantomData<Cell<&'p ()>>);

impl Owned<'_> {
    /// With no plugins and no problem.
    pub fn bare() -> Result<Self> {
        let mut owned = Self(null_mut(), PhantomData);
        // SAFETY: SCIP writes the new pointer to a valid place.
        check(unsafe { ffi::SCIPcreate(&raw mut owned.0) }).map(|()| owned)
    }

    /// It must have no plugin that borrows.
    pub(super) fn for_any_plugins<'p>(mut self) -> Owned<'p> {
        Owned(std::mem::take(&mut self.0), PhantomData)
    }

    pub fn scip(&self) -> Scip<'_> {
        Scip(NonNull::new(self.0).expect("it was created"), PhantomData)
    }

    /// Starts an empty one, if there is none.
    pub fn problem(&self) -> Result<Problem<'_>> {
        if self.scip().stage() == ffi::SCIP_Stage_SCIP_STAGE_INIT {
            self.scip().create_problem(c"instance")?;
        }
        Ok(Problem(self.scip()))
    }

    /// It keeps its plugins and parameters.
    pub fn forget_problem(&mut self) -> Result {
        self.scip().free_problem()
    }

    /// Solves, or goes on from where a limit stopped it.
    pub fn solve(&mut self) -> Result<Transformed<'_>> {
        self.problem()?.solve()?;
        created(self.scip().transformed())
    }
}

impl Drop for Owned<'_> {
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: this owns the SCIP, and every handle borrows from this.
            unsafe { ffi::SCIPfree(&raw mut self.0) };
        }
    }
}
