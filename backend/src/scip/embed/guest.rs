//! The one plugin that holds our state in a SCIP, and what the SCIP's owner may ask of it.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::HashMap;
use std::rc::Rc;
use std::time::Instant;

use anyhow::{Context, Result};
use shared::outcome::ThreadWork;
use shared::settings::Setting;

use super::guidance::{Device, Guidance, Lender, Notice, Offer};
use super::hazards::Hazard;
use super::layers::{Layers, Wanted};
use super::steering::{Scene, Steering};
use super::team::{self, Team};
use crate::error::bad_input;
use crate::scip::devices::{self, LAZY_ROW_LENGTH, Tally};
use crate::scip::problem::{Export, Obstacle};
use crate::scip::raw::{
    self, Branching, Enforcement, Event, Kind, Lp, Plugin, Registration, Scip, Sol, Solving,
    Transformed,
};
use crate::scip::watch::Monitor;

#[derive(Default)]
struct State {
    layers: RefCell<Layers>,
    has_devices: Cell<bool>,
    /// Someone tells it of the owner's settings and solves.
    hears_owner: Cell<bool>,
    attached: RefCell<Option<Guidance>>,
    lender: RefCell<Option<Rc<dyn Lender>>>,
    /// Of the columns, where SCIP's are not the user's.
    names: RefCell<Vec<Box<str>>>,
    monitor: RefCell<Option<Monitor>>,
    /// The rest is of the solve that is under way, or about to be.
    steering: RefCell<Option<Rc<Steering>>>,
    was_offered: Cell<bool>,
    partial_start: Cell<Option<HashMap<i32, f64>>>,
    awaits_end: RefCell<Option<Rc<dyn Lender>>>,
    is_concurrent: Cell<bool>,
    is_announced: Cell<bool>,
    /// The owner has the SCIP back, with their own parameters.
    is_paused: Cell<bool>,
    is_withdrawn: Cell<bool>,
}

pub struct Guest<'a>(Registration<'a, State>);

impl<'a> Guest<'a> {
    /// Moves in if it has not yet. That is too late once a solve has begun.
    pub fn of(scip: Scip<'a>) -> Result<Option<Self>> {
        Ok(Self::find(scip).or_else(|| scip.include(State::default()).map(Self)))
    }

    pub fn find(scip: Scip<'a>) -> Option<Self> {
        scip.find().map(Self)
    }

    /// For every solve from now on.
    pub fn attach(scip: Scip, guidance: Guidance) -> Result<()> {
        if !scip.is_before_solving() {
            return Err(bad_input!(
                "attach the model before solving or presolving, or free the transformed problem first"
            ));
        } else if !scip.has_default_plugins() {
            return Err(bad_input!("include SCIP's default plugins before attaching a model"));
        }
        let guest = Guest::of(scip)?.context("SCIP takes no plugin")?;
        if guest.state().has_model(scip) {
            return Err(bad_input!("this SCIP already has a model attached"));
        }
        guest.add_devices()?;
        guidance.announce(&guest.state().layers.borrow(), scip);
        guest.state().attached.replace(Some(guidance));
        guest.state().stand_by(scip);
        Ok(())
    }

    /// The lender is asked as each solve begins, until it is dismissed.
    pub fn invite(scip: Scip, lender: impl Lender + 'static) -> Result<()> {
        let guest = Guest::of(scip)?;
        let was_offered = guest.as_ref().is_some_and(|it| it.state().was_offered.replace(true));
        if !(scip.is_before_solving() || was_offered || scip.is_solved()) {
            lender.miss("its solve had begun before a model could be chosen");
        }
        let Some(guest) = guest else { return Ok(()) };
        if lender.may_steer() && scip.is_before_solving() && !guest.state().has_model(scip) {
            guest.add_devices()?;
        }
        guest.state().lender.replace(Some(Rc::new(lender)));
        Ok(())
    }

    pub fn dismiss_lender(&self) {
        self.state().lender.take();
    }

    pub(super) fn warn(&self, warning: String) {
        self.state().lender.borrow().iter().for_each(|lender| lender.warn(warning.clone()));
    }

    /// The owner is about to make these settings, which then stay even if they are SCIP's defaults.
    pub fn note(&self, settings: &[Setting]) {
        self.state().layers.borrow_mut().note(self.0.scip(), settings);
    }

    /// The owner is about to solve, or to go on solving.
    pub fn resume(&self, is_concurrent: bool) {
        let (state, scip) = (self.state(), self.0.scip());
        state.is_concurrent.set(is_concurrent);
        state.is_announced.set(true);
        state.is_paused.set(false);
        state.partial_start.set(state.lender.borrow().as_ref().and_then(|_| scip.partial_start()));
        if let Some((steering, scip)) =
            state.steering().zip(scip.transformed()).filter(|_| !scip.is_solved())
        {
            steering.resume(scip, &mut state.layers.borrow_mut(), is_concurrent);
        }
    }

    /// After `resume` for a concurrent solve: whether a plain one will have its threads instead.
    pub fn takes_over(&self) -> bool {
        let is_open = !self.0.scip().is_before_solving() || self.0.scip().transform().is_ok();
        is_open && self.state().steering().is_some_and(|steering| steering.team.is_some())
    }

    /// The solve has returned, so the parameters become the owner's again.
    pub fn pause(&self) {
        let state = self.state();
        state.hears_owner.set(true);
        let Some(scip) = self.0.scip().transformed() else { return };
        state.steering().iter().for_each(|steering| steering.finish(scip, &state.layers));
        state.report_end(**scip);
        state.is_paused.set(true);
        state.lift(**scip);
    }

    /// After SCIP has failed in a solve: says whether that is worth another, without the model.
    /// The owner's own code is not run twice.
    pub(super) fn blame_model(&self) -> bool {
        let is_suspect =
            |it: &Rc<Steering>| it.is_active && !it.has_callbacks() && !self.0.scip().is_solved();
        let suspect = self.state().steering().filter(is_suspect);
        suspect
            .map(|it| it.say(Notice::Withdrawn("SCIP failed with an error under it".into())))
            .is_some()
    }

    /// Says the same, and if so readies this SCIP for that solve.
    pub fn withdraw(&self) -> bool {
        let is_withdrawn = self.blame_model() && self.0.scip().forget_solve().is_ok();
        self.state().is_withdrawn.set(is_withdrawn);
        is_withdrawn
    }

    pub(in crate::scip) fn add_devices(&self) -> Result<()> {
        if !self.state().has_devices.get() {
            devices::register(&self.0)?;
            self.state().has_devices.set(true);
        }
        Ok(())
    }

    pub(in crate::scip) fn set_names(&self, names: Vec<Box<str>>) {
        self.state().names.replace(names);
    }

    pub(in crate::scip) fn monitor(&self) -> RefMut<'a, Option<Monitor>> {
        self.state().monitor.borrow_mut()
    }

    /// Of the solve that is under way, or has just ended.
    pub(in crate::scip) fn tallies(&self) -> Vec<Tally> {
        self.state().steering.borrow().as_deref().map(Steering::tallies).unwrap_or_default()
    }

    /// By thread, and when its team found each better plan.
    pub(in crate::scip) fn account(&self) -> (Vec<ThreadWork>, Vec<(Instant, f64)>) {
        let steering = self.state().steering.borrow();
        steering.as_ref().and_then(|it| it.team.as_ref()).map(Team::account).unwrap_or_default()
    }

    fn state(&self) -> &'a State {
        self.0.plugin()
    }
}

impl State {
    /// Also one that another copy of this library has put there.
    fn has_model(&self, scip: Scip) -> bool {
        self.attached.borrow().is_some()
            || !self.has_devices.get() && scip.parameter(LAZY_ROW_LENGTH).is_some()
    }

    fn steering(&self) -> Option<Rc<Steering>> {
        self.steering.borrow().clone().filter(|_| !self.is_paused.get())
    }

    /// A call that only presolves has no status.
    fn report_end(&self, scip: Scip) {
        if scip.status() != raw::Status::Unknown {
            self.awaits_end
                .take()
                .into_iter()
                .for_each(|lender| lender.hear_end(scip.status().into()));
        }
    }

    fn lift(&self, scip: Scip) {
        self.layers.borrow_mut().lay(scip, Wanted::default());
    }

    /// While the problem can be edited, an attached model's settings stand in the table. In C, only
    /// so does it show when the owner sets one back to SCIP's default.
    fn stand_by(&self, scip: Scip) {
        let (attached, mut layers) = (self.attached.borrow(), self.layers.borrow_mut());
        let mut wanted = Wanted::default();
        if let Some(guidance) = &*attached {
            wanted.settings = guidance.with_goal(guidance.model.first_stage.iter());
            layers.read_owner(scip);
        }
        layers.lay(scip, wanted);
    }

    fn export(&self, scip: Transformed, of_host: &[Hazard], with_names: bool) -> Export {
        let is_owners = |name: &std::ffi::CStr| {
            of_host.iter().any(|hazard| {
                matches!(hazard, Hazard::Plugin(Kind::ConstraintHandler, its) if its.as_bytes() == name.to_bytes())
            })
        };
        let names = self.names.borrow();
        let mut export = Export::of(*scip, with_names && names.is_empty(), is_owners);
        if with_names && !names.is_empty() {
            let columns = export.instance.columns.iter_mut().zip(names.iter());
            columns.for_each(|(column, name)| column.name.clone_from(name));
        }
        export
    }

    fn offer<'e>(&self, scip: Transformed, export: &'e Export, of_host: &[Hazard]) -> Offer<'e> {
        let has_model = self.has_model(**scip);
        let mut recording = export.recording(scip, self.partial_start.take());
        // They cannot be told from those of a model that another copy of this library has.
        if !has_model || self.has_devices.get() {
            let settings = self.layers.borrow().owners_settings(**scip);
            recording.settings = settings.iter().map(Setting::to_string).collect();
        }
        let (callbacks, modes): (Vec<_>, Vec<_>) =
            of_host.iter().filter_map(Hazard::obstacle).partition(|it| it.is_callback);
        let obstacle: Option<Obstacle> =
            modes.into_iter().chain(export.obstacle.clone()).chain(callbacks).next();
        Offer { instance: &export.instance, obstacle, recording, has_model }
    }

    fn steer(&self, scip: Transformed) -> Option<Steering> {
        let (attached, lender) = (self.attached.borrow().clone(), self.lender.borrow().clone());
        self.was_offered.set(lender.is_some());
        self.awaits_end.replace(lender.clone());
        if self.is_withdrawn.take() || attached.is_none() && lender.is_none() {
            return None;
        }
        self.layers.borrow_mut().read_owner(**scip);
        let is_concurrent = self.is_concurrent.get();
        let threads = |guidance: &Guidance| {
            team::wanted(**scip, guidance, &self.layers.borrow(), is_concurrent)
        };
        let needs_names = |guidance: &Guidance| {
            let hints = guidance.model.model.hints();
            !hints.roles.is_empty()
                || !hints.start.is_empty()
                || hints.search.is_some()
                || threads(guidance) > 1
        };
        let of_host = Hazard::of_host(scip);
        let with_names = attached.as_ref().is_some_and(needs_names)
            || lender.as_ref().is_some_and(|lender| lender.needs_names());
        let mut export = self.export(scip, &of_host, with_names);
        let lent = lender.and_then(|lender| lender.lend(self.offer(scip, &export, &of_host)));
        lent.iter().for_each(|guidance| guidance.announce(&self.layers.borrow(), **scip));
        let guidance = attached.or(lent)?;
        if needs_names(&guidance) && !with_names {
            export = self.export(scip, &of_host, true);
        }
        let scene = Scene {
            export: &export.into(),
            of_host: &of_host,
            is_concurrent,
            is_announced: self.is_announced.get(),
            threads: threads(&guidance),
        };
        Some(Steering::begin(scip, guidance, &mut self.layers.borrow_mut(), scene))
    }

    fn watch(&self, scip: Transformed, event: Option<Event>) {
        if let Ok(Some(monitor)) = self.monitor.try_borrow_mut().as_deref_mut() {
            monitor.hear(scip, event);
        }
    }
}

impl Plugin for State {
    fn begin(&self, scip: Transformed) {
        self.is_paused.set(false);
        devices::reset_parameters(**scip);
        // Should a fault of ours cut this short, the solve is plain SCIP's.
        let steering = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.steer(scip)));
        match steering.ok().flatten() {
            Some(steering) => drop(self.steering.replace(Some(steering.into()))),
            None => self.lift(**scip),
        }
    }

    fn end(&self, scip: Scip) {
        self.report_end(scip);
        self.steering.take();
        self.was_offered.set(false);
        if self.hears_owner.get() { self.lift(scip) } else { self.stand_by(scip) }
    }

    /// A copy would have the model's settings, and none of its safeguards.
    fn before_copy(&self, scip: Scip) {
        if scip.is_before_solving() || scip.is_solved() {
            self.lift(scip);
        }
    }

    fn forget_lp(&self) {
        self.steering.borrow().iter().for_each(|steering| steering.main.forget_lp());
    }

    fn hear(&self, scip: Transformed, event: Event) {
        let steering = self.steering();
        if event == Event::NodeFocused && scip.solving().is_some_and(|scip| scip.depth() == 0) {
            let has_deferred = self.has_devices.get() && devices::defer_rows(scip);
            if let Some(steering) = &steering {
                has_deferred.then(|| steering.note(Device::LazyRows));
                steering.look_ahead(scip);
            }
        }
        steering.iter().for_each(|steering| steering.hear(scip, event, &self.layers));
        self.watch(scip, Some(event));
    }

    fn branch<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        self.steering()
            .map_or(Branching::Pass, |steering| steering.branch(lp, None, &steering.main))
    }

    fn branch_at_root<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        let watch = || self.watch(**lp, None);
        match self.steering().is_some_and(|steering| steering.try_hints(*lp, &self.layers, &watch))
        {
            true => Branching::Close,
            false => Branching::Pass,
        }
    }

    fn search(&self, scip: Transformed) -> bool {
        let watch = || self.watch(scip, None);
        self.steering().is_some_and(|steering| steering.search(scip, &self.layers, &watch))
    }

    fn accepts(&self, scip: Transformed, sol: Option<Sol>) -> bool {
        self.steering().is_none_or(|steering| steering.accepts(scip, sol))
    }

    fn enforce<'a>(&self, scip: Solving<'a>) -> Enforcement<'a> {
        self.steering().map_or(Enforcement::Accept, |steering| steering.enforce(scip))
    }
}
