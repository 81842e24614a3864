//! The trials that come before a challenger's: to explain a wrong answer, to find instances, to give
//! each tuning its due, and to check a lean leader.

use shared::report::Metric;

use super::changes::{Change, Knob, PORTFOLIO};
use super::history::Run;
use super::propose::Proposer;
use super::race::Race;
use super::scouting;
use super::standings::most_working;
use super::tuning::Tuning;

/// Trials of the start, which give SCIP's statistics and the time to beat.
const START_TRIALS: usize = 2;
/// Trials that each new rule gets whatever is believed of it, and that cutoffs get. Other
/// hints get one.
const RULE_TRIALS: usize = 2;
const CUTOFF_TRIALS: usize = 2;
/// Hints act on the tree, so they are owed nothing where no solve has had this many nodes.
const LEAST_NODES: u64 = 10;
/// The leader runs once in this many trials, and more often while it is looking for instances.
const LEADER_PERIODS: (usize, usize) = (7, 3);
/// Looking for instances may take this share of the time so far.
const SCOUTING_SHARE: f64 = 0.3;
/// The leader's limit on a new instance, in what a trial can afford: at first, and during the checks.
const REACH: (f64, f64) = (1.5, 3.0);

#[derive(Clone, Copy)]
pub struct Agenda<'a> {
    pub race: Race<'a>,
    pub proposer: Proposer<'a>,
}

impl Agenda<'_> {
    /// A trial that helps to tell which change caused a wrong answer.
    pub fn question(self) -> Option<Run> {
        let Race { history, plan, running, .. } = self.race;
        let (tuning, instance, seed) = self.proposer.audit.questions(history).next()?;
        let is_asked = running.iter().any(|run| (run.tuning, run.instance) == (tuning, instance));
        (!is_asked).then(|| Run::new(tuning, instance, seed, plan.time_limit()))
    }

    /// The model to start from, and then what has won on other families.
    fn portfolio(self) -> impl Iterator<Item = Tuning> {
        let Proposer { plan, audit, .. } = self.proposer;
        let general = PORTFOLIO.iter().map(|names| plan.restrict(Tuning::of(names)));
        plan.known_good.into_iter().chain(general).filter(|&tuning| audit.allows(tuning))
    }

    /// The first trial is the start's. The others go to the first of the portfolio, or to the second
    /// while that solves more.
    pub fn opening(self) -> Option<Run> {
        let Race { history, plan, running, .. } = self.race;
        if scouting::is_done(history, plan) {
            return None;
        }
        let (instance, limit) = scouting::next(history, plan, running)?;
        let success = |(tuning, hope): (Tuning, f64)| {
            let solved = history.of_tuning(tuning).filter(|trial| trial.is_solved()).count();
            (tuning, (solved as f64 + hope) / (history.runs_of(tuning) + 2) as f64)
        };
        let best = self
            .portfolio()
            .zip([1.0, 0.6])
            .map(success)
            .max_by(|one, other| one.1.total_cmp(&other.1));
        let tuning = match best {
            _ if plan.paper_only => Tuning::paper(),
            Some((tuning, _)) if self.race.runs_of(Tuning::START) > 0 => tuning,
            _ => Tuning::START,
        };
        Some(self.race.run(tuning, instance, limit))
    }

    /// A lean leader against its sturdy rival, on a hard instance.
    pub fn check(self, since: usize) -> Option<Run> {
        let standings = self.race.standings;
        (standings.hard_share > 0.0 && standings.leader.is_lean()).then(|| {
            self.race.check(standings.leader, self.proposer.sturdy_rival(standings.leader), since)
        })?
    }

    /// The trials that are owed, `now` being the wall time used.
    pub fn duty(self, now: f64, is_checking: bool) -> Option<Run> {
        let Race { standings, history, plan, running } = self.race;
        if let Some(tuning) = self.owed() {
            return self.race.trial(tuning);
        }
        let wants_more = standings.metric == Metric::Time
            && standings.working.len()
                < most_working(plan.core_seconds() / self.race.mean_seconds())
            && history.scouting_seconds < SCOUTING_SHARE * now * plan.cores;
        let limit = plan.trial_seconds() * if is_checking { REACH.1 } else { REACH.0 };
        let new = (wants_more || is_checking)
            .then(|| scouting::worth_a_try(history, plan, running, limit))
            .flatten();
        let period = if new.is_some() && wants_more { LEADER_PERIODS.1 } else { LEADER_PERIODS.0 };
        match new {
            _ if self.recent(period).any(|tuning| tuning == standings.leader) => None,
            Some(instance) if standings.metric == Metric::Time => {
                Some(self.race.run(standings.leader, instance, limit))
            }
            _ => self.race.trial(standings.leader),
        }
    }

    /// Those that are running, and those of the last trials.
    fn recent(self, trials: usize) -> impl Iterator<Item = Tuning> {
        let finished = self.race.history.trials.iter().rev().take(trials).map(|trial| &trial.run);
        self.race.running.iter().copied().chain(finished).map(|run| run.tuning)
    }

    /// A challenger that has not lost, an entry of the portfolio, the start, a hint or a new rule.
    /// Cutoffs have a first trial early, since they can make all later trials cheaper.
    fn owed(self) -> Option<Tuning> {
        let (race, each) = (self.race, self.race.trials_each());
        let is_owed = |tuning: Tuning, least: usize| {
            let runs = race.runs_of(tuning);
            self.proposer.allows(tuning) && (runs < least || runs < each && !race.has_lost(tuning))
        };
        // The first trial on an instance compares with nothing.
        let firsts =
            |tuning| race.history.of_tuning(tuning).filter(|trial| trial.run.seed == 0).count();
        let start = || {
            (race.runs_of(Tuning::START) < firsts(Tuning::START) + START_TRIALS)
                .then_some(Tuning::START)
        };
        let mut challengers =
            self.recent(LEADER_PERIODS.0).filter(|&tuning| tuning != race.standings.leader);
        challengers
            .find(|&tuning| is_owed(tuning, 1))
            .or_else(|| self.with_hint(|change| usize::from(change.knob == Knob::Cutoffs)))
            .or_else(|| self.portfolio().find(|&tuning| is_owed(tuning, 1 + firsts(tuning))))
            .or_else(start)
            .or_else(|| self.with_new_rule())
            .or_else(|| {
                self.with_hint(
                    |change| if change.knob == Knob::Cutoffs { CUTOFF_TRIALS } else { 1 },
                )
            })
    }

    /// Finished or not.
    fn trials_where(self, is_counted: impl Fn(Tuning) -> bool) -> usize {
        let Race { history, running, .. } = self.race;
        let finished = history.by_tuning.iter().filter(|&(&tuning, _)| is_counted(tuning));
        let unfinished = running.iter().filter(|run| is_counted(run.tuning));
        finished.map(|(_, trials)| trials.len()).sum::<usize>() + unfinished.count()
    }

    /// The leader, with a hint that has had fewer trials than it is due.
    fn with_hint(self, due: impl Fn(&Change) -> usize) -> Option<Tuning> {
        let Race { standings, history, plan, .. } = self.race;
        let hints = plan.changes.iter().filter(|change| change.is_hint());
        let owed =
            hints.filter(|change| self.trials_where(|tuning| tuning.has(change)) < due(change));
        let mut tunings = owed.map(|change| standings.leader.with(change));
        let has_trees =
            || history.trials.iter().any(|trial| trial.attempt.outcome.nodes >= LEAST_NODES);
        tunings.find(|&tuning| self.proposer.allows(tuning)).filter(|_| has_trees())
    }

    fn with_new_rule(self) -> Option<Tuning> {
        let Race { standings, history, .. } = self.race;
        let trials_of = |rule| self.trials_where(|tuning| tuning.rule() == Some(rule));
        let new = (0..history.rules.len()).filter(|&rule| trials_of(rule) < RULE_TRIALS);
        let mut tunings = new.flat_map(|rule| {
            [standings.leader, history.rules[rule].sampled_under]
                .map(|tuning| tuning.with_rule(Some(rule)))
        });
        tunings.find(|&tuning| self.proposer.allows(tuning))
    }
}
