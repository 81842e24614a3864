//! The searches for a first plan and for better ones.

use std::cell::RefCell;

use shared::model::search::Guide;

use super::Steering;
use crate::scip::devices::{FirstPlan, NeighbourhoodSearch, Step, Tally};
use crate::scip::embed::guidance::Device;
use crate::scip::embed::hazards::{Hazard, Part};
use crate::scip::embed::layers::{Layers, Wanted};
use crate::scip::raw::{Scip, Transformed};

impl Steering {
    /// As a heuristic. Says whether it gave the solve a solution.
    pub fn search(&self, scip: Transformed, layers: &RefCell<Layers>, watch: &dyn Fn()) -> bool {
        let note = |step| {
            self.note(match step {
                Step::Neighbourhood => Device::Neighbourhoods,
                Step::LeanTree => Device::LeanTree,
                Step::Guide(Guide::EarlierPlans) => Device::EarlierPlans,
                Step::Guide(Guide::Prediction) => Device::Prediction,
                Step::Guide(Guide::Relaxation | Guide::Costs) => Device::Dive,
                Step::Guide(Guide::RelaxAndFix) => Device::RelaxAndFix,
            })
        };
        let search = self.search.as_ref().filter(|_| self.may_search(scip));
        let found = scip.solutions_found();
        self.start_team(scip, layers);
        let tick = || {
            self.exchange(scip);
            watch();
        };
        self.exchange(scip);
        self.see_to_plan(scip, layers, &tick);
        search
            .into_iter()
            .for_each(|search| search.run(scip, &self.guidance.model.model, &tick, note));
        self.divide([(scip, layers); 2], &self.main, watch);
        scip.solutions_found() > found
    }

    /// Not once a callback has added a constraint, which the original problem lacks.
    fn may_search(&self, scip: Transformed) -> bool {
        if let Some(scip) = scip.solving().filter(|_| self.has_callbacks()) {
            let (run, count) = (scip.runs(), scip.checked_constraints());
            let (last_run, last_count) = self.constraints.replace((run, count));
            if run == last_run && count > last_count {
                self.clearance.borrow_mut().add(vec![Hazard::AddedConstraints]);
            }
        }
        self.allows(Part::Search)
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.search.as_ref().map(NeighbourhoodSearch::tallies).unwrap_or_default()
    }

    pub(super) fn wants_heuristics(&self) -> bool {
        self.plan.as_ref().is_some_and(FirstPlan::wants_heuristics)
    }

    pub(super) fn see_to_plan(
        &self,
        scip: Transformed,
        layers: &RefCell<Layers>,
        watch: &dyn Fn(),
    ) -> bool {
        let Some(plan) = self.plan.as_ref().filter(|plan| plan.is_due(scip)) else { return false };
        self.note(Device::FirstPlan);
        self.lay(**scip, &mut layers.borrow_mut(), &self.main);
        self.find_plan(plan, scip, false, layers, watch)
    }

    pub(super) fn find_plan(
        &self,
        plan: &FirstPlan,
        scip: Transformed,
        is_afterwards: bool,
        layers: &RefCell<Layers>,
        watch: &dyn Fn(),
    ) -> bool {
        let can_copy = self.clearance.borrow().knows_whole_problem();
        let lift_model = |copy: Scip| drop(layers.borrow().clone().lay(copy, Wanted::default()));
        if !can_copy || scip.solutions_found() > 0 {
            return false;
        }
        self.seeks_first_plan.set(true);
        let started = scip.seconds();
        let searched = plan.search(scip, is_afterwards, lift_model, watch);
        self.search.iter().for_each(|search| search.hear_of_copy(scip.seconds() - started));
        self.seeks_first_plan.set(false);
        searched.is_ok() && scip.solutions_found() > 0
    }
}
