//! SCIP's table of parameters as three layers: its defaults, then a model's values, then the
//! owner's. Nothing else changes a parameter of SCIP's in a SCIP that is not our own.

use std::collections::{BTreeMap, BTreeSet};

use shared::settings::Setting;

use super::owner::Owner;
use crate::scip::raw::{Param, Scip};

/// SCIP itself changes this as a solve begins.
const SET_BY_SCIP: &str = "propagating/genvbounds/timingmask";

/// The model's layer, by name.
#[derive(Default)]
pub struct Wanted<'a> {
    pub settings: BTreeMap<&'a str, &'a str>,
    /// These give way to the parameters that the owner has set, but not to a whole emphasis.
    pub safeguards: BTreeMap<&'a str, &'a str>,
}

#[derive(Clone, Default)]
pub struct Layers {
    owner: Owner,
    /// What we have written. Each is over SCIP's default, since any other value is the owner's.
    written: foldhash::HashMap<String, String>,
    /// Those that the owner has changed while they held our value.
    overwritten: BTreeSet<String>,
}

impl Layers {
    /// The owner is about to make these settings, which must land on their own values.
    pub fn note(&mut self, scip: Scip, settings: &[Setting]) {
        settings.iter().for_each(|setting| self.owner.note(setting));
        let is_named = |name: &str| self.owner.has_chosen(name) || self.owner.has_emphasised(name);
        let claimed: Vec<_> = self.written.keys().filter(|name| is_named(name)).cloned().collect();
        claimed.iter().for_each(|name| self.lift(scip, name));
    }

    fn is_ours(&self, parameter: Param) -> bool {
        self.written.get(parameter.name()).is_some_and(|ours| *ours == parameter.value())
    }

    /// Whether the owner has set this very parameter.
    pub fn is_owners(&self, parameter: Param) -> bool {
        let name = parameter.name();
        let is_ours = self.is_ours(parameter);
        let is_overwritten =
            self.overwritten.contains(name) || !is_ours && self.written.contains_key(name);
        parameter.is_fixed()
            || self.owner.has_chosen(name)
            || is_overwritten && !self.owner.has_only_dumped(name)
            || !is_ours && !parameter.is_default()
    }

    /// Whether a model may set it.
    pub fn is_free(&self, scip: Scip, name: &str) -> bool {
        !self.owner.has_emphasised(name)
            && scip.parameter(name).is_some_and(|it| !self.is_owners(it))
    }

    /// Reads from the table what the owner has set without our hearing of it.
    pub fn read_owner(&mut self, scip: Scip) {
        let changed = scip.parameters().iter().filter(|&&it| !it.is_default() && !self.is_ours(it));
        self.owner.recognise_emphases(&changed.map(|it| (it.name().into(), it.value())).collect());
    }

    /// But for text.
    pub fn owners_settings(&self, scip: Scip) -> Vec<Setting> {
        let is_set = |parameter: &&Param| match parameter.is_default() {
            true => self.owner.has_chosen(parameter.name()),
            false => !self.is_ours(**parameter) && parameter.name() != SET_BY_SCIP,
        };
        let all = scip.parameters().iter().filter(is_set).filter(|parameter| !parameter.is_text());
        all.map(|parameter| Setting::parameter(parameter.name(), parameter.value())).collect()
    }

    /// Makes this the model's layer, in place of whatever was. Returns the names that changed.
    pub fn lay(&mut self, scip: Scip, Wanted { mut settings, safeguards }: Wanted) -> Vec<String> {
        settings.retain(|name, _| !self.owner.has_emphasised(name));
        settings.extend(safeguards);
        settings.retain(|name, _| scip.parameter(name).is_some_and(|it| !self.is_owners(it)));
        let mut changed: Vec<String> = self.written.keys().cloned().collect();
        changed.retain(|name| !settings.contains_key(name.as_str()));
        changed.sort();
        changed.iter().for_each(|name| self.lift(scip, name));
        for (name, value) in settings {
            let parameter = scip.parameter(name).filter(|parameter| parameter.value() != value);
            if parameter.is_some_and(|parameter| scip.set(parameter, value).is_ok()) {
                self.written.insert(name.into(), value.into());
                changed.push(name.into());
            }
        }
        changed
    }

    /// The owner may have fixed a parameter at our value, and so made that their own.
    fn lift(&mut self, scip: Scip, name: &str) {
        match scip.parameter(name) {
            Some(parameter) if self.is_ours(parameter) => _ = scip.reset(parameter),
            _ => _ = self.overwritten.insert(name.into()),
        }
        self.written.remove(name);
    }
}
