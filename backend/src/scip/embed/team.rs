//! The threads of one solve: who is on them, and from when until when.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use shared::outcome::ThreadWork;
use shared::settings::Setting;

use super::guidance::{Brief, Guidance};
use super::hazards::Hazard;
use super::layers::Layers;
use crate::scip::branch::SharedRule;
use crate::scip::devices::{
    Board, Crew, Divider, SPLIT_NODES, Seat, lacking_for_split, new_thread,
};
use crate::scip::problem::Export;
use crate::scip::raw::{Event, INFINITY, Scip, Solving, Transformed, finite};
use crate::scip::watch::Limits;

const THREADS: &str = "parallel/maxnthreads";
/// A solve that is after a proof and ends sooner would only be held up.
const HEAD_START_SECONDS: f64 = 0.1;
/// A thread needs at least so many times what the problem takes before presolving.
const MEMORY_FACTOR: f64 = 4.0;
/// Members stop so much sooner, that they are gone by the time limit.
const SHARE_OF_LIMIT: f64 = 0.995;
/// The owner's parameters that speak of the solve as a whole.
const LEADERS_OWN: [&str; 7] =
    ["limits/", "display/", "table/", "visual/", "timing/", "parallel/", "misc/catchctrlc"];

/// How many threads are asked for. A program's own count is a wish for no more than there are cores.
pub fn wanted(scip: Scip, guidance: &Guidance, layers: &Layers, is_concurrent: bool) -> usize {
    let own = scip
        .parameter(THREADS)
        .filter(|&it| guidance.terms.honours_host && (is_concurrent || layers.is_owners(it)));
    let own = own.and_then(|it| it.number()).map(|count| (count as usize).min(os::core_count()));
    own.unwrap_or(guidance.terms.threads).max(1)
}

/// The members, while they run.
struct Race {
    seat: Seat,
    members: Vec<JoinHandle<ThreadWork>>,
}

pub struct Team {
    pub count: usize,
    export: Arc<Export>,
    /// For a plan, the members stay to the end.
    seeks_plan: bool,
    /// The owner says when a solve begins and returns.
    is_announced: bool,
    may_start: Cell<bool>,
    race: RefCell<Option<Race>>,
    work: RefCell<Vec<ThreadWork>>,
    plans: RefCell<Vec<(Instant, f64)>>,
}

impl Team {
    /// Fails with the words that follow "since".
    pub fn new(
        scip: Transformed,
        wanted: usize,
        (export, hazards): (&Arc<Export>, &[Hazard]),
        seeks_plan: bool,
        is_announced: bool,
    ) -> Result<Self, String> {
        let limits = Limits::of(**scip);
        let each = MEMORY_FACTOR * scip.bytes_used() as f64 / f64::from(1 << 20);
        let count =
            limits.megabytes_left(**scip).map_or(wanted, |left| wanted.min((left / each) as usize));
        if let Some(hazard) = hazards
            .iter()
            .find(|it| it.is_callback() || it.withholds_all() || **it == Hazard::NoDualReductions)
        {
            return Err(hazard.cause());
        } else if let Some(obstacle) = &export.obstacle {
            return Err(format!("it is a problem with {}", obstacle.words));
        } else if limits.counts_nodes() || limits.counts_restarts {
            return Err("it has a limit on nodes or restarts".into());
        } else if limits.seconds.is_some() && scip.counts_cpu_time() {
            return Err("its time limit is on CPU time, which they would use up".into());
        } else if let Some(name) = lacking_for_split(**scip) {
            return Err(format!("this SCIP lacks {name}"));
        } else if count < 2 {
            return Err("its memory limit leaves no room for another".into());
        }
        let (race, plans, work) =
            (None.into(), RefCell::default(), vec![ThreadWork::default(); count].into());
        Ok(Self {
            count,
            export: Arc::clone(export),
            seeks_plan,
            is_announced,
            may_start: true.into(),
            race,
            work,
            plans,
        })
    }

    pub fn resume(&self) {
        self.may_start.set(true);
    }

    /// Says whether it started the members. An owner who says nothing may yet turn to SCIP's own concurrent solve, which begins after presolving.
    pub fn start_if_due(
        &self,
        scip: Transformed,
        guidance: &Guidance,
        layers: &RefCell<Layers>,
    ) -> bool {
        let is_due = || {
            self.seeks_plan
                || scip.seconds() >= HEAD_START_SECONDS
                || scip.number(SPLIT_NODES) > Some(0.0)
        };
        if !(self.may_start.get() && (self.is_announced || scip.solving().is_some()) && is_due()) {
            return false;
        }
        self.may_start.set(false);
        self.disband();
        let (seat, limits) =
            (Seat::new(Board::new(), Arc::clone(&self.export)), Limits::of(**scip));
        seat.post_plan(scip);
        let mut settings = layers.borrow().owners_settings(**scip);
        settings.retain(|setting| {
            !LEADERS_OWN.iter().any(|start| setting.to_string().starts_with(start))
        });
        let seconds = limits.seconds_left(scip).map(|left| ("limits/time", SHARE_OF_LIMIT * left));
        let megabytes =
            limits.megabytes_left(**scip).map(|left| ("limits/memory", left / self.count as f64));
        settings.extend(
            seconds.into_iter().chain(megabytes).map(|(name, it)| Setting::parameter(name, it)),
        );
        let priorities: Vec<_> =
            self.export.positions.iter().map(|&at| scip.original_vars()[at].priority()).collect();
        let seed = scip.number("randomization/randomseedshift").unwrap_or(0.0) as u32;
        let start = |place: usize| {
            let brief = Brief {
                export: Arc::clone(&self.export),
                model: guidance.model.model.member(place),
                rule: guidance.rule.as_ref().and_then(SharedRule::twin),
                applies_goal: guidance.terms.applies_goal,
                settings: settings.clone(),
                seed: seed.wrapping_add((place as u32) << 16),
                priorities: priorities.clone(),
                objective_limit: finite(scip.objective_limit()),
                board: Arc::clone(&seat.board),
            };
            let serve = guidance.serve;
            new_thread().spawn(move || serve(brief)).ok()
        };
        let members = (1..self.count).filter_map(start).collect();
        self.race.replace(Some(Race { seat, members }));
        true
    }

    /// An owner in C never says that the solve has returned, so this looks out for its end.
    pub fn hear(&self, scip: Transformed, event: Event) {
        let Ok(race) = self.race.try_borrow() else { return };
        let Some(Race { seat, .. }) = &*race else { return };
        if event == Event::BetterSolution {
            seat.post_plan(scip);
        }
        let is_last = |scip: Solving| {
            event == Event::NodeClosed && scip.open_nodes() == 0 || scip.is_stopped()
        };
        // The leader's own limit is the whole one, so members make way once it outgrows its share.
        let is_crowded = || {
            let limit = scip.number("limits/memory").unwrap_or(INFINITY);
            scip.bytes_used() as f64 / f64::from(1 << 20) > limit / self.count as f64
        };
        let has_ended = !self.is_announced && scip.solving().is_some_and(is_last);
        if has_ended || event == Event::NodeBranched && is_crowded() {
            seat.board.remote.stop();
        }
    }

    /// Takes the members' plan, and their bound if it may end the solve. Any other would only blur the
    /// order of this tree's nodes. Says whether SCIP refused the plan, which ends the team.
    pub fn exchange(&self, scip: Transformed, is_last: bool) -> bool {
        let Some(Race { seat, .. }) = &*self.race.borrow() else { return false };
        let stops_at_gap =
            || ["limits/gap", "limits/absgap"].iter().any(|name| scip.number(name) > Some(0.0));
        let Some(bound) = seat.take_plan(scip) else {
            seat.board.remote.stop();
            return true;
        };
        if bound >= INFINITY || is_last || stops_at_gap() {
            seat.take_bound(scip, bound);
        }
        false
    }

    /// Stops the members, and takes their last results.
    pub fn finish(&self, scip: Transformed) {
        self.may_start.set(false);
        self.disband();
        // A solve that has its proof needs nothing more.
        if !scip.is_solved() {
            self.exchange(scip, true);
        }
        let Some(Race { seat, .. }) = self.race.take() else { return };
        if scip.is_solved() || seat.take_plan(scip).is_some() {
            self.plans.borrow_mut().extend(seat.board.plans());
        }
    }

    fn disband(&self) {
        let Some(Race { seat, members }) = &mut *self.race.borrow_mut() else { return };
        seat.board.remote.stop();
        let ended = members.drain(..).map(|member| member.join().unwrap_or_default());
        self.work.borrow_mut()[1..].iter_mut().zip(ended).for_each(|(all, new)| all.add(new));
    }

    /// Only branching on variables can be passed from tree to tree.
    pub fn may_split(&self, scip: Solving, divider: &Divider) -> bool {
        let instance = &self.export.instance;
        let is_plain = || {
            instance.sets.is_empty()
                && instance.rows().iter().all(|row| row.indicator.is_none())
                && instance.columns.iter().all(|column| !column.is_semicontinuous)
        };
        let is_due = !self.seeks_plan && divider.is_due(scip, self.count);
        if is_due && !is_plain() {
            divider.give_up();
            return false;
        }
        is_due
    }

    /// Says why, if it was given up.
    pub fn split(&self, scip: Solving, divider: &Divider, crew: &Crew) -> Option<&'static str> {
        let shift = divider.split(scip, crew);
        self.work.borrow_mut().iter_mut().zip(shift.work).for_each(|(all, new)| all.add(new));
        shift.setback
    }

    /// By thread, and when the team found each better plan.
    pub fn account(&self) -> (Vec<ThreadWork>, Vec<(Instant, f64)>) {
        (self.work.borrow().clone(), self.plans.borrow().clone())
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.disband();
    }
}
