//! A copy of a presolved problem with some variables fixed, which is solved while the root waits.
//! Its objective is the presolved one, which minimises.

use std::rc::Rc;

use super::relay::{Aim, Escort, Find, Relay};
use crate::scip::raw::{Images, Owned, Problem, Result, Scip, Solving, Status, Transformed, Var};
use crate::scip::watch::Limits;

/// The others count in the main SCIP, or speak of its objective.
const COPYS_OWN_LIMITS: [&str; 3] =
    ["limits/maxsol", "limits/maxorigsol", "limits/autorestartnodes"];

pub struct Copier<'a> {
    pub main: Solving<'a>,
    /// Called in place of the events that the main SCIP does not raise while a copy solves.
    pub tick: &'a dyn Fn(),
    /// What of the model works in a copy.
    pub escort: &'a dyn Fn(&Images) -> Box<dyn Escort + 'a>,
}

pub(super) struct Ending {
    pub status: Status,
    pub find: Option<Find>,
}

/// A parameter that the owner has fixed is fixed in a copy too.
pub(super) fn overrule(copy: Scip, name: &str, value: impl ToString) {
    if let Some(parameter) = copy.parameter(name) {
        parameter.set_fixed(false);
        let _ = copy.set(parameter, &value.to_string());
    }
}

/// Leaves a copy what is left of the main SCIP's time and memory, and Ctrl-C to the main SCIP.
pub(super) fn confine(copy: Scip, main: Transformed) {
    let limits = Limits::of(**main);
    let left = [
        ("limits/time", limits.seconds_left(main)),
        ("limits/memory", limits.megabytes_left(**main)),
    ];
    left.into_iter()
        .for_each(|(name, left)| left.into_iter().for_each(|left| overrule(copy, name, left)));
    overrule(copy, "misc/catchctrlc", false);
}

pub(super) fn without_limits(copy: Scip) -> Result {
    let is_mains = |name: &str| name.starts_with("limits/") && !COPYS_OWN_LIMITS.contains(&name);
    copy.parameters().iter().filter(|it| is_mains(it.name())).try_for_each(|&parameter| {
        parameter.set_fixed(false);
        copy.reset(parameter)
    })
}

impl<'a> Copier<'a> {
    /// `None` if some constraint cannot be copied.
    pub(super) fn solve(
        &self,
        fixings: impl Iterator<Item = (Var<'a>, f64)>,
        aim: Aim,
        prepare: impl FnOnce(Problem) -> Result,
    ) -> Result<Option<Ending>> {
        let (main, mut copy) = (self.main, Owned::bare()?);
        copy.scip().silence();
        if !main.copy_plugins_to(copy.scip())? {
            return Ok(None);
        }
        // SCIP leaves this plugin out of its copies.
        if main.symmetry_generators() > 0 {
            copy.scip().include_symmetry_handling()?;
        }
        main.copy_parameters_to(copy.scip())?;
        let problem = copy.problem()?;
        let Some(images) = main.copy_presolved_to(problem)? else { return Ok(None) };
        let image = |var| images.get(&var).map(|&at| problem.original_vars()[at]);
        for (image, value) in fixings.filter_map(|(var, value)| Some((image(var)?, value))) {
            problem.set_lower(image, value).and(problem.set_upper(image, value))?;
        }
        if main.is_objective_integral() {
            problem.set_objective_integral()?;
        }

        let escort = Some((self.escort)(&images));
        let relay = Rc::new(Relay::new(*main, (main.vars(), &images), aim, self.tick, escort));
        let registration = copy.include(Rc::clone(&relay))?;
        super::register_rule(&registration).and(super::register_heuristic(&registration))?;
        copy.scip().add_count_parameter(super::SPLIT_NODES, c"")?;
        // Again, for those of our rule.
        main.copy_parameters_to(copy.scip())?;
        without_limits(copy.scip())?;
        confine(copy.scip(), *main);
        prepare(problem)?;
        let solved = copy.solve()?;
        Ok(Some(Ending { status: solved.status(), find: relay.hand_in(solved) }))
    }
}
