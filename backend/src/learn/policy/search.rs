//! The search: asked for the most useful next step, and told its result. It does no I/O and reads
//! no clock, so it can be replayed on recorded runs or simulated ones.

use std::collections::BTreeSet;

use shared::outcome::Status;
use shared::report::{DECISIVE_RATIO, SLIGHT_GAIN, USUAL_SPREAD};

use super::acquisition::Acquisition;
use super::ranking::Ranking;
use super::sampling::{self, Need, Purchase};
use super::second_stage::{SecondStagePlan, hedge};
use crate::learn::audit::Audit;
use crate::learn::goal::Goal;
use crate::learn::history::{Entry, History, Rule, Run, SampleRun, Trial, share_best};
use crate::learn::plan::{OVERHEAD_SECONDS, Plan};
use crate::learn::space::{Change, Configuration, FEWEST_SOLVED, Knob};
use crate::learn::surrogate::Surrogate;

/// No rule is bought in this share of the search at either end: the settings to sample under must be
/// roughly known, and there must be time to try it.
const RULE_MARGIN: f64 = 1.0 / 3.0;
/// The search ends early once it has made so many trials, and their later half has gained nothing.
const PATIENCE: usize = 1000;
const BASELINE_RUNS: usize = 2;
/// The surrogate is fitted afresh once the trials have grown by this share, and only updated meanwhile.
const GROWTH: f64 = 0.1;

#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Trial(Run),
    Sample(SampleRun),
    Train,
    /// Fits the prediction to the plans of so many instances.
    Predict(usize),
}

/// A configuration as it goes to the held-out instances.
pub struct Finalist {
    pub config: Configuration,
    pub hedge: Option<SecondStagePlan>,
    pub changes: Vec<String>,
}

pub struct Search {
    pub plan: Plan,
    pub history: History,
    pub audit: Audit,
    pub surrogate: Surrogate,
    /// The best configuration, for all that is known.
    pub incumbent: Configuration,
    /// The wall time at which the verdict's runs must begin.
    pub ends_at: f64,
    ready_changes: Vec<&'static Change>,
    trials_in_fit: usize,
    earlier_trials: usize,
    /// The last incumbent that was a real step forward, and the number of trials by then.
    milestone: (Configuration, usize),
    has_given_up_on_rules: bool,
}

impl Search {
    /// `rule` is that of the model to start from.
    pub fn new(plan: Plan, rule: Option<Rule>, past: Vec<Entry>, elsewhere: Vec<Trial>) -> Self {
        let (mut history, audit) = (History::new(plan.senses.len()), Audit::default());
        history.rules.extend(rule);
        let mut search = Self {
            surrogate: Surrogate::fit(&history, &audit, &plan, Configuration::BASELINE, None),
            incumbent: Configuration::BASELINE,
            ends_at: plan.seconds,
            plan,
            history,
            audit,
            ready_changes: Vec::new(),
            trials_in_fit: 0,
            earlier_trials: 0,
            milestone: (Configuration::BASELINE, 0),
            has_given_up_on_rules: false,
        };
        for entry in past {
            if entry == Entry::Finished {
                search.earlier_trials = search.history.trials.len();
            }
            search.add(entry);
        }
        search.history.elsewhere = elsewhere;
        search.history.elsewhere.drain(..search.history.elsewhere.len().saturating_sub(PATIENCE));
        let strangers: BTreeSet<_> =
            search.history.elsewhere.iter().map(|it| it.run.instance).collect();
        strangers.into_iter().for_each(|it| share_best(&mut search.history.elsewhere, it));
        search.fit();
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
        let stamp = |search: &Self| {
            (
                search.history.rules.len(),
                search.history.plans_in_prediction,
                search.audit.wrong_trials(),
            )
        };
        let (before, position) = (stamp(self), self.history.trials.len());
        self.add(entry);
        let trials = self.history.trials.len();
        if stamp(self) != before
            || !self.surrogate.goal.has_final_costs()
            || (trials - self.trials_in_fit) as f64 > GROWTH * trials as f64
            || Goal::of(&self.history, &self.plan) != self.surrogate.goal
        {
            self.fit();
        } else if let Some(trial) = self.history.trials.get(position) {
            self.surrogate.observe(trial);
            self.rank();
        }
    }

    fn fit(&mut self) {
        let Self { history, audit, plan, surrogate, incumbent, .. } = &*self;
        let evidence = history.evidence(&plan.traits, Configuration::BASELINE, None);
        let is_ready = |change: &&Change| change.hint.is_none_or(|hint| hint.is_ready(&evidence));
        let ready_changes = plan.changes.iter().copied().filter(is_ready).collect();
        // The first step finds how hard each instance is and how large the effects are.
        let step = |last| Surrogate::fit(history, audit, plan, *incumbent, Some(last));
        self.surrogate = step(&step(surrogate));
        (self.ready_changes, self.trials_in_fit) = (ready_changes, self.history.trials.len());
        self.rank();
        self.ends_at =
            self.plan.seconds - self.plan.verdict_seconds(self.seconds_in_verdict(f64::INFINITY));
    }

    fn rank(&mut self) {
        self.incumbent = self.ranking().best(self.incumbent, |_| true);
        if self.lead(self.incumbent, self.milestone.0).0 > SLIGHT_GAIN.ln() {
            self.milestone = (self.incumbent, self.history.trials.len());
        }
    }

    pub fn ranking(&self) -> Ranking<'_> {
        let Self { surrogate, history, audit, plan, ready_changes: changes, .. } = self;
        Ranking { surrogate, history, audit, plan, changes }
    }

    /// The core seconds that a held-out instance should take the finalists, if none gets more than
    /// `ratio` times the incumbent's.
    pub fn seconds_in_verdict(&self, ratio: f64) -> f64 {
        let Self { surrogate, plan, incumbent, .. } = self;
        let rival = self.has_rival(*incumbent).then(|| incumbent.settings_alone());
        let of_instance = |instance| {
            let seconds = |config| surrogate.seconds(config, instance, plan);
            let all = [Configuration::BASELINE, *incumbent].into_iter().chain(rival);
            all.map(|config| seconds(config).min(ratio * seconds(*incumbent))).sum::<f64>()
        };
        surrogate.instances().map(of_instance).sum::<f64>() / plan.senses.len() as f64
    }

    /// Whether the best settings alone go to the verdict beside it.
    fn has_rival(&self, config: Configuration) -> bool {
        config.is_learned() && self.surrogate.goal.rewards_bound()
    }

    /// From 0 to 1: the share of the time that is used, or of the trials that it has patience for.
    fn progress(&self, now: f64) -> f64 {
        let since = |trials: usize| trials.saturating_sub(self.earlier_trials);
        let patience = PATIENCE.max(2 * since(self.milestone.1));
        (now / self.ends_at).max(since(self.history.trials.len()) as f64 / patience as f64)
    }

    /// So far: there is no change to try, or no solve has given one anything to act on.
    fn seems_pointless(&self) -> bool {
        let is_idle = |trial: &Trial| {
            let outcome = &trial.attempt.outcome;
            let has_no_optimum = outcome.status != Status::Optimal && outcome.nodes <= 1;
            trial.is_solved() && (has_no_optimum || trial.seconds() < OVERHEAD_SECONDS / 8.0)
        };
        self.plan.changes.is_empty() || self.history.trials.iter().all(is_idle)
    }

    pub fn is_pointless(&self) -> bool {
        self.seems_pointless() && self.history.tried_instances() >= self.plan.senses.len()
    }

    pub fn is_over(&self, now: f64) -> bool {
        self.progress(now) >= 1.0 || self.is_pointless()
    }

    /// `None` if all that is useful must wait for a step that is running.
    pub fn ask(&mut self, now: f64, running: &[Step]) -> Option<Step> {
        let runs: Vec<&Run> = running
            .iter()
            .filter_map(|step| if let Step::Trial(run) = step { Some(run) } else { None })
            .collect();
        let acquisition = Acquisition::new(self.ranking(), self.incumbent, &runs);
        let wants_new = self.seems_pointless();
        let best =
            acquisition.best(|it| !wants_new || self.history.instances[it].trials.is_empty());
        let owed =
            self.question(&runs).or_else(|| self.baseline(&best.as_ref()?.0, &acquisition, &runs));
        let rate = best.as_ref().map_or(0.0, |best| best.1);
        let mut run = match owed {
            Some(run) => run,
            None => match self
                .prediction_step(running)
                .or_else(|| self.rule_step(self.progress(now), rate, running))
            {
                Some(step) => return Some(step),
                None => best?.0,
            },
        };
        if self.surrogate.goal.horizon().is_none() {
            run.limit = run.limit.min((self.ends_at - now).max(OVERHEAD_SECONDS));
        }
        Some(Step::Trial(run))
    }

    /// A trial that helps to tell which change caused a wrong answer.
    fn question(&self, running: &[&Run]) -> Option<Run> {
        let (config, instance, seed) = self.audit.questions(&self.history).next()?;
        let is_asked = running.iter().any(|run| (run.config, run.instance) == (config, instance));
        (!is_asked).then(|| Run::new(config, instance, seed, self.plan.time_limit()))
    }

    /// Its statistics move the priors, and its answers check the others', which no gain counts. So it
    /// makes the first trial, and the first on an instance that has been measured.
    fn baseline(&self, next: &Run, acquisition: &Acquisition, running: &[&Run]) -> Option<Run> {
        let (config, instance) = (Configuration::BASELINE, next.instance);
        let made =
            self.history.of_config(config).filter(|it| self.surrogate.goal.cost(it).is_some());
        let runs = made.count() + running.iter().filter(|it| it.config == config).count();
        let (owed, reach) = if acquisition.is_measured(instance) {
            (BASELINE_RUNS, DECISIVE_RATIO)
        } else {
            (1, 1.0)
        };
        (runs < owed).then(|| acquisition.run(config, instance, reach * acquisition.cap(instance)))
    }

    /// Once there is a search for it to serve, and again whenever the plans have doubled.
    fn prediction_step(&self, running: &[Step]) -> Option<Step> {
        let plans = self.history.solutions.len();
        let is_due = plans >= FEWEST_SOLVED.max(2 * self.history.plans_in_prediction)
            && self.incumbent.of_knob(Knob::Search).is_some()
            && !self.plan.traits.are_measured_on
            && !running.iter().any(|step| matches!(step, Step::Predict(_)));
        is_due.then_some(Step::Predict(plans))
    }

    fn rule_step(&mut self, progress: f64, rate_of_trials: f64, running: &[Step]) -> Option<Step> {
        if !self.surrogate.goal.rewards_bound()
            || self.plan.traits.seeks_plan
            || self.history.has_trained
            || self.has_given_up_on_rules
            || running.contains(&Step::Train)
        {
            return None;
        }
        let samples: Vec<&SampleRun> = running
            .iter()
            .filter_map(|step| if let Step::Sample(run) = step { Some(run) } else { None })
            .collect();
        let has_begun = !self.history.samples.is_empty() || !samples.is_empty();
        // The trials that a rule displaces are the last ones, which gain less than today's.
        let pays =
            || sampling::rate(self.ranking(), self.incumbent) > rate_of_trials * progress.powi(2);
        if !(has_begun || progress.min(1.0 - progress) > RULE_MARGIN && pays()) {
            return None;
        }
        match (Purchase { history: &self.history, plan: &self.plan, running: &samples })
            .next(self.incumbent)
        {
            Need::Sample(run) => Some(Step::Sample(run)),
            Need::Training => Some(Step::Train),
            Need::Wait => None,
            Need::Nothing => {
                self.has_given_up_on_rules = true;
                None
            }
        }
    }

    /// About how many trials the budget affords, and the seconds that each takes at least.
    pub fn outlook(&self) -> (f64, f64) {
        let of_instance = |instance| self.surrogate.seconds(self.incumbent, instance, &self.plan);
        let rates: Vec<_> = self.surrogate.instances().map(|it| 1.0 / of_instance(it)).collect();
        // Cheap instances get more of the trials.
        let seconds = rates.len() as f64 / rates.iter().sum::<f64>();
        (self.ends_at * self.plan.cores / seconds, seconds)
    }

    /// The best configuration whose changes have all been seen to work.
    pub fn leader(&self) -> Configuration {
        self.ranking().best_seen(self.incumbent, |_| true)
    }

    /// The incumbent's estimated speed-up over the baseline, once that has been measured, and at least
    /// once beside another configuration.
    pub fn gain(&self) -> Option<f64> {
        let (history, goal) = (&self.history, self.surrogate.goal);
        let has_rival = |trial: &&Trial| {
            let mut others = history.on_instance(trial.run.instance);
            others.any(|it| it.run.config != trial.run.config && goal.is_whole(it))
        };
        let runs =
            || history.of_config(Configuration::BASELINE).filter(|it| goal.cost(it).is_some());
        let is_measured = runs().count() >= BASELINE_RUNS && runs().any(|it| has_rival(&it));
        is_measured.then(|| (-self.surrogate.effect(self.incumbent)).exp())
    }

    /// The log of one configuration's speed-up over another on new instances, and its standard deviation.
    pub fn lead(&self, config: Configuration, rival: Configuration) -> (f64, f64) {
        let excess = self.surrogate.excess(config, rival);
        let is_seen =
            |&it: &usize| self.history.on_instance(it).any(|it| self.surrogate.goal.is_whole(it));
        let seen = self.surrogate.instances().filter(is_seen).count().max(1) as f64;
        (-excess.mean, excess.with_noise(USUAL_SPREAD / seen.sqrt()).deviation)
    }

    /// The baseline, the best settings alone if the leader has a rule or a hint, and the leader.
    pub fn finalists(&mut self) -> Vec<Finalist> {
        self.fit();
        let (ranking, leader) = (self.ranking(), self.leader());
        let plain = self
            .has_rival(leader)
            .then(|| ranking.best_seen(leader.settings_alone(), |it| !it.is_learned()));
        let mut configs: Vec<_> =
            [Configuration::BASELINE].into_iter().chain(plain).chain([leader]).collect();
        configs.dedup();
        let finalist = |config| Finalist {
            config,
            hedge: hedge(config, ranking).filter(|_| self.surrogate.goal.rewards_bound()),
            changes: ranking.changes_by_gain(config),
        };
        configs.into_iter().map(finalist).collect()
    }
}
