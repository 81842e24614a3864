//! Copies a problem into another SCIP. `SCIPcopy` would mark that as a heuristic's subproblem, in
//! which SCIP holds back.

use std::collections::HashMap;

use russcip::ffi;

use super::binding::{FromC, Null, ToC};
use super::{Problem, Result, Scip, Solving, Var, created};

handle!(Map = SCIP_HASHMAP);

/// For each variable that was copied, the position of its image among the copy's original ones.
pub type Images<'a> = HashMap<Var<'a>, usize>;

impl Scip<'_> {
    calls! {
        pub fn copy_parameters_to(copy: Scip) -> Result = SCIPcopyParamSettings(copy);
        fn copy_plugins(copy: Scip, are_whole: &mut u32) -> Result = SCIPcopyPlugins(
            copy, true, false, true, true, true, true, true, true, true, true, true, true, true, true,
            true, true, true, true, true, false, are_whole
        );
    }

    /// Says whether all that decide on feasibility could be copied.
    pub fn copy_plugins_to(self, copy: Scip) -> Result<bool> {
        let mut are_whole = 0;
        self.copy_plugins(copy, &mut are_whole).map(|()| are_whole != 0)
    }
}

impl<'a> Problem<'a> {
    calls! {
        fn copy_var(copy: Problem, var: Var, map: Map) -> Result
            = SCIPgetVarCopy(copy, var, &mut None::<Var>, map, Null, true, &mut 0_u32);
        fn copy_original_conss(copy: Problem, map: Map, are_whole: &mut u32) -> Result
            = SCIPcopyOrigConss(copy, map, Null, false, are_whole);
    }

    /// The variables keep their order. `None` if a constraint cannot be copied.
    pub fn copy_original_to(self, copy: Problem) -> Result<Option<Images<'a>>> {
        let mut vars = self.original_vars().to_vec();
        vars.sort_by_key(|var| var.index());
        copy.set_sense(self.sense())?;
        copy.add_objective_constant(self.objective_constant())?;
        copy.take_images(&vars, |map, is_whole| {
            vars.iter().try_for_each(|&var| self.copy_var(copy, var, map))?;
            self.copy_original_conss(copy, map, is_whole)
        })
    }

    /// The images get their variables' branching priorities too.
    fn take_images<'m>(
        self,
        vars: &[Var<'m>],
        fill: impl FnOnce(Map, &mut u32) -> Result,
    ) -> Result<Option<Images<'m>>> {
        let (mut map, mut is_whole, count) = (None::<Map>, 0, vars.len() as i32);
        // SAFETY: SCIP writes the pointer to a valid place, and the map lives in this SCIP's memory.
        super::check(unsafe {
            ffi::SCIPhashmapCreate((&mut map).to_c(), ffi::SCIPblkmem(self.to_c()), count)
        })?;
        let table = created(map)?;
        let filled = fill(table, &mut is_whole);
        let pair = |&var: &Var<'m>| {
            let key: *mut ffi::SCIP_VAR = var.to_c();
            // SAFETY: the map holds this SCIP's variables, and gives null for an unknown key.
            let image: Option<Var> = unsafe {
                FromC::from_c(
                    ffi::SCIPhashmapGetImage(table.to_c(), key.cast()).cast::<ffi::SCIP_VAR>(),
                )
            };
            Some((var, image?.position()?))
        };
        let images: Images = vars.iter().filter_map(pair).collect();
        // SAFETY: the map was created above, and is not used again.
        unsafe { ffi::SCIPhashmapFree((&mut map).to_c()) };
        filled?;
        if is_whole == 0 {
            return Ok(None);
        }
        for (var, &at) in &images {
            self.set_priority(self.original_vars()[at], var.priority())?;
        }
        Ok(Some(images))
    }
}

impl<'a> Solving<'a> {
    calls! {
        fn copy_vars(copy: Problem, map: Map) -> Result = SCIPcopyVars(copy, map, Null, Null, Null, 0_i32, true);
        fn copy_conss(copy: Problem, map: Map, are_whole: &mut u32) -> Result
            = SCIPcopyConss(copy, map, Null, true, false, are_whole);
        fn copy_cuts(copy: Problem, map: Map) -> Result = SCIPcopyCuts(copy, map, Null, true, Null);
    }

    /// With its cuts, but not the variables that serve only its LP. `None` if a constraint cannot
    /// be copied.
    pub fn copy_presolved_to(self, copy: Problem) -> Result<Option<Images<'a>>> {
        copy.take_images(self.vars(), |map, is_whole| {
            self.copy_vars(copy, map)?;
            self.copy_conss(copy, map, is_whole)?;
            self.copy_cuts(copy, map)
        })
    }
}
