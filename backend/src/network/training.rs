//! Imitates strong branching: cross-entropy against its choice, with Adam and early stopping.

use std::path::PathBuf;

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use sparsebranch_network::{Learner, Network};

use super::{Schedule, TrainNetwork, TrainedNetwork};
use crate::error::bad_input;
use crate::rules::{best, is_top};
use crate::samples::graphs::{self, Example};

/// Files are read until this many graphs can be shuffled together; all would not fit in memory.
const NODES_IN_MEMORY: usize = 2000;
const NODES_FOR_NORMS: usize = 200;

fn tops(Example { scores, .. }: &Example) -> Vec<bool> {
    (0..scores.len()).map(|index| is_top(scores, index)).collect()
}

fn mean_over(files: &[PathBuf], value: impl Fn(&Example) -> Result<f64>) -> Result<f64> {
    let (mut total, mut count) = (0.0, 0_usize);
    for file in files {
        for example in graphs::read(file)? {
            total += value(&example)?;
            count += 1;
        }
    }
    Ok(total / count.max(1) as f64)
}

/// The graphs of the next files, shuffled; none once the files have run out.
fn next_examples<'a>(
    files: &mut impl Iterator<Item = &'a PathBuf>,
    random: &mut ChaCha8Rng,
) -> Result<Vec<Example>> {
    let mut examples = Vec::new();
    while let Some(file) = (examples.len() < NODES_IN_MEMORY).then(|| files.next()).flatten() {
        examples.extend(graphs::read(file)?);
    }
    examples.shuffle(random);
    Ok(examples)
}

struct Trainer {
    learner: Learner,
    files: Vec<PathBuf>,
    schedule: Schedule,
    random: ChaCha8Rng,
}

impl Trainer {
    fn new(task: &TrainNetwork) -> Result<Self> {
        let mut random = ChaCha8Rng::seed_from_u64(task.seed.into());
        let mut learner = Learner::new(&mut random)?;
        let examples = next_examples(&mut task.training.iter(), &mut random)?;
        if examples.is_empty() {
            return Err(bad_input!("there are no sampled nodes to train the network on"));
        }
        let graphs: Vec<_> =
            examples.iter().take(NODES_FOR_NORMS).map(|each| &each.graph).collect();
        learner.network.fit_norms(&graphs)?;
        Ok(Self { learner, files: task.training.clone(), schedule: task.schedule, random })
    }

    fn epoch(&mut self) -> Result<()> {
        self.files.shuffle(&mut self.random);
        let (mut files, mut nodes_left) = (self.files.iter(), self.schedule.epoch_nodes);
        while nodes_left > 0 {
            let mut examples = next_examples(&mut files, &mut self.random)?;
            examples.truncate(nodes_left);
            if examples.is_empty() {
                break;
            }
            nodes_left -= examples.len();
            for batch in examples.chunks(self.schedule.batch_nodes) {
                self.learner.step(batch.iter().map(|example| (&example.graph, tops(example))))?;
            }
        }
        Ok(())
    }
}

/// Writes the network of least validation loss to `weights`.
pub fn train(task: &TrainNetwork, weights: PathBuf) -> Result<TrainedNetwork> {
    let validate = |network: &Network| {
        mean_over(&task.validation, |example| {
            Ok(network.loss(&example.graph, &tops(example))?.into())
        })
    };
    let Schedule { patience, most_epochs, .. } = task.schedule;
    let mut trainer = Trainer::new(task)?;
    let mut kept = trainer.learner.network.frozen()?;
    let (mut validation_losses, mut kept_epoch) = (vec![validate(&kept)?], 0);
    for epoch in 1..=most_epochs {
        trainer.epoch()?;
        let network = trainer.learner.network.frozen()?;
        validation_losses.push(validate(&network)?);
        if validation_losses[epoch] < validation_losses[kept_epoch] {
            (kept, kept_epoch) = (network, epoch);
        } else if epoch - kept_epoch == patience {
            trainer.learner.shrink_step();
        } else if epoch - kept_epoch == 2 * patience {
            break;
        }
    }
    let test_accuracy = mean_over(&task.test, |Example { graph, scores }| {
        Ok(best(&kept.predict(graph)?).is_some_and(|chosen| is_top(scores, chosen)).into())
    })?;
    kept.write(&weights)?;
    let parameters = kept.parameters();
    Ok(TrainedNetwork { weights, parameters, validation_losses, test_accuracy })
}
