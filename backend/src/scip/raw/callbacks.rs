//! Registers one Rust object for SCIP's callbacks. An event handler owns it, and the other kinds of
//! plugin share it. Whatever goes wrong in a callback, SCIP goes on as if it had not been made.

use std::any::TypeId;
use std::ffi::{CStr, CString, c_void};
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::LazyLock;

use russcip::{EventMask, ffi};

use super::binding::{FromC, Null, ToC, c_string};
use super::plugins::{Branchrule, Conshdlr, Eventhdlr};
use super::{Lp, Owned, Result, Scip, ScipError, Sol, Solving, Transformed, Var, check, created};

type Code = ffi::SCIP_RETCODE;
const OKAY: Code = ffi::SCIP_Retcode_SCIP_OKAY;
/// After every handler of SCIP's that can refuse a solution.
const LAST_TO_CHECK: i32 = -9_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    PresolveRound,
    NodeFocused,
    FirstLpSolved,
    /// With all of its cuts.
    LpSolved,
    NodeBranched,
    NodeClosed,
    BetterSolution,
    BetterBound,
}

const EVENTS: [(EventMask, Event); 9] = [
    (EventMask::PRESOLVE_ROUND, Event::PresolveRound),
    (EventMask::NODE_FOCUSED, Event::NodeFocused),
    (EventMask::FIRST_LP_SOLVED, Event::FirstLpSolved),
    (EventMask::LP_SOLVED, Event::LpSolved),
    (EventMask::NODE_BRANCHED, Event::NodeBranched),
    (EventMask::NODE_FEASIBLE, Event::NodeClosed),
    (EventMask::NODE_INFEASIBLE, Event::NodeClosed),
    (EventMask::BEST_SOL_FOUND, Event::BetterSolution),
    (EventMask::DUAL_BOUND_IMPROVED, Event::BetterBound),
];

fn all_events() -> u64 {
    EVENTS.iter().fold(0, |all, &(mask, _)| all | u64::from(mask))
}

pub enum Branching<'a> {
    /// The next rule decides.
    Pass,
    On(Var<'a>),
    /// SCIP's own rule chooses one.
    Among(Vec<Var<'a>>),
    /// Nothing is left to find below this node.
    Close,
    /// The plugin has made the children itself.
    Done,
    Fail(ScipError),
}

pub enum Enforcement<'a> {
    Accept,
    /// Gives this value of an integer variable a child of its own.
    Split(Var<'a>, f64),
}

/// Callbacks nest, as when one hands SCIP a solution, so each takes `&self`.
pub trait Plugin {
    /// The problem has just been transformed.
    fn begin(&self, _: Transformed) {}
    /// The transformed problem is being freed, after which it may be solved again.
    fn end(&self, _: Scip) {}
    /// Another SCIP is about to take this one's parameters.
    fn before_copy(&self, _: Scip) {}
    /// The LP is being freed, at a restart or at the end.
    fn forget_lp(&self) {}
    fn hear(&self, _: Transformed, _: Event) {}

    fn branch<'a>(&self, _: Lp<'a>) -> Branching<'a> {
        Branching::Pass
    }

    fn branch_at_root<'a>(&self, _: Lp<'a>) -> Branching<'a> {
        Branching::Pass
    }

    /// As a heuristic. Says whether it gave SCIP a solution.
    fn search(&self, _: Transformed) -> bool {
        false
    }

    /// Of a solution that satisfies all else.
    fn accepts(&self, _: Transformed, _: Option<Sol>) -> bool {
        true
    }

    /// Of the node's own solution, if that satisfies all else.
    fn enforce<'a>(&self, _: Solving<'a>) -> Enforcement<'a> {
        Enforcement::Accept
    }
}

/// No one else can know it: it differs from type to type, and with each loading of this library.
fn secret_name<P: 'static>() -> CString {
    static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    c_string(&format!("sparsebranch {:016x}", KEY.hash_one(TypeId::of::<P>())))
}

/// What SCIP holds for each callback. One for a copy is not told its own SCIP.
struct Data<P> {
    plugin: Rc<P>,
    scip: *mut ffi::SCIP,
}

/// A plugin whose event handler has been included, and which may be given further parts.
pub struct Registration<'a, P> {
    scip: Scip<'a>,
    data: *const Data<P>,
    pub(super) handler: Eventhdlr<'a>,
}

impl<'a> Scip<'a> {
    calls! {
        fn find_event_handler(name: &CStr) -> Option<Eventhdlr<'a>> = SCIPfindEventhdlr(name);
        fn catch_events(handler: Eventhdlr) -> Result = SCIPcatchEvent(all_events(), handler, Null, Null);
        fn drop_events(handler: Eventhdlr) -> Result = SCIPdropEvent(all_events(), handler, Null, -1_i32);
    }

    /// `None` once a solve has begun, or if it has one of this type.
    pub fn include<P: Plugin + 'static>(self, plugin: P) -> Option<Registration<'a, P>> {
        let is_free = self.is_before_solving() && self.find::<P>().is_none();
        is_free.then(|| self.register(&secret_name::<P>(), Rc::new(plugin)).ok())?
    }

    pub fn find<P: Plugin + 'static>(self) -> Option<Registration<'a, P>> {
        let handler = self.find_event_handler(&secret_name::<P>())?;
        // SAFETY: the handler is live. Only `include` knows that name, so its data is for a `P`.
        let data = unsafe { ffi::SCIPeventhdlrGetData(handler.to_c()) }.cast_const().cast();
        Some(Registration { scip: self, data, handler })
    }

    fn register<P: Plugin>(self, name: &CStr, plugin: Rc<P>) -> Result<Registration<'a, P>> {
        let (scip, name, mut handler) = (self.to_c(), name.as_ptr(), null_mut());
        let data = Box::into_raw(Box::new(Data { plugin, scip }));
        // SAFETY: each callback is made for the type of the data, which `free` releases.
        unsafe {
            #[rustfmt::skip]
            check(ffi::SCIPincludeEventhdlrBasic(scip, &raw mut handler, name, name, Some(hear::<P>), data.cast()))?;
            check(ffi::SCIPsetEventhdlrFree(scip, handler, Some(free::<P>)))?;
            check(ffi::SCIPsetEventhdlrInit(scip, handler, Some(begin::<P>)))?;
            check(ffi::SCIPsetEventhdlrExit(scip, handler, Some(end::<P>)))?;
            check(ffi::SCIPsetEventhdlrExitsol(scip, handler, Some(forget_lp::<P>)))?;
            Ok(Registration { scip: self, data, handler: FromC::from_c(handler) })
        }
    }
}

impl<'p> Owned<'p> {
    /// For a plugin that borrows, and that nothing needs to find again.
    pub fn include<P: Plugin + 'p>(&self, plugin: Rc<P>) -> Result<Registration<'_, P>> {
        self.scip().register(c"sparsebranch relay", plugin)
    }
}

impl<'a, P: Plugin> Registration<'a, P> {
    pub fn scip(&self) -> Scip<'a> {
        self.scip
    }

    pub fn plugin(&self) -> &'a P {
        // SAFETY: the SCIP keeps its plugin until it is freed, and no one has it mutably.
        unsafe { &(*self.data).plugin }
    }

    pub fn add_branching_rule(&self, name: &CStr, about: &CStr, priority: i32) -> Result {
        self.add_rule(name, about, priority, -1, branch::<P, false>)
    }

    pub fn add_root_rule(&self, name: &CStr, about: &CStr, priority: i32) -> Result {
        self.add_rule(name, about, priority, 0, branch::<P, true>)
    }

    fn add_rule(
        &self,
        name: &CStr,
        about: &CStr,
        priority: i32,
        depth: i32,
        callback: unsafe extern "C" fn(
            *mut ffi::SCIP,
            *mut ffi::SCIP_BRANCHRULE,
            u32,
            *mut u32,
        ) -> Code,
    ) -> Result {
        let (scip, mut rule) = (self.scip.to_c(), None::<Branchrule>);
        let (name, about, data) = (name.as_ptr(), about.as_ptr(), self.data.cast_mut().cast());
        // SAFETY: SCIP copies the texts. The callback is made for the data, which outlives every solve.
        unsafe {
            #[rustfmt::skip]
            check(ffi::SCIPincludeBranchruleBasic(scip, (&mut rule).to_c(), name, about, priority, depth, 1.0, data))?;
            check(ffi::SCIPsetBranchruleExecLp(scip, created(rule)?.to_c(), Some(callback)))
        }
    }

    /// It is asked last: before and during presolving, before each node, and between LPs.
    pub fn add_heuristic(&self, name: &CStr, about: &CStr) -> Result {
        let timing = ffi::SCIP_HEURTIMING_BEFOREPRESOL
            | ffi::SCIP_HEURTIMING_DURINGPRESOLLOOP
            | ffi::SCIP_HEURTIMING_BEFORENODE
            | ffi::SCIP_HEURTIMING_DURINGLPLOOP
            | ffi::SCIP_HEURTIMING_AFTERLPLOOP;
        let (name, about, data) = (name.as_ptr(), about.as_ptr(), self.data.cast_mut().cast());
        // SAFETY: SCIP copies the texts. The callback is made for the data, which outlives every solve.
        #[rustfmt::skip]
        let code = unsafe {
            ffi::SCIPincludeHeurBasic(
                self.scip.to_c(), &mut null_mut(), name, about, b'*' as _, i32::MIN / 4, 1, 0, -1,
                timing, 0, Some(search::<P>), data,
            )
        };
        check(code)
    }

    /// It has no constraints and locks nothing, so it may refuse only what breaks another's. SCIP's
    /// copies go without it.
    pub fn add_solution_check(&self, name: &CStr, about: &CStr) -> Result {
        let (scip, mut handler) = (self.scip.to_c(), None::<Conshdlr>);
        let (name, about, data) = (name.as_ptr(), about.as_ptr(), self.data.cast_mut().cast());
        // SAFETY: SCIP copies the texts. The callbacks are made for the data, which outlives every solve.
        unsafe {
            #[rustfmt::skip]
            check(ffi::SCIPincludeConshdlrBasic(
                scip, (&mut handler).to_c(), name, about, LAST_TO_CHECK, LAST_TO_CHECK, -1, 0,
                Some(enforce_lp::<P>), Some(enforce_pseudo::<P>), Some(accepts::<P>), Some(lock), data,
            ))?;
            let handler = created(handler)?.to_c();
            check(ffi::SCIPsetConshdlrEnforelax(scip, handler, Some(enforce_relaxation)))?;
            check(ffi::SCIPsetConshdlrCopy(scip, handler, Some(stay_behind::<P>), None))
        }
    }
}

/// One call from SCIP.
struct Call<'a, P> {
    scip: Scip<'a>,
    plugin: &'a P,
}

impl<'a, P> Call<'a, P> {
    /// # Safety
    /// SCIP must have passed `scip` to the running callback, whose plugin holds `data` for a `P`.
    unsafe fn new(scip: *mut ffi::SCIP, data: *mut c_void) -> Self {
        // SAFETY: both outlive the callback.
        unsafe { Self { scip: Scip::from_c(scip), plugin: &(*data.cast::<Data<P>>()).plugin } }
    }

    /// A panic must not cross into C.
    fn ask<T>(&self, question: impl FnOnce(&'a P, Scip<'a>) -> Option<T>) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| question(self.plugin, self.scip))).ok().flatten()
    }

    fn tell(&self, news: impl FnOnce(&'a P, Scip<'a>)) {
        let _ = catch_unwind(AssertUnwindSafe(|| news(self.plugin, self.scip)));
    }
}

/// # Safety
/// The handler must be live, and `register` must have made it for a `P`.
pub(super) unsafe fn plugin_of<'a, P>(handler: *mut ffi::SCIP_EVENTHDLR) -> &'a P {
    // SAFETY: the caller vouches for the type of its data.
    unsafe { &(*ffi::SCIPeventhdlrGetData(handler).cast::<Data<P>>()).plugin }
}

pub(super) fn code_of(result: Result) -> Code {
    result.map_or_else(|error| error.0.into(), |()| OKAY)
}

/// # Safety
/// SCIP must have passed both to a callback that `register` made for `P`.
unsafe fn event_call<'a, P>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> (Call<'a, P>, Eventhdlr<'a>) {
    // SAFETY: the handler is live, and `register` gave it a `P`.
    unsafe { (Call::new(scip, ffi::SCIPeventhdlrGetData(handler).cast()), FromC::from_c(handler)) }
}

unsafe extern "C" fn begin<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> Code {
    // SAFETY: `register` made this the handler's callback.
    let (call, handler) = unsafe { event_call::<P>(scip, handler) };
    call.tell(|plugin, scip| scip.transformed().into_iter().for_each(|scip| plugin.begin(scip)));
    code_of(call.scip.catch_events(handler))
}

unsafe extern "C" fn end<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> Code {
    // SAFETY: `register` made this the handler's callback.
    let (call, handler) = unsafe { event_call::<P>(scip, handler) };
    call.tell(P::end);
    code_of(call.scip.drop_events(handler))
}

unsafe extern "C" fn forget_lp<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
) -> Code {
    // SAFETY: `register` made this the handler's callback.
    unsafe { event_call::<P>(scip, handler) }.0.tell(|plugin, _| plugin.forget_lp());
    OKAY
}

unsafe extern "C" fn hear<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_EVENTHDLR,
    event: *mut ffi::SCIP_EVENT,
    _: *mut ffi::SCIP_EVENTDATA,
) -> Code {
    // SAFETY: `register` made this the handler's callback, and the event lives while it runs.
    let ((call, _), kind) =
        unsafe { (event_call::<P>(scip, handler), ffi::SCIPeventGetType(event)) };
    let event = EVENTS.iter().find(|&&(mask, _)| u64::from(mask) == kind);
    if let Some((scip, &(_, event))) = call.scip.transformed().zip(event) {
        call.tell(|plugin, _| plugin.hear(scip, event));
    }
    OKAY
}

unsafe extern "C" fn free<P>(_: *mut ffi::SCIP, handler: *mut ffi::SCIP_EVENTHDLR) -> Code {
    // SAFETY: SCIP calls this once, last, and the data came from `Box::into_raw`.
    drop(unsafe { Box::from_raw(ffi::SCIPeventhdlrGetData(handler).cast::<Data<P>>()) });
    OKAY
}

unsafe extern "C" fn branch<P: Plugin, const AT_ROOT: bool>(
    scip: *mut ffi::SCIP,
    rule: *mut ffi::SCIP_BRANCHRULE,
    _may_add_constraints: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    // SAFETY: `add_rule` gave the rule a `P`, and SCIP passes a place for the result.
    let (call, result) =
        unsafe { (Call::<P>::new(scip, ffi::SCIPbranchruleGetData(rule).cast()), &mut *result) };
    *result = ffi::SCIP_Result_SCIP_DIDNOTRUN;
    let Some(lp) = call.scip.solving().map(Lp) else { return OKAY };
    let decide = if AT_ROOT { P::branch_at_root } else { P::branch };
    code_of(match call.ask(|plugin, _| Some(decide(plugin, lp))) {
        None | Some(Branching::Pass) => Ok(()),
        Some(Branching::Among(vars)) => lp.branch_among(vars, result),
        Some(Branching::On(var)) => {
            *result = ffi::SCIP_Result_SCIP_BRANCHED;
            lp.branch(var)
        }
        Some(Branching::Done) => {
            *result = ffi::SCIP_Result_SCIP_BRANCHED;
            Ok(())
        }
        Some(Branching::Fail(error)) => Err(error),
        Some(Branching::Close) => {
            *result = ffi::SCIP_Result_SCIP_CUTOFF;
            Ok(())
        }
    })
}

unsafe extern "C" fn search<P: Plugin>(
    scip: *mut ffi::SCIP,
    heuristic: *mut ffi::SCIP_HEUR,
    _timing: u32,
    _is_infeasible: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    // SAFETY: `add_heuristic` gave it a `P`, and SCIP passes a place for the result.
    let (call, result) =
        unsafe { (Call::<P>::new(scip, ffi::SCIPheurGetData(heuristic).cast()), &mut *result) };
    *result = match call.ask(|plugin, scip| Some(plugin.search(scip.transformed()?))) {
        Some(true) => ffi::SCIP_Result_SCIP_FOUNDSOL,
        _ => ffi::SCIP_Result_SCIP_DIDNOTRUN,
    };
    OKAY
}

type Constraints = *mut *mut ffi::SCIP_CONS;

unsafe extern "C" fn accepts<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_CONSHDLR,
    _: Constraints,
    _: i32,
    sol: *mut ffi::SCIP_SOL,
    _checks_integrality: u32,
    _checks_lp_rows: u32,
    _prints_reason: u32,
    _is_thorough: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    // SAFETY: `add_solution_check` gave it a `P`. SCIP passes a solution or null, and a place for the result.
    let (call, sol, result) = unsafe {
        let data = ffi::SCIPconshdlrGetData(handler).cast();
        (Call::<P>::new(scip, data), Option::<Sol>::from_c(sol), &mut *result)
    };
    *result = match call.ask(|plugin, scip| Some(plugin.accepts(scip.transformed()?, sol))) {
        Some(false) => ffi::SCIP_Result_SCIP_INFEASIBLE,
        _ => ffi::SCIP_Result_SCIP_FEASIBLE,
    };
    OKAY
}

unsafe extern "C" fn enforce_lp<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_CONSHDLR,
    _: Constraints,
    _: i32,
    _: i32,
    is_refused: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    // SAFETY: `add_solution_check` gave it a `P`, and SCIP passes a place for the result.
    let (call, result) =
        unsafe { (Call::<P>::new(scip, ffi::SCIPconshdlrGetData(handler).cast()), &mut *result) };
    *result = ffi::SCIP_Result_SCIP_FEASIBLE;
    let Some(scip) = call.scip.solving().filter(|_| is_refused == 0) else { return OKAY };
    let Some(Enforcement::Split(var, value)) = call.ask(|plugin, _| Some(plugin.enforce(scip)))
    else {
        return OKAY;
    };
    *result = ffi::SCIP_Result_SCIP_BRANCHED;
    code_of(scip.branch_at(var, value))
}

unsafe extern "C" fn enforce_pseudo<P: Plugin>(
    scip: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_CONSHDLR,
    constraints: Constraints,
    count: i32,
    useful: i32,
    is_refused: u32,
    is_below_bound: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    let is_refused = is_refused | is_below_bound;
    // SAFETY: SCIP gives both callbacks these arguments, with the same meanings.
    unsafe { enforce_lp::<P>(scip, handler, constraints, count, useful, is_refused, result) }
}

/// SCIP fails without one, where the owner has a relaxator.
unsafe extern "C" fn enforce_relaxation(
    _: *mut ffi::SCIP,
    _: *mut ffi::SCIP_SOL,
    _: *mut ffi::SCIP_CONSHDLR,
    _: Constraints,
    _: i32,
    _: i32,
    _: u32,
    result: *mut ffi::SCIP_RESULT,
) -> Code {
    // SAFETY: SCIP passes a place for the result.
    unsafe { *result = ffi::SCIP_Result_SCIP_FEASIBLE };
    OKAY
}

extern "C" fn lock(
    _: *mut ffi::SCIP,
    _: *mut ffi::SCIP_CONSHDLR,
    _: *mut ffi::SCIP_CONS,
    _: u32,
    _: i32,
    _: i32,
) -> Code {
    OKAY
}

/// A copy is whole without this handler. SCIP would otherwise forgo dual reductions in it.
unsafe extern "C" fn stay_behind<P: Plugin>(
    _copy: *mut ffi::SCIP,
    handler: *mut ffi::SCIP_CONSHDLR,
    is_whole: *mut u32,
) -> Code {
    // SAFETY: `add_solution_check` gave it a `P` with its live SCIP, and SCIP passes a place for the answer.
    let call = unsafe {
        *is_whole = 1;
        let data = ffi::SCIPconshdlrGetData(handler).cast::<Data<P>>();
        Call::<P>::new((*data).scip, data.cast())
    };
    call.tell(P::before_copy);
    OKAY
}
