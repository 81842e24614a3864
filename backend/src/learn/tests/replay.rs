//! The search on models of real families' runs, each under priors that leave it out. `make replay` runs it.

use std::collections::BTreeMap;
use std::path::Path;

use rand_chacha::ChaCha8Rng;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::simulation::{World, noise};
use crate::learn::plan::{OVERHEAD_SECONDS, Plan, RULE_SIZES};
use crate::learn::space::Configuration;
use crate::scip::Statistics;

/// As in the published benchmarks.
const LIMIT_SECONDS: f64 = 20.0;

/// As `scripts/priors/replay.py` writes it.
#[derive(Deserialize)]
struct Recorded {
    names: Vec<String>,
    nonzeros: Vec<usize>,
    noise: f64,
    statistics: BTreeMap<String, f64>,
    tree: f64,
    nodes_per_second: f64,
    worlds: Vec<Draw>,
}

#[derive(Deserialize)]
struct Draw {
    levels: Vec<f64>,
    effects: Vec<Vec<f64>>,
    typical_effects: Vec<Vec<f64>>,
    shares: Vec<f64>,
    pairs: Vec<Vec<f64>>,
}

struct Replay<'a>(&'a Recorded, &'a Draw);

impl Replay<'_> {
    fn log_cost(&self, config: Configuration, instance: usize, effects: &[Vec<f64>]) -> f64 {
        let Self(recorded, draw) = self;
        let rule = config.rule().map(|it| ["rule".into(), format!("rule-of-{}", RULE_SIZES[it])]);
        let names = config.changes().map(|it| it.name.into()).chain(rule.into_iter().flatten());
        let position = |name: String| recorded.names.iter().position(|it| *it == name).unwrap();
        let has: Vec<_> = names.map(position).collect();
        let with_pairs = |&one: &usize| {
            let pairs: f64 = has.iter().map(|&other| draw.pairs[one][other]).sum();
            effects[instance][one] + draw.shares[instance] * pairs
        };
        draw.levels[instance] + has.iter().map(with_pairs).sum::<f64>()
    }

    /// On other files of the same hardness, in the mean that is shifted by a second.
    fn gain(&self, config: Configuration) -> f64 {
        let mean = |config| {
            let cost = |instance| self.log_cost(config, instance, &self.1.typical_effects).exp();
            let logs = (0..self.1.levels.len()).map(|it| cost(it).min(LIMIT_SECONDS).ln_1p());
            (logs.sum::<f64>() / self.1.levels.len() as f64).exp_m1()
        };
        mean(Configuration::BASELINE) / mean(config)
    }
}

impl World for Replay<'_> {
    fn nonzeros(&self) -> Vec<usize> {
        self.0.nonzeros.clone()
    }

    fn seconds(&self, config: Configuration, instance: usize, random: &mut ChaCha8Rng) -> f64 {
        let scale = self.0.noise * 3_f64.sqrt() / std::f64::consts::PI;
        let cost = self.log_cost(config, instance, &self.1.effects) + noise(random, scale);
        (cost.exp() - OVERHEAD_SECONDS).max(OVERHEAD_SECONDS / 4.0)
    }

    fn statistics(&self, config: Configuration) -> Statistics {
        let mut all = serde_json::json!(Statistics::default());
        self.0.statistics.iter().for_each(|(name, &value)| all[name] = value.into());
        let of_baseline: Statistics = serde_json::from_value(all).unwrap();
        let tree = if config == Configuration::BASELINE { of_baseline.tree } else { self.0.tree };
        Statistics { tree, ..of_baseline }
    }

    fn nodes_per_second(&self) -> f64 {
        self.0.nodes_per_second
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> T {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

#[test]
#[ignore = "a benchmark"]
fn replay() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/priors");
    let mut files: Vec<_> = folder.join("replay").read_dir().unwrap().flatten().collect();
    files.sort_by_key(|file| file.file_name());
    let only = std::env::var("FAMILIES").unwrap_or_default();
    println!("| Family | Gain from 1 minute | From 3 minutes |\n| --- | --- | --- |");
    let gains_of = |file: &std::fs::DirEntry| {
        let recorded: Recorded = read(&file.path());
        let gains = [60.0, 180.0].map(|seconds| {
            geometric_mean(recorded.worlds.iter().enumerate().map(|(seed, draw)| {
                let replay = Replay(&recorded, draw);
                let priors = read(&folder.join("without/proof").join(file.file_name()));
                let plan = Plan { priors, ..replay.plan(seconds, 2, seed as u32) };
                let finalist = replay.search(plan, Vec::new()).search.finalists().pop();
                replay.gain(finalist.unwrap().config)
            }))
        });
        println!(
            "| {} | {:.2} | {:.2} |",
            file.path().file_stem().unwrap().display(),
            gains[0],
            gains[1]
        );
        gains
    };
    files.retain(|file| {
        only.is_empty() || only.split(' ').any(|it| file.path().file_stem() == Some(it.as_ref()))
    });
    let gains: Vec<_> = files.iter().map(gains_of).collect();
    let means = [0, 1].map(|budget| geometric_mean(gains.iter().map(|it| it[budget])));
    println!("| Geometric mean | {:.2} | {:.2} |", means[0], means[1]);
}
