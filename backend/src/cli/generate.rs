//! `generate`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use shared::instance::{write_lp, write_mps};

use super::{Output, console};
use crate::files;
use crate::generate::{Family, Size, generate};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Lp,
    Mps,
}

#[derive(clap::Args)]
pub struct Arguments {
    family: Family,
    /// The paper's three sizes, and a smaller one
    #[arg(long, default_value = "small")]
    size: Size,
    /// How many instances
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// The same seed gives the same files, and another seed different ones
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The file format
    #[arg(long, default_value = "lp")]
    format: Format,
    /// The folder to write them to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let context = console::context(1)?;
        files::create_folder(&self.out)?;
        let mut paths = Vec::new();
        for index in 0..self.count {
            context.check_interrupt()?;
            let instance = generate(self.family, self.size, self.seed, index);
            let (extension, text) = match self.format {
                Format::Lp => ("lp", write_lp(&instance)),
                Format::Mps => ("mps", write_mps(&instance)),
            };
            let path = self.out.join(&instance.name).with_extension(extension);
            files::write_atomically(&path, text)?;
            paths.push(path.display().to_string());
        }
        Ok(Output::new(
            format!("Wrote {} instances to {}.", self.count, self.out.display()),
            json!({ "files": paths }),
        ))
    }
}
