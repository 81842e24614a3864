//! What the trials say of any tuning, tried or not: a Gaussian process over log cost.
//!
//! A trial's log cost is its instance's level, plus its tuning's effect, plus noise. Tunings that
//! share changes share most of their effects, so each trial says something of every change in it.
//! Hard instances have effects of their own, which resemble those on cheap ones.

use std::collections::BTreeMap;

use distrs::Normal;
use ndarray::{Array1, Array2};

use super::inverse::inverse;
use super::prior::{Point, Prior, Tier};
use super::tuning::Tuning;

/// The cost of a fit grows with the cube of this. The points run longest ago are left out.
const MOST_POINTS: usize = 200;
/// Instances differ so much that little is assumed of one's level.
const LEVEL_VARIANCE: f64 = 9.0;
/// The standard deviation of one solve's log time between seeds, and how many trials that is worth.
pub const USUAL_NOISE: f64 = 0.35;
const NOISE_WEIGHT: f64 = 12.0;
const LEAST_NOISE: f64 = 0.08;
/// Passes that fill in the costs of the trials that were cut short.
const PASSES: usize = 12;

#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub point: Point,
    pub instance: usize,
    pub log_cost: f64,
    pub is_lower_bound: bool,
}

pub struct Belief {
    pub prior: Prior,
    points: Vec<Point>,
    /// A point's mean is the prior's plus its covariances with `points` times these.
    weights: Array1<f64>,
    /// What those covariances take off its variance, as a quadratic form.
    precision: Array2<f64>,
    /// Each instance's log cost under a tuning of no effect.
    levels: Vec<Option<f64>>,
    /// The standard deviation of a trial's log cost.
    pub noise: f64,
}

/// An observation, with its point's position and its cost as far as it is known.
struct Row {
    point: usize,
    given: Observation,
    value: f64,
}

impl Belief {
    /// `noise` is the last fit's. Each fit takes one step towards the true value.
    pub fn fit(prior: Prior, observations: &[Observation], instances: usize, noise: f64) -> Self {
        let (points, mut rows) = select(observations);
        let centre = rows.iter().map(|row| row.value).sum::<f64>() / rows.len().max(1) as f64;
        let (size, variance) = (points.len(), noise * noise);
        let covariance =
            Array2::from_shape_fn((size, size), |(a, b)| prior.covariance(points[a], points[b]));
        let means = Array1::from_shape_fn(size, |point| prior.mean(points[point]));

        // The instances' levels are integrated out, which leaves a system over the points alone.
        let mut counts = vec![BTreeMap::<usize, f64>::new(); instances];
        rows.iter()
            .for_each(|row| *counts[row.given.instance].entry(row.point).or_default() += 1.0);
        let total =
            |counts: &BTreeMap<_, f64>| counts.values().sum::<f64>() + variance / LEVEL_VARIANCE;
        let totals: Vec<f64> = counts.iter().map(total).collect();
        let mut information = Array2::<f64>::zeros((size, size));
        for (counts, total) in counts.iter().zip(&totals) {
            for (&one, &count) in counts {
                information[(one, one)] += count / variance;
                for (&other, &other_count) in counts {
                    information[(one, other)] -= count * other_count / total / variance;
                }
            }
        }
        let inverse = inverse(Array2::eye(size) + information.dot(&covariance));

        let levels_under = |effects: &Array1<f64>, rows: &[Row]| {
            let mut levels = vec![centre; instances];
            for Row { point, given, value } in rows {
                levels[given.instance] +=
                    (value - centre - effects[*point]) / totals[given.instance];
            }
            levels
        };
        let (mut weights, mut levels, mut squares) = (Array1::zeros(size), Vec::new(), 0.0);
        for _ in 0..PASSES {
            let (prior_levels, mut surprise) =
                (levels_under(&means, &rows), Array1::<f64>::zeros(size));
            for Row { point, given, value } in &rows {
                surprise[*point] +=
                    (value - means[*point] - prior_levels[given.instance]) / variance;
            }
            weights = inverse.dot(&surprise);
            let effects = &means + covariance.dot(&weights);
            (levels, squares) = (levels_under(&effects, &rows), 0.0);
            for Row { point, given, value } in &mut rows {
                let expected = effects[*point] + levels[given.instance];
                let shortfall = (given.log_cost - expected) / noise;
                if given.is_lower_bound {
                    let excess = mean_above(shortfall);
                    *value = expected + noise * excess;
                    squares += variance * (1.0 + shortfall * excess);
                } else {
                    squares += variance * shortfall * shortfall;
                }
            }
        }

        let precision = inverse.dot(&information);
        let diagonal = |point| precision.row(point).dot(&covariance.row(point));
        let used = counts.iter().filter(|counts| !counts.is_empty()).count();
        let freedom = rows.len() as f64 - used as f64 - (0..size).map(diagonal).sum::<f64>();
        let noise =
            (squares + NOISE_WEIGHT * USUAL_NOISE.powi(2)) / (freedom.max(0.0) + NOISE_WEIGHT);
        let known = |(level, counts): (f64, &BTreeMap<_, _>)| (!counts.is_empty()).then_some(level);
        let levels = levels.into_iter().zip(&counts).map(known).collect();
        Self { prior, points, weights, precision, levels, noise: noise.sqrt().max(LEAST_NOISE) }
    }

    fn covariances(&self, point: Point) -> Array1<f64> {
        Array1::from_shape_fn(self.points.len(), |other| {
            self.prior.covariance(point, self.points[other])
        })
    }

    pub fn effect(&self, tuning: Tuning, tier: Tier) -> f64 {
        let point = Point { tuning, tier };
        self.prior.mean(point) + self.covariances(point).dot(&self.weights)
    }

    /// The log cost to expect, if the instance has been observed.
    pub fn expected(&self, tuning: Tuning, instance: usize, tier: Tier) -> Option<f64> {
        Some(self.levels[instance]? + self.effect(tuning, tier))
    }

    pub fn level(&self, instance: usize) -> Option<f64> {
        self.levels[instance]
    }

    /// Compares tunings with `reference`, on instances of which this share is hard.
    pub fn against(&self, reference: Tuning, hard_share: f64) -> Comparer<'_> {
        let mut comparer =
            Comparer { belief: self, reference, hard_share, covariances: Array1::zeros(0) };
        comparer.covariances = comparer.covariances_of(reference);
        comparer
    }
}

pub struct Comparer<'a> {
    belief: &'a Belief,
    reference: Tuning,
    hard_share: f64,
    covariances: Array1<f64>,
}

impl Comparer<'_> {
    fn covariances_of(&self, tuning: Tuning) -> Array1<f64> {
        let Belief { prior, points, .. } = self.belief;
        let with = |Point { tuning: other, tier }| {
            prior.likeness(tuning, other) * Prior::mixed_correlation(self.hard_share, tier)
        };
        Array1::from_shape_fn(points.len(), |point| with(points[point]))
    }

    fn mean_from(&self, tuning: Tuning, covariances: &Array1<f64>) -> f64 {
        let prior = |tuning| self.belief.prior.mixed_mean(tuning, self.hard_share);
        prior(tuning) - prior(self.reference) + covariances.dot(&self.belief.weights)
    }

    /// The expected log cost above the reference's.
    pub fn mean(&self, tuning: Tuning) -> f64 {
        self.mean_from(tuning, &(self.covariances_of(tuning) - &self.covariances))
    }

    /// That, plus so many of its standard deviations.
    pub fn bound(&self, tuning: Tuning, deviations: f64) -> f64 {
        let (prior, reference) = (&self.belief.prior, self.reference);
        let covariances = self.covariances_of(tuning) - &self.covariances;
        let apart = prior.likeness(tuning, tuning) + prior.likeness(reference, reference)
            - 2.0 * prior.likeness(tuning, reference);
        let explained: f64 = covariances.dot(&self.belief.precision.dot(&covariances));
        let variance = apart * Prior::mixed_variance(self.hard_share) - explained;
        self.mean_from(tuning, &covariances) + deviations * variance.max(0.0).sqrt()
    }
}

/// The points to fit, and their observations. The start is always among them.
fn select(observations: &[Observation]) -> (Vec<Point>, Vec<Row>) {
    let (mut points, mut positions, mut rows) = (Vec::new(), BTreeMap::new(), Vec::new());
    for &given in observations.iter().rev() {
        if points.len() < MOST_POINTS || given.point.tuning == Tuning::START {
            positions.entry(given.point).or_insert_with(|| {
                points.push(given.point);
                points.len() - 1
            });
        }
        rows.extend(positions.get(&given.point).map(|&point| Row {
            point,
            given,
            value: given.log_cost,
        }));
    }
    (points, rows)
}

/// The mean of a standard normal variable, given that it is above `bound`.
fn mean_above(bound: f64) -> f64 {
    if bound > 5.0 {
        return bound + 1.0 / bound;
    }
    Normal::pdf(bound, 0.0, 1.0) / Normal::cdf(-bound, 0.0, 1.0)
}
