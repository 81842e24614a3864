//! What the user's own settings leave for the search to change.

use anyhow::Result;
use shared::settings::Setting;

use super::changes::{CHANGES, Change};
use crate::scip::{Hazard, Prospect, STOPS, SettingsChecker};
use crate::solve::is_among;

/// Whether they only say when a solve is done, and leave SCIP's way there as it is.
pub fn are_only_goals(settings: &[Setting]) -> bool {
    settings.iter().all(|setting| is_among(setting, &STOPS))
}

/// Why the search cannot try a change with this SCIP, for each that it cannot.
pub fn lacking_changes() -> Result<Vec<String>> {
    let checker = SettingsChecker::new()?;
    let words = |change: &Change| {
        let warning = change.settings().find_map(|setting| checker.lacking(&setting))?;
        Some(format!("'{}' is not tried: {warning}", change.words))
    };
    Ok(CHANGES.iter().filter_map(words).collect())
}

/// The changes that keep most of their effect under these settings and hazards, and so their descriptions.
pub fn changes_beside(own: &[Setting], hazards: &[Hazard]) -> Result<Vec<&'static Change>> {
    let is_unhindered = are_only_goals(own) && hazards.is_empty();
    let (mut prospect, mut kept) = (Prospect::new(own, hazards.to_vec())?, Vec::new());
    for change in CHANGES {
        let settings: Vec<_> = change.settings().collect();
        if prospect.has_all_of(&settings)
            && (is_unhindered || change.is_hint() || prospect.keeps_most_of(&settings)?)
        {
            kept.push(change);
        }
    }
    Ok(kept)
}
