//! `run`, and the commands behind it: `environment` and `tally`

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use serde_json::Value;
use shared::counted;
use tempfile::TempDir;

use super::{Output, console, shell_line, values};
use crate::files;
use crate::run::{self, Report, SolveReport};
use crate::scip::Device;

/// `EX_CONFIG` of sysexits.h, which few programs use for themselves.
const STRICT_FAILURE: i32 = 78;
const HOW_TO_REACH_SCIP: &str = "\
no solve with SCIP was seen. To choose it:
  PuLP    problem.solve(pulp.SCIP_CMD()), or pulp.SCIP_PY()
  Pyomo   SolverFactory(\"scip\"), \"scip_direct\" or \"scip_persistent\"
  CVXPY   problem.solve(solver=\"SCIP\")
  linopy  model.solve(solver_name=\"scip\"), and PyPSA's optimize likewise
Give no path to a scip of your own, and start Python without -E, -I or -S.
A launcher that sets PYTHONPATH or PATH must keep what is there, as in PYTHONPATH=src:$PYTHONPATH.";

#[derive(clap::Args)]
struct WishOptions {
    /// A model file, or a shipped one; may be repeated, and each problem gets the one that fits it
    #[arg(long)]
    model: Vec<String>,
    /// Keep each distinct problem in this folder, to learn from
    #[arg(long, value_name = "FOLDER")]
    record: Option<PathBuf>,
    /// What to call those problems in results, such as the day
    #[arg(long, value_name = "TEXT", requires = "record")]
    label: Option<String>,
    /// Threads for each solve, unless the program sets its own count
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::threads)]
    threads: usize,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    wishes: WishOptions,
    /// Write here, as JSON, which model each solve got or why it got none
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Exit with 78 if a solve with integer variables got no model, or if no solve was seen
    #[arg(long, requires = "model")]
    strict: bool,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

fn say(line: &str) {
    console::say(&format!("sparsebranch: {line}"));
}

fn tally_in(folder: &TempDir) -> PathBuf {
    folder.path().join("tally")
}

/// Leads the program to our `scip` and our Python hook.
fn equip(command: &mut Command) -> Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("sparsebranch-").tempdir()?;
    std::fs::write(tally_in(&folder), "")?;
    command.envs(run::prepare(folder.path())?).env(run::TALLY, tally_in(&folder));
    Ok(folder)
}

impl Arguments {
    /// Ends the process as the program ended.
    pub fn run(self) -> Result<()> {
        let WishOptions { model, record, label, threads } = &self.wishes;
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).envs(run::check_wishes(
            model,
            record.as_deref(),
            label.as_deref(),
            *threads,
        )?);
        self.report.as_deref().map(files::check_writable).transpose()?;
        let folder = equip(&mut command).map_err(|error| {
            format!(
                "the program ran as it is, since a temporary folder could not be set up: {error:#}"
            )
        });
        let tally = folder.as_ref().map(tally_in).unwrap_or_default();
        let os::Ended { status, has_left_jobs } =
            match os::supervise(&mut command, &tally.to_string_lossy()) {
                Ok(ended) => ended,
                Err(error) => {
                    drop(folder);
                    console::say(&format!(
                        "error: cannot run {}: {error}",
                        self.command[0].display()
                    ));
                    // As a shell does.
                    std::process::exit(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
                }
            };
        let mut report = Report::read(&tally);
        let is_whole = folder.is_ok() && !has_left_jobs;
        report.warnings.extend(match folder {
            Ok(folder) if has_left_jobs => {
                let _ = std::fs::remove_file(tally_in(&folder));
                Some(format!(
                    "the program left a job running. Its solves are still served, from {}, but not counted",
                    folder.keep().display()
                ))
            }
            other => other.err(),
        });
        self.wishes.summary(&report, is_whole).iter().for_each(|line| say(line));
        let json = serde_json::to_string_pretty(&report)? + "\n";
        if let Some(Err(error)) = self.report.map(|path| files::write_atomically(&path, json)) {
            say(&format!("warning: {error:#}"));
        }
        if let Some(failure) = strict_failure(&report).filter(|_| self.strict) {
            say(&format!("error: {failure}"));
            if status.success() {
                std::process::exit(STRICT_FAILURE);
            }
        }
        os::end_as(status)
    }
}

fn strict_failure(report: &Report) -> Option<String> {
    let lacking: Vec<_> = report.solves.iter().filter(|solve| solve.lacks_model()).collect();
    match lacking.first() {
        None => report.solves.is_empty().then(|| "--strict: no solve was seen".into()),
        Some(first) => Some(format!(
            "--strict: {} got no model. The first reason: {}",
            counted(lacking.len(), "solve"),
            first.reason.as_deref().unwrap_or("its process ended")
        )),
    }
}

fn counts<'a>(texts: impl Iterator<Item = &'a String>) -> BTreeMap<&'a str, usize> {
    let mut counts = BTreeMap::new();
    texts.for_each(|text| *counts.entry(text.as_str()).or_default() += 1);
    counts
}

impl WishOptions {
    /// `is_whole` says that the report has seen all that the program did.
    fn summary(&self, Report { solves, warnings, .. }: &Report, is_whole: bool) -> Vec<String> {
        let count = |test: fn(&&SolveReport) -> bool| solves.iter().filter(test).count();
        let mut lines: Vec<_> = warnings.iter().map(|text| format!("warning: {text}")).collect();
        let of_solves =
            solves.iter().flat_map(|solve| solve.warnings.iter().chain(&solve.withheld));
        for (text, count) in counts(of_solves) {
            lines.push(format!("warning: {text} ({})", counted(count, "solve")));
        }
        let with_model = count(|solve| solve.model.is_some());
        let mut line = format!("{}, {with_model} with a model", counted(solves.len(), "solve"));
        if with_model > 0 {
            let models = counts(solves.iter().flat_map(|solve| &solve.model)).into_iter();
            let models: Vec<_> = models.map(|(name, count)| format!("{name}: {count}")).collect();
            line += &format!(" ({})", models.join(", "));
        }
        if let branched @ 1.. = count(|solve| solve.acted.contains(&Device::Rule)) {
            line += &format!("; the learned rule branched in {branched}");
        }
        if let threaded @ 1.. = count(|solve| solve.acted.contains(&Device::Team)) {
            line += &format!("; {threaded} lasted long enough for further threads");
        }
        if let linear @ 1.. = count(|solve| solve.reason.as_deref() == Some(run::PURE_LP)) {
            line += &format!("; {} left alone", counted(linear, "pure LP"));
        }
        lines.push(line + ".");
        let (new, all) =
            (count(|solve| solve.is_new_recording), count(|solve| solve.recording.is_some()));
        match &self.record {
            // A warning would have named the cause.
            _ if solves.is_empty() => {
                lines.extend((is_whole && warnings.is_empty()).then(|| HOW_TO_REACH_SCIP.into()));
            }
            Some(folder) => lines.push(about_recording(folder, new, all - new)),
            None => {}
        }
        lines
    }
}

fn about_recording(folder: &Path, new: usize, known: usize) -> String {
    let folder = folder.to_string_lossy();
    let mut text = format!("recorded {} in {folder}", counted(new, "new problem"));
    if known > 0 {
        text += &format!("; {} repeated one that was there", counted(known, "solve"));
    }
    let next = shell_line(["sparsebranch", "learn", &folder, "--out", "rule.json"]);
    if new + known > 0 { format!("{text}. Next:\n  {next}") } else { text + "." }
}

/// What Python's `use` asks for.
#[derive(clap::Args)]
pub struct Environment {
    folder: PathBuf,
    #[command(flatten)]
    wishes: WishOptions,
}

impl Environment {
    /// The values are lists of bytes, since a path need not be UTF-8.
    pub fn run(self) -> Result<Output> {
        let WishOptions { model, record, label, threads } = &self.wishes;
        let wishes = run::check_wishes(model, record.as_deref(), label.as_deref(), *threads)?;
        let variables = wishes.into_iter().chain(run::prepare(&self.folder)?);
        let json =
            variables.map(|(name, value)| (name, value.into_encoded_bytes())).collect::<Value>();
        Ok(Output::new(json.to_string(), json))
    }
}

/// Gives Python's `use` its report.
#[derive(clap::Args)]
pub struct Tally {
    file: PathBuf,
}

impl Tally {
    pub fn run(self) -> Result<Output> {
        let json = serde_json::to_value(Report::read(&self.file))?;
        Ok(Output::new(json.to_string(), json))
    }
}
