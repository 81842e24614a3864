//! Follows the groups of a model's variables through presolving.

use std::cell::{Cell, Ref, RefCell};

use foldhash::HashMap;

use crate::scip::raw::{Images, Transformed};

/// Of one solve.
#[derive(Default)]
pub struct Roles {
    /// Positions of original variables, each with a position among the model's roles.
    members: Vec<(usize, u8)>,
    /// By the indices of the variables that presolving left in this run.
    active: RefCell<HashMap<i32, u8>>,
    run: Cell<i32>,
}

impl Roles {
    pub fn new(members: Vec<(usize, u8)>) -> Self {
        Self { members, ..Self::default() }
    }

    /// Priorities of transformed variables follow them through presolving, and end with the solve.
    /// Says whether the role has any member.
    pub fn put_first(&self, scip: Transformed, first: u8) -> bool {
        let members = self.members.iter().filter(|&&(_, role)| role == first);
        let vars =
            members.filter_map(|&(position, _)| scip.original_vars()[position].transformed());
        vars.filter(|&var| scip.set_priority(var, 1).is_ok()).count() > 0
    }

    /// A variable that stands for several has the role of the smallest group.
    pub fn active(&self, scip: Transformed) -> Ref<'_, HashMap<i32, u8>> {
        if self.run.replace(scip.runs()) != scip.runs() {
            let mut roles = self.active.borrow_mut();
            roles.clear();
            for &(position, role) in &self.members {
                if let Some(var) = scip.original_vars()[position].representative() {
                    let known = roles.entry(var.index()).or_insert(role);
                    *known = role.min(*known);
                }
            }
        }
        self.active.borrow()
    }

    /// For a copy of the presolved problem.
    pub fn in_copy(&self, main: Transformed, images: &Images) -> Self {
        let active = self.active(main);
        let members = images.iter().filter_map(|(var, &at)| Some((at, *active.get(&var.index())?)));
        Self::new(members.collect())
    }
}
