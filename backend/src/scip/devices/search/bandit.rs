//! Chooses the next neighbourhood by what each has gained per second, and fits its size to the time
//! that one search gets.

use serde::{Deserialize, Serialize};
use shared::model::search::{Favourite, Neighbourhood};

pub const FIRST_SIZE: f64 = 0.1;
/// Of one search. In less, loading the problem would take most of the time.
pub const SHORTEST_SECONDS: f64 = 0.04;
/// In a size's log odds: the first step, and the least.
const STEPS: (f64, f64) = (0.5, 0.15);
/// What is left of the past after each gain.
const FADING: f64 = 0.9;
/// That of a neighbourhood which the model's family had no use for.
const LEAST_WEIGHT: f64 = 0.05;

/// What one neighbourhood did in a solve. Each search is a sample, so few solves teach much.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub neighbourhood: Neighbourhood,
    pub searches: u32,
    pub seconds: f64,
    /// A usual improvement counts 1.
    pub reward: f64,
    /// The sum of the log odds of its size, by each search's reward.
    pub rewarded_size: f64,
}

impl Tally {
    /// What so many solves show, the best first.
    pub fn favourites<'a>(tallies: impl Iterator<Item = &'a Self>) -> Vec<Favourite> {
        let mut sums = std::collections::BTreeMap::<_, [f64; 3]>::new();
        for Self { neighbourhood, seconds, reward, rewarded_size, .. } in tallies {
            let sum = sums.entry(neighbourhood).or_default();
            *sum = [sum[0] + seconds, sum[1] + reward, sum[2] + rewarded_size];
        }
        // One lucky search proves nothing, so each is charged a mean neighbourhood's time on top.
        let charge = sums.values().map(|sum| sum[0]).sum::<f64>() / sums.len() as f64;
        let rate = |sum: &[f64; 3]| sum[1] / (sum[0] + charge);
        let (best, rounded) =
            (sums.values().map(rate).fold(0.0, f64::max), |it: f64| (1e3 * it).round() / 1e3);
        let favourite = |(&neighbourhood, sum): (&&Neighbourhood, &[f64; 3])| Favourite {
            neighbourhood: neighbourhood.clone(),
            weight: rounded((rate(sum) / best).powi(2)),
            size: rounded(share(sum[2] / sum[1])).clamp(0.001, 0.999),
        };
        let mut all: Vec<_> =
            sums.iter().map(favourite).filter(|it| it.weight > LEAST_WEIGHT).collect();
        all.sort_by(|one, other| other.weight.total_cmp(&one.weight));
        all
    }
}

fn log_odds(share: f64) -> f64 {
    (share / (1.0 - share)).ln()
}

fn share(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// The share of the variables that is free.
#[derive(Clone, Copy)]
pub struct Size {
    log_odds: f64,
    /// Each turn makes the steps shorter.
    turns: f64,
    is_growing: bool,
}

impl Size {
    pub fn new(share: f64) -> Self {
        Self { log_odds: log_odds(share), turns: 0.0, is_growing: true }
    }

    pub fn share(self) -> f64 {
        share(self.log_odds)
    }

    pub fn step(&mut self, grows: bool) {
        self.turns += f64::from(grows != std::mem::replace(&mut self.is_growing, grows));
        let step = (STEPS.0 / (1.0 + self.turns).sqrt()).max(STEPS.1);
        self.log_odds = (self.log_odds + if grows { step } else { -step }).clamp(-8.0, 8.0);
    }
}

pub struct Arm {
    pub tally: Tally,
    pub size: Size,
    weight: f64,
    /// These two fade, since what pays on a poor plan may not on a good one.
    reward: f64,
    seconds: f64,
}

/// How a search ended.
pub struct Ending {
    pub seconds: f64,
    /// In cost.
    pub gain: f64,
    /// It proved that the neighbourhood holds nothing better still.
    pub is_complete: bool,
}

pub struct Bandit {
    pub arms: Vec<Arm>,
    /// What one search may take.
    pub seconds: f64,
    usual_gain: Option<f64>,
}

impl Bandit {
    pub fn new(all: Vec<Neighbourhood>, favourites: &[Favourite]) -> Self {
        let arm = |neighbourhood: Neighbourhood| {
            let known = favourites.iter().find(|it| it.neighbourhood == neighbourhood);
            let others = if favourites.is_empty() { 1.0 } else { LEAST_WEIGHT };
            Arm {
                size: Size::new(known.map_or(FIRST_SIZE, |it| it.size)),
                weight: known.map_or(others, |it| it.weight),
                tally: Tally {
                    neighbourhood,
                    searches: 0,
                    seconds: 0.0,
                    reward: 0.0,
                    rewarded_size: 0.0,
                },
                reward: 0.0,
                seconds: 0.0,
            }
        };
        Self {
            arms: all.into_iter().map(arm).collect(),
            seconds: SHORTEST_SECONDS,
            usual_gain: None,
        }
    }

    /// While all fail, each gets time in proportion to its weight and its past rewards.
    pub fn choose(&self, can_draw: impl Fn(&Neighbourhood) -> bool) -> Option<usize> {
        let rate = |arm: &Arm| (arm.weight / 2.0 + arm.reward) / (self.seconds / 2.0 + arm.seconds);
        let open =
            self.arms.iter().enumerate().filter(|(_, arm)| can_draw(&arm.tally.neighbourhood));
        Some(open.min_by(|one, other| rate(other.1).total_cmp(&rate(one.1)))?.0)
    }

    pub fn tell(&mut self, arm: usize, Ending { seconds, gain, is_complete }: Ending) {
        let mut reward = 0.0;
        if gain > 0.0 {
            let usual = self.usual_gain.get_or_insert(gain);
            reward = (gain / *usual).min(3.0);
            *usual *= (gain / *usual).powf(0.3);
            self.arms.iter_mut().for_each(|arm| {
                (arm.reward, arm.seconds) = (FADING * arm.reward, FADING * arm.seconds)
            });
        }
        let Arm { tally, size, .. } = &mut self.arms[arm];
        (tally.searches, tally.seconds) = (tally.searches + 1, tally.seconds + seconds);
        (tally.reward, tally.rewarded_size) =
            (tally.reward + reward, tally.rewarded_size + reward * size.log_odds);
        // A size that gains, and uses its time to, is right.
        if !is_complete || gain <= 0.0 || seconds < self.seconds / 3.0 {
            size.step(is_complete);
        }
        self.arms[arm].reward += reward;
        self.arms[arm].seconds += seconds;
        match gain > 0.0 {
            true => self.seconds = (0.8 * self.seconds).max(SHORTEST_SECONDS),
            false => self.lengthen(seconds),
        }
    }

    /// Searches grow longer while they fail, to a tenth of the time that has been lost.
    pub fn lengthen(&mut self, lost_seconds: f64) {
        self.seconds += lost_seconds / 10.0;
    }
}
