//! A configuration: a set of named changes to the baseline, and perhaps a learned rule.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use shared::model::{Hints, Model};
use shared::settings::Setting;

use super::changes::{CHANGES, Change, KNOBS, Knob};
use super::hints::Evidence;

/// It holds at most one change of each knob, and none that another would undo or make idle, so its
/// description is true.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "Spelling", into = "Spelling")]
pub struct Configuration {
    /// For each knob, a position in `CHANGES`.
    choices: [Option<u8>; KNOBS],
    /// A position among the search's rules.
    rule: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Spelling {
    changes: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rule: Option<usize>,
}

impl From<Configuration> for Spelling {
    fn from(config: Configuration) -> Self {
        Self {
            changes: config.changes().map(|change| change.name.into()).collect(),
            rule: config.rule,
        }
    }
}

impl TryFrom<Spelling> for Configuration {
    type Error = String;

    fn try_from(Spelling { changes, rule }: Spelling) -> Result<Self, String> {
        changes.iter().try_fold(Self::BASELINE.with_rule(rule), |config, name| {
            Ok(config.with(Change::named(name).ok_or(format!("no change is called '{name}'"))?))
        })
    }
}

impl Configuration {
    /// What the user has: stock SCIP, or their own settings.
    pub const BASELINE: Self = Self { choices: [None; KNOBS], rule: None };

    /// From names separated by blanks.
    pub fn of(names: &str) -> Self {
        let change = |name| Change::named(name).expect("the code names only listed changes");
        names.split_whitespace().map(change).fold(Self::BASELINE, Self::with)
    }

    /// The changes that a model's settings spell out in full, and its hints; of a knob's, the most
    /// specific. `rule` is the position of its rule.
    pub fn of_model(model: &Model, rule: Option<usize>) -> Self {
        let is_spelt = |change: &&Change| match change.hint {
            Some(hint) => hint.is_in(model.hints()),
            None => change.settings().all(|line| model.settings.contains(&line)),
        };
        let mut spelt: Vec<_> = CHANGES.iter().filter(is_spelt).collect();
        spelt.sort_by_key(|it| (it.knob, Reverse((it.hint.is_some(), it.settings().count()))));
        spelt.dedup_by_key(|change| change.knob);
        spelt.into_iter().fold(Self::BASELINE.with_rule(rule), Self::with)
    }

    /// In the order of their knobs.
    pub fn changes(self) -> impl Iterator<Item = &'static Change> {
        self.choices.into_iter().flatten().map(|position| &CHANGES[usize::from(position)])
    }

    pub fn rule(self) -> Option<usize> {
        self.rule
    }

    pub fn has(self, change: &Change) -> bool {
        self.of_knob(change.knob) == Some(change)
    }

    pub fn includes(self, other: Self) -> bool {
        other.changes().all(|change| self.has(change))
            && other.rule.is_none_or(|_| self.rule.is_some())
    }

    /// The share of their changes that both have, if they make the same leaps.
    pub fn likeness(self, other: Self) -> f64 {
        let leaps = |config: Self| config.changes().filter(|change| change.is_leap);
        if !leaps(self).eq(leaps(other)) {
            return 0.0;
        }
        let pairs = self.choices.into_iter().zip(other.choices).filter(|&it| it != (None, None));
        let (alike, all) =
            pairs.fold((0, 0), |sum, it| (sum.0 + u8::from(it.0 == it.1), sum.1 + 1));
        if all == 0 { 1.0 } else { f64::from(alike) / f64::from(all) }
    }

    pub fn of_knob(self, knob: Knob) -> Option<&'static Change> {
        self.choices[knob as usize].map(|position| &CHANGES[usize::from(position)])
    }

    /// The change is left out if one that is already there excludes it.
    pub fn with(mut self, change: &Change) -> Self {
        self.choices[change.knob as usize] = change.index().try_into().ok();
        self.consistent()
    }

    pub fn with_rule(self, rule: Option<usize>) -> Self {
        Self { rule, ..self }.consistent()
    }

    pub fn without(mut self, knob: Knob) -> Self {
        self.choices[knob as usize] = None;
        if knob == Knob::Search {
            self.choices[knob as usize..].fill(None);
        }
        self
    }

    pub fn keeping(self, is_kept: impl Fn(&Change) -> bool) -> Self {
        let dropped = self.changes().filter(|change| !is_kept(change));
        dropped.map(|change| change.knob).fold(self, Self::without)
    }

    fn consistent(self) -> Self {
        let idle = if self.rule.is_some() { Knob::Branching } else { Knob::Handover };
        let excluded = self.changes().flat_map(|change| change.excludes).copied();
        let unsearched = self.of_knob(Knob::Search).is_none().then_some(Knob::Search);
        excluded.chain(unsearched).fold(self.without(idle), Self::without)
    }

    /// Whether it has a rule or a hint, and so is more than settings.
    pub fn is_learned(self) -> bool {
        self.rule.is_some() || self.changes().any(Change::is_hint)
    }

    pub fn settings_alone(self) -> Self {
        self.with_rule(None).keeping(|change| !change.is_hint())
    }

    /// Whether it saves work that a hard instance may need.
    pub fn is_lean(self) -> bool {
        self.changes().any(|change| change.is_lean)
    }

    pub fn settings(self) -> Vec<Setting> {
        let mut settings: Vec<Setting> = self.changes().flat_map(Change::settings).collect();
        // An emphasis resets whole groups of parameters, so it goes first.
        settings.sort_by_key(|setting| !matches!(setting, Setting::Emphasis { .. }));
        settings
    }

    pub fn hints(self, evidence: &Evidence) -> Hints {
        let mut hints = Hints::default();
        let all = self.changes().filter_map(|change| change.hint);
        all.for_each(|hint| hint.add_to(&mut hints, evidence));
        hints
    }

    pub fn describe(self) -> String {
        let rule = self.rule.map(|_| LEARNED_RULE);
        let words: Vec<_> =
            rule.into_iter().chain(self.changes().map(|change| change.words)).collect();
        if words.is_empty() { "no change".into() } else { words.join("; ") }
    }
}

pub const LEARNED_RULE: &str = "the learned branching rule";
