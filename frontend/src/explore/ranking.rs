//! A node's candidates as the chosen models score them.

use std::collections::BTreeMap;

use shared::features::{Feature, FeatureMatrix};
use shared::model::{Model, Scorer, ranking, ranks};
use shared::table::missing_features;

use crate::browser::Fallible;
use crate::engine::NodeView;
use crate::hooks::Shared;

pub struct Scores {
    pub model: Shared<Model>,
    pub values: Vec<f64>,
    /// Each candidate's place, from 1.
    pub ranks: Vec<usize>,
}

impl Scores {
    fn new(model: &Shared<Model>, view: &NodeView, features: &FeatureMatrix) -> Fallible<Self> {
        if !model.has_rule() {
            return Err(format!(
                "{} has no learned rule and leaves branching to SCIP, so it scores nothing.",
                model.name
            ));
        }
        if let Some(missing) = missing_features(&view.present, &model.used_features()) {
            return Err(format!("{}: {missing}", model.name));
        }
        let mut values = Vec::new();
        Scorer::new(model).score(features, &mut values);
        Ok(Self { model: model.clone(), ranks: ranks(&values), values })
    }
}

pub struct Ranking {
    pub view: Shared<NodeView>,
    /// With the user's changes.
    pub features: FeatureMatrix,
    pub scores: Scores,
    /// As they were before any change.
    pub original: Scores,
    pub compared: Option<Scores>,
    /// Why the second model has no scores.
    pub not_compared: Option<String>,
    /// Candidates from best to worst.
    pub order: Vec<usize>,
}

impl Ranking {
    pub fn new(
        view: &Shared<NodeView>,
        edits: &BTreeMap<(usize, Feature), f64>,
        model: &Shared<Model>,
        compared: Option<&Shared<Model>>,
    ) -> Fallible<Self> {
        let mut features = view.features();
        let original = Scores::new(model, view, &features)?;
        edits
            .iter()
            .for_each(|(&(candidate, feature), &value)| features.set(candidate, feature, value));
        let scores = Scores::new(model, view, &features)?;
        let compared = compared.map(|model| Scores::new(model, view, &features));
        Ok(Self {
            view: view.clone(),
            order: ranking(&scores.values),
            features,
            scores,
            original,
            not_compared: compared.as_ref().and_then(|scores| scores.as_ref().err().cloned()),
            compared: compared.and_then(Result::ok),
        })
    }

    /// Whether these are the scores that SCIP's solve recorded, up to rounding.
    pub fn matches_recording(&self) -> bool {
        let agree =
            |(ours, theirs): (&f64, &f64)| (ours - theirs).abs() <= 1e-9 * theirs.abs().max(1.0);
        self.view
            .recorded_scores
            .as_ref()
            .is_some_and(|recorded| self.scores.values.iter().zip(recorded).all(agree))
    }
}
