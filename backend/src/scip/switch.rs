//! A change to one parameter that gives way to whoever else has set it.

use russcip::ffi;
use shared::settings::Setting;

use super::{c_string, parameters};

#[derive(Debug, Clone, PartialEq)]
pub struct Switch {
    pub name: String,
    pub from: String,
    pub to: String,
}

impl Switch {
    pub(super) fn reversed(&self) -> Self {
        Self { name: self.name.clone(), from: self.to.clone(), to: self.from.clone() }
    }

    /// Does nothing, and says so, if the parameter is missing, fixed or at another value.
    ///
    /// # Safety
    /// `scip` must be live.
    pub(super) unsafe fn make(&self, scip: *mut ffi::SCIP) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            let parameter = ffi::SCIPgetParam(scip, c_string(&self.name).as_ptr());
            !parameter.is_null()
                && ffi::SCIPparamIsFixed(parameter) == 0
                && parameters::value_of(parameter) == self.from
                && parameters::apply(scip, &Setting::parameter(&self.name, &self.to)).is_ok()
        }
    }
}
