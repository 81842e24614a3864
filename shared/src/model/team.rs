//! Who works beside a model when a solve has several threads.

use super::search::{Guide, Search, Style};
use super::{Hints, Member, Model};

/// Of the time of a member that is there to search neighbourhoods.
const SEARCHERS_SHARE: f64 = 0.95;

impl Model {
    /// The threads that need no learned member: the model's, a searcher's, a sturdy rival's, and for
    /// a proof a twin's.
    #[doc(hidden)]
    pub fn fixed_places(&self) -> usize {
        3 + usize::from(self.goal().is_none())
    }

    /// What runs in that place of its team, counting from 1. Each has a seed of its own.
    #[doc(hidden)]
    pub fn member(&self, place: usize) -> Self {
        let (mut member, hints) = (self.clone(), self.hints());
        let learned = place.checked_sub(self.fixed_places()).and_then(|at| hints.team.get(at));
        // For a proof, the model under another seed is the likeliest to end first.
        let place = if self.goal().is_some() { place } else { place - 1 };
        if place == 2 {
            member = Self::new(0.0, Vec::new());
            member.settings =
                self.second_stage().map(|stage| stage.settings.clone()).unwrap_or_default();
        } else if let Some(Member { settings, has_rule, search }) = learned.cloned() {
            member = if has_rule { member } else { Self::new(0.0, Vec::new()) };
            member.set_goal(self.goal());
            member.settings = settings;
            member.set_hints(Hints { search, ..hints.clone() });
        } else if place == 1 || self.goal().is_some() {
            let (guides, neighbourhoods) = (vec![Guide::Relaxation, Guide::Costs], Vec::new());
            let search = hints.search.clone().unwrap_or(Search {
                share: 0.0,
                style: Style::default(),
                guides,
                neighbourhoods,
            });
            member.set_hints(Hints {
                search: Some(Search { share: SEARCHERS_SHARE, ..search }),
                cutoffs: None,
                ..hints.clone()
            });
        }
        member
    }
}
