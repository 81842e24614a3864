//! The options that say where tasks run.

use anyhow::Result;

use super::{console, values};
use crate::error::bad_input;
use crate::tasks::{Cluster, Context};

const DEFAULT_SLURM_JOBS: usize = 64;
/// A login node's cores are shared, and only files are read on them.
const LOGIN_NODE_CORES: usize = 2;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Executor {
    /// Child processes on this machine
    Local,
    /// Job arrays; the nodes must see the program, the instances and the output at the same paths
    Slurm,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Where to run")]
pub struct ExecutorOptions {
    /// Solves to run at once [default: all cores, or 64 Slurm jobs]
    #[arg(long, short, value_name = "N", value_parser = values::at_least::<1>)]
    jobs: Option<usize>,
    /// What runs the solves
    #[arg(long, default_value = "local")]
    executor: Executor,
    /// Slurm's partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// Slurm's account
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// Slurm's time limit for each job, such as 4:00:00
    #[arg(long, value_name = "TIME")]
    job_time: Option<String>,
    /// Slurm's memory for each job, such as 4G
    #[arg(long, value_name = "SIZE")]
    job_memory: Option<String>,
    /// Any other option for sbatch, such as --sbatch=--qos=long; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

impl ExecutorOptions {
    pub fn jobs(&self) -> usize {
        self.jobs.unwrap_or(if self.executor == Executor::Local {
            os::core_count()
        } else {
            DEFAULT_SLURM_JOBS
        })
    }

    fn warn_of_crowding(&self, context: &Context) {
        let (jobs, cores) = (self.jobs(), os::core_count());
        if jobs > cores {
            context.warn(format!(
                "--jobs {jobs} is more than the {cores} that this machine can run at once, so solves \
                 wait for each other and a budget buys no more of them"
            ));
        }
    }

    /// Jobs times threads stay within the cores.
    fn local_context(&self, threads: usize) -> Result<Context> {
        if threads == 1 {
            return console::context(self.jobs()).inspect(|context| self.warn_of_crowding(context));
        }
        let jobs = self.jobs().min(os::core_count() / threads).max(1);
        let context = console::context(jobs * threads)?;
        if self.jobs > Some(jobs) {
            context.note(format!(
                "Running {jobs} at once, so that each solve has its {threads} cores."
            ));
        }
        Ok(context)
    }

    pub fn context(&self) -> Result<Context> {
        self.context_for(1)
    }

    /// For solves of so many threads.
    pub fn context_for(&self, threads: usize) -> Result<Context> {
        let named = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("time", &self.job_time),
            ("mem", &self.job_memory),
        ];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let options: Vec<String> = named.chain(self.sbatch.iter().cloned()).collect();
        if self.executor == Executor::Local {
            return match options.first() {
                Some(option) => Err(bad_input!("the Slurm option {option} needs --executor slurm")),
                None => self.local_context(threads),
            };
        }
        let mut context = console::context(LOGIN_NODE_CORES)?;
        context.cluster = Some(Cluster::connect(options, self.partition.as_deref(), self.jobs())?);
        Ok(context)
    }
}
