//! Says which tuning leads, and which is the most useful to try next.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::audit::Audit;
use super::belief::Comparer;
use super::changes::{Change, Knob};
use super::hints;
use super::history::History;
use super::plan::Plan;
use super::standings::Standings;
use super::tuning::{LEARNED_RULE, Tuning};

/// A change must be expected to save this share of the time.
const PRICE_OF_A_CHANGE: f64 = 0.025;
/// So must each doubling of a rule's terms, from the second figure on.
const PRICE_OF_A_DOUBLING: f64 = 0.02;
const FREE_TERMS: f64 = 12.0;
/// A change must do so by this many standard deviations to stay in the leader, and to join it untried.
const CAUTION_TO_STAY: f64 = 0.25;
const CAUTION: f64 = 0.8;
const MOST_IMPROVEMENTS: usize = 20;
/// Of a tuning's luck in its own trials, the share that counts against it.
const LUCK: f64 = 0.25;
/// How many standard deviations of hope a challenger is given, and how many changes it makes.
const HOPES: [f64; 4] = [0.5, 1.0, 1.5, 2.2];
const STEPS: [usize; 6] = [1, 1, 2, 2, 3, 4];
/// Each step looks at this share of the changes, so that challengers differ.
const SHARE_SEEN: f64 = 0.6;
/// This share of the challengers begin from the most hopeful tuning so far, not from the leader.
const SHARE_ELSEWHERE: f64 = 0.25;
/// Older tunings than this many trials are not looked at again.
const RECENT_TRIALS: usize = 1500;

#[derive(Clone, Copy)]
pub struct Proposer<'a> {
    pub standings: &'a Standings,
    pub history: &'a History,
    pub audit: &'a Audit,
    pub plan: &'a Plan,
}

fn least(
    tunings: impl Iterator<Item = Tuning>,
    score: impl Fn(Tuning) -> f64,
) -> Option<(Tuning, f64)> {
    tunings.map(|tuning| (tuning, score(tuning))).min_by(|one, other| one.1.total_cmp(&other.1))
}

impl<'a> Proposer<'a> {
    fn against(self, reference: Tuning) -> Comparer<'a> {
        self.standings.belief.against(reference, self.standings.hard_share)
    }

    fn price(self, tuning: Tuning) -> f64 {
        let doublings = |terms: usize| (terms as f64 / FREE_TERMS).log2().max(0.0);
        PRICE_OF_A_CHANGE * tuning.size() as f64
            + PRICE_OF_A_DOUBLING * self.history.terms_of(tuning).map_or(0.0, doublings)
    }

    /// Features describe the rows in the LP, so a rule misjudges an LP that is built another way.
    pub fn allows(self, tuning: Tuning) -> bool {
        let rows = |tuning: Tuning| tuning.of_knob(Knob::Rows).map(|change| change.name);
        let sampled_under = tuning.rule().map(|rule| self.history.rules[rule].sampled_under);
        self.audit.allows(tuning)
            && hints::are_known(tuning, self.history, self.plan)
            && sampled_under.is_none_or(|under| rows(under) == rows(tuning))
    }

    fn tried(self) -> impl Iterator<Item = Tuning> {
        let oldest = self.history.trials.len().saturating_sub(RECENT_TRIALS);
        let recent =
            self.history.by_tuning.iter().filter(move |(_, at)| at.last() >= Some(&oldest));
        recent.map(|(&tuning, _)| tuning).filter(move |&tuning| self.allows(tuning))
    }

    fn neighbours(self, tuning: Tuning) -> impl Iterator<Item = Tuning> {
        let toggled = self.plan.changes.iter().map(move |change| {
            if tuning.has(change) { tuning.without(change) } else { tuning.with(change) }
        });
        let rules = (0..self.history.rules.len()).map(Some).chain([None]);
        let all = toggled.chain(rules.map(move |rule| tuning.with_rule(rule)));
        all.filter(move |&other| other != tuning && self.allows(other))
    }

    /// The best of those tried, with every change that has not earned its place taken out.
    pub fn leader(self) -> Tuning {
        let best = self.best_tried(|_| true).unwrap_or(Tuning::START);
        self.improve(best, |_| true)
    }

    fn best_tried(self, is_eligible: impl Fn(Tuning) -> bool) -> Option<Tuning> {
        let (comparer, noise) = (self.against(Tuning::START), self.standings.belief.noise);
        let luck = |tuning| LUCK * noise / (self.history.runs_of(tuning) as f64).sqrt();
        let eligible = self.tried().filter(|&tuning| is_eligible(tuning));
        Some(least(eligible, |tuning| comparer.mean(tuning) + self.price(tuning) + luck(tuning))?.0)
    }

    fn improve(self, mut tuning: Tuning, is_eligible: impl Fn(Tuning) -> bool) -> Tuning {
        for _ in 0..MOST_IMPROVEMENTS {
            let comparer = self.against(tuning);
            let change_in_cost = |other: Tuning| {
                let caution = if tuning.includes(other) && other.size() < tuning.size() {
                    -CAUTION_TO_STAY
                } else {
                    CAUTION
                };
                comparer.bound(other, caution) + self.price(other) - self.price(tuning)
            };
            match least(self.neighbours(tuning).filter(|&other| is_eligible(other)), change_in_cost)
            {
                Some((better, change)) if change < -1e-9 => tuning = better,
                _ => break,
            }
        }
        tuning
    }

    /// The best tuning that is not lean, with this one's rule and rows, which a solve cannot change.
    pub fn sturdy_rival(self, tuning: Tuning) -> Tuning {
        let rows = |tuning: Tuning| tuning.keeping(|change| change.knob == Knob::Rows);
        let is_eligible = |other: Tuning| !other.is_lean() && rows(other) == rows(tuning);
        let stripped = tuning.keeping(|change| !change.is_lean());
        let found = [Some(stripped), self.best_tried(is_eligible)].into_iter().flatten();
        let comparer = self.against(tuning);
        let improved = found.map(|other| self.improve(other, is_eligible));
        least(improved, |other| comparer.mean(other) + self.price(other))
            .map_or(stripped, |best| best.0)
    }

    /// The best with no rule and no hint: this one's settings under the best of SCIP's own rules,
    /// or the best of the others that were tried.
    pub fn settings_alone(self, tuning: Tuning) -> Tuning {
        let (plain, comparer) = (tuning.settings_alone(), self.against(tuning));
        let rules = self.plan.changes.iter().filter(|change| change.knob == Knob::Branching);
        let is_plain = |other: Tuning| !other.is_learned();
        let tried = self.best_tried(is_plain).map(|best| self.improve(best, is_plain));
        let all = rules.map(|change| plain.with(change)).chain([plain]).chain(tried);
        least(all.filter(|&other| self.allows(other)), |other| comparer.bound(other, CAUTION))
            .map_or(plain, |best| best.0)
    }

    /// Goes a few changes from a good tuning, to where a gain is most to be hoped for. `daring`
    /// falls from 1 as the budget runs out.
    pub fn challenger(self, daring: f64, running: &[Tuning], random: &mut ChaCha8Rng) -> Tuning {
        let leader = self.standings.leader;
        let (comparer, hope) =
            (self.against(leader), daring * HOPES.choose(random).unwrap_or(&1.0));
        let score = |tuning| comparer.bound(tuning, -hope) + self.price(tuning);
        let is_free = |tuning: &Tuning| *tuning != leader && !running.contains(tuning);
        let elsewhere =
            random.random_bool(SHARE_ELSEWHERE).then(|| least(self.tried().filter(is_free), score));
        let (mut tuning, mut best) = elsewhere.flatten().unwrap_or((leader, f64::MAX));
        for _ in 0..*STEPS.choose(random).unwrap_or(&1) {
            let seen =
                self.neighbours(tuning).filter(is_free).filter(|_| random.random_bool(SHARE_SEEN));
            (tuning, best) =
                least(seen, score).filter(|next| next.1 < best).unwrap_or((tuning, best));
        }
        tuning
    }

    /// What the tuning changes, in plain words, the largest gain first.
    pub fn changes_by_gain(self, tuning: Tuning) -> Vec<String> {
        let comparer = self.against(tuning);
        let gain =
            |change: &Change| (self.plan.words(change), comparer.mean(tuning.without(change)));
        let rule =
            tuning.rule().map(|_| (LEARNED_RULE.into(), comparer.mean(tuning.with_rule(None))));
        let mut gains: Vec<_> = tuning.changes().map(gain).chain(rule).collect();
        gains.sort_by(|one, other| other.1.total_cmp(&one.1));
        gains.into_iter().map(|(words, _)| words).collect()
    }
}
