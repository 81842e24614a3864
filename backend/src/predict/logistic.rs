//! Logistic regression with an L1 penalty, by Newton steps whose lasso is solved by coordinate descent
//! (Friedman, Hastie and Tibshirani 2010).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

const NEWTON_STEPS: usize = 25;
const SWEEPS: usize = 200;
/// Of a coefficient, on columns of unit spread.
const TOLERANCE: f64 = 1e-4;

/// A row for each observation. The first column is the constant, which has no penalty.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub columns: ArrayView2<'a, f64>,
    /// 0 or 1.
    pub outcomes: ArrayView1<'a, f64>,
}

impl Data<'_> {
    /// The mean of the negative log likelihood.
    pub fn loss(self, coefficients: &Array1<f64>) -> f64 {
        let of_row = |(&odds, &outcome): (&f64, &f64)| {
            odds.max(0.0) + (-odds.abs()).exp().ln_1p() - outcome * odds
        };
        self.columns.dot(coefficients).iter().zip(self.outcomes).map(of_row).sum::<f64>()
            / self.outcomes.len() as f64
    }

    /// Minimises that loss plus `lambda` times the coefficients' sizes, from these.
    pub fn fit(self, lambda: f64, mut coefficients: Array1<f64>) -> Array1<f64> {
        let count = self.outcomes.len() as f64;
        let objective = |it: &Array1<f64>| {
            self.loss(it) + lambda * it.iter().skip(1).map(|it| it.abs()).sum::<f64>()
        };
        for _ in 0..NEWTON_STEPS {
            let chances = self.columns.dot(&coefficients).mapv(|odds| 1.0 / (1.0 + (-odds).exp()));
            let weights = chances.mapv(|chance| (chance * (1.0 - chance)).max(1e-6) / count);
            let hessian = (&self.columns * &weights.insert_axis(Axis(1))).t().dot(&self.columns);
            let descent = (&self.outcomes - &chances).dot(&self.columns) / count;
            let step = lasso_step(&hessian, descent, &coefficients, lambda);
            // A full step can overshoot where the outcomes are nearly separable.
            let (before, mut lengths) =
                (objective(&coefficients), (0..10).map(|it| 0.5_f64.powi(it)));
            let Some(length) =
                lengths.find(|&it| objective(&(&coefficients + it * &step)) < before)
            else {
                break;
            };
            coefficients.scaled_add(length, &step);
            if step.iter().all(|it| it.abs() < 10.0 * TOLERANCE) {
                break;
            }
        }
        coefficients
    }
}

fn lasso_step(
    hessian: &Array2<f64>,
    mut descent: Array1<f64>,
    from: &Array1<f64>,
    lambda: f64,
) -> Array1<f64> {
    let mut point = from.clone();
    for _ in 0..SWEEPS {
        let mut largest = 0.0_f64;
        for at in (0..point.len()).filter(|&at| hessian[(at, at)] > 0.0) {
            let (curvature, penalty) = (hessian[(at, at)], if at == 0 { 0.0 } else { lambda });
            let pull = curvature * point[at] + descent[at];
            let new = (pull - pull.clamp(-penalty, penalty)) / curvature;
            descent.scaled_add(point[at] - new, &hessian.row(at));
            (largest, point[at]) = (largest.max((new - point[at]).abs()), new);
        }
        if largest < TOLERANCE {
            break;
        }
    }
    point - from
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one column of 0s and 1s, the optimum has a closed form: the penalty moves `λ n` outcomes
    /// from one group to the other.
    #[test]
    fn two_groups_get_the_odds_that_the_optimality_conditions_give() {
        let columns =
            Array2::from_shape_fn((200, 2), |(row, column)| f64::from(column == 0 || row >= 100));
        let outcomes = Array1::from_shape_fn(200, |row| f64::from(!(10..120).contains(&row)));
        let (data, odds) =
            (Data { columns: columns.view(), outcomes: outcomes.view() }, |it: f64| {
                (it / (100.0 - it)).ln()
            });
        for (lambda, ones) in [(0.0, [10.0, 80.0]), (0.05, [20.0, 70.0]), (0.5, [45.0, 45.0])] {
            let fitted = data.fit(lambda, Array1::zeros(2));
            assert!((fitted[0] - odds(ones[0])).abs() < 1e-3, "{lambda}: {fitted}");
            assert!((fitted.sum() - odds(ones[1])).abs() < 1e-3, "{lambda}: {fitted}");
        }
    }
}
