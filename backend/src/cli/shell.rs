//! `scip`

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Result, anyhow};

use super::console;
use crate::run::{self, Wishes};
use crate::scip::{self, Lender};

/// Only for the help: SCIP parses these itself.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Shell {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
    /// The program was called as `scip`, perhaps in place of the user's own.
    #[arg(skip)]
    is_stand_in: bool,
}

impl Shell {
    /// If the program was called as `scip`, or with that as its first word.
    pub fn of_command_line() -> Option<Self> {
        let mut words = std::env::args_os();
        let name = Path::new(&words.next()?).file_name()?.to_string_lossy().to_lowercase();
        let is_stand_in = name.strip_suffix(EXE_SUFFIX).unwrap_or(&name) == "scip";
        (is_stand_in || words.next()? == "scip")
            .then(|| Self { arguments: words.collect(), is_stand_in })
    }

    pub fn run(self) -> Result<ExitCode> {
        os::die_on_broken_pipe();
        let wishes = Wishes::of_environment()?;
        if let Some(own) = self.is_stand_in.then(run::users_scip).flatten() {
            let shown = own.display();
            let loaded = scip::load_beside(&own)
                .map_err(|cause| anyhow!("{shown} {cause}; for models, install SCIP 10"))
                .and_then(|has_library| Ok((has_library, scip::build()?)));
            match loaded {
                Ok((true, _)) => {}
                Ok((false, other)) => {
                    let warning = format!(
                        "SCIP {other} took the place of {shown}, which has no library beside it; to \
                         keep yours, name its library in SPARSEBRANCH_SCIP"
                    );
                    match &wishes {
                        Some(wishes) => wishes.warn(warning),
                        None => console::say(&format!("sparsebranch: warning: {warning}")),
                    }
                }
                Err(cause) => {
                    wishes.inspect(|it| it.hear_of_command(&self.arguments, cause.to_string()));
                    os::end_as(os::supervise(Command::new(&own).args(self.arguments), "")?.status);
                }
            }
        }
        let words = [vec!["scip".into()], self.arguments].concat();
        Ok(ExitCode::from(if scip::shell(&words, wishes)? { 0 } else { u8::MAX }))
    }
}
