//! What a solve has to do with its further threads.

use std::cell::RefCell;

use super::{Run, Steering};
use crate::scip::devices::{self, Crew};
use crate::scip::embed::clearance::Clearance;
use crate::scip::embed::guidance::{Device, Notice};
use crate::scip::embed::hazards::{Hazard, Part};
use crate::scip::embed::layers::Layers;
use crate::scip::embed::team::Team;
use crate::scip::raw::{Solving, Transformed};
use crate::scip::settings::{CheckedModel, topic_of};

impl Steering {
    /// Members solve the original problem, and SCIP checks their plans against that alone.
    pub(super) fn resume_team(&self, clearance: &Clearance) {
        let Some(team) = &self.team else { return };
        if clearance.knows_whole_problem() {
            return team.resume();
        }
        let cause = Hazard::AddedConstraints.cause();
        self.say(Notice::Withheld(format!("threads can only divide the tree, since {cause}")));
    }

    pub(super) fn start_team(&self, scip: Transformed, layers: &RefCell<Layers>) {
        if self.team.as_ref().is_some_and(|team| team.start_if_due(scip, &self.guidance, layers)) {
            self.note(Device::Team);
        }
    }

    /// With the other threads.
    pub(super) fn exchange(&self, scip: Transformed) {
        if self.team.as_ref().is_some_and(|team| team.exchange(scip, false)) {
            self.say(Notice::Withheld(
                "the other threads were stopped, since SCIP refused a plan of theirs".into(),
            ));
        }
        self.seat.iter().for_each(|seat| _ = seat.take_plan(scip));
    }

    /// Splits the tree of `scip`, which is `main` or a copy of it, once that is due.
    pub(super) fn divide(
        &self,
        [(scip, layers), (main, mains_layers)]: [(Transformed, &RefCell<Layers>); 2],
        run: &Run,
        tick: &dyn Fn(),
    ) {
        let is_due = |(team, scip): &(&Team, Solving)| team.may_split(*scip, &run.divider);
        let Some((team, scip)) = self.team.as_ref().zip(scip.solving()).filter(is_due) else {
            return;
        };
        team.finish(main);
        let CheckedModel { first_stage, second_stage, .. } = &*self.guidance.model;
        let mut most_nodes = u64::MAX;
        if let Some((after_nodes, later)) = second_stage
            .as_ref()
            .filter(|_| !run.is_in_second_stage.get() && self.allows(Part::SecondStage))
        {
            let mut changed = first_stage
                .keys()
                .chain(later.keys())
                .filter(|&name| first_stage.get(name) != later.get(name));
            // The workers' nodes are lost when they stop, so a stage that would keep its tree begins now.
            if changed.any(|name| topic_of(name) != "heuristics") && self.allows(Part::Restart) {
                most_nodes = *after_nodes;
            } else {
                self.begin_second_stage(*scip, layers, run);
            }
        }
        if scip.total_nodes().unsigned_abs() < most_nodes {
            self.note(Device::Split);
            let (rule, roles) = (run.brancher.as_ref().map(|it| &it.rule), &run.roles);
            let crew = Crew {
                count: team.count,
                rule,
                roles,
                most_nodes,
                tick,
                see_to_plan: &|tick| _ = self.see_to_plan(main, mains_layers, tick),
                wants_heuristics: &|| self.wants_heuristics(),
            };
            if let Some(cause) = team.split(scip, &run.divider, &crew) {
                let words = format!("the divided tree was given up for a race, since {cause}");
                self.say(Notice::Withheld(words));
            }
        }
        if !main.is_stopped() && !main.solving().is_none_or(devices::is_settled) {
            self.resume_team(&self.clearance.borrow());
        }
    }
}
