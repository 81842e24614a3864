//! The search: asked for the most useful next step, and told its result. It does no I/O and reads
//! no clock, so it can be replayed on recorded runs or simulated ones.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use shared::report::Metric;

use super::agenda::Agenda;
use super::audit::Audit;
use super::belief::USUAL_NOISE;
use super::changes::Knob;
use super::hedge::{Hedge, hedge};
use super::history::{Entry, History, Rule, Run, SampleRun, Trial};
use super::plan::Plan;
use super::propose::Proposer;
use super::race::{OVERHEAD_SECONDS, Race};
use super::sampling::{self, Need, Purchase};
use super::scouting;
use super::standings::Standings;
use super::tuning::Tuning;

/// Shares of the search's time: between the first two a rule may be bought, by the third its
/// samples are in, and from the last the leader is checked on hard instances.
const RULE_WINDOW: (f64, f64, f64) = (0.25, 0.5, 0.7);
const CHECKS_BEGIN: f64 = 0.78;
/// The verdict gets the time for this many instances, within these shares of the budget.
const VERDICT: (usize, f64, f64) = (6, 0.1, 0.27);
/// Of that time, the share that they are expected to fill, since they may be harder than the rest.
const VERDICT_FILL: f64 = 0.9;
/// It must also have room for this many of the dearest instance seen, or one or two such would hold
/// every core until the budget ends.
const VERDICT_DEAREST: usize = 3;
/// More trials would change nothing, nor would any if every instance takes less than this.
const MOST_TRIALS: usize = 5000;
const INSTANT_SECONDS: f64 = 0.005;
/// The standings are drawn afresh once the trials have grown by this share, which keeps their cost
/// linear in the budget.
const GROWTH: f64 = 0.01;

/// Standard deviations.
const SURE: f64 = 1.3;

#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Trial(Run),
    Sample(SampleRun),
    Train,
}

/// A tuning as it goes to the held-out instances.
pub struct Finalist {
    pub tuning: Tuning,
    pub hedge: Option<Hedge>,
    pub changes: Vec<String>,
}

pub struct Search {
    pub plan: Plan,
    pub history: History,
    pub audit: Audit,
    pub standings: Standings,
    /// The wall time at which the verdict's runs must begin.
    pub ends_at: f64,
    trials_in_standings: usize,
    earlier_trials: usize,
    /// The position of the first trial since the checks began.
    checks_since: Option<usize>,
    has_given_up_on_rules: bool,
    random: ChaCha8Rng,
}

fn standings_of(history: &History, audit: &Audit, plan: &Plan, noise: f64) -> Standings {
    let standings = Standings::of(history, audit, plan, noise);
    let leader = if plan.paper_only {
        Tuning::paper()
    } else {
        Proposer { standings: &standings, history, audit, plan }.leader()
    };
    standings.led_by(leader, history, audit, plan)
}

impl Search {
    /// `rule` is that of the model to start from.
    pub fn new(plan: Plan, rule: Option<Rule>, past: Vec<Entry>) -> Self {
        let (mut history, audit) = (History::new(plan.senses.len()), Audit::default());
        history.rules.extend(rule);
        let mut search = Self {
            standings: standings_of(&history, &audit, &plan, USUAL_NOISE),
            random: ChaCha8Rng::seed_from_u64(u64::from(plan.seed) << 32 | past.len() as u64),
            ends_at: plan.seconds,
            plan,
            history,
            audit,
            trials_in_standings: 0,
            earlier_trials: 0,
            checks_since: None,
            has_given_up_on_rules: false,
        };
        for entry in past {
            if entry == Entry::Finished {
                search.earlier_trials = search.history.trials.len();
            }
            search.add(entry);
        }
        // Each drawing takes a step towards the noise of these trials.
        (0..3).for_each(|_| search.draw_standings());
        search
    }

    fn add(&mut self, entry: Entry) {
        let sense = match &entry {
            Entry::Trial(trial) => Some(self.plan.senses[trial.run.instance]),
            _ => None,
        };
        self.history.add(entry);
        sense.into_iter().for_each(|sense| self.audit.review(&self.history, sense));
    }

    pub fn tell(&mut self, entry: Entry) {
        let are_rules_new = matches!(entry, Entry::Rules(_));
        self.add(entry);
        let trials = self.history.trials.len();
        if are_rules_new
            || (trials - self.trials_in_standings) as f64 > GROWTH * trials as f64
            || !self.audit.allows(self.standings.leader)
        {
            self.draw_standings();
        }
    }

    fn draw_standings(&mut self) {
        let noise = self.standings.belief.noise;
        self.standings = standings_of(&self.history, &self.audit, &self.plan, noise);
        self.trials_in_standings = self.history.trials.len();
        let (expected, _) = self.verdict_seconds(self.plan.time_limit(), 0.0);
        let needed = expected / VERDICT_FILL / self.plan.core_seconds();
        self.ends_at = self.plan.seconds * (1.0 - needed.clamp(VERDICT.1, VERDICT.2));
    }

    pub fn proposer(&self) -> Proposer<'_> {
        let Self { standings, history, audit, plan, .. } = self;
        Proposer { standings, history, audit, plan }
    }

    fn race<'a>(&'a self, running: &'a [&'a Run]) -> Race<'a> {
        Race { standings: &self.standings, history: &self.history, plan: &self.plan, running }
    }

    fn agenda<'a>(&'a self, running: &'a [&'a Run]) -> Agenda<'a> {
        Agenda { race: self.race(running), proposer: self.proposer() }
    }

    /// The core seconds that the verdict's first round should take under this limit, and with bad luck.
    /// Held-out instances are taken to cost what the others that were tried do, and the start `least_for_start`.
    fn verdict_seconds(&self, limit: f64, least_for_start: f64) -> (f64, f64) {
        let Self { standings, history, plan, .. } = self;
        let seconds = |tuning, instance| {
            standings.seconds(history, plan, tuning, instance).min(limit) + OVERHEAD_SECONDS
        };
        // Settings alone may take many times as long as they do with a rule and hints.
        let leader = standings.leader;
        let rival = match leader.is_learned() {
            true => Some(self.proposer().settings_alone(leader)),
            false => plan.paper_only.then_some(leader),
        };
        let tried =
            (0..history.instances.len()).filter(|&i| !history.instances[i].trials.is_empty());
        let costs: Vec<f64> = tried
            .take(32)
            .map(|instance| {
                seconds(Tuning::START, instance).max(least_for_start)
                    + rival.map_or(0.0, |rival| seconds(rival, instance))
                    + seconds(leader, instance)
            })
            .collect();
        let mean = costs.iter().sum::<f64>() / costs.len().max(1) as f64;
        let dearest = costs.into_iter().fold(0.0, f64::max);
        let times = |count: usize| plan.held_out.min(count) as f64;
        (times(VERDICT.0) * mean, times(VERDICT_DEAREST) * dearest)
    }

    /// The limit on each of the verdict's solves: as long as leaves time for enough instances.
    pub fn verdict_limit(&self, seconds_left: f64) -> f64 {
        let plan = &self.plan;
        let longest =
            if self.standings.metric == Metric::Time { plan.time_limit() } else { plan.horizon() };
        // Runs that were all cut short do not say how long the start may take.
        let is_start_known = self.history.of_tuning(Tuning::START).any(Trial::is_solved);
        let fits = |&limit: &f64| {
            let (expected, unlucky) =
                self.verdict_seconds(limit, if is_start_known { 0.0 } else { limit });
            expected.max(unlucky) <= VERDICT_FILL * seconds_left * plan.cores
        };
        let mut limits =
            [12.0, 10.0, 8.0, 6.0, 5.0].map(|twelfths| longest * twelfths / 12.0).into_iter();
        let limit = limits.find(fits).unwrap_or(longest / 3.0);
        (limit * 100.0).ceil() / 100.0
    }

    pub fn is_over(&self, now: f64) -> bool {
        if self.plan.paper_only {
            return self.history.has_trained || self.has_given_up_on_rules;
        }
        let is_instant = |trial: &Trial| trial.is_solved() && trial.seconds() < INSTANT_SECONDS;
        now >= self.ends_at
            || self.history.trials.len() >= self.earlier_trials + MOST_TRIALS
            || scouting::is_done(&self.history, &self.plan)
                && (self.plan.changes.is_empty() || self.history.trials.iter().all(is_instant))
    }

    /// `None` if all that is useful must wait for a step that is running.
    pub fn ask(&mut self, now: f64, running: &[Step]) -> Option<Step> {
        let runs: Vec<&Run> = running
            .iter()
            .filter_map(|step| if let Step::Trial(run) = step { Some(run) } else { None })
            .collect();
        let agenda = self.agenda(&runs);
        let mut run = match agenda.question().or_else(|| agenda.opening()) {
            Some(run) => run,
            None => match self.rule_step(now, running) {
                Some(step) => return Some(step),
                None if self.plan.paper_only => return None,
                None => self.trial(now, &runs)?,
            },
        };
        if self.standings.metric == Metric::Time && !self.plan.paper_only {
            run.limit = run.limit.min((self.ends_at - now).max(OVERHEAD_SECONDS));
        }
        Some(Step::Trial(run))
    }

    fn rule_step(&mut self, now: f64, running: &[Step]) -> Option<Step> {
        if self.history.has_trained || self.has_given_up_on_rules || running.contains(&Step::Train)
        {
            return None;
        }
        let samples: Vec<&SampleRun> = running
            .iter()
            .filter_map(|step| if let Step::Sample(run) = step { Some(run) } else { None })
            .collect();
        let has_begun =
            self.plan.paper_only || !self.history.samples.is_empty() || !samples.is_empty();
        let is_time = (RULE_WINDOW.0..RULE_WINDOW.1).contains(&(now / self.ends_at));
        if !(has_begun || is_time && sampling::could_pay(&self.history, &self.standings)) {
            return None;
        }
        let purchase = Purchase {
            history: &self.history,
            plan: &self.plan,
            running: &samples,
            are_trials_cheap: self.are_trials_cheap(),
        };
        let last_share = if self.plan.paper_only { 0.9 } else { RULE_WINDOW.2 };
        let under =
            self.standings.leader.with_rule(None).keeping(|change| change.knob != Knob::Branching);
        match purchase.next(under, last_share * self.ends_at - now) {
            Need::Sample(run) => Some(Step::Sample(run)),
            Need::Training => Some(Step::Train),
            Need::Wait => None,
            Need::Nothing => {
                self.has_given_up_on_rules = true;
                None
            }
        }
    }

    pub fn are_trials_cheap(&self) -> bool {
        self.race(&[]).trials_each() > 1
    }

    fn trial(&mut self, now: f64, running: &[&Run]) -> Option<Run> {
        let progress = now / self.ends_at;
        if progress >= CHECKS_BEGIN {
            self.checks_since.get_or_insert(self.history.trials.len());
        }
        let agenda = self.agenda(running);
        let check = self.checks_since.and_then(|since| agenda.check(since));
        let check = check.filter(|run| self.ends_at - now > run.limit / 2.0);
        if let Some(run) = check.or_else(|| agenda.duty(now, self.checks_since.is_some())) {
            return Some(run);
        }
        let mut random = self.random.clone();
        let tunings: Vec<Tuning> = running.iter().map(|run| run.tuning).collect();
        let challenger =
            self.proposer().challenger(1.0 - progress.powi(2) / 2.0, &tunings, &mut random);
        self.random = random;
        self.race(running).trial(challenger)
    }

    /// About how many trials the budget affords, and the seconds that each takes at least.
    pub fn outlook(&self) -> (f64, f64) {
        let seconds = match self.standings.metric {
            Metric::Time => self.race(&[]).mean_seconds(),
            _ => self.plan.horizon(),
        };
        (self.ends_at * self.plan.cores / seconds, seconds)
    }

    /// The leader's estimated speed-up over the start.
    pub fn gain(&self) -> f64 {
        let Standings { belief, leader, hard_share, .. } = &self.standings;
        (-belief.against(Tuning::START, *hard_share).mean(*leader)).exp()
    }

    pub fn is_sure_of_gain(&self) -> bool {
        self.clearly_beats(Tuning::START)
    }

    pub fn is_sure_of_learning(&self) -> bool {
        self.clearly_beats(self.proposer().settings_alone(self.standings.leader))
    }

    fn clearly_beats(&self, rival: Tuning) -> bool {
        let (mean, deviation) = self.lead_over(rival);
        mean > SURE * deviation
    }

    /// What the leader owes to its rule and hints.
    pub fn lead_over_settings(&self) -> (f64, f64) {
        self.lead_over(self.proposer().settings_alone(self.standings.leader))
    }

    /// The log of the leader's speed-up, and its standard deviation.
    fn lead_over(&self, rival: Tuning) -> (f64, f64) {
        let Standings { belief, leader, hard_share, .. } = &self.standings;
        let comparer = belief.against(rival, *hard_share);
        let mean = comparer.mean(*leader);
        (-mean, comparer.bound(*leader, 1.0) - mean)
    }

    /// The leader, and before it the best settings alone if it has a rule or a hint.
    pub fn finalists(&mut self) -> Vec<Finalist> {
        self.draw_standings();
        let (proposer, leader) = (self.proposer(), self.standings.leader);
        if self.plan.paper_only {
            let rule = self.history.rules.len().checked_sub(1);
            let finalist = |tuning| Finalist {
                tuning,
                hedge: None,
                changes: proposer.changes_by_gain(tuning),
            };
            return [leader, leader.with_rule(rule)].map(finalist).into();
        }
        let plain = leader.is_learned().then(|| proposer.settings_alone(leader));
        let finalist = |tuning| Finalist {
            tuning,
            hedge: hedge(tuning, proposer),
            changes: proposer.changes_by_gain(tuning),
        };
        plain
            .into_iter()
            .chain([leader])
            .filter(|&tuning| tuning != Tuning::START)
            .map(finalist)
            .collect()
    }
}
