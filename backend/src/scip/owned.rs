//! The parameters that a SCIP's owner has named. SCIP cannot tell one that was set to its default
//! from one that was left alone.

use std::collections::HashSet;

use shared::settings::Setting;

/// A file with more lines than this is SCIP's dump of all its parameters, not a choice of some.
pub const MOST_CHOSEN: usize = 300;

#[derive(Clone, Default)]
pub(super) struct Owned {
    names: HashSet<String>,
    /// Of an emphasis: heuristics, separating or presolving.
    topics: HashSet<String>,
}

impl Owned {
    /// The lines are those of a `.set` file. SCIP reports any that are faulty.
    pub fn add(&mut self, lines: &str) {
        let statements = lines.lines().filter_map(|line| line.split('#').next());
        let settings: Vec<Setting> = statements.filter_map(|line| line.parse().ok()).collect();
        if settings.len() > MOST_CHOSEN {
            return;
        }
        for setting in settings {
            match setting {
                Setting::Parameter { name, .. } => self.names.insert(name),
                Setting::Emphasis { topic: Some(topic), .. } => self.topics.insert(topic),
                _ => false,
            };
        }
    }

    pub fn names(&self, parameter: &str) -> bool {
        self.names.contains(parameter)
    }

    pub fn covers(&self, parameter: &str) -> bool {
        let topic = match parameter.rsplit('/').next() {
            Some("sepafreq") => "separating",
            Some("maxprerounds") => "presolving",
            _ => parameter.split('/').next().unwrap_or_default(),
        };
        self.names(parameter) || self.topics.contains(topic)
    }
}
