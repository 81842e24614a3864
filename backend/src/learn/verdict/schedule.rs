//! Plans the runs on the held-out instances. The search's winner goes first on each problem, and the
//! others then get what it takes to lose clearly, or more where there is time to spare.

use shared::outcome::{Outcome, Status};
use shared::report::DECISIVE_RATIO;

use crate::learn::goal::Goal;
use crate::learn::plan::{FEWEST_HELD, OVERHEAD_SECONDS, USUAL_RUN};

/// So many rounds are run if there is time, and more until the question is settled.
const ROUNDS: usize = 4;
/// An instance runs again only with this many times what it took before, or the new runs would be
/// cut shorter and drag a lower bound down.
const HEADROOM: f64 = 2.0;

/// One method's run on one problem.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Turn {
    problem: usize,
    pub instance: usize,
    /// Counts the instance's problems.
    pub round: u32,
    pub method: usize,
    pub limit: f64,
}

/// An instance under a seed.
struct Problem {
    first: Turn,
    outcomes: Vec<Option<Outcome>>,
}

impl Problem {
    fn is_solved(&self) -> bool {
        self.outcomes.iter().flatten().any(Outcome::is_solved)
    }

    fn has(&self, status: Status) -> bool {
        self.outcomes.iter().flatten().any(|outcome| outcome.status == status)
    }
}

pub struct Schedule {
    goal: Goal,
    instances: usize,
    /// The last is the search's winner.
    methods: usize,
    cores: f64,
    longest_limit: f64,
    /// The core seconds that a problem should take, all methods together.
    expected_seconds: f64,
    problems: Vec<Problem>,
    waiting: Vec<Turn>,
    running: Vec<Turn>,
}

impl Schedule {
    pub fn new(
        goal: Goal,
        [instances, methods]: [usize; 2],
        cores: f64,
        time_limit: f64,
        expected_seconds: f64,
    ) -> Self {
        let (problems, waiting, running) = Default::default();
        let longest_limit = goal.horizon().unwrap_or(time_limit);
        Self {
            goal,
            instances,
            methods,
            cores,
            longest_limit,
            expected_seconds,
            problems,
            waiting,
            running,
        }
    }

    pub fn longest_limit(&self) -> f64 {
        self.longest_limit
    }

    fn usual_limit(&self) -> f64 {
        USUAL_RUN * self.longest_limit
    }

    fn round(&self) -> usize {
        self.instances.max(FEWEST_HELD)
    }

    /// What is not promised to any run yet, of so much wall time.
    fn core_seconds(&self, seconds_left: f64) -> f64 {
        let promised: f64 = self.waiting.iter().chain(&self.running).map(|turn| turn.limit).sum();
        (self.cores * seconds_left - promised).max(0.0)
    }

    /// The problems that must share these core seconds: the rest of the round, or as many as they afford.
    fn sharers(&self, core_seconds: f64) -> f64 {
        let in_round = self.round() - self.problems.len() % self.round();
        let needed = FEWEST_HELD.saturating_sub(self.problems.len()).max(1);
        (core_seconds / self.expected_seconds).clamp(needed as f64, in_round.max(needed) as f64)
    }

    /// Of the winner's runs. On such a problem every method takes the whole limit.
    fn unsolved_share(&self) -> f64 {
        let ended = || self.problems.iter().filter_map(|it| it.outcomes[self.methods - 1].as_ref());
        match self.goal.horizon() {
            Some(_) => 1.0,
            None => {
                ended().filter(|it| !it.is_solved()).count() as f64 / ended().count().max(1) as f64
            }
        }
    }

    /// The instance's problems that tell something, and the least limit that is worth another.
    fn claim(&self, instance: usize) -> Option<(usize, f64)> {
        let problems = || self.problems.iter().filter(|it| it.first.instance == instance);
        let tells = |problem: &&Problem| {
            self.goal.horizon().is_some()
                || problem.is_solved()
                || problem.outcomes.iter().any(Option::is_none)
        };
        let Some(last) = problems().next_back() else { return Some((0, 0.0)) };
        let need = |outcome: &Option<Outcome>| {
            outcome.as_ref().map_or(last.first.limit, |it| HEADROOM * it.cpu_seconds)
        };
        let least = last.outcomes.iter().map(need).fold(0.0, f64::max).min(self.longest_limit);
        (tells(&last) || last.has(Status::TimeLimit) && last.first.limit < self.longest_limit)
            .then(|| (problems().filter(tells).count(), least))
    }

    /// `None` if nothing more is worth running, at least until a run ends.
    pub fn ask(
        &mut self,
        seconds_left: f64,
        is_settled: impl FnOnce(&Self) -> bool,
    ) -> Option<Turn> {
        let turn = self.waiting.pop().or_else(|| self.new_problem(seconds_left, is_settled))?;
        self.running.push(turn);
        Some(turn)
    }

    fn new_problem(
        &mut self,
        seconds_left: f64,
        is_settled: impl FnOnce(&Self) -> bool,
    ) -> Option<Turn> {
        let (begun, round) = (self.problems.len(), self.round());
        if begun >= ROUNDS * round && begun.is_multiple_of(round) && is_settled(self) {
            return None;
        }
        if let Some(deadline) = self.goal.deadline() {
            return self.problem_at(deadline, seconds_left);
        }
        let (core_seconds, methods) = (self.core_seconds(seconds_left), self.methods as f64);
        // Every method may need the whole limit, one after the other.
        let each = core_seconds.min(seconds_left) / methods - 2.0 * OVERHEAD_SECONDS;
        let most = each.min(self.longest_limit);
        let later =
            (self.sharers(core_seconds) - 1.0) * (1.0 + (methods - 1.0) * self.unsolved_share());
        let share = core_seconds / (methods + later);
        let (instance, least) = match self.problems.len() {
            next if next < self.instances => (next, 0.0),
            _ => {
                let claims = (0..self.instances).filter_map(|it| Some((it, self.claim(it)?)));
                let affordable = claims.filter(|(_, (_, least))| *least <= most);
                affordable.min_by_key(|(_, (told, _))| *told).map(|(it, claim)| (it, claim.1))?
            }
        };
        // However little time is left, there is one problem.
        let owed = if begun == 0 { self.usual_limit() } else { 0.0 };
        let first = Turn {
            problem: self.problems.len(),
            instance,
            round: self.problems.iter().filter(|it| it.first.instance == instance).count() as u32,
            method: self.methods - 1,
            limit: share.max(least).min(most).max(owed),
        };
        (first.limit > 0.0).then(|| {
            self.problems.push(Problem { first, outcomes: vec![None; self.methods] });
            first
        })
    }

    /// Every method gets the whole deadline, side by side.
    fn problem_at(&mut self, limit: f64, seconds_left: f64) -> Option<Turn> {
        let problem = self.problems.len();
        if problem > 0 && (self.methods as f64 / self.cores).ceil() * limit > seconds_left {
            return None;
        }
        let (instance, round) = (problem % self.instances, (problem / self.instances) as u32);
        let first = Turn { problem, instance, round, method: self.methods - 1, limit };
        self.problems.push(Problem { first, outcomes: vec![None; self.methods] });
        self.waiting.extend((0..first.method).map(|method| Turn { method, ..first }));
        Some(first)
    }

    /// With no outcome, the run was lost and its problem is left out.
    pub fn tell(&mut self, turn: Turn, outcome: Option<Outcome>, seconds_left: f64) {
        self.running.retain(|other| *other != turn);
        let are_others_due = turn.method == self.methods - 1 && self.goal.deadline().is_none();
        if let Some(first) = outcome.as_ref().filter(|_| are_others_due) {
            let mut limit = turn.limit;
            if first.is_solved() && self.goal.horizon().is_none() {
                let (core_seconds, others) = (self.core_seconds(seconds_left), turn.method as f64);
                // Near the end, cores stand idle.
                let each = core_seconds / (self.sharers(core_seconds) + 1.0 + self.cores);
                let spare = if turn.round == 0 { each - first.cpu_seconds } else { turn.limit };
                let most = (core_seconds / others).min(seconds_left).min(self.longest_limit);
                limit = (DECISIVE_RATIO * first.cpu_seconds)
                    .max(spare)
                    .min(most)
                    .max(first.cpu_seconds);
            }
            self.waiting.extend((0..turn.method).map(|method| Turn { method, limit, ..turn }));
        }
        self.problems[turn.problem].outcomes[turn.method] = outcome;
    }

    /// Of the problems that every method has finished. One that went unsolved in the last scraps of
    /// time says nothing of its instance.
    pub fn runs(&self) -> impl Iterator<Item = (Turn, &Outcome)> {
        let whole = self.problems.iter().filter(|it| it.outcomes.iter().all(Option::is_some));
        let telling = whole.filter(|it| {
            it.is_solved() || it.has(Status::Failed) || it.first.limit >= self.usual_limit()
        });
        telling.flat_map(|problem| {
            let outcomes = problem.outcomes.iter().flatten().enumerate();
            outcomes.map(|(method, outcome)| (Turn { method, ..problem.first }, outcome))
        })
    }
}
