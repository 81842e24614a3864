//! SCIP's own command-line program.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, OsString};

use anyhow::Result;
use shared::settings::Setting;

use super::guest::Guest;
use super::guidance::Lender;
use crate::scip::library;
use crate::scip::raw::{self, Command, Owned, Scip, SolvingCommand};
use crate::scip::settings::{self, OPTIONAL_PARTS};

const DEFAULT_SETTINGS: &CStr = c"scip.set";
/// Stands for the value of a parameter that a command names.
const IN_A_COMMAND: &str = "?";
const LARGEST_SETTINGS_FILE: u64 = 1 << 20;

/// Returns whether it ended well; SCIP has printed why not. The first word is the program's name.
pub fn shell(words: &[OsString], lender: Option<impl Lender + 'static>) -> Result<bool> {
    library::load()?;
    let strings = words.iter().map(|word| os::c_argument(word));
    let (strings, named) = (strings.collect::<Result<Vec<_>, _>>()?, named_settings(words));
    let mut owned = Owned::bare()?;
    let scip = owned.scip();
    take_over_solving(scip)?;
    scip.include_default_plugins()?;
    if let Some(lender) = lender {
        Guest::invite(scip, lender)?;
        Guest::find(scip).into_iter().for_each(|guest| guest.note(&named));
    }
    stand_in_for_missing_parts(scip, &strings, &named)?;
    if owned.run_shell(&strings, DEFAULT_SETTINGS).is_ok() {
        return Ok(true);
    }
    // `-f` and `-AMPL` solve without the commands.
    let may_try_again = Guest::find(owned.scip()).is_some_and(|guest| guest.blame_model());
    // After an error SCIP may not be fit to be freed.
    std::mem::forget(owned);
    Ok(may_try_again && plain_shell(&strings, &named)?)
}

fn plain_shell(words: &[CString], named: &[Setting]) -> Result<bool> {
    let mut owned = std::mem::ManuallyDrop::new(Owned::bare()?);
    owned.scip().include_default_plugins()?;
    stand_in_for_missing_parts(owned.scip(), words, named)?;
    Ok(owned.run_shell(words, DEFAULT_SETTINGS).is_ok())
}

/// Only so does the guest hear when a solve returns.
fn take_over_solving(scip: Scip) -> raw::Result {
    scip.add_command(&[], "optimize", c"solve the problem", |it| {
        solve(it, SolvingCommand::Optimize)
    })?;
    let about = c"solve the problem, but stop after presolving stage";
    scip.add_command(&[], "presolve", about, |it| solve(it, SolvingCommand::Presolve))?;
    let about = c"solve the problem using concurrent solvers";
    scip.add_command(&[], "concurrentopt", about, |it| solve(it, SolvingCommand::Concurrent))
}

fn solve(command: Command, how: SolvingCommand) -> raw::Result {
    let Some(guest) = Guest::find(command.scip) else { return command.solve(how) };
    guest.resume(how == SolvingCommand::Concurrent);
    let is_taken_over = how == SolvingCommand::Concurrent && guest.takes_over();
    let how = if is_taken_over { SolvingCommand::Optimize } else { how };
    let mut result = command.solve(how);
    if result.is_err() && guest.withdraw() {
        result = command.solve(how);
    }
    guest.pause();
    result
}

/// SCIP would fail on such a parameter, or wait at its prompt.
fn stand_in_for_missing_parts(scip: Scip, words: &[CString], named: &[Setting]) -> raw::Result {
    let (about, mut warnings) = (c"of a part that this SCIP is built without", BTreeMap::new());
    // Making the menus takes as long as a small solve.
    let mut needs_menus =
        !words.iter().any(|word| [c"-c", c"-b", c"-f", c"-AMPL"].contains(&word.as_c_str()));
    for setting in named {
        if let Setting::Parameter { name, value } = setting
            && let Some(warning) = settings::skipped(scip, name)
        {
            match value.as_str() {
                IN_A_COMMAND => needs_menus = true,
                _ => drop(warnings.insert(name, warning)),
            }
        }
    }
    if needs_menus {
        scip.add_parameter_menus()?;
        for (start, _) in
            OPTIONAL_PARTS.iter().filter(|part| settings::skipped(scip, part.0).is_some())
        {
            let path: Vec<_> = ["set"].into_iter().chain(start.split_terminator('/')).collect();
            let (name, menu) = path.split_last().expect("it holds 'set'");
            scip.add_command(menu, name, about, skip_setting)?;
        }
    }
    for (name, warning) in warnings {
        scip.add_idle_parameter(name, about)?;
        warn(scip, warning);
    }
    Ok(())
}

fn skip_setting(command: Command) -> raw::Result {
    let mut name = command.word(c"parameter: ")?;
    if name == "advanced" {
        name = command.word(c"parameter: ")?;
    }
    command.word(c"value: ")?;
    let menu = command.name();
    let part =
        OPTIONAL_PARTS.iter().find(|part| part.0.split_terminator('/').next_back() == Some(&menu));
    if let Some((start, part)) = part {
        warn(command.scip, settings::skipped_words(&format!("{start}{name}"), part));
    }
    Ok(())
}

fn warn(scip: Scip, warning: String) {
    match Guest::find(scip) {
        Some(guest) => guest.warn(warning),
        None => eprintln!("sparsebranch: warning: {warning}"),
    }
}

/// What the settings files, the commands and AMPL's variable name.
fn named_settings(words: &[OsString]) -> Vec<Setting> {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let after = |flag: &'static str| {
        words.windows(2).filter(move |pair| pair[0] == flag).map(|pair| &*pair[1])
    };
    let default = DEFAULT_SETTINGS.to_string_lossy();
    let mut texts = vec![text_of(after("-s").next_back().unwrap_or(&default))];
    let batches: Vec<_> = after("-b").map(text_of).collect();
    for command in after("-c").chain(batches.iter().flat_map(|batch| batch.lines())) {
        let words = words_of(command);
        for statement in words.split(|word| word == "set").skip(1) {
            let statement: Vec<_> =
                statement.iter().map(String::as_str).filter(|&word| word != "advanced").collect();
            texts.push(match statement[..] {
                ["load", file, ..] => text_of(file),
                ["emphasis", level, ..] => format!("emphasis: {level}"),
                [topic, "emphasis", level, ..] => format!("emphasis: {topic} {level}"),
                // Where the name ends is not known, and a name that SCIP lacks does no harm.
                _ => (1..statement.len().min(5))
                    .map(|length| format!("{} = {IN_A_COMMAND}\n", statement[..length].join("/")))
                    .collect(),
            });
        }
    }
    let options = std::env::var("scip_options").unwrap_or_default();
    let options: Vec<_> = options.split([' ', '=']).filter(|word| !word.is_empty()).collect();
    texts.push(options.chunks(2).map(|pair| pair.join(" = ") + "\n").collect());
    texts.iter().flat_map(|text| settings::named_in(text)).collect()
}

/// In SCIP's shell a backslash escapes only a space or a quote, so that Windows' paths stay whole.
fn words_of(command: &str) -> Vec<String> {
    let mut parts = command.split('\\');
    let mut escaped = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        escaped += if part.starts_with([' ', '"', '\'']) { r"\" } else { r"\\" };
        escaped += part;
    }
    shlex::split(&escaped).unwrap_or_default()
}

/// A pipe is left for SCIP, since it can be read only once.
fn text_of(path: &str) -> String {
    let is_small = |file: std::fs::Metadata| file.is_file() && file.len() <= LARGEST_SETTINGS_FILE;
    let bytes = std::fs::metadata(path).is_ok_and(is_small).then(|| std::fs::read(path).ok());
    String::from_utf8_lossy(&bytes.flatten().unwrap_or_default()).into()
}
