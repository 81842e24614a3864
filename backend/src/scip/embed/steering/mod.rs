//! A model at work in one solve.

mod hints;
mod plans;
mod stages;
mod threads;

use std::cell::{Cell, RefCell};
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use shared::model::{Cutoffs, Model, roles};

use super::clearance::{Clearance, parts_of};
use super::guidance::{Device, Guidance, Notice};
use super::hazards::{Hazard, Part};
use super::layers::Layers;
use super::team::Team;
use crate::scip::branch::{Brancher, Roles};
use crate::scip::devices::{
    self, Divider, FirstPlan, NeighbourhoodSearch, RULE_PRIORITY, RoundedRows, Seat,
};
use crate::scip::problem::Export;
use crate::scip::raw::{
    Branching, Enforcement, Event, Kind, Lp, Scip, Sol, Solving, Transformed, Var,
};
use crate::scip::watch::Limits;

/// A deadline that is more than so many times longer or shorter is another task.
const FAR: f64 = 3.0;

/// What a guest knows as a solve begins.
pub struct Scene<'a> {
    pub export: &'a Arc<Export>,
    pub of_host: &'a [Hazard],
    pub is_concurrent: bool,
    /// The owner says when a solve begins and returns.
    pub is_announced: bool,
    pub threads: usize,
}

pub struct Steering {
    guidance: Guidance,
    clearance: RefCell<Clearance>,
    /// Whether any part of the model is in use. If none is, the solve is plain SCIP's.
    pub is_active: bool,
    /// Below the owner's branching rules.
    rule_priority: Option<String>,
    pub main: Run,
    start: RefCell<Vec<(usize, f64)>>,
    cutoffs: Cell<Option<Cutoffs>>,
    rows: Option<RoundedRows>,
    /// No proof rests on a first plan, so any flaw is a reason to look further.
    seeks_first_plan: Cell<bool>,
    plan: Option<FirstPlan>,
    search: Option<NeighbourhoodSearch>,
    /// The one that it leads, or its place in another's.
    pub team: Option<Team>,
    seat: Option<Seat>,
    /// The run, and how many SCIP checked when last asked.
    constraints: Cell<(i32, i32)>,
    /// Of the presolved problem, as the last call to solve left it.
    fingerprint: Cell<Option<u64>>,
    said: RefCell<Vec<Notice>>,
}

/// What the main SCIP and each of its copies have for themselves.
pub struct Run {
    brancher: Option<Brancher>,
    roles: Roles,
    is_in_second_stage: Cell<bool>,
    divider: Divider,
}

impl Run {
    pub fn forget_lp(&self) {
        self.brancher.iter().for_each(Brancher::forget_lp);
    }
}

impl Steering {
    pub fn begin(scip: Transformed, guidance: Guidance, layers: &mut Layers, scene: Scene) -> Self {
        let (Scene { export, of_host, is_concurrent, is_announced, threads }, hints) =
            (scene, guidance.model.model.hints());
        // Threads change the path as a model does, and need the same safeguards.
        let has_parts = threads > 1
            || guidance.board.is_some()
            || parts_of(&guidance.model, layers, **scip).next().is_some();
        let hazards =
            if has_parts { Hazard::of_problem(scip, export, of_host) } else { Vec::new() };
        let clearance = Clearance::new(hazards, layers, **scip);
        let is_active = has_parts && clearance.allows_any();
        let has_pricer = clearance.hazards().contains(&Hazard::Pricer);
        let may_be_stopped = clearance.has_callbacks();
        let members =
            (!hints.roles.is_empty()).then(|| roles::assign(&hints.roles, &export.instance));
        let members = export.positions.iter().zip(members.into_iter().flatten());
        let start = (!hints.start.is_empty() && clearance.allows(Part::Start))
            .then(|| devices::start_for(&hints.start, export));
        let seeks_plan = guidance.model.model.goal().is_some();
        let team = (threads > 1 && is_active).then(|| {
            Team::new(scip, threads, (export, clearance.hazards()), seeks_plan, is_announced)
        });
        let refusal = team.as_ref().and_then(|team| team.as_ref().err().cloned());
        let steering = Self {
            team: team.and_then(Result::ok),
            seat: guidance.board.clone().map(|board| Seat::new(board, Arc::clone(export))),
            rule_priority: priority_below_owners(**scip, clearance.hazards()),
            main: Run {
                brancher: guidance
                    .rule
                    .clone()
                    .filter(|_| clearance.allows(Part::Rule))
                    .map(Brancher::new),
                roles: Roles::new(members.filter_map(|(&at, role)| Some((at, role?))).collect()),
                is_in_second_stage: false.into(),
                divider: Divider::default(),
            },
            start: start.unwrap_or_default().into(),
            cutoffs: hints.cutoffs.clone().into(),
            // A pricer adds to the rows, which then are no longer those that were read.
            rows: (is_active && !has_pricer).then(|| RoundedRows::of(export)).flatten(),
            seeks_first_plan: Cell::default(),
            plan: (is_active && guidance.terms.needs_plan)
                .then(|| FirstPlan::new(scip, export.instance.nonzeros(), may_be_stopped)),
            search: (hints.search.is_some() && export.obstacle.is_none()).then(|| {
                NeighbourhoodSearch::new(scip, Arc::clone(export), guidance.model.model.deadline())
            }),
            constraints: Cell::default(),
            fingerprint: Cell::default(),
            said: RefCell::default(),
            guidance: guidance.clone(),
            clearance: clearance.into(),
            is_active,
        };
        if let Some(cause) = refusal {
            steering.say(Notice::Withheld(format!(
                "the solve gets no further threads from sparsebranch, since {cause}"
            )));
        }
        let first_role = hints.first_role.filter(|_| steering.allows(Part::FirstRole));
        if first_role.is_some_and(|role| steering.main.roles.put_first(scip, role)) {
            steering.note(Device::FirstRole);
        }
        steering.resume(scip, layers, is_concurrent);
        steering
    }

    /// Before each call to solve.
    pub fn resume(&self, scip: Transformed, layers: &mut Layers, is_concurrent: bool) {
        let (mut clearance, is_concurrent) =
            (self.clearance.borrow_mut(), is_concurrent && self.team.is_none());
        if self.fingerprint.take().is_some_and(|before| before != fingerprint_of(scip)) {
            clearance.add(vec![Hazard::AddedConstraints]);
        }
        self.resume_team(&clearance);
        if self.is_active {
            let mut of_call = Hazard::of_call(**scip, is_concurrent, clearance.hazards());
            // Only a model that is after a proof may put off its solutions.
            let model = &self.guidance.model.model;
            of_call.retain(|hazard| *hazard != Hazard::SolutionLimit || model.goal().is_none());
            clearance.add(of_call);
            let limit = Limits::of(**scip).seconds;
            warning_of_deadline(model, limit)
                .into_iter()
                .for_each(|it| self.say(Notice::Warning(it)));
        }
        clearance
            .explain(parts_of(&self.guidance.model, layers, **scip), |notice| self.say(notice));
        drop(clearance);
        self.look_ahead(scip);
        self.lay(**scip, layers, &self.main);
    }

    fn allows(&self, part: Part) -> bool {
        self.clearance.borrow().allows(part)
    }

    pub fn say(&self, notice: Notice) {
        if !self.said.borrow().contains(&notice) {
            self.said.borrow_mut().push(notice.clone());
            (self.guidance.listener)(notice);
        }
    }

    pub fn note(&self, device: Device) {
        self.say(Notice::Acted(device));
    }

    pub fn has_callbacks(&self) -> bool {
        self.clearance.borrow().has_callbacks()
    }

    pub fn look_ahead(&self, scip: Transformed) {
        self.plan.iter().for_each(|plan| plan.look_ahead(scip));
    }

    pub fn hear(&self, scip: Transformed, event: Event, layers: &RefCell<Layers>) {
        if self.plan.as_ref().is_some_and(|plan| plan.hear(scip, event)) {
            self.lay(**scip, &mut layers.borrow_mut(), &self.main);
        }
        self.search.iter().for_each(|search| search.hear(scip, event));
        if let Some(team) = &self.team {
            team.hear(scip, event);
            self.main.divider.hear(scip, event);
        }
        if matches!(event, Event::BetterSolution | Event::LpSolved | Event::NodeBranched) {
            self.seat.iter().for_each(|seat| seat.post_bound(scip));
        }
        self.follow_stages(scip, event, layers, &self.main);
    }

    /// `main` is the SCIP that this one is a copy of.
    pub fn branch<'a>(&self, lp: Lp<'a>, main: Option<Transformed>, run: &Run) -> Branching<'a> {
        let Some(brancher) = &run.brancher else { return Branching::Pass };
        let branching = brancher.branch(lp, main, &run.roles);
        self.note(Device::Rule);
        if let Branching::Among(_) = branching {
            self.note(Device::Shortlist);
        }
        branching
    }

    /// The solve has returned.
    pub fn finish(&self, scip: Transformed, layers: &RefCell<Layers>) {
        self.team.iter().for_each(|team| team.finish(scip));
        self.seat.iter().for_each(|seat| seat.post_bound(scip));
        if let Some(plan) = self.plan.as_ref().filter(|plan| plan.has_been_forestalled(scip)) {
            self.note(Device::FirstPlan);
            self.find_plan(plan, scip, true, layers, &|| ());
        }
        self.fingerprint.set((!scip.is_solved()).then(|| fingerprint_of(scip)));
    }

    fn broken_row(&self, scip: Transformed, sol: Option<Sol>) -> Option<(&RoundedRows, usize)> {
        let rows = self.rows.as_ref()?;
        let row = rows.broken_row(scip, sol)?;
        self.note(Device::RoundedRows);
        Some((rows, row))
    }

    pub fn accepts(&self, scip: Transformed, sol: Option<Sol>) -> bool {
        let strict = self.rows.as_ref().filter(|_| self.seeks_first_plan.get());
        self.broken_row(scip, sol).is_none() && strict.is_none_or(|rows| rows.all_hold(scip, sol))
    }

    pub fn enforce<'a>(&self, scip: Solving<'a>) -> Enforcement<'a> {
        self.broken_row(*scip, None)
            .map_or(Enforcement::Accept, |(rows, row)| rows.enforce(scip, row))
    }
}

fn fingerprint_of(scip: Transformed) -> u64 {
    let mut hasher = DefaultHasher::new();
    let bounds = |var: &Var| [var.lower(), var.upper(), var.local_lower(), var.local_upper()];
    scip.vars().iter().flat_map(bounds).for_each(|bound| hasher.write_u64(bound.to_bits()));
    hasher.write_i32(scip.constraint_count());
    hasher.finish()
}

fn warning_of_deadline(model: &Model, limit: Option<f64>) -> Option<String> {
    let own = model.deadline()?;
    let theirs = match limit {
        Some(limit) if (own / FAR..=own * FAR).contains(&limit) => return None,
        Some(limit) => format!("a time limit of {} s", (10.0 * limit).round() / 10.0),
        None => "no time limit".into(),
    };
    Some(format!(
        "{} was measured at a deadline of {own} s, and a solve has {theirs}; the answer is still \
         valid, but the measured gain may not hold",
        model.name
    ))
}

fn priority_below_owners(scip: Scip, hazards: &[Hazard]) -> Option<String> {
    let is_owners = |name: &std::ffi::CStr| {
        hazards.contains(&Hazard::Plugin(Kind::BranchingRule, name.to_string_lossy().into()))
    };
    let owners = scip.branching_rules().iter().filter(|rule| is_owners(rule.name()));
    let lowest = owners.map(|rule| rule.priority()).min().filter(|&it| it <= RULE_PRIORITY.1)?;
    Some(lowest.saturating_sub(1).max(i32::MIN / 4).to_string())
}
