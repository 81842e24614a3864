//! A copy of a presolved problem with some variables fixed, which is solved while the root waits.

use std::collections::HashMap;
use std::ptr::null_mut;

use russcip::ffi;

use super::{ScipError, array, check};

type Scip = *mut ffi::SCIP;
type Variable = *mut ffi::SCIP_VAR;

const TRUE: u32 = 1;
const FALSE: u32 = 0;

/// Its objective is the presolved one, which minimises.
pub(super) struct Subproblem {
    pub scip: Scip,
    /// Of the main SCIP's variables, but for those that serve only its LP.
    pub images: HashMap<Variable, Variable>,
}

impl Subproblem {
    /// `equip` gives it our plugins, before it takes the parameters. `None` if some constraint
    /// cannot be copied.
    ///
    /// # Safety
    /// `main` must be solving for as long as the result lives, and must have the fixed variables.
    pub unsafe fn of(
        main: Scip,
        fixings: impl Iterator<Item = (Variable, f64)>,
        equip: impl FnOnce(Scip) -> Result<(), ScipError>,
    ) -> Result<Option<Self>, ScipError> {
        let mut copy = Self { scip: null_mut(), images: HashMap::new() };
        // SAFETY: the caller's promise.
        unsafe {
            check(ffi::SCIPcreate(&raw mut copy.scip))?;
            ffi::SCIPsetMessagehdlrQuiet(copy.scip, TRUE);
            equip(copy.scip)?;
            if !copy.fill_from(main)? {
                return Ok(None);
            }
            for (image, value) in
                fixings.filter_map(|(own, value)| Some((*copy.images.get(&own)?, value)))
            {
                check(ffi::SCIPchgVarLb(copy.scip, image, value))?;
                check(ffi::SCIPchgVarUb(copy.scip, image, value))?;
            }
            for (&own, &image) in &copy.images {
                check(ffi::SCIPchgVarBranchPriority(
                    copy.scip,
                    image,
                    ffi::SCIPvarGetBranchPriority(own),
                ))?;
            }
            if ffi::SCIPisObjIntegral(main) == TRUE {
                check(ffi::SCIPsetObjIntegral(copy.scip))?;
            }
        }
        Ok(Some(copy))
    }

    /// With the cuts. Says whether the copy is whole.
    unsafe fn fill_from(&mut self, main: Scip) -> Result<bool, ScipError> {
        let (mut map, mut is_whole) = (null_mut(), FALSE);
        // SAFETY: see `of`. The map lives in the copy's memory, and is freed on every path.
        unsafe {
            let variables = array(ffi::SCIPgetVars(main), ffi::SCIPgetNVars(main));
            check(ffi::SCIPhashmapCreate(
                &raw mut map,
                ffi::SCIPblkmem(self.scip),
                variables.len() as i32,
            ))?;
            #[rustfmt::skip]
            let copied = check(ffi::SCIPcopy(
                main, self.scip, map, null_mut(), c"part".as_ptr(), TRUE, FALSE, FALSE, FALSE, &raw mut is_whole,
            )).and_then(|()| check(ffi::SCIPcopyCuts(main, self.scip, map, null_mut(), TRUE, null_mut())));
            let pair = |&own: &Variable| (own, ffi::SCIPhashmapGetImage(map, own.cast()).cast());
            self.images = variables.iter().map(pair).collect();
            self.images.retain(|_, image| !image.is_null());
            ffi::SCIPhashmapFree(&raw mut map);
            copied.map(|()| is_whole == TRUE)
        }
    }
}

impl Drop for Subproblem {
    fn drop(&mut self) {
        // SAFETY: this owns the SCIP, which has stopped solving.
        unsafe { ffi::SCIPfree(&raw mut self.scip) };
    }
}
