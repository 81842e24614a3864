//! `report`

use std::path::PathBuf;

use anyhow::Result;
use shared::report::Benchmark;

use super::{Output, bench::describe};
use crate::error::bad_input;
use crate::{bench, files};

const LARGEST_FILE: u64 = 1 << 30;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that 'bench' or 'learn' wrote; its statistics are computed afresh from its runs
    #[arg(value_name = "BENCHMARK.json")]
    file: PathBuf,
    /// Give the speed-ups over this method instead of the first
    #[arg(long, value_name = "METHOD")]
    baseline: Option<String>,
    /// Also write benchmark.json, summary.csv and runs.csv to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        let bytes = files::read_input(&self.file, LARGEST_FILE)?;
        let mut benchmark = Benchmark::read(&self.file.display().to_string(), &bytes)?;
        if let Some(name) = &self.baseline {
            let names: Vec<_> =
                benchmark.methods.iter().map(|method| method.name.as_str()).collect();
            let position = names.iter().position(|known| known == name);
            let position = position.ok_or_else(|| {
                bad_input!("{}: its methods are '{}'", self.file.display(), names.join("', '"))
            })?;
            benchmark = benchmark.with_baseline(position);
        }
        if let Some(folder) = &self.out {
            files::create_folder(folder)?;
            bench::write_results(&benchmark, folder)?;
        }
        let (text, json) = (describe(&benchmark), serde_json::to_value(&benchmark)?);
        Ok(Output { text, json, error: bench::check_agreement(&benchmark).err() })
    }
}
