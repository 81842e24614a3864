//! The model's settings, and the turn to its second stage.

use std::cell::RefCell;

use super::{Run, Steering};
use crate::scip::devices::RULE_PRIORITY;
use crate::scip::embed::guidance::Device;
use crate::scip::embed::hazards::Part;
use crate::scip::embed::layers::{Layers, Wanted};
use crate::scip::raw::{Event, Scip, Transformed};
use crate::scip::settings::{CheckedModel, topic_of};

impl Steering {
    /// Brings the parameters to where the run now stands. Returns the names that changed.
    pub fn lay(&self, scip: Scip, layers: &mut Layers, run: &Run) -> Vec<String> {
        let CheckedModel { first_stage, second_stage, .. } = &*self.guidance.model;
        let second_stage = second_stage.as_ref().filter(|_| run.is_in_second_stage.get());
        let wants_heuristics = self.wants_heuristics();
        let stage =
            second_stage.map_or(first_stage, |stage| &stage.1).iter().filter(|(name, value)| {
                self.allows(Part::Setting(name, value))
                    && !(wants_heuristics && topic_of(name) == "heuristics")
            });
        let rank = self.rule_priority.as_deref().map(|priority| (RULE_PRIORITY.0, priority));
        let mut wanted = Wanted {
            settings: self.guidance.with_goal(stage),
            safeguards: self.clearance.borrow().safeguards().collect(),
        };
        wanted.safeguards.extend(rank);
        layers.lay(scip, wanted)
    }

    /// Returns the parameters that changed.
    pub(super) fn begin_second_stage(
        &self,
        scip: Transformed,
        layers: &RefCell<Layers>,
        run: &Run,
    ) -> Vec<String> {
        run.is_in_second_stage.set(true);
        self.note(Device::SecondStage);
        self.lay(**scip, &mut layers.borrow_mut(), run)
    }

    /// A restart gives the root its cuts and branching, and keeps the solutions and whatever has been
    /// proved. Heuristics work as well in the tree that is there, which it would throw away.
    pub(super) fn follow_stages(
        &self,
        scip: Transformed,
        event: Event,
        layers: &RefCell<Layers>,
        run: &Run,
    ) {
        let Some((after_nodes, _)) = self.guidance.model.second_stage else { return };
        let is_due = matches!(event, Event::NodeBranched | Event::NodeClosed)
            && !run.is_in_second_stage.get()
            && scip.total_nodes().unsigned_abs() >= after_nodes
            && self.allows(Part::SecondStage);
        let Some(scip) = is_due.then(|| scip.solving()).flatten().filter(|it| it.open_nodes() > 0)
        else {
            return;
        };
        let changed = self.begin_second_stage(*scip, layers, run);
        if changed.iter().any(|name| topic_of(name) != "heuristics") && self.allows(Part::Restart) {
            let _ = scip.restart();
        }
    }
}
