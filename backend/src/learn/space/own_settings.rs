//! The user's own settings: where the search starts, and what it may not change.

use anyhow::Result;
use shared::instance::Summary;
use shared::settings::Setting;

use super::changes::{CHANGES, Change};
use crate::error::bad_input;
use crate::instances::InstanceFile;
use crate::scip::{GAPS, Hazard, MOST_CHOSEN, Prospect, SettingsChecker};
use crate::solve::is_among;
use crate::tasks::Context;

/// Recorded parameters that the search sets for itself, or that do not steer a solve. The program
/// sets them again whenever it runs.
const NOT_OF_THE_SEARCH: [&str; 12] = [
    "limits/",
    "display/",
    "table/",
    "reading/",
    "write/",
    "visual/",
    "timing/",
    "randomization/",
    "parallel/",
    "concurrent/",
    "lp/threads",
    "misc/catchctrlc",
];

/// In a dump, a parameter at its default says nothing. In a short file it is there to stay so.
pub fn without_dumped_defaults(settings: Vec<Setting>) -> Result<Vec<Setting>> {
    if settings.len() <= MOST_CHOSEN {
        return Ok(settings);
    }
    let mut checker = SettingsChecker::new()?;
    let is_chosen = |setting: &Setting| checker.is_default(setting) != Ok(true);
    Ok(settings.into_iter().filter(is_chosen).collect())
}

/// What the program that these problems were recorded from had set; if they differ, what most had.
/// A problem's own settings count only where the user's leave them open.
pub fn with_recorded(
    given: &[Setting],
    instances: &[(InstanceFile, Summary)],
    context: &Context,
) -> Result<Vec<Setting>> {
    let mut checker = SettingsChecker::new()?;
    let mut kinds: Vec<(Vec<&String>, &InstanceFile, usize)> = Vec::new();
    for (file, summary) in instances {
        let is_kept = |line: &&String| {
            let starts = |prefixes: &[&str]| prefixes.iter().any(|start| line.starts_with(start));
            starts(&GAPS) || !starts(&NOT_OF_THE_SEARCH)
        };
        let lines: Vec<_> = summary.settings.iter().filter(is_kept).collect();
        match kinds.iter_mut().find(|kind| kind.0 == lines) {
            Some((.., count)) => *count += 1,
            None => kinds.push((lines, file, 1)),
        }
    }
    let are_mixed = kinds.len() > 1;
    let Some((lines, file, count)) = kinds.into_iter().rev().max_by_key(|kind| kind.2) else {
        return Ok(given.to_vec());
    };
    if are_mixed {
        context.warn(format!(
            "the instances were recorded under different parameters; those of {} are used, which \
             {count} of the {} share",
            file.name,
            instances.len()
        ));
    }
    let mut recorded = Vec::new();
    for line in lines {
        let checked = line.parse().and_then(|each| checker.check_for_model(&each).map(|()| each));
        let setting: Setting = checked
            .map_err(|cause| bad_input!("{}: in its recorded settings: {cause}", file.name))?;
        let name = line.split_inclusive('=').next().unwrap_or_default().to_lowercase();
        if !given.iter().any(|own| is_among(own, &[&name])) {
            recorded.push(setting);
        }
    }
    let recorded = without_dumped_defaults(recorded)?;
    if !recorded.is_empty() {
        let lines: Vec<_> = recorded.iter().map(Setting::to_string).collect();
        let more = lines.len().checked_sub(4).map(|more| format!(" and {} more", more + 1));
        let shown = &lines[..if more.is_some() { 3 } else { lines.len() }];
        context.note(format!(
            "Keeping the recorded program's {}{}.",
            shown.join(", "),
            more.unwrap_or_default()
        ));
    }
    Ok([&recorded, given].concat())
}

/// Whether they only say when a solve is done, and leave SCIP's way there as it is.
pub fn are_only_goals(settings: &[Setting]) -> bool {
    settings.iter().all(|setting| is_among(setting, &GAPS))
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
