//! The graph convolution of Gasse et al. (2019), which `reproduce` compares against.
//! Only builds with the Cargo feature `network` can train or run it.

#[cfg(not(feature = "network"))]
mod absent;
#[cfg(feature = "network")]
mod rule;
#[cfg(all(test, feature = "network"))]
mod tests;
#[cfg(feature = "network")]
mod training;

use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};

#[cfg(not(feature = "network"))]
use self::absent::{self as rule, self as training};
pub use self::rule::rule;
use crate::error::bad_input;
use crate::tasks::{Work, Workspace};

pub const IS_BUILT: bool = cfg!(feature = "network");
/// The paper's name for it, on a GPU or on a CPU.
pub const METHOD: &str = if cfg!(feature = "cuda") { "GNN-G" } else { "GNN-C" };

pub fn not_built() -> anyhow::Error {
    bad_input!("this build has no graph network; for GNN-C, build with '--features network'")
}

/// How long to train. An epoch is one pass over the samples, or `epoch_nodes` of them.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Schedule {
    pub batch_nodes: usize,
    pub epoch_nodes: usize,
    /// After this many epochs with no better validation loss the step shrinks, and after twice as
    /// many training ends.
    pub patience: usize,
    pub most_epochs: usize,
}

/// The paths are those of files of graphs.
#[derive(Debug, Serialize, Deserialize)]
pub struct TrainNetwork {
    pub training: Vec<PathBuf>,
    pub validation: Vec<PathBuf>,
    pub test: Vec<PathBuf>,
    pub schedule: Schedule,
    pub seed: u32,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TrainedNetwork {
    pub weights: PathBuf,
    pub parameters: usize,
    /// Before training, and after each epoch.
    pub validation_losses: Vec<f64>,
    pub test_accuracy: f64,
}

impl Work for TrainNetwork {
    const KIND: &str = "network";
    type Output = TrainedNetwork;

    fn run(&self, workspace: &Workspace) -> Result<TrainedNetwork> {
        os::compute_on_one_thread();
        training::train(self, workspace.file("safetensors"))
    }
}
