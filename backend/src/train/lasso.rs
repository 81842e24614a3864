//! The lasso path by covariance-form coordinate descent with warm starts (Friedman, Hastie and
//! Tibshirani 2010).
//!
//! With unit-variance terms and target, it minimises `½ βᵀGβ − cᵀβ + λ‖β‖₁`.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

/// glmnet's `thresh`: a fit has converged when no squared step would be larger.
pub(super) const GLMNET_TOLERANCE: f64 = 1e-7;
const LAMBDA_COUNT: usize = 100;
/// Per λ. Reaching it costs accuracy, which validation then sees.
const MOST_SWEEPS: usize = 20_000;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    /// `G`, which may have more rows and columns than `with_target` has entries.
    pub gram: &'a Array2<f64>,
    /// `c`
    pub with_target: &'a [f64],
}

/// Which is its column too, since `G` is symmetric.
#[inline(always)]
pub(super) fn row_of(gram: &Array2<f64>, term: usize) -> &[f64] {
    gram.row(term).to_slice().expect("rows are contiguous")
}

#[derive(Debug, Clone)]
pub(super) struct Fit {
    pub lambda: f64,
    /// The nonzero ones, by term.
    pub coefficients: Vec<(usize, f64)>,
}

/// A point `β` with its `c − Gβ`, the correlation of each term with the residual.
#[derive(Clone)]
struct Point {
    lambda: f64,
    beta: Vec<f64>,
    gradient: Vec<f64>,
}

pub(super) struct Path<'a> {
    problem: Problem<'a>,
    tolerance: f64,
    current: Point,
    previous: Option<Point>,
    working_set: WorkingSet,
}

fn soft_threshold(value: f64, lambda: f64) -> f64 {
    value - value.clamp(-lambda, lambda)
}

/// Whether no coordinate would take a step whose square reaches `tolerance`.
#[inline(always)]
fn has_converged(
    beta: &[f64],
    gradient: impl Iterator<Item = f64>,
    lambda: f64,
    tolerance: f64,
) -> bool {
    beta.iter().zip(gradient).all(|(beta, gradient)| {
        (soft_threshold(beta + gradient, lambda) - beta).powi(2) < tolerance
    })
}

#[inline(always)]
fn subtract_scaled<T: Copy + std::ops::Mul<Output = T> + std::ops::SubAssign>(
    from: &mut [T],
    scale: T,
    vector: &[T],
) {
    for (entry, &value) in from.iter_mut().zip(vector) {
        *entry -= scale * value;
    }
}

/// The move to the next λ, compiled for the best instructions that the processor has.
struct Step<'p, 'a> {
    path: &'p mut Path<'a>,
    lambda: f64,
}

impl WithSimd for Step<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.path.extrapolate(self.lambda);
        self.path.descend(self.lambda);
    }
}

impl<'a> Path<'a> {
    pub fn new(problem: Problem<'a>, tolerance: f64) -> Self {
        let gradient = problem.with_target.to_vec();
        let lambda = gradient.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let current = Point { lambda, beta: vec![0.0; gradient.len()], gradient };
        Self { problem, tolerance, current, previous: None, working_set: WorkingSet::default() }
    }

    /// The λ last solved for; at first, the least that gives no terms.
    pub fn lambda(&self) -> f64 {
        self.current.lambda
    }

    /// glmnet's sequence, from the present λ down. It is empty if nothing correlates with the target.
    pub fn lambdas(&self, rows: usize) -> Vec<f64> {
        let ratio: f64 = if rows < self.current.beta.len() { 1e-2 } else { 1e-4 };
        let lambda = |step| self.lambda() * ratio.powf(step as f64 / (LAMBDA_COUNT - 1) as f64);
        (0..LAMBDA_COUNT).map(lambda).filter(|&lambda| lambda > 0.0).collect()
    }

    pub fn solve(&mut self, lambda: f64) -> Fit {
        let start = self.current.clone();
        Arch::new().dispatch(Step { path: self, lambda });
        self.current.lambda = lambda;
        self.previous = Some(start);
        let nonzero =
            self.current.beta.iter().copied().enumerate().filter(|&(_, value)| value != 0.0);
        Fit { lambda, coefficients: nonzero.collect() }
    }

    /// The solution is piecewise linear in λ, so continuing the last step lands near the next
    /// solution. That saves most sweeps, which on such correlated terms make slow progress.
    #[inline(always)]
    fn extrapolate(&mut self, lambda: f64) {
        let Some(previous) = &self.previous else { return };
        let step = (lambda - self.current.lambda) / (self.current.lambda - previous.lambda);
        if !(step > 0.0 && step <= 1.0) {
            return;
        }
        let continued = |(now, before): (&f64, &f64)| now + step * (now - before);
        let mut guess = Point {
            lambda: self.current.lambda,
            beta: self.current.beta.iter().zip(&previous.beta).map(continued).collect(),
            gradient: self.current.gradient.iter().zip(&previous.gradient).map(continued).collect(),
        };
        for term in 0..guess.beta.len() {
            if guess.beta[term] * self.current.beta[term] <= 0.0 {
                guess.set(self.problem, term, 0.0);
            }
        }
        if guess.objective(self.problem, lambda) < self.current.objective(self.problem, lambda) {
            self.current = guess;
        }
    }

    /// Solves on the nonzero terms and those that violate optimality, until no other does. The
    /// extrapolated gradient screens terms as the strong rule would, but admits far fewer.
    #[inline(always)]
    fn descend(&mut self, lambda: f64) {
        let mut sweeps = 0;
        while sweeps < MOST_SWEEPS {
            let Point { beta, gradient, .. } = &self.current;
            let members =
                (0..beta.len()).filter(|&term| beta[term] != 0.0 || gradient[term].abs() > lambda);
            self.working_set.gather(self.problem, &self.current, members);
            sweeps += self.working_set.descend(lambda, self.tolerance, MOST_SWEEPS - sweeps);
            for (&term, &value) in self.working_set.terms.iter().zip(&self.working_set.beta) {
                self.current.set(self.problem, term, value);
            }
            let Point { beta, gradient, .. } = &self.current;
            if has_converged(beta, gradient.iter().copied(), lambda, self.tolerance) {
                return;
            }
        }
    }
}

impl Point {
    #[inline(always)]
    fn set(&mut self, problem: Problem, term: usize, value: f64) {
        let step = value - std::mem::replace(&mut self.beta[term], value);
        if step != 0.0 {
            subtract_scaled(&mut self.gradient, step, row_of(problem.gram, term));
        }
    }

    fn objective(&self, problem: Problem, lambda: f64) -> f64 {
        let terms = self.beta.iter().zip(&self.gradient).zip(problem.with_target);
        terms
            .map(|((beta, gradient), target)| {
                lambda * beta.abs() - 0.5 * beta * (target + gradient)
            })
            .sum()
    }
}

/// The problem restricted to some terms. Its matrix is packed in single precision to stay in the
/// cache; the caller's check on the exact gradient removes the error.
#[derive(Default)]
struct WorkingSet {
    terms: Vec<usize>,
    gram: Vec<f32>,
    beta: Vec<f64>,
    gradient: Vec<f32>,
}

impl WorkingSet {
    #[inline(always)]
    fn gather(&mut self, problem: Problem, point: &Point, members: impl Iterator<Item = usize>) {
        self.terms = members.collect();
        self.beta = self.terms.iter().map(|&term| point.beta[term]).collect();
        self.gradient = self.terms.iter().map(|&term| point.gradient[term] as f32).collect();
        self.gram.clear();
        for &column in &self.terms {
            let column = row_of(problem.gram, column);
            self.gram.extend(self.terms.iter().map(|&row| column[row] as f32));
        }
    }

    /// Returns the number of sweeps made.
    #[inline(always)]
    fn descend(&mut self, lambda: f64, tolerance: f64, most_sweeps: usize) -> usize {
        let size = self.terms.len();
        for sweep in 1..most_sweeps {
            for term in 0..size {
                let value =
                    soft_threshold(self.beta[term] + f64::from(self.gradient[term]), lambda);
                let step = value - std::mem::replace(&mut self.beta[term], value);
                if step != 0.0 {
                    subtract_scaled(
                        &mut self.gradient,
                        step as f32,
                        &self.gram[term * size..][..size],
                    );
                }
            }
            // Stricter than the caller's check, so that the matrix is seldom packed twice.
            if has_converged(
                &self.beta,
                self.gradient.iter().map(|&value| value.into()),
                lambda,
                (0.9 * tolerance).max(1e-14),
            ) {
                return sweep;
            }
        }
        most_sweeps
    }
}
