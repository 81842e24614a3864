//! What a SCIP's owner has asked for. SCIP cannot tell a parameter that was set to its default from
//! one that was left alone, and keeps no note of an emphasis.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use shared::settings::Setting;

use crate::scip::raw::Owned;
use crate::scip::settings::{Values, topic_of, values_under};

/// More parameters than this are SCIP's dump of them all, not a choice of some.
pub const MOST_CHOSEN: usize = 300;
/// The owner has set an emphasis if this share of its values on each topic are there; the others were set since.
const LIKENESS: f64 = 0.9;
/// Every emphasis changes one of these, so a table that has none of them changed needs no closer look.
const EMPHASISED: [&str; 5] = ["heuristics", "separating", "presolving", "branching", "lp"];

/// Each emphasis that steers the search, with what it changes.
static EMPHASES: LazyLock<Vec<(Setting, Values)>> = LazyLock::new(|| {
    let whole = ["cpsolver", "easycip", "feasibility", "hardlp", "optimality", "numerics"];
    let whole = whole.map(|level| Setting::Emphasis { topic: None, level: level.into() });
    let of_topics = ["heuristics", "separating", "presolving"].into_iter().flat_map(|topic| {
        ["off", "fast", "aggressive"]
            .map(|level| Setting::Emphasis { topic: Some(topic.into()), level: level.into() })
    });
    let Ok(scratch) = Owned::stock() else { return Vec::new() };
    let spelt_out = |emphasis: Setting| {
        let values = values_under(scratch.scip(), std::slice::from_ref(&emphasis)).ok()?;
        Some((emphasis, values))
    };
    whole.into_iter().chain(of_topics).filter_map(spelt_out).collect()
});

fn topics_of(emphasis: &Setting) -> Vec<String> {
    if let Setting::Emphasis { topic: Some(topic), .. } = emphasis {
        return vec![topic.clone()];
    }
    let changes = EMPHASES.iter().filter(|(known, _)| known == emphasis).flat_map(|it| it.1.keys());
    changes.map(|name| topic_of(name).into()).collect()
}

#[derive(Clone, Default)]
pub struct Owner {
    /// How often each parameter was named, in lower case.
    mentions: HashMap<String, usize>,
    /// How many parameters were named more than 0 times, more than once, and so on.
    counts: Vec<usize>,
    named_topics: BTreeSet<String>,
    recognised_topics: BTreeSet<String>,
}

impl Owner {
    pub fn note(&mut self, setting: &Setting) {
        let name = match setting {
            Setting::Parameter { name, .. } => name,
            Setting::Emphasis { topic: None, level } if level == "default" => {
                return *self = Self::default();
            }
            emphasis => return self.named_topics.extend(topics_of(emphasis)),
        };
        let mentions = self.mentions.entry(name.to_lowercase()).or_default();
        self.counts.resize(self.counts.len().max(*mentions + 1), 0);
        self.counts[*mentions] += 1;
        *mentions += 1;
    }

    /// `values` are those of the owner's parameters that are not at their defaults.
    pub fn recognise_emphases(&mut self, values: &Values) {
        self.recognised_topics.clear();
        if !values.keys().any(|name| EMPHASISED.contains(&topic_of(name))) {
            return;
        }
        for (emphasis, changes) in EMPHASES.iter() {
            let is_there = |topic: &str| {
                let of_topic = changes.iter().filter(|(name, _)| topic_of(name) == topic);
                let found =
                    of_topic.clone().filter(|&(name, value)| values.get(name) == Some(value));
                found.count() as f64 >= LIKENESS * of_topic.count() as f64
            };
            let topics: BTreeSet<_> = changes.keys().map(|name| topic_of(name)).collect();
            if topics.into_iter().all(is_there) {
                self.recognised_topics.extend(topics_of(emphasis));
            }
        }
    }

    fn mentions(&self, name: &str) -> usize {
        if self.mentions.is_empty() {
            0
        } else {
            self.mentions.get(&name.to_lowercase()).copied().unwrap_or(0)
        }
    }

    /// A dump names every parameter once more, whether it comes as a file or call by call.
    pub fn has_chosen(&self, name: &str) -> bool {
        self.mentions(name) > self.counts.partition_point(|&count| count > MOST_CHOSEN)
    }

    pub fn has_only_dumped(&self, name: &str) -> bool {
        self.mentions(name) > 0 && !self.has_chosen(name)
    }

    pub fn has_emphasised(&self, name: &str) -> bool {
        [&self.named_topics, &self.recognised_topics].iter().any(|all| all.contains(topic_of(name)))
    }
}
