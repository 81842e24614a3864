//! A model: one self-contained JSON file with a branching rule, its settings and its evidence.

mod family;
mod habits;
mod hints;
#[doc(hidden)]
pub mod kinship;
mod plans;
#[doc(hidden)]
pub mod prediction;
#[doc(hidden)]
pub mod roles;
mod scorer;
#[doc(hidden)]
pub mod search;
mod team;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

pub use family::FamilyProfile;
#[doc(hidden)]
pub use hints::{Cutoffs, Hints, Member};
#[doc(hidden)]
pub use plans::Plans;
pub use scorer::{Scorer, ranking, ranks};

use crate::error::fault;
use crate::features::{Feature, FeatureMatrix, Signal};
use crate::report::Verdict;
use crate::settings::Setting;
use crate::{InputError, versioned};

/// Four significant digits, with no exponent.
#[doc(hidden)]
pub fn plain_number(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 3.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals.clamp(0.0, 20.0) as usize)
}

/// One feature, or the product of two.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Vec<Feature>", into = "Vec<Feature>")]
pub struct Monomial(pub Feature, pub Option<Feature>);

impl Monomial {
    pub fn features(self) -> impl Iterator<Item = Feature> {
        std::iter::once(self.0).chain(self.1)
    }

    /// The same product with its features in order, so that equal products compare equal.
    pub fn ordered(self) -> Self {
        self.1.map_or(self, |second| Self(self.0.min(second), Some(self.0.max(second))))
    }

    pub fn value(self, features: &FeatureMatrix, candidate: usize) -> f64 {
        self.features().map(|feature| features.get(candidate, feature)).product()
    }
}

impl TryFrom<Vec<Feature>> for Monomial {
    type Error = &'static str;

    fn try_from(features: Vec<Feature>) -> Result<Self, Self::Error> {
        match features[..] {
            [only] => Ok(Self(only, None)),
            [first, second] => Ok(Self(first, Some(second))),
            _ => Err("a term has one or two features"),
        }
    }
}

impl From<Monomial> for Vec<Feature> {
    fn from(monomial: Monomial) -> Self {
        monomial.features().collect()
    }
}

impl fmt::Display for Monomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.1 {
            None => out.write_str(self.0.name()),
            Some(second) if second == self.0 => write!(out, "{}²", second.name()),
            Some(second) => write!(out, "{} × {}", self.0.name(), second.name()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub features: Monomial,
    pub coefficient: f64,
    /// The coefficient times the term's standard deviation over the target's.
    #[serde(default)]
    pub standardised: f64,
}

/// What a feature looked like in training.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FeatureRange {
    pub feature: Feature,
    pub min: f64,
    pub max: f64,
}

/// How the terms were fitted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Training {
    pub target: String,
    pub training_rows: usize,
    pub validation_rows: usize,
    pub candidate_terms: usize,
    pub lambda: f64,
    pub validation_mse: f64,
    /// The share of validation nodes at which the model picks strong branching's choice.
    pub top1_accuracy: f64,
    /// For features that it uses: of the other candidates that differ in one, the share that its
    /// choice is above, at the validation nodes.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[doc(hidden)]
    pub standings: BTreeMap<Feature, f64>,
}

/// Sturdier settings, for an instance that proves harder than those that a model learned from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SecondStage {
    pub after_nodes: u64,
    /// They replace the model's own, but for presolving and propagation, which cannot change.
    pub settings: Vec<Setting>,
}

impl SecondStage {
    pub fn new(after_nodes: u64, settings: Vec<Setting>) -> Self {
        Self { after_nodes, settings }
    }
}

/// What a model was learned for, if not for a proof.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[doc(hidden)]
pub enum Goal {
    /// The best plan by so many seconds.
    Deadline(f64),
    /// Any plan, or one of a given value, soon.
    Solution,
}

/// What tells a user's models apart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[doc(hidden)]
pub struct Origin {
    /// The family's name, or its folder's.
    pub family: String,
    /// Such as 2026-01-31.
    pub date: String,
    pub budget_seconds: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    format: String,
    version: u32,
    #[serde(default)]
    pub name: String,
    /// The program and command that made it.
    #[serde(default)]
    pub made_by: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub origin: Option<Origin>,
    #[serde(default)]
    pub settings: Vec<Setting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second_stage: Option<SecondStage>,
    #[serde(default, skip_serializing_if = "Hints::is_empty")]
    hints: Hints,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    goal: Option<Goal>,
    #[serde(default)]
    pub measured: Option<Verdict>,
    #[serde(default)]
    pub family: Option<FamilyProfile>,
    /// Digests of the instance files that it learned from, on which its speed proves nothing.
    #[serde(default)]
    pub learned_from: BTreeSet<String>,
    #[serde(default)]
    pub training: Option<Training>,
    pub intercept: f64,
    /// With no terms, SCIP's own rule branches and the model is only its settings.
    pub terms: Vec<Term>,
    #[serde(default)]
    pub ranges: Vec<FeatureRange>,
}

impl Model {
    const FORMAT: &str = "sparsebranch-model";
    /// Version 2 adds the second stage, 3 hints and signals, and 4 the goal and the search for
    /// better plans. A model has the lowest that holds it.
    const VERSION: u32 = 4;
    /// Some forty times the largest model that the features allow.
    pub const MAX_BYTES: usize = 32 << 20;

    pub fn new(intercept: f64, terms: Vec<Term>) -> Self {
        let mut model = Self {
            format: Self::FORMAT.into(),
            version: 1,
            name: String::new(),
            made_by: String::new(),
            origin: None,
            settings: Vec::new(),
            second_stage: None,
            hints: Hints::default(),
            goal: None,
            measured: None,
            family: None,
            learned_from: BTreeSet::new(),
            training: None,
            intercept,
            terms,
            ranges: Vec::new(),
        };
        model.renew_version();
        model
    }

    fn renew_version(&mut self) {
        let needs = [
            true,
            self.second_stage.is_some(),
            !self.hints.is_empty() || self.uses_signals(),
            self.goal.is_some() || self.hints.search.is_some() || !self.hints.team.is_empty(),
        ];
        self.version = (1..).zip(needs).filter(|need| need.1).last().map_or(1, |need| need.0);
    }

    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, InputError> {
        if bytes.len() > Self::MAX_BYTES {
            let limit = Self::MAX_BYTES >> 20;
            return Err(fault!("a model file is at most {limit} MiB").in_file(file));
        }
        let model: Self = versioned::read_versioned(file, bytes, Self::FORMAT, Self::VERSION)?;
        if model.deadline().is_some_and(|seconds| seconds <= 0.0) {
            return Err(fault!("\"deadline\" must be a positive number of seconds").in_file(file));
        }
        match model.hints.fault() {
            Some(cause) => Err(fault!("in \"hints\": {cause}").in_file(file)),
            None => Ok(model),
        }
    }

    /// JSON with one term to a line, which reads and compares well.
    pub fn to_json(&self) -> String {
        versioned::to_json_lines(self)
    }

    pub fn second_stage(&self) -> Option<&SecondStage> {
        self.second_stage.as_ref()
    }

    pub fn set_second_stage(&mut self, stage: Option<SecondStage>) {
        self.second_stage = stage;
        self.renew_version();
    }

    /// The seconds by which it was learned to give the best plan.
    pub fn deadline(&self) -> Option<f64> {
        if let Some(Goal::Deadline(seconds)) = self.goal { Some(seconds) } else { None }
    }

    #[doc(hidden)]
    pub fn goal(&self) -> Option<Goal> {
        self.goal
    }

    #[doc(hidden)]
    pub fn set_goal(&mut self, goal: Option<Goal>) {
        self.goal = goal;
        self.renew_version();
    }

    #[doc(hidden)]
    pub fn hints(&self) -> &Hints {
        &self.hints
    }

    #[doc(hidden)]
    pub fn set_hints(&mut self, hints: Hints) {
        self.hints = hints;
        self.renew_version();
    }

    #[doc(hidden)]
    pub fn uses_signals(&self) -> bool {
        self.used_features().iter().any(|feature| feature.signal().is_some())
    }

    #[doc(hidden)]
    pub fn weighs_roles(&self) -> bool {
        self.used_features().iter().any(|each| matches!(each.signal(), Some(Signal::Role(_))))
    }

    pub fn has_rule(&self) -> bool {
        !self.terms.is_empty()
    }

    pub fn used_features(&self) -> BTreeSet<Feature> {
        self.terms.iter().flat_map(|term| term.features.features()).collect()
    }

    #[doc(hidden)]
    pub fn goal_in_words(&self) -> String {
        let limit = |wanted: &str| {
            let value = self.settings.iter().rev().find_map(|setting| match setting {
                Setting::Parameter { name, value } if name == wanted => value.parse::<f64>().ok(),
                _ => None,
            });
            value.filter(|&gap| gap > 0.0)
        };
        match (self.goal, limit("limits/gap"), limit("limits/absgap")) {
            (Some(Goal::Deadline(seconds)), ..) => format!("the best plan by {seconds} s"),
            (Some(Goal::Solution), ..) => "a good enough plan, soon".into(),
            (None, Some(gap), _) => {
                format!("a plan within {}% of the optimum", (100.0 * gap) as f32)
            }
            (None, None, Some(gap)) => format!("a plan within {gap} of the optimum"),
            (None, None, None) => "a proven optimum".into(),
        }
    }

    /// The SCIP that it was measured on.
    #[doc(hidden)]
    pub fn scip(&self) -> Option<&str> {
        self.measured.as_ref()?.scip.as_deref()
    }

    /// Labelled lines on its size and training, for a terminal or a page.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let rule = match self.terms.len() {
            0 if self.hints.steer() => "SCIP's own; the model holds settings and hints".into(),
            0 => "SCIP's own; the model holds only settings".into(),
            terms => format!("{terms} terms over {} features", self.used_features().len()),
        };
        let mut facts = Vec::new();
        if let Some(Origin { family, date, budget_seconds }) = &self.origin {
            facts.extend((!family.is_empty()).then(|| ("Family", family.clone())));
            let budget = match budget_seconds % 60.0 {
                0.0 => format!("{} min", budget_seconds / 60.0),
                _ => format!("{budget_seconds} s"),
            };
            facts.push(("Learned", format!("on {date}, with a budget of {budget}")));
        }
        facts.push(("Goal", self.goal_in_words()));
        facts.extend(self.scip().map(|build| ("Measured on", format!("SCIP {build}"))));
        facts.extend(self.family.as_ref().map(|family| ("Fits", family.to_string())));
        facts.push(("Rule", rule));
        if let Some(SecondStage { after_nodes, .. }) = &self.second_stage {
            facts.push(("Second stage", format!("sturdier settings after {after_nodes} nodes")));
        }
        if let Some(training) = &self.training {
            let Training {
                training_rows, validation_rows, candidate_terms, lambda, target, ..
            } = training;
            facts.extend([
                (
                    "Samples",
                    format!("{training_rows} for training, {validation_rows} for validation"),
                ),
                (
                    "Lasso",
                    format!(
                        "{candidate_terms} candidate terms, λ = {}, target '{target}'",
                        plain_number(*lambda)
                    ),
                ),
                ("Validation error", format!("{:.5} (mean squared)", training.validation_mse)),
                (
                    "Top-1 accuracy",
                    format!("{:.1}% of validation nodes", 100.0 * training.top1_accuracy),
                ),
            ]);
        }
        facts
    }

    /// The terms, largest standardised coefficient first.
    pub fn terms_by_importance(&self) -> Vec<Term> {
        let mut terms = self.terms.clone();
        terms.sort_by(|one, other| other.standardised.abs().total_cmp(&one.standardised.abs()));
        terms
    }

    /// What each term adds to a candidate's score, largest first. With the intercept they sum to
    /// the score.
    pub fn contributions(
        &self,
        features: &FeatureMatrix,
        candidate: usize,
    ) -> Vec<(Monomial, f64)> {
        let contribution = |term: &Term| {
            (term.features, term.coefficient * term.features.value(features, candidate))
        };
        let mut contributions: Vec<_> = self.terms.iter().map(contribution).collect();
        contributions.sort_by(|one, other| other.1.abs().total_cmp(&one.1.abs()));
        contributions
    }

    /// What each feature adds to one candidate's lead over another; together they make all of it.
    /// A product's change is shared by taking each factor's change at the other factor's mean.
    #[doc(hidden)]
    pub fn lead_by_feature(
        &self,
        features: &FeatureMatrix,
        [one, other]: [usize; 2],
    ) -> BTreeMap<Feature, f64> {
        let change = |feature| features.get(one, feature) - features.get(other, feature);
        let mean = |feature| (features.get(one, feature) + features.get(other, feature)) / 2.0;
        let mut leads = BTreeMap::new();
        for &Term { features: Monomial(first, second), coefficient, .. } in &self.terms {
            *leads.entry(first).or_default() +=
                coefficient * change(first) * second.map_or(1.0, mean);
            if let Some(second) = second {
                *leads.entry(second).or_default() += coefficient * change(second) * mean(first);
            }
        }
        leads
    }
}
