//! `completions` and `manual`

use std::path::PathBuf;

use anyhow::Result;
use clap::CommandFactory;
use serde_json::json;

use super::{Cli, Output};
use crate::files;

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Output> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "sparsebranch", &mut script);
        let script = String::from_utf8(script)?;
        Ok(Output::new(script.clone(), json!({ "script": script })))
    }
}

#[derive(clap::Args)]
pub struct Manual {
    folder: PathBuf,
}

impl Manual {
    pub fn run(self) -> Result<Output> {
        files::create_folder(&self.folder)?;
        clap_mangen::generate_to(Cli::command(), &self.folder)?;
        Ok(Output::new(
            format!("Wrote the manual pages to {}.", self.folder.display()),
            json!({ "folder": self.folder }),
        ))
    }
}
