//! The hints for the search of a plan's neighbourhoods: whether there is one, and how it works.

use shared::model::prediction::Clue;
use shared::model::search::{Guide, Search, Style};
use shared::model::{Hints, Plans};

use super::hints::{Evidence, Hint};
use crate::scip::Tally;

/// Until the searches have found so many usual improvements, no neighbourhood is favoured.
const LEAST_REWARD: f64 = 60.0;

/// With this share of the time.
#[derive(Debug)]
pub struct Searching(pub f64);

impl Hint for Searching {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence) {
        let neighbourhoods = match &evidence.traits.given.search {
            _ if evidence.tallies.iter().map(|it| it.reward).sum::<f64>() >= LEAST_REWARD => {
                Tally::favourites(evidence.tallies.iter())
            }
            given => given.iter().flat_map(|search| search.neighbourhoods.clone()).collect(),
        };
        hints.search = Some(Search { neighbourhoods, ..Search::with_share(self.0) });
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.search.as_ref().is_some_and(|search| search.share == self.0)
    }

    /// With little time for the tree, the gap still closes quickly at first, so runs that do not
    /// end would favour a search that never proves anything.
    fn is_ready(&self, evidence: &Evidence) -> bool {
        evidence.traits.seeks_plan || !Search::with_share(self.0).is_for_plans()
    }
}

impl Hint for Style {
    fn add_to(&self, hints: &mut Hints, _: &Evidence) {
        hints.search.iter_mut().for_each(|search| search.style = *self);
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.search.as_ref().is_some_and(|search| search.style == *self)
    }
}

fn plans(evidence: &Evidence) -> Plans {
    let solutions = evidence
        .others(evidence.solutions)
        .filter(|_| !evidence.traits.shared_variables.is_empty());
    solutions.map_or_else(|| evidence.traits.given.plans.clone(), |it| Plans::of(&it))
}

impl Hint for Guide {
    fn add_to(&self, hints: &mut Hints, evidence: &Evidence) {
        hints.search.iter_mut().for_each(|search| search.guides.push(*self));
        if *self == Self::Prediction {
            hints.prediction =
                evidence.prediction.or(evidence.traits.given.prediction.as_ref()).cloned();
            hints.roles.clone_from(&evidence.traits.roles);
        }
        if *self == Self::EarlierPlans
            || hints.prediction.as_ref().is_some_and(|it| it.uses(Clue::History))
        {
            hints.plans = plans(evidence);
        }
    }

    fn is_in(&self, hints: &Hints) -> bool {
        hints.search.as_ref().is_some_and(|search| search.guides.contains(self))
    }

    fn is_ready(&self, evidence: &Evidence) -> bool {
        match self {
            Self::Prediction => {
                evidence.prediction.is_some() || evidence.traits.given.prediction.is_some()
            }
            Self::EarlierPlans => !plans(evidence).is_empty(),
            _ => true,
        }
    }
}
