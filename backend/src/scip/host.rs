//! Lends a model to a SCIP for one solve at a time. It is chosen as the solve begins, when the
//! problem and the owner's parameters are known, and all that it changed is put back afterwards.

use std::cell::RefCell;
use std::ffi::CStr;
use std::rc::Rc;

use anyhow::Result;
use russcip::{EventMask, ffi};
use shared::instance::Instance;
use shared::model::Model;
use shared::settings::Setting;

use super::foreign::{self, Guest};
use super::hints::{self, Guidance};
use super::owned::Owned;
use super::parameters::value_of;
use super::plugin::{self, Plugin};
use super::second_stage::Stages;
use super::switch::Switch;
use super::{Focus, Rule, ScipError, array, branching, check_version, export, lazy_rows};

type Scip = *mut ffi::SCIP;

const NAME: &CStr = c"sparsebranch host";
/// SCIP itself changes this as a solve begins.
const SET_BY_SCIP: &str = "propagating/genvbounds/timingmask";

/// A solve that is about to begin.
pub struct Offer {
    /// Or what it has that no file could hold.
    pub problem: Result<Instance, String>,
    /// Those that the owner has set, but for text.
    pub parameters: Vec<Setting>,
    /// The owner has attached one.
    pub has_model: bool,
}

pub struct Loan<'a> {
    pub model: &'a Model,
    pub rule: Option<Box<dyn Rule>>,
    pub switches: &'a [Switch],
}

pub trait Lender {
    fn has_models(&self) -> bool;
    fn needs_names(&self) -> bool;
    /// Calls `accept` if it has a model for this solve.
    fn lend(&self, offer: Offer, accept: &mut dyn FnMut(Loan));
}

/// The rule of the solve that is under way.
#[derive(Clone, Default)]
struct Slot(Rc<RefCell<Option<Box<dyn Rule>>>>);

impl Rule for Slot {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        self.0.borrow_mut().as_mut().map_or(Ok(None), |rule| rule.choose(focus))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Term {
    #[default]
    NextSolve,
    EverySolve,
}

#[derive(Default)]
struct Host {
    lender: Option<Box<dyn Lender>>,
    term: Term,
    owned: Owned,
    slot: Option<Slot>,
    made: Vec<Switch>,
    guest: Option<Guest>,
    stages: Option<Stages>,
}

/// Includes the host if there is none yet. That is too late once a solve has begun.
unsafe fn host_of<'a>(scip: Scip) -> Result<Option<&'a mut Host>> {
    check_version()?;
    // SAFETY: `scip` is live, and no callback of the host is running.
    unsafe {
        if plugin::find::<Host>(scip, NAME).is_none() && foreign::is_before_solving(scip) {
            plugin::include(scip, NAME, Host::default())?;
        }
        Ok(plugin::find(scip, NAME))
    }
}

/// Notes settings of the owner's, which then stay even if they are SCIP's defaults.
///
/// # Safety
/// `scip` must be live, and used by no other thread meanwhile.
pub unsafe fn keep(scip: Scip, lines: &str) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe { host_of(scip) }?.into_iter().for_each(|host| host.owned.add(lines));
    Ok(())
}

/// Does nothing for a solve that has begun, and only goes on.
///
/// # Safety
/// `scip` must be live, and used by no other thread meanwhile.
pub unsafe fn invite(scip: Scip, lender: impl Lender + 'static, term: Term) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(host) = host_of(scip)?.filter(|_| foreign::is_before_solving(scip)) else {
            return Ok(());
        };
        if lender.has_models() && host.slot.is_none() && !foreign::has_model(scip) {
            lazy_rows::include(scip)?;
            branching::attach(scip, Box::new(host.slot.insert(Slot::default()).clone()))?;
            hints::include(scip, Guidance::default())?;
        }
        host.lender = Some(Box::new(lender));
        host.term = term;
    }
    Ok(())
}

impl Host {
    unsafe fn offer(&self, scip: Scip, with_names: bool) -> Offer {
        // SAFETY: `scip` is live, and these are its parameters.
        unsafe {
            let setting = |&parameter: &*mut ffi::SCIP_PARAM| {
                let name = CStr::from_ptr(ffi::SCIPparamGetName(parameter)).to_string_lossy();
                let is_text =
                    ffi::SCIPparamGetType(parameter) == ffi::SCIP_ParamType_SCIP_PARAMTYPE_STRING;
                let is_changed = ffi::SCIPparamIsDefault(parameter) == 0 && name != SET_BY_SCIP;
                let is_set = is_changed || self.owned.names(&name);
                (is_set && !is_text).then(|| Setting::parameter(&name, value_of(parameter)))
            };
            let all = array(ffi::SCIPgetParams(scip), ffi::SCIPgetNParams(scip));
            let parameters: Vec<_> = all.iter().filter_map(setting).collect();
            let is_counting =
                parameters.contains(&Setting::parameter("constraints/countsols/active", true));
            let problem = if is_counting {
                Err("solutions to count".into())
            } else if ffi::SCIPfindBranchrule(scip, c"relpscost".as_ptr()).is_null() {
                Err("none of SCIP's default plugins".into())
            } else {
                export::original_problem(scip, with_names).map(|(instance, _)| instance)
            };
            Offer {
                problem,
                parameters,
                has_model: self.slot.is_none() && foreign::has_model(scip),
            }
        }
    }

    unsafe fn accept(&mut self, scip: Scip, Loan { model, rule, switches }: Loan) {
        let Some(slot) = &self.slot else { return };
        slot.0.replace(rule);
        let free = switches.iter().filter(|switch| !self.owned.covers(&switch.name));
        // SAFETY: `scip` is live.
        self.made = self.guest.insert(unsafe { Guest::arriving(scip, free) }).switches.clone();
        self.stages = model
            .second_stage()
            .map(|stage| Stages::new(&model.settings, stage, self.owned.clone()));
        // SAFETY: `scip` is live. It was included after the host, so its solve has not begun yet.
        unsafe { hints::replace(scip, Guidance::new(model.hints(), self.stages.clone())) };
    }
}

impl Plugin for Host {
    unsafe fn begin(&mut self, scip: Scip) -> Option<EventMask> {
        // SAFETY: `scip` is live.
        unsafe {
            if let Some(lender) = self.lender.take() {
                let offer = self.offer(scip, lender.needs_names());
                lender.lend(offer, &mut |loan| self.accept(scip, loan));
                self.lender = Some(lender).filter(|_| self.term == Term::EverySolve);
            }
            if self.slot.as_ref().is_some_and(|slot| slot.0.borrow().is_none()) {
                self.made.extend(branching::ranked_below(scip, i32::MIN).filter(|s| s.make(scip)));
            }
            self.guest.as_mut().map(|guest| guest.begin(scip));
            self.stages.as_mut()?.begin(scip)
        }
    }

    unsafe fn hear(&mut self, scip: Scip, event: ffi::SCIP_EVENTTYPE) {
        // SAFETY: `scip` is solving.
        self.stages.iter_mut().for_each(|stages| unsafe { stages.hear(scip, event) });
    }

    unsafe fn end(&mut self, scip: Scip) {
        // SAFETY: `scip` is live.
        unsafe {
            if self.slot.is_some() {
                hints::replace(scip, Guidance::default());
            }
            self.stages.take().into_iter().for_each(|mut stages| stages.end(scip));
            self.guest.take().into_iter().for_each(|mut guest| guest.end(scip));
            // The owner may since have chosen the very value that the model did.
            for switch in self.made.drain(..).filter(|switch| !self.owned.names(&switch.name)) {
                switch.reversed().make(scip);
            }
        }
        self.slot.iter().for_each(|slot| drop(slot.0.take()));
    }
}
