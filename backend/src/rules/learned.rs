//! Branches on the candidate that a model scores highest.

use shared::features::Extractor;
use shared::model::{Model, Scorer, ranking};
use shared::node::Signals;

use crate::scip::{Focus, Needs, Rule, ScipError};

#[derive(Clone)]
pub struct LearnedRule {
    extractor: Extractor,
    scorer: Scorer,
    scores: Vec<f64>,
    /// Of the last node, if the terms use any.
    signals: Option<Signals>,
    needs: Needs,
    shortlist: Option<usize>,
}

impl LearnedRule {
    pub fn new(model: &Model) -> Self {
        let (scorer, used) = (Scorer::new(model), model.used_features());
        Self {
            extractor: Extractor::of_features(&used),
            scorer,
            scores: Vec::new(),
            signals: model.uses_signals().then(Signals::default),
            needs: Needs::of(&used),
            shortlist: model.hints().shortlist,
        }
    }

    pub fn score(&mut self, focus: &mut Focus) -> &[f64] {
        let features = match &mut self.signals {
            None => self.extractor.compute(focus.node_for(self.needs)),
            Some(signals) => {
                focus.read_signals(signals, self.needs);
                self.extractor.compute_with(focus.node_for(self.needs), signals)
            }
        };
        self.scorer.score(features, &mut self.scores);
        &self.scores
    }

    pub fn uses_signals(&self) -> bool {
        self.signals.is_some()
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
        let choice = best(self.score(focus));
        if let Some(length) = self.shortlist {
            focus.set_shortlist(&ranking(&self.scores)[..length.min(self.scores.len())]);
        }
        Ok(choice)
    }

    fn twin(&self) -> Option<Box<dyn Rule + Send>> {
        Some(Box::new(self.clone()))
    }
}
