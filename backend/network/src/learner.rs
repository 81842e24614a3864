//! Moves a network's weights with Adam.

use candle_core::{Result, Tensor};
use candle_nn::{AdamW, Optimizer, ParamsAdamW};
use rand::Rng;
use shared::features::Graph;

use crate::Network;
use crate::layers::device;

const STEP: f64 = 1e-3;
const STEP_DECAY: f64 = 0.2;

pub struct Learner {
    pub network: Network,
    optimiser: AdamW,
}

impl Learner {
    pub fn new(random: &mut impl Rng) -> Result<Self> {
        let (network, variables) = Network::untrained(random, device()?)?;
        let adam = ParamsAdamW { lr: STEP, weight_decay: 0.0, ..ParamsAdamW::default() };
        Ok(Self { network, optimiser: AdamW::new(variables, adam)? })
    }

    /// Each graph comes with which of its candidates are the best.
    pub fn step<'a>(&mut self, batch: impl Iterator<Item = (&'a Graph, Vec<bool>)>) -> Result<()> {
        let losses = batch.map(|(graph, tops)| self.network.cross_entropy(graph, &tops));
        let losses = Tensor::stack(&losses.collect::<Result<Vec<_>>>()?, 0)?;
        self.optimiser.backward_step(&losses.mean_all()?)
    }

    pub fn shrink_step(&mut self) {
        self.optimiser.set_learning_rate(STEP_DECAY * self.optimiser.learning_rate());
    }
}
