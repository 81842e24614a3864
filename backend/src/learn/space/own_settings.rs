//! What the user's own settings leave for the search to change.

use anyhow::Result;
use shared::settings::Setting;

use super::changes::{CHANGES, Change};
use crate::scip::{Hazard, Prospect, STOPS};
use crate::solve::is_among;

/// Whether they only say when a solve is done, and leave SCIP's way there as it is.
pub fn are_only_goals(settings: &[Setting]) -> bool {
    settings.iter().all(|setting| is_among(setting, &STOPS))
}

/// The changes that keep most of their effect under these settings and hazards, and so their descriptions.
pub fn changes_beside(own: &[Setting], hazards: &[Hazard]) -> Result<Vec<&'static Change>> {
    if are_only_goals(own) && hazards.is_empty() {
        return Ok(CHANGES.iter().collect());
    }
    let (mut prospect, mut kept) = (Prospect::new(own, hazards.to_vec())?, Vec::new());
    for change in CHANGES {
        if change.is_hint() || prospect.keeps_most_of(&change.settings().collect::<Vec<_>>())? {
            kept.push(change);
        }
    }
    Ok(kept)
}
