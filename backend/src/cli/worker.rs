//! `task`: the hidden command with which this program runs one task for itself.

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::collect::Sample;
use crate::instances::Inspect;
use crate::learn::{Job, Setup, TakeCensus};
use crate::network::TrainNetwork;
use crate::solve::Solve;
use crate::tasks::{TaskFile, Work, run_bundle};
use crate::train::Train;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The file lists the tasks of one Slurm job
    #[arg(long)]
    bundle: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self.bundle {
            return run_bundle(&self.file);
        }
        os::follow_parent();
        let task = TaskFile::read(&self.file)?;
        match task.kind.as_str() {
            Inspect::KIND => task.run::<Inspect>(&self.file),
            Solve::KIND => task.run::<Solve>(&self.file),
            Sample::KIND => task.run::<Sample>(&self.file),
            Train::KIND => task.run::<Train>(&self.file),
            TrainNetwork::KIND => task.run::<TrainNetwork>(&self.file),
            TakeCensus::KIND => task.run::<TakeCensus>(&self.file),
            Job::KIND => task.run::<Job>(&self.file),
            Setup::KIND => task.run::<Setup>(&self.file),
            other => bail!("unknown kind of task '{other}'"),
        }
    }
}
