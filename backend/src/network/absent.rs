//! What a build without the network answers when asked for it.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{TrainNetwork, TrainedNetwork, not_built};
use crate::scip::SharedRule;

pub fn rule(_: &Path) -> Result<SharedRule> {
    Err(not_built())
}

pub fn train(_: &TrainNetwork, _: PathBuf) -> Result<TrainedNetwork> {
    Err(not_built())
}
