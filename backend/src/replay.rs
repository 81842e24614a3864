//! Solves instances as their program did: with its parameters, starts, priorities and deadline.

use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::Summary;
use shared::settings::Setting;

use crate::error::bad_input;
use crate::instances::{self, InstanceFile};
use crate::scip::{MOST_CHOSEN, STOPS, SettingsChecker, TARGETS};
use crate::solve::is_among;
use crate::tasks::Context;

/// Recorded parameters that a measurement sets for itself, or that do not steer a solve. The program
/// sets them again whenever it runs.
const NOT_MEASURED: [&str; 12] = [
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
/// A value of the objective means something to one instance alone, which keeps it for itself.
const OWN_TARGET: &str = "limits/primal";

/// What the user wants of each solve.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Wish {
    /// A deadline if the recordings mostly ended at one, and else a proof.
    #[default]
    AsRecorded,
    Proof,
    Deadline(f64),
}

impl Wish {
    pub fn of(deadline: Option<f64>, wants_proof: bool) -> Self {
        deadline.map_or(if wants_proof { Self::Proof } else { Self::AsRecorded }, Self::Deadline)
    }
}

pub struct Replay {
    /// The program's, and then the user's.
    pub settings: Vec<Setting>,
    pub deadline: Option<f64>,
}

impl Replay {
    /// It marks the files for replay, and gives them the starts that lie beside them.
    pub fn of(
        instances: &mut [(InstanceFile, Summary)],
        given: &[Setting],
        (wish, time_limit): (Wish, Option<f64>),
        context: &Context,
    ) -> Result<Self> {
        for (file, _) in &mut *instances {
            file.is_replayed = true;
            let beside = starts_beside(file).into_iter().find(|path| path.is_file());
            let read =
                beside.filter(|_| !file.starts_cold).map(|path| instances::read_start(&path));
            let warn =
                |error: &anyhow::Error| context.warn(format!("not used as a start: {error:#}"));
            file.start = read.and_then(|start| start.inspect_err(warn).ok());
        }
        let count =
            |test: fn(&&(InstanceFile, Summary)) -> bool| instances.iter().filter(test).count();
        let parts = [
            (
                count(|it| it.0.start.is_some()),
                "from the .sol file beside it, which --no-starts turns off",
            ),
            (
                count(|it| {
                    !it.0.starts_cold && it.1.recorded.as_ref().is_some_and(|it| it.starts > 0)
                }),
                "from its recorded start",
            ),
            (
                count(|it| it.1.recorded.as_ref().is_some_and(|it| it.priorities > 0)),
                "with its recorded priorities",
            ),
        ];
        for (count, words) in parts.into_iter().filter(|part| part.0 > 0) {
            let which = match instances.len() {
                all if all == count => "each instance".into(),
                all => format!("{count} of the {all} instances, each"),
            };
            context.note(format!("Solving {which} {words}."));
        }
        let deadline = match wish {
            Wish::AsRecorded if given.iter().any(|it| is_among(it, TARGETS)) => None,
            Wish::AsRecorded => recorded_deadline(instances, time_limit, context),
            Wish::Proof => None,
            Wish::Deadline(seconds) => Some(seconds),
        };
        Ok(Self { settings: with_recorded(given, instances, context)?, deadline })
    }
}

/// `a.lp.gz` may have `a.lp.gz.sol`, `a.lp.sol` or `a.sol`.
fn starts_beside(file: &InstanceFile) -> Vec<PathBuf> {
    let is_packed =
        |path: &PathBuf| shared::instance::Format::of_name(&path.to_string_lossy()).is_some();
    let shorter = |path: &PathBuf| is_packed(path).then(|| path.with_extension(""));
    let stems = std::iter::successors(Some(file.path.clone()), shorter);
    stems.flat_map(|stem| ["sol", "SOL"].map(|ending| stem.with_added_extension(ending))).collect()
}

/// Unless the user has given a shorter limit.
fn recorded_deadline(
    instances: &[(InstanceFile, Summary)],
    limit: Option<f64>,
    context: &Context,
) -> Option<f64> {
    let (deadline, count) = Summary::usual_deadline(instances.iter().map(|it| &it.1))
        .filter(|it| limit.is_none_or(|limit| it.0 <= limit))?;
    context.note(format!(
        "{count} of the {} recorded solves ended at the program's time limit, so the goal is the best plan \
         by {deadline} s. With --prove it is the time to a proof.",
        instances.len()
    ));
    let limits = instances.iter().filter_map(|it| it.1.reached_limit());
    if let others @ 1.. = limits.filter(|&it| it != deadline).count() {
        context.warn(format!(
            "that is the median, and {others} had another limit; --deadline sets one"
        ));
    }
    Some(deadline)
}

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
fn with_recorded(
    given: &[Setting],
    instances: &[(InstanceFile, Summary)],
    context: &Context,
) -> Result<Vec<Setting>> {
    let mut checker = SettingsChecker::new()?;
    let mut kinds: Vec<(Vec<&String>, &InstanceFile, usize)> = Vec::new();
    for (file, summary) in instances {
        let is_kept = |line: &&String| {
            let starts = |prefixes: &[&str]| prefixes.iter().any(|start| line.starts_with(start));
            starts(&STOPS) && !starts(&[OWN_TARGET]) || !starts(&NOT_MEASURED)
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
        if let Some(warning) = line.parse().ok().and_then(|each| checker.lacking(&each)) {
            context.warn(format!("{}: its recorded {warning}", file.name));
            continue;
        }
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
