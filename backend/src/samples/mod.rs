//! Samples on disk: a manifest and one `.npz` shard per solve, which NumPy opens.

pub mod graphs;
mod sampling;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufReader, Cursor};
use std::path::Path;

use anyhow::{Result, ensure};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use ndarray_npy::{NpzReader, NpzWriter};
use serde::{Deserialize, Serialize};
use shared::features::{CATALOGUE_SIZE, FEATURE_COUNT, Feature};
use shared::model::FamilyProfile;
use shared::settings::Setting;

pub use self::sampling::Sampling;
use crate::error::bad_input;
use crate::files;

const FORMAT: &str = "sparsebranch-samples";
const VERSION: u32 = 1;
const MANIFEST: &str = "manifest.json";
const SIGNALS: &str = "signals";
pub const SHARD_FOLDER: &str = "shards";

/// The rows of one solve. A node's rows stand together.
#[derive(Debug, Default)]
pub struct Shard {
    /// Every feature of the catalogue; signals that were not sampled are 0.
    pub features: Vec<f32>,
    pub down_gains: Vec<f64>,
    pub up_gains: Vec<f64>,
    pub nodes: Vec<i64>,
    depths: Vec<u32>,
}

impl Shard {
    pub fn rows(&self) -> usize {
        self.nodes.len()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.chunk_by(|one, other| one == other).count()
    }

    pub fn push(
        &mut self,
        features: impl Iterator<Item = f32>,
        gains: (f64, f64),
        node: i64,
        depth: u32,
    ) {
        self.features.extend(features);
        self.down_gains.push(gains.0);
        self.up_gains.push(gains.1);
        self.nodes.push(node);
        self.depths.push(depth);
    }

    pub fn write(&self, path: &Path, instance: u32) -> Result<()> {
        let mut archive = NpzWriter::new(Cursor::new(Vec::new()));
        let all = ArrayView2::from_shape((self.rows(), CATALOGUE_SIZE), &self.features)?;
        let (features, signals) = all.split_at(Axis(1), FEATURE_COUNT);
        archive.add_array("features", &features.as_standard_layout())?;
        if signals.iter().any(|&value| value != 0.0) {
            archive.add_array(SIGNALS, &signals.as_standard_layout())?;
        }
        archive.add_array("down_gain", &ArrayView1::from(&self.down_gains))?;
        archive.add_array("up_gain", &ArrayView1::from(&self.up_gains))?;
        archive.add_array("node", &ArrayView1::from(&self.nodes))?;
        archive.add_array("depth", &ArrayView1::from(&self.depths))?;
        archive.add_array("instance", &Array1::from_elem(self.rows(), instance))?;
        files::write_atomically(path, archive.finish()?.into_inner())
    }

    pub fn read(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| files::unreadable(path, &error))?;
        Self::from_archive(file)
            .map_err(|cause| bad_input!("{}: this shard is damaged: {cause}", path.display()))
    }

    fn from_archive(file: File) -> Result<Self> {
        let mut archive = NpzReader::new(BufReader::new(file))?;
        let features: Array2<f32> = archive.by_name("features")?;
        let (down, up): (Array1<f64>, Array1<f64>) =
            (archive.by_name("down_gain")?, archive.by_name("up_gain")?);
        let (nodes, depths): (Array1<i64>, Array1<u32>) =
            (archive.by_name("node")?, archive.by_name("depth")?);
        let lengths = [down.len(), up.len(), nodes.len(), depths.len()];
        let shape = (features.nrows(), CATALOGUE_SIZE - FEATURE_COUNT);
        let has_signals = archive.names()?.iter().any(|name| name == SIGNALS);
        let signals = if has_signals { archive.by_name(SIGNALS)? } else { Array2::zeros(shape) };
        ensure!(
            features.ncols() == FEATURE_COUNT && lengths == [shape.0; 4] && signals.dim() == shape,
            "its arrays differ in size"
        );
        let features = ndarray::concatenate(Axis(1), &[features.view(), signals.view()])?;
        ensure!(features.iter().all(|value| value.is_finite()), "a feature is not finite");
        ensure!(
            down.iter().chain(&up).all(|gain| *gain >= 0.0),
            "a gain is negative or not a number"
        );
        Ok(Self {
            features: features.iter().copied().collect(),
            down_gains: down.to_vec(),
            up_gains: up.to_vec(),
            nodes: nodes.to_vec(),
            depths: depths.to_vec(),
        })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ShardEntry {
    /// Relative to the manifest.
    pub file: String,
    /// A position in the manifest's `instances`.
    pub instance: u32,
    pub seed: u32,
    pub rows: usize,
    /// The nodes sampled; 0 if that was not recorded.
    #[serde(default)]
    pub nodes: usize,
    /// Known only to the run that collected it, since the same command must give the same files.
    #[serde(skip)]
    pub cpu_seconds: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    format: String,
    version: u32,
    /// The columns of each shard's `features`.
    features: Vec<Feature>,
    pub settings: Vec<Setting>,
    pub sampling: Sampling,
    pub family: Option<FamilyProfile>,
    pub instances: Vec<String>,
    pub shards: Vec<ShardEntry>,
}

/// Whether the shards have this many rows, from this many instances.
pub fn suffice(shards: &[ShardEntry], rows: usize, instances: usize) -> bool {
    shards.iter().map(|shard| shard.rows).sum::<usize>() >= rows
        && shards.iter().map(|shard| shard.instance).collect::<BTreeSet<_>>().len() >= instances
}

impl Manifest {
    pub fn new(
        instances: Vec<String>,
        settings: Vec<Setting>,
        sampling: Sampling,
        family: Option<FamilyProfile>,
    ) -> Self {
        let (format, features) = (FORMAT.into(), Feature::all().collect());
        Self {
            format,
            version: VERSION,
            features,
            settings,
            sampling,
            family,
            instances,
            shards: Vec::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.shards.iter().map(|shard| shard.rows).sum()
    }

    pub fn nodes(&self) -> usize {
        self.shards.iter().map(|shard| shard.nodes).sum()
    }

    /// The first solves that have this many rows between them, from two instances if there are.
    pub fn with_rows(&self, rows: usize) -> Self {
        let are_enough = |&count: &usize| suffice(&self.shards[..count], rows, 2);
        let count = (0..self.shards.len()).find(are_enough).unwrap_or(self.shards.len());
        Self { shards: self.shards[..count].into(), ..self.clone() }
    }

    /// Whole instances go to one side, since a solve's nodes resemble each other.
    pub fn validation_instances(&self, share: f64) -> Result<Vec<u32>> {
        let mut rows_by_instance = BTreeMap::new();
        for shard in &self.shards {
            *rows_by_instance.entry(shard.instance).or_insert(0.0) += shard.rows as f64;
        }
        if rows_by_instance.len() < 2 {
            return Err(bad_input!(
                "the samples come from fewer than two instances, so none is left to choose λ on; \
                 use more instances on which SCIP branches, or a longer budget"
            ));
        }
        let mut validation_instances = Vec::new();
        let (mut seen, mut held) = (0.0, 0.0);
        for (position, (&instance, &rows)) in rows_by_instance.iter().enumerate() {
            seen += rows;
            let is_last_chance = position + 1 == rows_by_instance.len() && held == 0.0;
            if position > 0 && held + rows / 2.0 <= share * seen || is_last_chance {
                validation_instances.push(instance);
                held += rows;
            }
        }
        Ok(validation_instances)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        files::write_atomically(&folder.join(MANIFEST), serde_json::to_string_pretty(self)?)
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        if folder.exists() && !path.exists() {
            let folder = folder.display();
            return Err(bad_input!(
                "{folder}: no {MANIFEST} here; give a folder that 'sparsebranch collect' wrote"
            ));
        }
        let name = path.display().to_string();
        let bytes = files::read_input(&path, 1 << 30)?;
        let manifest: Self = shared::read_versioned(&name, &bytes, FORMAT, VERSION)?;
        let is_listed = |shard: &ShardEntry| (shard.instance as usize) < manifest.instances.len();
        if !manifest.features.iter().copied().eq(Feature::all())
            || !manifest.shards.iter().all(is_listed)
        {
            return Err(bad_input!(
                "{name}: its lists of features, instances and shards do not match"
            ));
        }
        Ok(manifest)
    }
}
