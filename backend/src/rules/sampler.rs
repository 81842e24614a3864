//! Runs strong branching at some nodes and keeps the features and gains of their candidates.

use std::cell::RefCell;
use std::rc::Rc;

use rand::seq::index;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::{Extractor, Feature, Groups};
use shared::node::{Signals, product_scores};

use super::{LearnedRule, best};
use crate::samples::graphs::Example;
use crate::samples::{Sampling, Shard};
use crate::scip::{Focus, Needs, Rule, ScipError};

pub struct Sampler {
    sampling: Sampling,
    /// Branches at the nodes that are not sampled; without one, the next rule does.
    guide: Option<LearnedRule>,
    random: ChaCha8Rng,
    extractor: Extractor,
    shard: Rc<RefCell<Shard>>,
    examples: Rc<RefCell<Vec<Example>>>,
}

impl Sampler {
    pub fn new(sampling: Sampling, guide: Option<LearnedRule>, seed: u64) -> Self {
        let (random, extractor) = (ChaCha8Rng::seed_from_u64(seed), Extractor::new(Groups::ALL));
        Self { sampling, guide, random, extractor, shard: Rc::default(), examples: Rc::default() }
    }

    pub fn shard(&self) -> Rc<RefCell<Shard>> {
        Rc::clone(&self.shard)
    }

    pub fn examples(&self) -> Rc<RefCell<Vec<Example>>> {
        Rc::clone(&self.examples)
    }

    /// Returns the best candidate probed, or `None` if the node had to be discarded.
    fn sample(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        let count = focus.candidate_count();
        let amount = self.sampling.max_candidates.map_or(count, |most| most.min(count));
        let mut chosen = index::sample(&mut self.random, count, amount).into_vec();
        chosen.sort_unstable();
        let graph = self.sampling.graphs.then(|| focus.graph(&mut self.extractor));
        let features = if self.sampling.signals {
            let mut signals = Signals::default();
            focus.read_signals(&mut signals, Needs::ALL);
            self.extractor.compute_with(focus.node(), &signals)
        } else {
            self.extractor.compute(focus.node())
        };
        let Some(gains) = focus.strong_branch(&chosen, self.sampling.iteration_limit)? else {
            return Ok(None);
        };
        let mut shard = self.shard.borrow_mut();
        for (&candidate, &gains) in chosen.iter().zip(&gains) {
            let values =
                Feature::catalogue().map(|feature| features.get(candidate, feature) as f32);
            shard.push(values, gains, focus.number(), focus.depth());
        }
        if shard.rows() >= self.sampling.rows_per_solve {
            focus.stop()?;
        }
        let scores = product_scores(&gains);
        let choice = best(&scores).map(|position| chosen[position]);
        self.examples.borrow_mut().extend(graph.map(|graph| Example { graph, scores }));
        Ok(choice)
    }
}

impl Rule for Sampler {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        // A lone candidate teaches nothing about ranking.
        let is_sampled = self.random.random_bool(self.sampling.rate) && focus.candidate_count() > 1;
        let probed = if is_sampled { self.sample(focus)? } else { None };
        match &mut self.guide {
            Some(guide) => guide.choose(focus),
            None => Ok(probed),
        }
    }
}
