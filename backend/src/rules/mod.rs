//! Our branching rules, and the settings that select SCIP's own.

mod learned;
mod recorder;
mod sampler;

use clap::ValueEnum;
use shared::settings::Setting;

pub use learned::{LearnedRule, best, is_top};
pub use recorder::Recorder;
pub use sampler::Sampler;

/// Above SCIP's default rule and below ours.
const CHOSEN_PRIORITY: i32 = 50_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ScipRule {
    /// SCIP's default: reliability pseudocost branching
    Scip,
    /// Pseudocosts with no strong branching
    Pscost,
    /// Vanilla full strong branching, which the models imitate
    Vfs,
}

impl ScipRule {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scip => "scip",
            Self::Pscost => "pscost",
            Self::Vfs => "vfs",
        }
    }

    pub fn settings(self) -> Vec<Setting> {
        match self {
            Self::Scip => Vec::new(),
            Self::Pscost => vec![Setting::parameter("branching/pscost/priority", CHOSEN_PRIORITY)],
            Self::Vfs => vec![
                Setting::parameter("branching/vanillafullstrong/priority", CHOSEN_PRIORITY),
                Setting::parameter("branching/vanillafullstrong/idempotent", "TRUE"),
                Setting::parameter("branching/vanillafullstrong/scoreall", "TRUE"),
            ],
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Preset {
    /// SCIP's defaults
    Stock,
    /// No restarts, and cuts at the root only
    Paper,
}

impl Preset {
    pub fn settings(self) -> Vec<Setting> {
        match self {
            Self::Stock => Vec::new(),
            Self::Paper => vec![
                Setting::parameter("separating/maxrounds", 0),
                Setting::parameter("presolving/maxrestarts", 0),
            ],
        }
    }
}

/// Seed 0 leaves SCIP as it is; any other permutes the problem and shifts its random numbers.
pub fn seed_settings(seed: u32) -> Vec<Setting> {
    if seed == 0 {
        return Vec::new();
    }
    let seed = seed & i32::MAX.cast_unsigned();
    vec![
        Setting::parameter("randomization/permutevars", "TRUE"),
        Setting::parameter("randomization/permutationseed", seed),
        Setting::parameter("randomization/randomseedshift", seed),
    ]
}
