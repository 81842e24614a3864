//! What a guest is given to steer a solve with, and what it says in return.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use shared::instance::{Instance, Recording};
use shared::model::Model;
use shared::outcome::{Status, ThreadWork};
use shared::settings::Setting;

use super::layers::Layers;
use crate::scip::branch::{SharedRule, Twin};
use crate::scip::devices::Board;
use crate::scip::problem::{Export, Obstacle};
use crate::scip::raw::Scip;
use crate::scip::settings::CheckedModel;

#[derive(Clone)]
pub struct Guidance {
    pub model: Arc<CheckedModel>,
    pub rule: Option<SharedRule>,
    pub terms: Terms,
    pub listener: Rc<dyn Fn(Notice)>,
    /// What a member of its team does.
    pub serve: fn(Brief) -> ThreadWork,
    /// That of the team which the solve is itself a member of.
    pub board: Option<Arc<Board>>,
}

/// All that a member of a team needs for a solve of its own.
pub struct Brief {
    pub export: Arc<Export>,
    pub model: Model,
    pub rule: Option<Twin>,
    pub applies_goal: bool,
    /// The owner's, with the limits that are left.
    pub settings: Vec<Setting>,
    pub seed: u32,
    /// By column.
    pub priorities: Vec<i32>,
    pub objective_limit: Option<f64>,
    pub board: Arc<Board>,
}

impl Guidance {
    /// These values of a stage, and the model's goal where that applies.
    pub(super) fn with_goal<'a>(
        &'a self,
        stage: impl Iterator<Item = (&'a String, &'a String)>,
    ) -> BTreeMap<&'a str, &'a str> {
        let goal = self.model.goal.iter().filter(|_| self.terms.applies_goal);
        stage.chain(goal).map(|(name, value)| (&**name, &**value)).collect()
    }

    /// Warns of each part of the goal that the owner has left open, and of settings that were skipped.
    pub(super) fn announce(&self, layers: &Layers, scip: Scip) {
        let CheckedModel { model, goal, warnings, .. } = &*self.model;
        let goal = goal.iter().filter(|(name, _)| layers.is_free(scip, name));
        let of_goal = goal.map(|(name, value)| match self.terms.applies_goal {
            true => format!("the setting '{name} = {value}' can change the answer"),
            false => format!(
                "{} sets {name}, which could change the answer; the program's own value was kept",
                model.name
            ),
        });
        of_goal
            .chain(warnings.clone())
            .for_each(|warning| (self.listener)(Notice::Warning(warning)));
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Terms {
    /// The model's gaps, limits and tolerances apply, where the owner has set none.
    pub applies_goal: bool,
    /// A limit is a deadline, by which a solution is wanted. A trial's limit only ends a measurement.
    pub needs_plan: bool,
    pub threads: usize,
    /// A count that the owner has set in SCIP's parameters wins over that.
    pub honours_host: bool,
}

impl Terms {
    /// For a SCIP of our own.
    pub fn own(needs_plan: bool, threads: usize) -> Self {
        Self { applies_goal: true, needs_plan, threads, honours_host: false }
    }
}

/// Each is given once in a solve.
#[derive(Debug, Clone, PartialEq)]
pub enum Notice {
    Warning(String),
    /// Which parts of the model were left out, and why.
    Withheld(String),
    /// Why the solve has, or goes on with, none of the model.
    Withdrawn(String),
    Acted(Device),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Device {
    Rule,
    Shortlist,
    Cutoffs,
    Start,
    FirstRole,
    LazyRows,
    SecondStage,
    RoundedRows,
    FirstPlan,
    Neighbourhoods,
    Dive,
    Prediction,
    EarlierPlans,
    RelaxAndFix,
    LeanTree,
    Team,
    Split,
}

/// A solve that is about to begin.
pub struct Offer<'a> {
    pub instance: &'a Instance,
    /// What the instance lacks of the problem.
    pub obstacle: Option<Obstacle>,
    /// What the owner has given SCIP besides. Its settings are all but those of text.
    pub recording: Recording,
    /// The owner has attached one.
    pub has_model: bool,
}

/// Chooses a model for each solve, when the problem and the owner's parameters are known.
pub trait Lender {
    /// With a model, or with threads.
    fn may_steer(&self) -> bool;
    fn needs_names(&self) -> bool;
    fn lend(&self, offer: Offer) -> Option<Guidance>;
    /// The solve that it was last offered has returned.
    fn hear_end(&self, status: Status);
    /// Hears of a solve that it could not be offered.
    fn miss(&self, cause: &str);
    fn warn(&self, warning: String);
}
