//! Who works beside a model when a solve has several threads.

use serde::{Deserialize, Serialize};

use super::search::{Guide, Search, Style};
use super::{Hints, Model};
use crate::settings::Setting;

/// Of the time of a member that is there to search neighbourhoods.
const SEARCHERS_SHARE: f64 = 0.95;

/// A configuration that won where the model lost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub settings: Vec<Setting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
}

impl Model {
    /// The places that a team fills by itself: the model's, a searcher's and a sturdy rival's.
    #[doc(hidden)]
    pub const FIXED_PLACES: usize = 3;

    /// What runs in that place of its team, counting from 1. Each has a seed of its own.
    #[doc(hidden)]
    pub fn member(&self, place: usize) -> Self {
        let (mut member, hints) = (self.clone(), self.hints());
        // For a proof, the model under another seed is the likeliest to end first.
        let place = if self.goal().is_some() { place } else { place - 1 };
        let learned = place.checked_sub(Self::FIXED_PLACES).and_then(|at| hints.team.get(at));
        if place == 2 {
            member = Self::new(0.0, Vec::new());
            member.settings = self.second_stage().map(|stage| stage.settings.clone()).unwrap_or_default();
        } else if let Some(Member { settings, search }) = learned.cloned() {
            member.settings = settings;
            member.set_hints(Hints { search, ..hints.clone() });
        } else if place == 1 || self.goal().is_some() {
            let (guides, neighbourhoods) = (vec![Guide::Relaxation, Guide::Costs], Vec::new());
            let search = hints.search.clone().unwrap_or(Search { share: 0.0, style: Style::default(), guides, neighbourhoods });
            member.set_hints(Hints { search: Some(Search { share: SEARCHERS_SHARE, ..search }), cutoffs: None, ..hints.clone() });
        }
        member
    }
}
