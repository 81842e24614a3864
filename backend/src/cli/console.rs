//! Progress and warnings on standard error, Ctrl-C, and tables for the terminal.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use comfy_table::{CellAlignment, Table, presets};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use shared::api::Progress;

use crate::solve::tidy;
use crate::sync::lock;
use crate::tasks::{Context, Cores, Event};

/// How often a log file, as opposed to a terminal, gets a line of progress.
const LOG_INTERVAL: Duration = Duration::from_secs(10);
const BAR_STEPS: f64 = 1000.0;

/// Names from users' files must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() && !matches!(character, '\n' | '\t'),
        "\u{FFFD}",
    )
}

pub fn say(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

/// Set by Ctrl-C or SIGTERM. A second signal ends the program at once.
pub fn stop_flag() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    ctrlc::set_handler(move || {
        if flag.swap(true, Ordering::SeqCst) {
            std::process::exit(130);
        }
    })?;
    Ok(stop)
}

pub fn context(cores: usize) -> Result<Context> {
    let console = Mutex::new(Console::default());
    let listener = move |event| lock(&console).show(event);
    Ok(Context::new(Cores::new(cores), stop_flag()?, listener))
}

#[derive(Default)]
struct Console {
    bar: Option<ProgressBar>,
    last_logged: Option<(Instant, String)>,
}

impl Console {
    fn show(&mut self, event: Event) {
        let line = match event {
            Event::Progress(progress) if std::io::stderr().is_terminal() => {
                return self.draw(&progress);
            }
            Event::Progress(progress) => return self.log(&progress),
            Event::Note(text) => text,
            Event::Warning(text) => format!("warning: {text}"),
        };
        match &self.bar {
            Some(bar) => bar.suspend(|| say(&line)),
            None => say(&line),
        }
    }

    fn draw(&mut self, progress: &Progress) {
        let bar = self.bar.get_or_insert_with(|| {
            ProgressBar::new(BAR_STEPS as u64).with_finish(ProgressFinish::AndClear)
        });
        let template =
            if progress.fraction.is_some() { "{bar:24.cyan/dim} {wide_msg}" } else { "{wide_msg}" };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        bar.set_position((progress.fraction.unwrap_or(0.0) * BAR_STEPS) as u64);
        bar.set_message(describe(progress));
    }

    fn log(&mut self, progress: &Progress) {
        if progress.bounds.is_some_and(|bounds| bounds.seconds < LOG_INTERVAL.as_secs_f64()) {
            return;
        }
        let phase = progress.phase.split(" (").next().unwrap_or_default().to_owned();
        if self
            .last_logged
            .as_ref()
            .is_none_or(|(when, last)| *last != phase || when.elapsed() >= LOG_INTERVAL)
        {
            say(&describe(progress));
            self.last_logged = Some((Instant::now(), phase));
        }
    }
}

fn describe(progress: &Progress) -> String {
    let mut line = progress.phase.clone();
    if let Some(bounds) = progress.bounds {
        let (best, bound) = (number(bounds.objective), number(bounds.dual_bound));
        line += &format!(
            ": {:.0} s, {} nodes, best {best}, bound {bound}",
            bounds.seconds, bounds.nodes
        );
    }
    if let Some(seconds) = progress.seconds_left {
        line += &format!(
            ", {} left",
            humantime::format_duration(Duration::from_secs(seconds.ceil() as u64))
        );
    }
    line
}

pub fn number(value: Option<f64>) -> String {
    value.map_or("none".into(), |value| tidy(value).to_string())
}

pub fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// Labels with their values, aligned.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    facts.into_iter().map(|(label, value)| format!("{label:<18}{value}\n")).collect()
}

/// The first column is text and the others are figures.
pub fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header.to_vec()).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index == 0 {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt() + "\n"
}
