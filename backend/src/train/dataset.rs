//! Samples in memory, split by instance, with the targets that their gains give.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};
use shared::features::{CATALOGUE_SIZE, Feature, FeatureMatrix};
use shared::model::{Model, Scorer, ranking};
use shared::node::product_scores;

use crate::rules::is_top;
use crate::samples::{Manifest, Shard, ShardEntry};

/// A feature in which fewer of the pairs differ says little of what a rule prefers.
const LEAST_DIFFERING: f64 = 0.25;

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
        ArrayView2::from_shape((self.rows(), CATALOGUE_SIZE), &self.features)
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

    /// Each node's rows, and the position among them of the model's choice.
    fn choices(&self, model: &Model) -> impl Iterator<Item = (Range<usize>, usize)> {
        let (scorer, features) = (Scorer::new(model), self.features());
        let mut predictions = Vec::new();
        self.nodes.iter().cloned().map(move |node| {
            let mut matrix = FeatureMatrix::zeros(node.len());
            for (candidate, row) in node.clone().enumerate() {
                Feature::catalogue().for_each(|feature| {
                    matrix.set(candidate, feature, features[[row, feature.index()]].into())
                });
            }
            scorer.score(&matrix, &mut predictions);
            (node, ranking(&predictions)[0])
        })
    }

    /// The share of nodes at which the model's choice has the best score, ties included.
    pub fn top1_accuracy(&self, model: &Model) -> f64 {
        let is_right =
            |(node, choice): &(Range<usize>, usize)| is_top(&self.scores[node.clone()], *choice);
        self.choices(model).filter(is_right).count() as f64 / self.nodes.len().max(1) as f64
    }

    /// For the model's features: of the other candidates that differ from its choice in one, the
    /// share that are lower.
    pub fn standings(&self, model: &Model) -> BTreeMap<Feature, f64> {
        let (choices, features): (Vec<_>, _) = (self.choices(model).collect(), self.features());
        let pairs = (self.rows() - self.nodes.len()) as f64;
        let standing = |feature: Feature| {
            let (values, mut lower, mut higher) = (features.column(feature.index()), 0.0, 0.0);
            for (node, choice) in &choices {
                let chosen = values[node.start + choice];
                lower += node.clone().filter(|&row| values[row] < chosen).count() as f64;
                higher += node.clone().filter(|&row| values[row] > chosen).count() as f64;
            }
            let share = (100.0 * lower / (lower + higher)).round() / 100.0;
            (lower + higher > LEAST_DIFFERING * pairs).then_some((feature, share))
        };
        model.used_features().into_iter().filter_map(standing).collect()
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
