//! Which parts of a model a solve may use, and the words that say why not the others.

use std::collections::BTreeSet;

use super::guidance::Notice;
use super::hazards::{Hazard, Part};
use super::layers::Layers;
use crate::scip::raw::Scip;
use crate::scip::settings::CheckedModel;

pub struct Clearance {
    hazards: Vec<Hazard>,
}

/// Those that the owner's parameters leave room for.
pub fn parts_of<'a>(
    model: &'a CheckedModel,
    layers: &Layers,
    scip: Scip,
) -> impl Iterator<Item = Part<'a>> {
    let (hints, second) = (model.model.hints(), model.second_stage.as_ref());
    let values = model.first_stage.iter().chain(second.into_iter().flat_map(|stage| &stage.1));
    let settings = values.filter(move |(name, _)| layers.is_free(scip, name));
    let others = [
        (model.model.has_rule(), Part::Rule),
        (hints.cutoffs.is_some(), Part::Cutoffs),
        (!hints.start.is_empty(), Part::Start),
        (hints.search.is_some(), Part::Search),
        (hints.first_role.is_some(), Part::FirstRole),
        (second.is_some(), Part::SecondStage),
        (second.is_some(), Part::Restart),
    ];
    let others = others.into_iter().filter_map(|(is_there, part)| is_there.then_some(part));
    others.chain(settings.map(|(name, value)| Part::Setting(name, value)))
}

impl Clearance {
    pub fn new(mut hazards: Vec<Hazard>, layers: &Layers, scip: Scip) -> Self {
        let blocked = |&(name, value): &(&str, &str)| match scip.parameter(name) {
            Some(it) => (layers.is_owners(it) && it.value() != value)
                .then(|| Hazard::Unguarded(name.into())),
            None => Some(Hazard::LacksSafeguard(name.into())),
        };
        let blocked = hazards.iter().flat_map(Hazard::safeguards).find_map(blocked);
        hazards.extend(blocked);
        Self { hazards }
    }

    pub fn add(&mut self, mut hazards: Vec<Hazard>) {
        hazards.retain(|hazard| !self.hazards.contains(hazard));
        self.hazards.extend(hazards);
    }

    pub fn allows(&self, part: Part) -> bool {
        !self.hazards.iter().any(|hazard| hazard.withholds(part))
    }

    pub fn allows_any(&self) -> bool {
        !self.hazards.iter().any(Hazard::withholds_all)
    }

    /// Whether the owner's code runs during the solve.
    pub fn has_callbacks(&self) -> bool {
        self.hazards.iter().any(Hazard::is_callback)
    }

    /// Whether the original problem holds all of its constraints.
    pub fn knows_whole_problem(&self) -> bool {
        !self.hazards.iter().any(|it| it.adds_to_problem() || *it == Hazard::AddedConstraints)
    }

    pub fn hazards(&self) -> &[Hazard] {
        &self.hazards
    }

    pub fn safeguards(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.hazards.iter().filter(|_| self.allows_any()).flat_map(Hazard::safeguards).copied()
    }

    /// Each part is named once, with the first hazard that withholds it.
    pub fn explain<'a>(&self, parts: impl Iterator<Item = Part<'a>>, say: impl Fn(Notice)) {
        if let Some(hazard) = self.hazards.iter().find(|hazard| hazard.withholds_all()) {
            return say(Notice::Withdrawn(hazard.cause()));
        }
        let parts: Vec<_> = parts.take_while(|_| !self.hazards.is_empty()).collect();
        let mut said = BTreeSet::new();
        for hazard in &self.hazards {
            let withheld = parts.iter().filter(|&&part| hazard.withholds(part));
            let words: Vec<_> = withheld
                .map(|part| part.words())
                .filter(|words| said.insert(words.clone()))
                .collect();
            let cause = hazard.cause();
            if let Some((last, others)) = words.split_last() {
                let list = match others {
                    [] => last.clone(),
                    _ => format!("{} and {last}", others.join(", ")),
                };
                say(Notice::Withheld(format!("the model goes without its {list}, since {cause}")));
            }
            if !hazard.safeguards().is_empty() {
                say(Notice::Withheld(format!(
                    "since {cause}, the model turns off three parts of SCIP that can go wrong on \
                     them: symmetry handling, bound cuts and SOS1 branching"
                )));
            }
        }
    }
}
