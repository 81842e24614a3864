//! SCIPs on other threads: handing one over, and stopping it from here.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use russcip::ffi;

use super::binding::{FromC, ToC};
use super::callbacks::{Event, Plugin, code_of, plugin_of};
use super::{Owned, Problem, Result, Scip, Transformed, check, created};
use crate::sync::lock;

/// A stock SCIP with a problem, on its way to another thread.
pub struct Parcel(Owned<'static>);

// SAFETY: it has no plugin of ours, and a SCIP that was not made by copying plugins shares nothing with another.
unsafe impl Send for Parcel {}

impl Parcel {
    /// `fill` must include no plugin.
    pub fn pack<T>(fill: impl FnOnce(Problem) -> Result<T>) -> Result<(Self, T)> {
        let owned = Owned::stock()?;
        owned.scip().silence();
        let filled = fill(owned.problem()?)?;
        Ok((Self(owned), filled))
    }

    pub fn unpack<'p>(self) -> Owned<'p> {
        self.0.for_any_plugins()
    }
}

/// Stops every SCIP that obeys it, and their heuristics' copies, even in the middle of an LP.
#[derive(Default)]
pub struct Remote {
    is_stopped: AtomicBool,
    /// The addresses of those that have a transformed problem.
    solving: Mutex<Vec<usize>>,
}

impl Remote {
    fn solving(&self) -> MutexGuard<'_, Vec<usize>> {
        lock(&self.solving)
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::SeqCst)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        for &address in self.solving().iter() {
            // SAFETY: a SCIP leaves the list before it frees its LP, and this only sets flags that it polls.
            unsafe { ffi::SCIPinterruptLP(std::ptr::with_exposed_provenance_mut(address), 1) };
        }
    }
}

struct Receiver(Arc<Remote>);

fn address_of(scip: Scip) -> usize {
    ToC::<*mut ffi::SCIP>::to_c(scip).expose_provenance()
}

impl Plugin for Receiver {
    fn begin(&self, scip: Transformed) {
        self.0.solving().push(address_of(**scip));
    }

    fn end(&self, scip: Scip) {
        self.0.solving().retain(|&address| address != address_of(scip));
    }

    /// A solve forgets the interrupts from before its start.
    fn hear(&self, scip: Transformed, event: Event) {
        // SCIP raises that event in a stage that takes no interrupt.
        if event != Event::BetterBound && self.0.is_stopped() {
            let _ = scip.interrupt();
        }
    }
}

impl Scip<'_> {
    /// Before its solve.
    pub fn obey(self, remote: Arc<Remote>) -> Result {
        let registration = created(self.include(Receiver(remote)))?;
        // SAFETY: the callback is made for that handler's plugin.
        check(unsafe {
            ffi::SCIPsetEventhdlrCopy(self.to_c(), registration.handler.to_c(), Some(follow))
        })
    }

    /// Before its solve: it obeys the remote that `main` does, if any.
    pub fn stop_with(self, main: Scip) -> Result {
        main.find::<Receiver>().map_or(Ok(()), |found| self.obey(Arc::clone(&found.plugin().0)))
    }
}

unsafe extern "C" fn follow(
    copy: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> ffi::SCIP_RETCODE {
    // SAFETY: `obey` gave the handler a `Receiver`, and the copy is live.
    let (copy, Receiver(remote)) = unsafe { (Scip::from_c(copy), plugin_of(handler)) };
    code_of(copy.obey(Arc::clone(remote)))
}
