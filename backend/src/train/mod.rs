//! Fits sparse models to samples: expand, standardise, run the lasso path, choose λ on validation.

mod dataset;
mod design;
mod lasso;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::{Model, Term, Training};

pub use dataset::{Dataset, Target};

use self::dataset::Split;
use self::design::Design;
use self::lasso::{Fit, Path};
use crate::error::bad_input;
use crate::samples::Manifest;
use crate::tasks::{Work, Workspace};

/// A quick path ends once this many values of λ have passed without a better validation error.
const PATIENCE: usize = 10;
/// Halvings of the step in λ that look for a model just within a limit on its size.
const BISECTIONS: usize = 8;

/// One model to fit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Variant {
    pub target: Target,
    pub linear: bool,
    pub max_terms: Option<usize>,
}

/// All variants share one pass over the samples.
#[derive(Debug, Serialize, Deserialize)]
pub struct Train {
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub variants: Vec<Variant>,
    pub validation_share: f64,
    pub threads: usize,
    /// Stops each path soon after its best λ.
    pub quick: bool,
    /// Further samples, on which to measure each model's top-1 accuracy.
    pub test: Option<(PathBuf, Manifest)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Trained {
    pub models: Vec<Model>,
    pub test_accuracies: Vec<f64>,
    pub validation_instances: Vec<String>,
    pub cpu_seconds: f64,
    pub peak_memory_bytes: u64,
}

impl Work for Train {
    const KIND: &str = "train";
    type Output = Trained;

    fn run(&self, _: &Workspace) -> Result<Trained> {
        let split = Split::load(&self.folder, &self.manifest, self.validation_share)?;
        let mut models = fit_all(&split, &self.variants, self.threads, self.quick)?;
        for model in &mut models {
            model.settings.clone_from(&self.manifest.settings);
            model.family.clone_from(&self.manifest.family);
        }
        let name = |&instance: &u32| self.manifest.instances[instance as usize].clone();
        let test = self
            .test
            .as_ref()
            .map(|(folder, manifest)| Dataset::load(folder, &manifest.shards))
            .transpose()?;
        Ok(Trained {
            test_accuracies: test
                .iter()
                .flat_map(|test| models.iter().map(|model| test.top1_accuracy(model)))
                .collect(),
            models,
            validation_instances: split.validation_instances.iter().map(name).collect(),
            cpu_seconds: os::process_cpu_seconds(),
            peak_memory_bytes: os::peak_memory_bytes(),
        })
    }
}

fn fit_all(split: &Split, variants: &[Variant], threads: usize, quick: bool) -> Result<Vec<Model>> {
    let quadratic = variants.iter().any(|variant| !variant.linear);
    let targets: Vec<_> =
        variants.iter().map(|variant| split.training.targets(variant.target)).collect();
    let design = Design::new(&split.training, &targets, quadratic, threads);
    let fit = |(index, &variant): (usize, &Variant)| {
        let fitter = Fitter { design: &design, validation: &split.validation, index, variant };
        let (fit, error) = fitter.best_fit(quick).ok_or_else(|| {
            bad_input!(
                "there is nothing to learn from: no feature tells the candidates' \
                 strong-branching scores apart; the objective may be constant, or there may be \
                 too few samples"
            )
        })?;
        Ok(fitter.model(&fit, error))
    };
    variants.iter().enumerate().map(fit).collect()
}

struct Fitter<'a> {
    design: &'a Design,
    validation: &'a Dataset,
    /// Of its target in the design.
    index: usize,
    variant: Variant,
}

impl Fitter<'_> {
    /// The fit of least validation error, and that error.
    fn best_fit(&self, quick: bool) -> Option<(Fit, f64)> {
        let mut path = Path::new(
            self.design.problem(self.index, self.variant.linear),
            lasso::GLMNET_TOLERANCE,
        );
        let targets = self.validation.targets(self.variant.target);
        let lambdas = path.lambdas(self.design.rows());
        let most = self.variant.max_terms.unwrap_or(usize::MAX);
        let mut best: Option<(Fit, f64)> = None;
        for lambdas in lambdas.chunks(if quick { PATIENCE } else { lambdas.len().max(1) }) {
            let (fits, is_at_limit) = fits_within(&mut path, lambdas, most);
            let errors =
                self.design.validation_errors(self.index, &fits, self.validation, &targets);
            let candidates = fits
                .into_iter()
                .zip(errors)
                .filter(|(fit, error)| !fit.coefficients.is_empty() && error.is_finite());
            let least = candidates.min_by(|one, other| one.1.total_cmp(&other.1));
            let improves = least
                .as_ref()
                .is_some_and(|least| best.as_ref().is_none_or(|best| least.1 < best.1));
            if improves {
                best = least;
            }
            if is_at_limit || !improves && best.is_some() {
                break;
            }
        }
        best
    }

    fn model(&self, fit: &Fit, validation_error: f64) -> Model {
        let (intercept, coefficients) = self.design.unstandardise(self.index, fit);
        let term = |(&(term, standardised), coefficient)| Term {
            features: self.design.monomial(term),
            coefficient,
            standardised,
        };
        let mut model =
            Model::new(intercept, fit.coefficients.iter().zip(coefficients).map(term).collect());
        let mut training = Training::default();
        training.target = crate::keywords::name_of(&self.variant.target);
        (training.training_rows, training.validation_rows) =
            (self.design.rows(), self.validation.rows());
        training.candidate_terms = self.design.term_count(self.variant.linear);
        training.lambda = fit.lambda * self.design.target_deviation(self.index);
        training.validation_mse = validation_error;
        training.top1_accuracy = self.validation.top1_accuracy(&model);
        if self.variant.target != Target::Paper {
            training.standings = self.validation.standings(&model);
        }
        model.training = Some(training);
        model.ranges = self.design.ranges().to_vec();
        model
    }
}

/// The fits with at most `most` terms, and whether the path has passed that size.
fn fits_within(path: &mut Path, lambdas: &[f64], most: usize) -> (Vec<Fit>, bool) {
    let mut fits = Vec::new();
    for &lambda in lambdas {
        let mut small_enough = path.lambda();
        let fit = path.solve(lambda);
        if fit.coefficients.len() <= most {
            fits.push(fit);
            continue;
        }
        let mut too_large = lambda;
        for _ in 0..BISECTIONS {
            let fit = path.solve((small_enough * too_large).sqrt());
            if fit.coefficients.len() > most {
                too_large = fit.lambda;
            } else {
                small_enough = fit.lambda;
                fits.push(fit);
            }
        }
        return (fits, true);
    }
    (fits, false)
}
