//! Keeps a record of how the search goes, for the page to draw.

use std::path::{Path, PathBuf};

use anyhow::Result;
use shared::api::{DroppedChange, SearchRecord};
use shared::read_versioned;

use crate::files;
use crate::learn::policy::Search;
use crate::learn::space::{Configuration, LEARNED_RULE};

const FORMAT: &str = "sparsebranch-search";
const VERSION: u32 = 1;
/// The most entries in one budget, and the fewest seconds between two.
const ENTRIES: (f64, f64) = (300.0, 0.5);

pub fn read_record(path: &Path) -> Result<Option<SearchRecord>> {
    let Ok(bytes) = std::fs::read(path) else { return Ok(None) };
    Ok(Some(read_versioned("the search's record", &bytes, FORMAT, VERSION)?))
}

pub struct Progress {
    path: PathBuf,
    record: SearchRecord,
}

impl Progress {
    /// Goes on from what an interrupted attempt had reached by `now`.
    pub fn open(path: &Path, now: f64) -> Self {
        let mut record = read_record(path).ok().flatten().unwrap_or_default();
        (record.format, record.version) = (FORMAT.into(), VERSION);
        record.speedups.retain(|&(seconds, _)| seconds < now);
        if record.speedups.is_empty() {
            record.speedups.push((0.0, 1.0));
        }
        Self { path: path.into(), record }
    }

    pub fn is_due(&self, search: &Search, now: f64) -> bool {
        let interval = (search.plan.seconds / ENTRIES.0).max(ENTRIES.1);
        self.record.speedups.last().is_none_or(|&(seconds, _)| now >= seconds + interval)
    }

    pub fn write(&mut self, search: &Search, now: f64) -> Result<()> {
        let record = &mut self.record;
        record.runs = search.history.trials.len();
        record.configurations = search.history.by_config.len();
        record.speedups.push((now, search.gain().unwrap_or(1.0)));
        record.awaits_baseline = search.gain().is_none();
        let leader = search.leader();
        record.leader = search.ranking().changes_by_gain(leader);
        record.dropped = dropped(search, leader);
        files::write_json(&self.path, record)
    }
}

fn dropped(search: &Search, incumbent: Configuration) -> Vec<DroppedChange> {
    let Search { history, surrogate, audit, plan, .. } = search;
    // `alone` has only this change, and `joined` is the incumbent with it.
    let entry = |words: &str, alone: Configuration, joined: Configuration| {
        let tried = history.by_config.iter().filter(|(config, _)| config.includes(alone));
        let mut entry = DroppedChange::default();
        (entry.change, entry.is_wrong) = (words.into(), !audit.allows(alone));
        entry.runs = tried.map(|(_, trials)| trials.len()).sum();
        entry.time_ratio =
            joined.includes(alone).then(|| surrogate.excess(joined, incumbent).mean.exp());
        (entry.runs > 0 && !incumbent.includes(alone)).then_some(entry)
    };
    let changes = plan.changes.iter().filter_map(|change| {
        entry(
            &change.describe(&plan.traits),
            Configuration::BASELINE.with(change),
            incumbent.with(change),
        )
    });
    let rule = history.rules.len().checked_sub(1);
    let rule =
        entry(LEARNED_RULE, Configuration::BASELINE.with_rule(rule), incumbent.with_rule(rule));
    let mut all: Vec<_> = changes.chain(rule).collect();
    let harm = |entry: &DroppedChange| {
        if entry.is_wrong { f64::MAX } else { entry.time_ratio.unwrap_or(0.0) }
    };
    all.sort_by(|one, other| harm(other).total_cmp(&harm(one)));
    all
}
