//! What of a change to the settings would take effect, on problems with these hazards and beside
//! the user's own settings.

use anyhow::{Error, Result};
use shared::settings::Setting;

use super::hazards::{Hazard, Part};
use super::layers::Layers;
use crate::scip::settings::SettingsChecker;

pub struct Prospect {
    hazards: Vec<Hazard>,
    /// It holds the user's settings.
    host: SettingsChecker,
    layers: Layers,
    scratch: SettingsChecker,
}

impl Prospect {
    pub fn new(own: &[Setting], hazards: Vec<Hazard>) -> Result<Self> {
        let (mut host, mut layers) = (SettingsChecker::new()?, Layers::default());
        host.values(own).map_err(Error::msg)?;
        layers.note(host.scip(), own);
        layers.read_owner(host.scip());
        Ok(Self { hazards, host, layers, scratch: SettingsChecker::new()? })
    }

    pub fn has_all_of(&self, settings: &[Setting]) -> bool {
        settings.iter().all(|setting| self.scratch.lacking(setting).is_none())
    }

    /// Whether most of what they change would be changed.
    pub fn keeps_most_of(&mut self, settings: &[Setting]) -> Result<bool> {
        let values = self.scratch.values(settings).map_err(Error::msg)?;
        let is_kept = |&(name, value): &(&String, &String)| {
            self.layers.is_free(self.host.scip(), name)
                && !self.hazards.iter().any(|hazard| hazard.withholds(Part::Setting(name, value)))
        };
        Ok(2 * values.iter().filter(is_kept).count() > values.len())
    }
}
