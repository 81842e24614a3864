//! Branches on the candidate that a model scores highest.

use shared::features::Extractor;
use shared::model::{Model, Scorer};
use shared::node::Node;

use crate::scip::{Focus, Rule, ScipError};

pub struct LearnedRule {
    extractor: Extractor,
    scorer: Scorer,
    scores: Vec<f64>,
}

impl LearnedRule {
    pub fn new(model: &Model) -> Self {
        let scorer = Scorer::new(model);
        Self { extractor: Extractor::new(scorer.groups()), scorer, scores: Vec::new() }
    }

    pub fn score(&mut self, node: &Node) -> &[f64] {
        self.scorer.score(self.extractor.compute(node), &mut self.scores);
        &self.scores
    }
}

/// The first of the best, or `None` if any score is not finite.
pub fn best(scores: &[f64]) -> Option<usize> {
    let best = (0..scores.len())
        .reduce(|best, next| if scores[next] > scores[best] { next } else { best });
    best.filter(|_| scores.iter().all(|score| score.is_finite()))
}

/// Whether no score is above this one's, up to rounding.
pub fn is_top(scores: &[f64], index: usize) -> bool {
    scores.iter().all(|&score| score <= scores[index] * (1.0 + 1e-9))
}

impl Rule for LearnedRule {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        if focus.candidate_count() == 1 {
            return Ok(Some(0));
        }
        Ok(best(self.score(focus.node())))
    }
}
