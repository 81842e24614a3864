//! Gives Rust code the start, the events and the end of each solve, on any `SCIP*`.

use std::any::Any;
use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use russcip::{EventMask, ffi};

use super::{ScipError, check};

type Scip = *mut ffi::SCIP;
type Handler = *mut ffi::SCIP_EVENTHDLR;

/// Each method gets a live SCIP, in the stage that its name says.
pub(super) trait Plugin: Any {
    /// The problem is being transformed. Returns the events that it wants to hear of.
    unsafe fn begin(&mut self, scip: Scip) -> Option<EventMask>;

    unsafe fn hear(&mut self, _scip: Scip, _event: ffi::SCIP_EVENTTYPE) {}

    /// The transformed problem is being freed, after which it may be solved again.
    unsafe fn end(&mut self, scip: Scip);
}

struct Included {
    plugin: Box<dyn Plugin>,
    events: Option<EventMask>,
}

/// # Safety
/// `scip` must be live and must not have begun to solve.
pub(super) unsafe fn include(
    scip: Scip,
    name: &CStr,
    plugin: impl Plugin,
) -> Result<(), ScipError> {
    let data = Box::into_raw(Box::new(Included { plugin: Box::new(plugin), events: None }));
    let (mut handler, name) = (null_mut(), name.as_ptr());
    // SAFETY: the caller's promise. Once included, SCIP owns the data and drops it in `free`.
    unsafe {
        let code = ffi::SCIPincludeEventhdlrBasic(
            scip,
            &raw mut handler,
            name,
            name,
            Some(hear),
            data.cast(),
        );
        check(code).inspect_err(|_| drop(Box::from_raw(data)))?;
        check(ffi::SCIPsetEventhdlrFree(scip, handler, Some(free)))?;
        check(ffi::SCIPsetEventhdlrInit(scip, handler, Some(begin)))?;
        check(ffi::SCIPsetEventhdlrExit(scip, handler, Some(end)))
    }
}

/// # Safety
/// `scip` must be live, `name` must be one that `include` was given or none of its handlers', and
/// no other reference to that plugin may be in use.
pub(super) unsafe fn find<'a, P: Plugin>(scip: Scip, name: &CStr) -> Option<&'a mut P> {
    // SAFETY: the caller's promise.
    let included = unsafe {
        let handler = ffi::SCIPfindEventhdlr(scip, name.as_ptr()).as_mut()?;
        &mut *ffi::SCIPeventhdlrGetData(handler).cast::<Included>()
    };
    (&mut *included.plugin as &mut dyn Any).downcast_mut()
}

/// A panic must not cross into C.
unsafe fn call(
    handler: Handler,
    work: impl FnOnce(&mut Included) -> ffi::SCIP_RETCODE,
) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP passes our callbacks the handler that `include` made, and does not re-enter them.
    let included = unsafe { &mut *ffi::SCIPeventhdlrGetData(handler).cast::<Included>() };
    catch_unwind(AssertUnwindSafe(|| work(included))).unwrap_or(ffi::SCIP_Retcode_SCIP_ERROR)
}

unsafe extern "C" fn begin(scip: Scip, handler: Handler) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP calls this while it transforms the problem.
    unsafe {
        call(handler, |included| {
            included.events = included.plugin.begin(scip);
            included.events.map_or(ffi::SCIP_Retcode_SCIP_OKAY, |events| {
                ffi::SCIPcatchEvent(scip, events.into(), handler, null_mut(), null_mut())
            })
        })
    }
}

unsafe extern "C" fn hear(
    scip: Scip,
    handler: Handler,
    event: *mut ffi::SCIP_EVENT,
    _: *mut ffi::SCIP_EVENTDATA,
) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP is presolving or solving.
    unsafe {
        call(handler, |included| {
            included.plugin.hear(scip, ffi::SCIPeventGetType(event));
            ffi::SCIP_Retcode_SCIP_OKAY
        })
    }
}

unsafe extern "C" fn end(scip: Scip, handler: Handler) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP calls this once for each `begin`.
    unsafe {
        call(handler, |included| {
            included.plugin.end(scip);
            included.events.map_or(ffi::SCIP_Retcode_SCIP_OKAY, |events| {
                ffi::SCIPdropEvent(scip, events.into(), handler, null_mut(), -1)
            })
        })
    }
}

unsafe extern "C" fn free(_: Scip, handler: Handler) -> ffi::SCIP_RETCODE {
    // SAFETY: SCIP calls this once, last.
    drop(unsafe { Box::from_raw(ffi::SCIPeventhdlrGetData(handler).cast::<Included>()) });
    ffi::SCIP_Retcode_SCIP_OKAY
}
