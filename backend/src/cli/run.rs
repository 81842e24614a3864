//! `run`, and the two commands behind it: `scip` and `environment`

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Result;
use serde_json::Value;

use super::{Output, console, shell_line};
use crate::run::{self, Note, Totals, Wishes};
use crate::{os, scip};

const HOW_TO_REACH_SCIP: &str = "\
the program made no solve with SCIP. To choose it:
  PuLP    problem.solve(pulp.SCIP_CMD()), or pulp.SCIP_PY()
  Pyomo   SolverFactory(\"scip\"), \"scip_direct\" or \"scip_persistent\"
  CVXPY   problem.solve(solver=\"SCIP\")
  linopy  model.solve(solver_name=\"scip\"), and PyPSA's optimize likewise
Give no path to a scip of your own, and start Python without -E, -I or -S.";

#[derive(clap::Args)]
struct WishOptions {
    /// A model file, or a shipped one; may be repeated, and each problem gets the one that fits it
    #[arg(long)]
    model: Vec<String>,
    /// Keep each distinct problem in this folder, to learn from
    #[arg(long, value_name = "FOLDER")]
    record: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    wishes: WishOptions,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Arguments {
    /// Ends the process as the program ended.
    pub fn run(self) -> Result<()> {
        let WishOptions { model, record } = &self.wishes;
        let folder = tempfile::Builder::new().prefix("sparsebranch-").tempdir()?;
        let variables = run::prepare(folder.path(), model, record.as_deref())?;
        let tally = folder.path().join("tally");
        std::fs::write(&tally, "")?;
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).envs(variables).env(run::TALLY, &tally);
        let status = os::supervise(&mut command);
        let totals = Totals::read(&tally);
        drop(folder);
        match status {
            Ok(status) => {
                self.wishes.report(&totals).iter().for_each(|line| console::say(line));
                os::end_as(status)
            }
            Err(error) => {
                console::say(&format!("error: cannot run {}: {error}", self.command[0].display()));
                // As a shell does.
                std::process::exit(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
            }
        }
    }
}

fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

impl WishOptions {
    fn report(&self, totals: &Totals) -> Vec<String> {
        let (mut lines, mut models, mut with_model) = (Vec::new(), Vec::new(), 0);
        for (note, &count) in &totals.0 {
            match note {
                Note::Warning(text) => {
                    lines.push(format!("warning: {text} ({})", counted(count, "solve")));
                }
                Note::Model(name) => {
                    models.push(format!("{name}: {count}"));
                    with_model += count;
                }
                _ => {}
            }
        }
        let solves = totals.of(&Note::Solve);
        let mut line = format!("{}, {with_model} with a model", counted(solves, "solve"));
        if !models.is_empty() {
            line += &format!(" ({})", models.join(", "));
        }
        if let branched @ 1.. = totals.of(&Note::Branched) {
            line += &format!("; the learned rule branched in {branched}");
        }
        if let linear @ 1.. = totals.of(&Note::PureLp) {
            line += &format!("; {} left alone", counted(linear, "pure LP"));
        }
        lines.push(line + ".");
        match &self.record {
            _ if solves == 0 => lines.push(HOW_TO_REACH_SCIP.into()),
            Some(folder) => lines.push(about_recording(folder, totals)),
            None => {}
        }
        lines.into_iter().map(|line| format!("sparsebranch: {line}")).collect()
    }
}

fn about_recording(folder: &Path, totals: &Totals) -> String {
    let (new, known) = (totals.of(&Note::Recorded), totals.of(&Note::Known));
    let folder = folder.to_string_lossy();
    let mut text = format!("recorded {} in {folder}", counted(new, "new problem"));
    if known > 0 {
        text += &format!(", which already had {known}");
    }
    let next = shell_line(["sparsebranch", "learn", &folder, "--out", "rule.json"]);
    if new + known > 0 { format!("{text}. Next:\n  {next}") } else { text + "." }
}

/// Only for the help: SCIP parses these itself.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Shell {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    pub arguments: Vec<OsString>,
}

impl Shell {
    /// If the program was called as `scip`, or with that as its first word.
    pub fn of_command_line() -> Option<Self> {
        let mut words = std::env::args_os();
        let is_shell = Path::new(&words.next()?).ends_with("scip") || words.next()? == "scip";
        is_shell.then(|| Self { arguments: words.collect() })
    }

    pub fn run(self) -> Result<ExitCode> {
        os::die_on_broken_pipe();
        let words = [vec!["scip".into()], self.arguments].concat();
        let ended_well = scip::shell(&words, Wishes::of_environment()?)?;
        Ok(ExitCode::from(if ended_well { 0 } else { u8::MAX }))
    }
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
        let WishOptions { model, record } = &self.wishes;
        let variables = run::prepare(&self.folder, model, record.as_deref())?.into_iter();
        let json =
            variables.map(|(name, value)| (name, value.into_encoded_bytes())).collect::<Value>();
        Ok(Output::new(json.to_string(), json))
    }
}
