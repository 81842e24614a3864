//! How large this family's effects are.
//!
//! The priors are normal, but some families answer strongly to everything, and on others one change
//! matters tenfold. A model that could not follow would take that for noise, and learn little more.

use super::belief::Estimate;

/// The degrees of freedom of an effect's Student's t, and of the prior on the family's variance.
const FREEDOM: f64 = 3.0;

#[derive(Clone)]
pub struct Magnitudes {
    /// The factor on the priors' variances that the effects have in common.
    family: f64,
    /// By effect: that factor, with its own.
    factors: Vec<f64>,
    /// By effect: the root of its expected square. Strong changes interact the most.
    strengths: Vec<f64>,
}

impl Default for Magnitudes {
    fn default() -> Self {
        Self { family: 1.0, factors: Vec::new(), strengths: Vec::new() }
    }
}

impl Magnitudes {
    /// On the effect's standard deviation in the priors.
    pub fn scale(&self, effect: usize) -> f64 {
        self.factors.get(effect).unwrap_or(&self.family).sqrt()
    }

    pub fn strength(&self, effect: usize) -> Option<f64> {
        self.strengths.get(effect).copied()
    }

    /// A step of expectation maximisation, from each effect's prior and its estimate under `self`.
    pub fn given(&self, effects: &[(Estimate, Estimate)]) -> Self {
        let standardised = |&(prior, found): &(Estimate, Estimate)| {
            [found.mean - prior.mean, found.deviation].map(|it| (it / prior.deviation).powi(2))
        };
        let (mut squares, mut freedom) = (FREEDOM, FREEDOM);
        for (effect, [surprise, doubt]) in effects.iter().map(standardised).enumerate() {
            let factor = self.scale(effect).powi(2);
            squares += self.family * surprise / factor;
            freedom += 1.0 - doubt / factor;
        }
        let family = squares / freedom;
        let factor =
            |[surprise, doubt]: [f64; 2]| (FREEDOM * family + surprise + doubt) / (FREEDOM + 1.0);
        let strength = |(_, found): &(_, Estimate)| found.mean.hypot(found.deviation).min(1.0);
        Self {
            family,
            factors: effects.iter().map(standardised).map(factor).collect(),
            strengths: effects.iter().map(strength).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surprise_widens_its_own_effect_most_and_an_untried_one_changes_nothing() {
        let prior = Estimate { mean: 0.0, deviation: 0.1 };
        let untried = Magnitudes::default().given(&[(prior, prior); 2]);
        assert!((untried.scale(0) - 1.0).abs() < 1e-9);

        // Three deviations off, for certain: the family has (3 + 9) / (3 + 1).
        let found = Estimate { mean: -0.3, deviation: 0.0 };
        let after = Magnitudes::default().given(&[(prior, found), (prior, prior)]);
        for (effect, right) in [(9.0 + 9.0) / 4.0, (9.0 + 1.0) / 4.0, 3.0].into_iter().enumerate() {
            assert!((after.scale(effect).powi(2) - right).abs() < 1e-9, "{effect}");
        }
    }
}
