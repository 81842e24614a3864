//! The command line. Only this module prints, and only `main` here chooses an exit code.

mod bench;
mod check;
mod collect;
mod console;
mod executor;
mod explain;
mod generate;
mod inspect;
mod learn;
mod models;
mod options;
mod reference;
mod report;
mod reproduce;
mod run;
mod score;
mod serve;
mod shell;
mod solve;
mod train;
mod values;
mod worker;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use shared::shell::Shell;

use crate::error::{Interrupted, Stale, is_bad_input};
use crate::scip;

#[derive(Parser)]
#[command(
    name = "sparsebranch",
    version,
    about = "Learns a small, readable branching rule that makes SCIP faster on your own MIPs",
    after_help = "Start with:  sparsebranch learn FOLDER --out model.json",
    max_term_width = 100
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Learn a model from a family of instances, and measure it on some held back
    Learn(learn::Arguments),
    /// Solve one instance, with a model or with SCIP's own rules
    Solve(solve::Arguments),
    /// Run a PuLP, Pyomo, CVXPY, linopy or PySCIPOpt program: record its problems, or speed them up
    Run(run::Arguments),
    /// SCIP's own command line, with the model that SPARSEBRANCH_MODEL names
    Scip(shell::Shell),
    /// Compare models and SCIP's rules on the same instances
    Bench(bench::Arguments),
    /// Measure a model on the newest instances, and exit with 3 if it loses to SCIP without it
    Check(check::Arguments),
    /// Show the table of a benchmark.json again
    Report(report::Arguments),
    /// Write random instances of a standard family
    Generate(generate::Arguments),
    /// Collect strong-branching samples
    Collect(collect::Arguments),
    /// Fit a model to samples
    Train(train::Arguments),
    /// Score and rank the candidates in a table of features
    Score(score::Arguments),
    /// Show a model's measured speed-up, how to use it, its terms and its settings
    Explain(explain::Arguments),
    /// List the shipped models
    Models,
    /// Describe an MPS or LP file, or the families in a folder, without solving
    Inspect(inspect::Arguments),
    /// Serve the web page and its API
    Serve(serve::Arguments),
    /// Run the paper's experiments
    Reproduce(reproduce::Arguments),
    /// Print a completion script for a shell
    Completions(reference::Completions),
    #[command(hide = true)]
    Manual(reference::Manual),
    #[command(hide = true)]
    Task(worker::Arguments),
    #[command(hide = true)]
    Environment(run::Environment),
    #[command(hide = true)]
    Tally(run::Tally),
}

impl Command {
    fn solves(&self) -> bool {
        use Command::{Bench, Check, Collect, Learn, Reproduce, Solve};
        matches!(self, Learn(_) | Solve(_) | Bench(_) | Check(_) | Collect(_) | Reproduce(_))
    }
}

/// A command's result, in both of its forms.
struct Output {
    text: String,
    json: serde_json::Value,
    /// Ends the command in failure, after the result has been printed.
    error: Option<anyhow::Error>,
}

impl Output {
    fn new(text: String, json: serde_json::Value) -> Self {
        Self { text, json, error: None }
    }
}

pub fn main() -> ExitCode {
    os::follow_launcher();
    let result = match shell::Shell::of_command_line() {
        Some(shell) => shell.run(),
        None => dispatch(parse()),
    };
    let error = match result {
        Ok(code) => return code,
        Err(error) => error,
    };
    if error.is::<Interrupted>() {
        console::say(&error.to_string());
        return ExitCode::from(130);
    }
    console::say(&format!("error: {error:#}"));
    ExitCode::from(if error.is::<Stale>() {
        3
    } else if is_bad_input(&error) {
        2
    } else {
        1
    })
}

/// Only `--version` pays for asking SCIP.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        if error.kind() != clap::error::ErrorKind::DisplayVersion {
            error.exit();
        }
        let (ours, scip) = (error.to_string(), console::printable(&scip::describe()));
        let _ = writeln!(std::io::stdout(), "{} ({scip})", ours.trim_end());
        std::process::exit(0)
    })
}

fn dispatch(Cli { command, json }: Cli) -> Result<ExitCode> {
    // Another program would inherit it.
    if !matches!(command, Command::Run(_)) {
        os::survive_file_size_limit();
    }
    if command.solves() {
        scip::load()?;
    }
    let done = |()| ExitCode::SUCCESS;
    let output = match command {
        Command::Learn(arguments) => arguments.run().map_err(with_resume_hint),
        Command::Solve(arguments) => arguments.run(),
        Command::Bench(arguments) => arguments.run().map_err(with_resume_hint),
        Command::Check(arguments) => arguments.run(),
        Command::Report(arguments) => arguments.run(),
        Command::Generate(arguments) => arguments.run(),
        Command::Collect(arguments) => arguments.run().map_err(with_resume_hint),
        Command::Train(arguments) => arguments.run(),
        Command::Score(arguments) => arguments.run(),
        Command::Explain(arguments) => arguments.run(),
        Command::Models => models::run(),
        Command::Inspect(arguments) => arguments.run(),
        Command::Reproduce(arguments) => arguments.run().map_err(with_resume_hint),
        Command::Completions(arguments) => arguments.run(),
        Command::Manual(arguments) => arguments.run(),
        Command::Environment(arguments) => arguments.run(),
        Command::Tally(arguments) => arguments.run(),
        Command::Run(arguments) => return arguments.run().map(done),
        Command::Scip(arguments) => return arguments.run(),
        Command::Serve(arguments) => return arguments.run(json).map(done),
        Command::Task(arguments) => return arguments.run().map(done),
    }?;
    let text = if json { format!("{:#}", output.json) } else { console::printable(&output.text) };
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => output.error.map_or(Ok(ExitCode::SUCCESS), Err),
    }
}

fn with_resume_hint(error: anyhow::Error) -> anyhow::Error {
    if error.is::<Interrupted>() {
        return error
            .context("interrupted; finished work is kept, and the same command resumes it");
    }
    error
}

/// Words as the user's shell would need them typed.
fn shell_line<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    // Git's bash sets the first of these, and cmd the second.
    let shell = match ["MSYSTEM", "PROMPT"].map(|name| std::env::var_os(name).is_some()) {
        [false, true] if cfg!(windows) => Shell::Cmd,
        [false, false] if cfg!(windows) => Shell::PowerShell,
        _ => Shell::Posix,
    };
    words.into_iter().map(|word| shell.word(word)).collect::<Vec<_>>().join(" ")
}

/// This program's version and the command being run, for the record in a result.
fn made_by() -> String {
    let arguments: Vec<_> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let command = shell_line(arguments.iter().map(String::as_str));
    format!("sparsebranch {command}  # version {}", env!("CARGO_PKG_VERSION"))
}
