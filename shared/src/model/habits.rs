//! Says in plain sentences what a model does.

use std::collections::BTreeMap;

use super::Model;
use crate::features::{Feature, Group, Signal};

const MOST_PREFERENCES: usize = 3;
/// A choice that is above this share of the others, or below it, is no accident.
const CLEAR_SHARE: f64 = 0.6;

impl Model {
    /// What the rule prefers, and then what the hints do.
    #[doc(hidden)]
    pub fn habits(&self) -> Vec<String> {
        let mut sentences = self.preferences();
        if sentences.is_empty() {
            sentences.extend(self.weightiest_groups());
        }
        sentences.extend(self.hints.sentences());
        sentences
    }

    /// The clearest of each group, since a group's features say much the same.
    fn preferences(&self) -> Vec<String> {
        let clarity = |share: f64| share.max(1.0 - share);
        let standings = self.training.iter().flat_map(|training| &training.standings);
        let mut clear: Vec<_> =
            standings.filter(|(_, share)| clarity(**share) >= CLEAR_SHARE).collect();
        clear.sort_by(|one, other| clarity(*other.1).total_cmp(&clarity(*one.1)));
        let mut groups = Vec::new();
        clear.retain(|(feature, _)| {
            let is_new = !groups.contains(&feature.group());
            groups.push(feature.group());
            is_new
        });
        let sentence = |&(&feature, &share): &(&Feature, &f64)| {
            let percent = 100.0 * clarity(share);
            if let Some(Signal::Role(position)) = feature.signal()
                && let Some(role) = self.hints.roles.get(usize::from(position))
            {
                let verb = if share > 0.5 { "prefers" } else { "avoids" };
                let role = role.describe(position.into());
                return format!(
                    "It {verb} {role}, in {percent:.0}% of the pairs that differ in that."
                );
            }
            let (level, side) = if share > 0.5 { ("high", "above") } else { ("low", "below") };
            let (initial, rest) = feature.description().split_at(1);
            format!(
                "It prefers a {level} {} ({}{rest}): its choice is {side} {percent:.0}% of the other \
                 candidates.",
                feature.name(),
                initial.to_lowercase()
            )
        };
        clear.iter().take(MOST_PREFERENCES).map(sentence).collect()
    }

    /// For a rule whose choices were not measured.
    fn weightiest_groups(&self) -> Option<String> {
        let mut weights = BTreeMap::<&str, f64>::new();
        for term in &self.terms {
            for group in term.features.features().map(Feature::group).map(Group::title) {
                *weights.entry(group).or_default() += term.standardised.abs();
            }
        }
        let total: f64 = weights.values().sum();
        let mut weights: Vec<_> = weights.into_iter().collect();
        weights.sort_by(|one, other| other.1.total_cmp(&one.1));
        let words =
            |(group, weight): &(&str, f64)| format!("“{group}” ({:.0}%)", 100.0 * weight / total);
        let groups: Vec<_> = weights.iter().take(MOST_PREFERENCES).map(words).collect();
        (total > 0.0)
            .then(|| format!("Its terms weigh these features most: {}.", groups.join(", ")))
    }
}
