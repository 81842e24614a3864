//! What the user asks of `learn`.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use shared::model::Model;
use shared::settings::Setting;

use crate::instances::InstanceFile;
use crate::replay::Wish;

pub const SHORTEST_BUDGET: Duration = Duration::from_secs(5);
pub const USUAL_BUDGET: Duration = Duration::from_mins(10);

#[derive(Clone, Serialize, Deserialize)]
pub struct Learning {
    pub instances: Vec<InstanceFile>,
    pub budget: Duration,
    /// The user gave none, so it grows with a long deadline.
    pub may_extend_budget: bool,
    pub wish: Wish,
    pub seed: u32,
    /// Of the solves that the model is for.
    pub threads: usize,
    /// Where the search starts. They are applied last in every configuration.
    pub fixed_settings: Vec<Setting>,
    /// No search: the paper's settings, sampling and target.
    pub paper_only: bool,
    /// An earlier model, whose settings and rule are tried first.
    pub start: Option<Model>,
    /// CPU seconds for one solve.
    pub time_limit: Option<f64>,
    /// Learn from this family among the instances alone, counting from 1 as `inspect` does.
    pub family: Option<usize>,
    /// Where to keep a record of how the search goes.
    pub record: Option<PathBuf>,
}

impl Learning {
    pub fn deadline(&self) -> Option<f64> {
        if let Wish::Deadline(seconds) = self.wish { Some(seconds) } else { None }
    }
}
