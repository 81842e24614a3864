//! A normal belief about the weights of a linear model, updated one observation at a time.

use distrs::Normal;
use ndarray::{Array1, Array2, ArrayView2};

/// Features, by their positions in ascending order.
#[derive(Debug, Clone, Default)]
pub struct Sparse(Vec<(usize, f64)>);

impl FromIterator<(usize, f64)> for Sparse {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(entries: I) -> Self {
        let mut sums = Vec::new();
        entries.into_iter().for_each(|(position, value)| {
            sums.resize(sums.len().max(position + 1), 0.0);
            sums[position] += value;
        });
        Self(sums.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect())
    }
}

impl Sparse {
    pub fn times(&self, factor: f64) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().map(move |&(position, value)| (position, factor * value))
    }

    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        self.times(1.0).chain(other.times(factor)).collect()
    }

    /// The sum of the matrix's rows, each by its feature.
    pub fn combine(&self, matrix: ArrayView2<f64>) -> Array1<f64> {
        let mut sum = Array1::zeros(matrix.ncols());
        self.0.iter().for_each(|&(row, value)| sum.scaled_add(value, &matrix.row(row)));
        sum
    }
}

/// A normal variable.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub deviation: f64,
}

impl Estimate {
    pub fn with_noise(self, noise: f64) -> Self {
        Self { deviation: self.deviation.hypot(noise), ..self }
    }

    fn standardised(self, value: f64) -> f64 {
        (value - self.mean) / self.deviation
    }

    pub fn density_at(self, value: f64) -> f64 {
        Normal::pdf(value, self.mean, self.deviation)
    }

    pub fn chance_below(self, value: f64) -> f64 {
        Normal::cdf(value, self.mean, self.deviation)
    }

    /// By how much it is expected to be below 0, counting 0 where it is not.
    pub fn shortfall(self) -> f64 {
        self.deviation.powi(2) * self.density_at(0.0) - self.mean * self.chance_below(0.0)
    }

    /// The mean of its exponential, if that is cut off at `bound`'s.
    pub fn capped_exp(self, bound: f64) -> f64 {
        let variance = self.deviation.powi(2);
        (self.mean + variance / 2.0).exp() * self.chance_below(bound - variance)
            + bound.exp() * (1.0 - self.chance_below(bound))
    }

    pub fn mean_below(self, bound: f64) -> f64 {
        self.mean - self.deviation * Self { mean: -self.mean, ..self }.above(-bound).0
    }

    /// Given that it is above `bound`: how many deviations its mean rises, and the share of its
    /// variance that goes.
    pub fn above(self, bound: f64) -> (f64, f64) {
        let at = self.standardised(bound);
        // Far out, the quotient is of two numbers that have lost their digits.
        let rise = match at > 5.0 {
            true => at + 1.0 / (at + 2.0 / at),
            false => Normal::pdf(at, 0.0, 1.0) / Normal::cdf(-at, 0.0, 1.0),
        };
        (rise, (rise * (rise - at)).min(1.0))
    }
}

#[derive(Clone)]
pub struct Belief {
    pub mean: Array1<f64>,
    pub covariance: Array2<f64>,
}

impl Belief {
    pub fn certain(size: usize) -> Self {
        Self { mean: Array1::zeros(size), covariance: Array2::zeros((size, size)) }
    }

    /// Makes this weight independent of all that was seen.
    pub fn reset(&mut self, position: usize, mean: f64, deviation: f64) {
        self.covariance.row_mut(position).fill(0.0);
        self.covariance.column_mut(position).fill(0.0);
        (self.mean[position], self.covariance[(position, position)]) = (mean, deviation.powi(2));
    }

    /// The belief about weights that have this correlation with these, and the same prior.
    pub fn fade(&mut self, prior: &Self, correlation: f64) {
        self.mean = correlation * &self.mean + (1.0 - correlation) * &prior.mean;
        let kept = correlation.powi(2);
        self.covariance = kept * &self.covariance + (1.0 - kept) * &prior.covariance;
    }

    pub fn mean_of(&self, features: &Sparse) -> f64 {
        features.0.iter().map(|&(position, value)| value * self.mean[position]).sum()
    }

    pub fn estimate(&self, features: &Sparse) -> Estimate {
        let with_earlier = |(count, &(one, value)): (usize, &(usize, f64))| {
            let row = self.covariance.row(one).to_slice().expect("rows are contiguous");
            let earlier = features.0[..count].iter().map(|&(other, value)| value * row[other]);
            value * (value * row[one] + 2.0 * earlier.sum::<f64>())
        };
        let variance: f64 = features.0.iter().enumerate().map(with_earlier).sum();
        Estimate { mean: self.mean_of(features), deviation: variance.max(0.0).sqrt() }
    }

    /// A lower bound leaves a belief that is not normal, of which the mean and covariance are kept.
    pub fn observe(&mut self, features: &Sparse, value: f64, noise: f64, is_lower_bound: bool) {
        let expected = self.estimate(features).with_noise(noise);
        let (surprise, explained) = if is_lower_bound {
            expected.above(value)
        } else {
            (expected.standardised(value), 1.0)
        };
        let gain = features.combine(self.covariance.view()) / expected.deviation;
        self.mean.scaled_add(surprise, &gain);
        for (mut row, own) in self.covariance.rows_mut().into_iter().zip(&gain) {
            row.scaled_add(-explained * own, &gain);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: f64, right: f64) {
        assert!((found - right).abs() < 1e-4, "{found} for {right}");
    }

    #[test]
    fn a_sum_is_shared_between_its_weights_by_their_variances() {
        let mut belief = Belief::certain(2);
        belief.reset(0, 0.0, 1.0);
        belief.reset(1, 0.0, 2.0);
        belief.observe(&[(1, 0.5), (0, 1.0), (1, 0.5)].into_iter().collect(), 12.0, 1.0, false);
        let second = belief.estimate(&[(1, 1.0)].into_iter().collect());
        assert_near(belief.mean[0], 2.0);
        assert_near(second.mean, 8.0);
        assert_near(second.deviation.powi(2), 4.0 - 16.0 / 6.0);
    }

    #[test]
    fn a_lower_bound_at_the_mean_leaves_the_half_normals_moments() {
        let (mut belief, weight) = (Belief::certain(1), [(0, 1.0)].into_iter().collect());
        belief.reset(0, 0.0, 1.0);
        let standard = belief.estimate(&weight);
        belief.observe(&weight, 0.0, 0.0, true);
        assert_near(belief.mean[0], std::f64::consts::FRAC_2_PI.sqrt());
        assert_near(belief.covariance[(0, 0)], 1.0 - std::f64::consts::FRAC_2_PI);
        assert_near(standard.mean_below(0.0), -belief.mean[0]);
        assert_near(standard.shortfall(), 0.398_94);
        assert_near(standard.capped_exp(0.0), 0.5_f64.exp() * 0.158_655 + 0.5);
        assert!((standard.above(4.999).0 - standard.above(5.001).0).abs() < 0.01);
    }
}
