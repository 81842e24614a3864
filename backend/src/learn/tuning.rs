//! A tuning: a set of named changes to the user's starting point, and perhaps a learned rule.

use serde::{Deserialize, Serialize};
use shared::settings::Setting;

use super::changes::{CHANGES, Change, EXCLUSIONS, Knob};

/// It holds at most one change of each knob, and none that another would undo or make idle, so its
/// description is true.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "Spelling", into = "Spelling")]
pub struct Tuning {
    /// A bit for each of `CHANGES`.
    changes: u64,
    /// A position among the search's rules.
    rule: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Spelling {
    changes: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rule: Option<usize>,
}

impl From<Tuning> for Spelling {
    fn from(tuning: Tuning) -> Self {
        Self {
            changes: tuning.changes().map(|change| change.name.into()).collect(),
            rule: tuning.rule,
        }
    }
}

impl TryFrom<Spelling> for Tuning {
    type Error = String;

    fn try_from(Spelling { changes, rule }: Spelling) -> Result<Self, String> {
        changes.iter().try_fold(Self { changes: 0, rule }, |tuning, name| {
            Ok(tuning.with(Change::named(name).ok_or(format!("no change is called '{name}'"))?))
        })
    }
}

impl Tuning {
    /// What the user has: stock SCIP, or their own settings.
    pub const START: Self = Self { changes: 0, rule: None };

    /// From names separated by blanks.
    pub fn of(names: &str) -> Self {
        let change = |name| Change::named(name).expect("the code names only listed changes");
        names.split_whitespace().map(change).fold(Self::START, Self::with)
    }

    /// No restarts, and cuts at the root only.
    pub fn paper() -> Self {
        Self::of("root-cuts no-restarts")
    }

    /// With any rule.
    pub fn shortlist() -> Self {
        Self::START.with_rule(Some(0)).with(Change::named("shortlist").expect("it is listed"))
    }

    /// The changes that these settings spell out in full; of a knob's, the most specific. No settings
    /// spell a hint or a shortlist.
    pub fn spelt_by(settings: &[Setting], rule: Option<usize>) -> Self {
        let mut spelt: Vec<_> = CHANGES.iter().collect();
        spelt.retain(|change| !change.is_hint() && !Self::shortlist().has(change));
        spelt.retain(|change| change.settings().all(|line| settings.contains(&line)));
        spelt.sort_by_key(|change| change.settings().count());
        spelt.into_iter().fold(Self::START.with_rule(rule), Self::with)
    }

    pub fn changes(self) -> impl Iterator<Item = &'static Change> {
        let mut left = self.changes;
        std::iter::from_fn(move || {
            let change = CHANGES.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(change)
        })
    }

    pub fn rule(self) -> Option<usize> {
        self.rule
    }

    pub fn size(self) -> usize {
        self.changes.count_ones() as usize + usize::from(self.rule.is_some())
    }

    pub fn has(self, change: &Change) -> bool {
        self.changes >> change.index() & 1 == 1
    }

    pub fn includes(self, other: Self) -> bool {
        self.changes & other.changes == other.changes
            && other.rule.is_none_or(|_| self.rule.is_some())
    }

    pub fn of_knob(self, knob: Knob) -> Option<&'static Change> {
        self.changes().find(|change| change.knob == knob)
    }

    /// The change is left out if one that is already there excludes it.
    pub fn with(self, change: &Change) -> Self {
        let mut tuning = self.keeping(|other| other.knob != change.knob);
        tuning.changes |= 1 << change.index();
        tuning.consistent()
    }

    pub fn with_rule(self, rule: Option<usize>) -> Self {
        Self { rule, ..self }.consistent()
    }

    pub fn without(self, change: &Change) -> Self {
        Self { changes: self.changes & !(1 << change.index()), ..self }
    }

    pub fn keeping(self, is_kept: impl Fn(&Change) -> bool) -> Self {
        self.changes().filter(|change| !is_kept(change)).fold(self, Self::without)
    }

    fn consistent(self) -> Self {
        let idle = if self.rule.is_some() { Knob::Branching } else { Knob::Handover };
        self.changes().fold(self.keeping(|change| change.knob != idle), |tuning, first| {
            let excluded = EXCLUSIONS.iter().filter(|(name, _)| *name == first.name);
            excluded.fold(tuning, |tuning, (_, knobs)| {
                tuning.keeping(|change| !knobs.contains(&change.knob))
            })
        })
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
        self.changes().any(Change::is_lean)
    }

    pub fn settings(self) -> Vec<Setting> {
        let mut settings: Vec<Setting> = self.changes().flat_map(Change::settings).collect();
        // An emphasis resets whole groups of parameters, so it goes first.
        settings.sort_by_key(|setting| !matches!(setting, Setting::Emphasis { .. }));
        settings
    }

    pub fn describe(self) -> String {
        let rule = self.rule.map(|_| LEARNED_RULE);
        let words: Vec<_> =
            rule.into_iter().chain(self.changes().map(|change| change.words)).collect();
        if words.is_empty() { "no change".into() } else { words.join(", ") }
    }
}

pub const LEARNED_RULE: &str = "the learned branching rule";
