//! Samples in memory, split by instance, with the targets that their gains give.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};
use shared::features::{FEATURE_COUNT, Feature, FeatureMatrix};
use shared::model::{Model, Scorer, ranking};
use shared::node::product_scores;

use crate::rules::is_top;
use crate::samples::{Manifest, Shard, ShardEntry};

/// What a model predicts, from a candidate's strong-branching score.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Target {
    /// The square root of the score over the node's best
    #[default]
    Sqrt,
    /// The score over the node's best, which favours the top of the ranking
    Best,
    /// The score over the l2 norm of the node's scores, as in the paper
    Paper,
}

#[derive(Debug, Default)]
pub struct Dataset {
    features: Vec<f32>,
    scores: Vec<f64>,
    nodes: Vec<Range<usize>>,
}

impl Dataset {
    pub fn load<'a>(
        folder: &Path,
        shards: impl IntoIterator<Item = &'a ShardEntry>,
    ) -> Result<Self> {
        let mut dataset = Self::default();
        for entry in shards {
            dataset.add(&Shard::read(&folder.join(&entry.file))?);
        }
        Ok(dataset)
    }

    pub fn rows(&self) -> usize {
        self.scores.len()
    }

    pub fn features(&self) -> ArrayView2<'_, f32> {
        ArrayView2::from_shape((self.rows(), FEATURE_COUNT), &self.features)
            .expect("rows are added whole")
    }

    pub fn add(&mut self, shard: &Shard) {
        self.features.extend(&shard.features);
        let mut gains = shard.down_gains.iter().copied().zip(shard.up_gains.iter().copied());
        for node in shard.nodes.chunk_by(|one, other| one == other) {
            self.nodes.push(self.rows()..self.rows() + node.len());
            self.scores
                .extend(product_scores(&gains.by_ref().take(node.len()).collect::<Vec<_>>()));
        }
    }

    pub fn targets(&self, target: Target) -> Vec<f64> {
        let of_node = |node: &Range<usize>| {
            let scores = &self.scores[node.clone()];
            let best = scores.iter().copied().fold(0.0, f64::max);
            let norm = scores.iter().map(|score| (score / best).powi(2)).sum::<f64>().sqrt();
            scores.iter().map(move |score| match target {
                Target::Sqrt => (score / best).sqrt(),
                Target::Best => score / best,
                Target::Paper => score / best / norm,
            })
        };
        self.nodes.iter().flat_map(of_node).collect()
    }

    /// The share of nodes at which the model's choice has the best score, ties included.
    pub fn top1_accuracy(&self, model: &Model) -> f64 {
        let (scorer, features) = (Scorer::new(model), self.features());
        let mut predictions = Vec::new();
        let is_right = |node: &&Range<usize>| {
            let mut matrix = FeatureMatrix::zeros(node.len());
            for (candidate, row) in (*node).clone().enumerate() {
                Feature::all().for_each(|feature| {
                    matrix.set(candidate, feature, features[[row, feature.index()]].into())
                });
            }
            scorer.score(&matrix, &mut predictions);
            is_top(&self.scores[(*node).clone()], ranking(&predictions)[0])
        };
        self.nodes.iter().filter(is_right).count() as f64 / self.nodes.len().max(1) as f64
    }
}

pub(super) struct Split {
    pub training: Dataset,
    pub validation: Dataset,
    pub validation_instances: Vec<u32>,
}

impl Split {
    pub fn load(folder: &Path, manifest: &Manifest, validation_share: f64) -> Result<Self> {
        let validation_instances = manifest.validation_instances(validation_share)?;
        let (validation, training): (Vec<_>, Vec<_>) = manifest
            .shards
            .iter()
            .partition(|shard| validation_instances.contains(&shard.instance));
        Ok(Self {
            training: Dataset::load(folder, training)?,
            validation: Dataset::load(folder, validation)?,
            validation_instances,
        })
    }
}
