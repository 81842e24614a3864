//! A model at work in one solve.

use std::cell::{Cell, RefCell};
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use shared::model::search::Guide;
use shared::model::{Cutoffs, Model, roles};

use super::clearance::{Clearance, parts_of};
use super::guidance::{Device, Guidance, Notice};
use super::hazards::{Hazard, Part};
use super::layers::{Layers, Wanted};
use super::team::Team;
use crate::scip::branch::{Brancher, Roles};
use crate::scip::devices::{
    self, Copier, Crew, CutoffSearch, Divider, Escort, FirstPlan, NeighbourhoodSearch,
    RULE_PRIORITY, RoundedRows, Seat, Tally,
};
use crate::scip::problem::Export;
use crate::scip::raw::{
    Branching, Enforcement, Event, Images, Kind, Lp, Plugin, Scip, Sol, Solving, Transformed, Var,
};
use crate::scip::settings::{CheckedModel, topic_of};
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

    /// Members solve the original problem, and SCIP checks their plans against that alone.
    fn resume_team(&self, clearance: &Clearance) {
        let Some(team) = &self.team else { return };
        if clearance.knows_whole_problem() {
            return team.resume();
        }
        let cause = Hazard::AddedConstraints.cause();
        self.say(Notice::Withheld(format!("threads can only divide the tree, since {cause}")));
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

    /// Brings the parameters to where the run now stands. Returns the names that changed.
    pub fn lay(&self, scip: Scip, layers: &mut Layers, run: &Run) -> Vec<String> {
        let CheckedModel { first_stage, second_stage, .. } = &*self.guidance.model;
        let second_stage = second_stage.as_ref().filter(|_| run.is_in_second_stage.get());
        let wants_heuristics = self.plan.as_ref().is_some_and(FirstPlan::wants_heuristics);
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

    /// With the other threads.
    fn exchange(&self, scip: Transformed) {
        self.team.iter().for_each(|team| team.exchange(scip, false));
        self.seat.iter().for_each(|seat| _ = seat.take_plan(scip));
    }

    /// Splits the tree of `scip`, which is `main` or a copy of it, once that is due.
    fn divide(
        &self,
        [scip, main]: [Transformed; 2],
        layers: &RefCell<Layers>,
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
        if !scip.is_stopped() && scip.total_nodes().unsigned_abs() < most_nodes {
            self.note(Device::Split);
            let (rule, roles) = (run.brancher.as_ref().map(|it| &it.rule), &run.roles);
            team.split(
                scip,
                &run.divider,
                &Crew { count: team.count, rule, roles, most_nodes, tick },
            );
            if !scip.is_stopped() && !devices::is_settled(scip) {
                self.resume_team(&self.clearance.borrow());
            }
        }
    }

    /// Returns the parameters that changed.
    fn begin_second_stage(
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
    fn follow_stages(&self, scip: Transformed, event: Event, layers: &RefCell<Layers>, run: &Run) {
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

    /// Tries the start and then the cutoffs, each once. Says whether they have settled the problem.
    pub fn try_hints(&self, main: Solving, layers: &RefCell<Layers>, watch: &dyn Fn()) -> bool {
        let (start, cutoffs) =
            (self.start.take(), self.cutoffs.take().filter(|_| self.allows(Part::Cutoffs)));
        if start.is_empty() && cutoffs.is_none() {
            return false;
        }
        let tick = || {
            watch();
            self.exchange(*main);
            self.see_to_plan(*main, layers, watch);
        };
        let escort = |images: &Images| -> Box<dyn Escort> {
            let run = Run {
                brancher: self.main.brancher.as_ref().map(|it| Brancher::new(it.rule.clone())),
                roles: self.main.roles.in_copy(*main, images),
                is_in_second_stage: self.main.is_in_second_stage.clone(),
                divider: Divider::default(),
            };
            Box::new(InCopy { steering: self, main: *main, run, layers: layers.clone() })
        };
        let copier = Copier { main, tick: &tick, escort: &escort };
        // Read first, since a new solution can make SCIP forget its LP.
        let search = cutoffs.and_then(|cutoffs| Some((CutoffSearch::at_root(&copier)?, cutoffs)));
        // A copy that fails only leaves the problem as it was.
        if devices::complete_start(&copier, &start).unwrap_or(false) {
            self.note(Device::Start);
        }
        let is_closed = search.is_some_and(|(mut search, cutoffs)| {
            let is_closed = search.run(&cutoffs);
            search.has_searched.then(|| self.note(Device::Cutoffs));
            is_closed
        });
        is_closed || devices::is_settled(main)
    }

    /// As a heuristic. Says whether it gave the solve a solution.
    pub fn search(&self, scip: Transformed, layers: &RefCell<Layers>, watch: &dyn Fn()) -> bool {
        let note = |guide| {
            self.note(match guide {
                None => Device::Neighbourhoods,
                Some(Guide::EarlierPlans) => Device::EarlierPlans,
                Some(Guide::Prediction) => Device::Prediction,
                Some(Guide::Relaxation | Guide::Costs) => Device::Dive,
                Some(Guide::RelaxAndFix) => Device::RelaxAndFix,
            })
        };
        let search = self.search.as_ref().filter(|_| self.may_search(scip));
        let found = scip.solutions_found();
        if self.team.as_ref().is_some_and(|team| team.start_if_due(scip, &self.guidance, layers)) {
            self.note(Device::Team);
        }
        let tick = || {
            self.exchange(scip);
            watch();
        };
        self.exchange(scip);
        self.see_to_plan(scip, layers, watch);
        search
            .into_iter()
            .for_each(|search| search.run(scip, &self.guidance.model.model, &tick, note));
        self.divide([scip; 2], layers, &self.main, watch);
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

    fn see_to_plan(&self, scip: Transformed, layers: &RefCell<Layers>, watch: &dyn Fn()) -> bool {
        let Some(plan) = self.plan.as_ref().filter(|plan| plan.is_due(scip)) else { return false };
        self.note(Device::FirstPlan);
        self.lay(**scip, &mut layers.borrow_mut(), &self.main);
        self.find_plan(plan, scip, false, layers, watch)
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

    fn find_plan(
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
        let searched = plan.search(scip, is_afterwards, lift_model, watch);
        self.seeks_first_plan.set(false);
        searched.is_ok() && scip.solutions_found() > 0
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
         exact, but the measured gain may not hold",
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

/// The rule and the second stage, in a copy.
struct InCopy<'a> {
    steering: &'a Steering,
    main: Transformed<'a>,
    run: Run,
    layers: RefCell<Layers>,
}

impl Escort for InCopy<'_> {
    fn divide(&self, copy: Transformed, tick: &dyn Fn()) {
        self.steering.divide([copy, self.main], &self.layers, &self.run, tick);
    }
}

impl Plugin for InCopy<'_> {
    fn hear(&self, copy: Transformed, event: Event) {
        self.steering.team.iter().for_each(|_| self.run.divider.hear(copy, event));
        self.steering.follow_stages(copy, event, &self.layers, &self.run);
    }

    fn forget_lp(&self) {
        self.run.forget_lp();
    }

    fn branch<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        self.steering.branch(lp, Some(self.main), &self.run)
    }
}
