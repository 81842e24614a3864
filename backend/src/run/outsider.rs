//! A solve by a SCIP that we cannot call. It is recorded from the file that this SCIP writes or reads.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use serde::Deserialize;
use shared::instance::{self, Instance, Limits, Reading, RecordedStart, Recording, Summary};

use super::tally::{Note, Size};
use super::{PURE_LP, Wishes};
use crate::{files, scip};

/// As `_outsider.py` describes it.
#[derive(Deserialize)]
pub struct Outsider {
    /// Why it can have no model.
    cause: String,
    /// There is none if no recording is wanted, or if there is an obstacle.
    file: Option<PathBuf>,
    obstacle: Option<String>,
    settings: Vec<String>,
    /// Each is whole.
    starts: Vec<Vec<(String, f64)>>,
}

fn read(file: PathBuf) -> Result<Instance> {
    let limits = Limits::default();
    let bytes = files::read_input(&file, limits.unpacked_bytes)?;
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let mut instance = instance::read(&name, bytes, &limits)?.instance;
    // So the problem is known again once the user has a SCIP that we can call.
    let objective = scip::OBJECTIVE_NAME.to_string_lossy();
    if instance.rows().iter().all(|row| *row.name != *objective) {
        instance.objective_name = objective.into();
    }
    Ok(instance)
}

fn is_pure_lp(instance: &Instance) -> bool {
    Summary::of(&Reading::of(instance.clone())).is_pure_lp()
}

/// The problem that the arguments of a `scip` have it solve, and the settings that they name.
fn named_by(arguments: &[OsString]) -> (Option<PathBuf>, Vec<String>) {
    let (mut problem, mut settings) = (None, Vec::new());
    for pair in arguments.windows(2) {
        let (flag, value) = (pair[0].to_string_lossy(), pair[1].to_string_lossy());
        match (&*flag, &value.split_whitespace().collect::<Vec<_>>()[..]) {
            ("-f", _) => _ = problem.get_or_insert(PathBuf::from(&pair[1])),
            ("-s", _) => {
                let text = fs::read_to_string(&pair[1]).unwrap_or_default();
                settings.extend(scip::named_in(&text).iter().map(ToString::to_string));
            }
            ("-c", ["read", first, ..]) => {
                let quoted = first.starts_with('"').then(|| value.split('"').nth(1));
                problem.get_or_insert(quoted.flatten().unwrap_or(first).into());
            }
            ("-c", ["set", "limits", name, to]) => settings.push(format!("limits/{name} = {to}")),
            _ => {}
        }
    }
    let solves = |argument: &OsString| {
        let text = argument.to_string_lossy();
        let begins_solve = |word: &str| word.len() > 2 && "optimize".starts_with(word);
        text == "-f" || text.split_whitespace().any(|it| begins_solve(it) || it == "concurrentopt")
    };
    (problem.filter(|_| arguments.iter().any(solves)), settings)
}

impl Wishes {
    /// Of a call of the user's own `scip`.
    pub fn hear_of_command(&self, arguments: &[OsString], cause: String) {
        let (Some(problem), settings) = named_by(arguments) else {
            return self.tally.warn(format!("scip ran as it is, since {cause}"));
        };
        let file = self.record.is_some().then_some(problem);
        self.hear_of(Outsider { cause, file, obstacle: None, settings, starts: Vec::new() });
    }

    pub fn hear_of(&self, outsider: Outsider) {
        let Outsider { cause, file, obstacle, settings, starts } = outsider;
        let instance = file.map(read).transpose();
        let size = instance.as_ref().ok().and_then(Option::as_ref).map(Size::of);
        let tally = self.tally.begin_solve(size);
        if instance.as_ref().is_ok_and(|it| it.as_ref().is_some_and(is_pure_lp)) {
            return tally.add(Note::Reason(PURE_LP.into()));
        }
        tally.miss(&cause);
        obstacle.inspect(|obstacle| self.warn_of(obstacle, false, &tally));
        let starts = starts.into_iter().map(|values| RecordedStart { is_whole: true, values });
        let recording = Recording { settings, starts: starts.collect(), ..Recording::default() };
        match instance {
            Ok(instance) => {
                instance.into_iter().for_each(|it| self.keep(&it, recording.clone(), &tally))
            }
            Err(error) => tally.warn(format!("a problem was not recorded: {error:#}")),
        }
    }
}
