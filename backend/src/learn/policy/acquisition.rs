//! The one rule for the next trial: that with the greatest expected gain per second.
//!
//! Each neighbour of the incumbent, and each landmark, might in truth be the better one. A trial gains
//! by the doubt that it takes from those questions, each weighed by how open it still is.

use std::f64::consts::SQRT_2;
use std::iter::once;

use ndarray::{Array1, Array2};
use shared::report::DECISIVE_RATIO;

use super::ranking::{Move, Ranking, descend};
use crate::learn::history::Run;
use crate::learn::plan::OVERHEAD_SECONDS;
use crate::learn::space::Configuration;
use crate::learn::surrogate::{Belief, Estimate, Sparse};
use crate::scip::Pace;

/// A trial is stopped at the incumbent's expected cost, and so many deviations of the noise.
const CAP: f64 = 2.0;
/// The trials that a question can hope for before the budget ends.
const LOOK_AHEAD: f64 = 4.0;
/// After so many trials an instance says half as much of the others, since it has effects of its own.
/// Under a deadline it is sooner, since each new instance also brings a plan to learn from.
const STALE: [f64; 2] = [16.0, 4.0];
/// A trial makes only the moves that are most in question, which keeps its choice quick.
const MOVES: usize = 24;
/// From this length on, a trial is stopped once it takes decisively longer than the fastest did to
/// reach some gap. In shorter solves, a configuration with few cuts lags early and wins all the same.
const LONG_SECONDS: f64 = 10.0;

pub struct Acquisition<'a> {
    ranking: Ranking<'a>,
    incumbent: Configuration,
    running: &'a [&'a Run],
    belief: Belief,
    /// A row for each weight: its covariance with each question, by the root of that one's stake.
    bearing: Array2<f64>,
    /// The most telling first.
    moves: Vec<Move>,
}

impl<'a> Acquisition<'a> {
    pub fn new(ranking: Ranking<'a>, incumbent: Configuration, running: &'a [&'a Run]) -> Self {
        let (surrogate, belief) = (ranking.surrogate, ranking.surrogate.after(running));
        let (effects, loss) = (surrogate.effects(incumbent), ranking.loss(incumbent));
        let neighbours = ranking.moves().into_iter().map(|it| (it.apply(incumbent), Some(it)));
        let rivals = neighbours.chain(ranking.landmarks().map(|config| (config, None)));
        let question = |(rival, step): (Configuration, Option<Move>)| {
            let difference = surrogate.effects(rival).plus(-1.0, &effects);
            let doubt = belief.estimate(&difference).deviation;
            // How far the estimate may yet move. Then the stake is what a unit of variance gains.
            let deviation = doubt.powi(2) / doubt.hypot(surrogate.noise / LOOK_AHEAD.sqrt());
            let stake =
                Estimate { mean: ranking.loss(rival) - loss, deviation }.density_at(0.0) / 2.0;
            (
                stake * doubt.powi(2),
                stake.sqrt() * difference.combine(belief.covariance.view()),
                step,
            )
        };
        let open = rivals.filter(|&(rival, _)| rival != incumbent && ranking.allows(rival));
        let mut questions: Vec<(f64, Array1<f64>, _)> = open.map(question).collect();
        questions.sort_by(|one, other| other.0.total_cmp(&one.0));
        let shape = (belief.mean.len(), questions.len());
        let bearing =
            Array2::from_shape_fn(shape, |(weight, question)| questions[question].1[weight]);
        let moves = questions.iter().filter_map(|question| question.2).take(MOVES).collect();
        Self { ranking, incumbent, running, belief, bearing, moves }
    }

    /// With its gain per second. The instance and the configuration are chosen in turn.
    pub fn best(&self, is_eligible: impl Fn(usize) -> bool) -> Option<(Run, f64)> {
        let Ranking { surrogate, audit, .. } = self.ranking;
        let is_free = |&instance: &usize| {
            is_eligible(instance)
                && !audit.unreliable.contains(&instance)
                && (self.is_measured(instance)
                    || self.running.iter().all(|it| it.instance != instance))
        };
        let probe = self.moves.first().map_or(self.incumbent, |step| step.apply(self.incumbent));
        let free = surrogate.instances().filter(is_free);
        let rated = free.map(|instance| (instance, self.rate_of_instance(probe, instance)));
        let (instance, rate) = rated.min_by(|one, other| other.1.total_cmp(&one.1))?;
        let (cap, is_measured) = (self.cap(instance), self.is_measured(instance));
        let merit = |config| match is_measured {
            true => self.rate(config, instance, cap),
            false => self.chance_to_end(config, instance, cap),
        };
        let may_not_end = !is_measured && surrogate.goal.horizon().is_none();
        let leaps = self.ranking.changes.iter().filter(|change| change.is_leap && may_not_end);
        let starts = once(self.incumbent).chain(self.ranking.landmarks());
        let starts =
            starts.flat_map(|it| once(it).chain(leaps.clone().map(move |leap| it.with(leap))));
        // A change that all of them make may be what keeps this family's trials from ending.
        let starts = starts.flat_map(|it| {
            let changes = it.changes().filter(move |_| may_not_end);
            once(it).chain(changes.map(move |change| it.without(change.knob)))
        });
        let moves = if is_measured { &self.moves[..] } else { &[] };
        let (config, _) = descend(starts, moves, |it| self.ranking.allows(it).then(|| -merit(it)))?;
        Some((self.run(config, instance, cap), rate))
    }

    /// Until then a trial compares with nothing, so it goes to whatever is most likely to end.
    pub fn is_measured(&self, instance: usize) -> bool {
        let Ranking { history, surrogate, .. } = self.ranking;
        history.on_instance(instance).any(|trial| surrogate.goal.is_whole(trial))
    }

    /// On an instance that is not measured. Trials that time out on one instance each say little to the
    /// surrogate, which blames the instances. So its chance counts as one trial, beside those that
    /// similar configurations had on new instances, and priors that misjudge a family are soon overruled.
    fn chance_to_end(&self, config: Configuration, instance: usize, cap: f64) -> f64 {
        let Ranking { history, surrogate, .. } = self.ranking;
        let chance = self.expected(&surrogate.features(config, instance)).chance_below(cap.ln());
        // With a horizon every trial ends, so the chance only says which is likely to cost least.
        if surrogate.goal.horizon().is_some() {
            return chance;
        }
        let running = self.running.iter().filter(|run| !self.is_measured(run.instance));
        let mut ended = chance;
        let mut tried = 1.0 + running.map(|run| config.likeness(run.config)).sum::<f64>();
        for instance in surrogate.instances() {
            for trial in history.on_instance(instance) {
                tried += config.likeness(trial.run.config);
                if surrogate.goal.is_whole(trial) {
                    ended += config.likeness(trial.run.config);
                    break;
                }
            }
        }
        // A deviation of the count more, so that one lucky trial does not draw all the others.
        (ended + ended.sqrt()) / tried
    }

    fn expected(&self, features: &Sparse) -> Estimate {
        self.ranking.surrogate.belief.estimate(features).with_noise(self.ranking.surrogate.noise)
    }

    /// The cost at which a trial is stopped.
    pub fn cap(&self, instance: usize) -> f64 {
        let Ranking { surrogate, history, plan, .. } = self.ranking;
        let Estimate { mean, deviation } =
            self.expected(&surrogate.features(self.incumbent, instance));
        let cap = match self.is_measured(instance) {
            true => (mean + CAP * surrogate.noise).exp(),
            false => surrogate.goal.greatest_cost().unwrap_or_else(|| {
                let likely = plan
                    .trial_seconds()
                    .clamp((mean - deviation).exp(), (mean + CAP * deviation).exp());
                likely.max(2.0 * history.instances[instance].longest_failure)
            }),
        };
        cap.min(surrogate.goal.greatest_cost().unwrap_or(plan.time_limit()))
    }

    fn runs_on(&self, instance: usize) -> usize {
        let running = self.running.iter().filter(|run| run.instance == instance).count();
        self.ranking.history.instances[instance].trials.len() + running
    }

    /// In log cost, from a trial with these features whose own cost is as `expected`.
    fn gain(&self, features: &Sparse, expected: Estimate) -> f64 {
        let moved = features.combine(self.bearing.view());
        moved.dot(&moved) / expected.deviation.powi(2)
    }

    fn seconds(&self, cost: f64) -> f64 {
        self.ranking.surrogate.goal.horizon().unwrap_or(cost.max(OVERHEAD_SECONDS))
    }

    /// The expected gain per second of a trial on a measured instance.
    fn rate(&self, config: Configuration, instance: usize, cap: f64) -> f64 {
        let surrogate = self.ranking.surrogate;
        let (features, bound) = (surrogate.features(config, instance), cap.ln());
        let expected = self.belief.estimate(&features).with_noise(surrogate.noise);
        let unseen = (1.0 - expected.chance_below(bound)) * (1.0 - expected.above(bound).1);
        self.gain(&features, expected) * (1.0 - unseen) / self.seconds(expected.capped_exp(bound))
    }

    /// That of comparing `probe` with the incumbent there. An instance that is not measured is worth
    /// the trials that it may make possible, less the one that tries it.
    fn rate_of_instance(&self, probe: Configuration, instance: usize) -> f64 {
        let surrogate = self.ranking.surrogate;
        let of_incumbent = surrogate.features(self.incumbent, instance);
        let difference = surrogate.features(probe, instance).plus(-1.0, &of_incumbent);
        let expected = self.belief.estimate(&difference).with_noise(SQRT_2 * surrogate.noise);
        let (level, bound) = (self.expected(&of_incumbent), self.cap(instance).ln());
        let (mut earlier, mut seconds) =
            (self.runs_on(instance) as f64, self.seconds(level.capped_exp(bound)));
        let stale = STALE[usize::from(surrogate.goal.deadline().is_some())];
        if !self.is_measured(instance) {
            earlier += 1.0 + stale / 2.0;
            seconds /= stale * level.chance_below(bound);
            // A trial also ends by luck, and the later ones will not have that.
            let lasting = 1.0 - (surrogate.noise / level.deviation).powi(2);
            let mean = level.mean + lasting * (level.mean_below(bound) - level.mean);
            let later = Estimate { mean, deviation: surrogate.noise };
            seconds += self.seconds(later.capped_exp(mean + CAP * surrogate.noise));
        }
        self.gain(&difference, expected) / (1.0 + earlier / stale) / seconds
    }

    /// Each trial of an instance has a seed of its own, so that no lucky path is counted twice.
    pub fn run(&self, config: Configuration, instance: usize, cap: f64) -> Run {
        let Ranking { surrogate, plan, .. } = self.ranking;
        let run = Run::new(config, instance, self.runs_on(instance) as u32, plan.time_limit());
        let is_challenger = ![self.incumbent, Configuration::BASELINE].contains(&config);
        let has_pace = is_challenger && surrogate.goal.horizon().is_none();
        let least_pace =
            has_pace.then(|| self.pace_to_keep(instance)).flatten().unwrap_or_default();
        Run { least_pace, ..surrogate.goal.cap(run, cap) }
    }

    /// From the instance's fastest solve. None of it applies before that solve's own time is up,
    /// so a trial that is stopped has truly lost.
    fn pace_to_keep(&self, instance: usize) -> Option<Pace> {
        let solved = self.ranking.history.on_instance(instance).filter(|trial| trial.is_solved());
        let fastest = solved.min_by(|one, other| one.seconds().total_cmp(&other.seconds()))?;
        let deadline =
            |&(seconds, gap): &(f64, f64)| ((DECISIVE_RATIO * seconds).max(fastest.seconds()), gap);
        (fastest.seconds() >= LONG_SECONDS)
            .then(|| fastest.attempt.pace.iter().map(deadline).collect())
    }
}
