//! The user's own settings: where the search starts, and what it may not change.

use anyhow::Result;
use shared::settings::Setting;

use super::changes::{CHANGES, Change};
use crate::scip::SettingsChecker;
use crate::solve::{GAPS, is_among};

/// A file with more lines than this is SCIP's dump of all its parameters, not a choice of some.
const MOST_CHOSEN: usize = 300;

/// In a dump, a parameter at its default says nothing. In a short file it is there to stay so.
pub fn without_dumped_defaults(settings: Vec<Setting>) -> Result<Vec<Setting>> {
    if settings.len() <= MOST_CHOSEN {
        return Ok(settings);
    }
    let mut checker = SettingsChecker::new()?;
    let is_chosen = |setting: &Setting| checker.is_default(setting) != Ok(true);
    Ok(settings.into_iter().filter(is_chosen).collect())
}

/// Whether they only say when a solve is done, and leave SCIP's way there as it is.
pub fn are_only_goals(settings: &[Setting]) -> bool {
    settings.iter().all(|setting| is_among(setting, &GAPS))
}

/// The changes that keep most of their effect under these settings, and so their descriptions.
pub fn changes_beside(own: &[Setting]) -> Result<Vec<&'static Change>> {
    if are_only_goals(own) {
        return Ok(CHANGES.iter().collect());
    }
    let switches = |settings: &[Setting]| {
        SettingsChecker::new()?.switches(settings).map_err(anyhow::Error::msg)
    };
    let (own_switches, mut kept) = (switches(own)?, Vec::new());
    for change in &CHANGES {
        let lines: Vec<Setting> = change.settings().collect();
        let (alone, together) = (switches(&lines)?, switches(&[&lines, own].concat())?);
        let effective = alone
            .iter()
            .filter(|switch| together.contains(switch) && !own_switches.contains(switch));
        if 2 * effective.count() > alone.len() {
            kept.push(change);
        }
    }
    Ok(kept)
}
