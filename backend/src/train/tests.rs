//! The lasso against glmnet and against its own optimality conditions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::{CATALOGUE_SIZE, Feature};
use shared::model::{Model, Monomial, Term};

use super::dataset::{Dataset, Split};
use super::design::Design;
use super::lasso::Path;
use super::{Target, Variant, fit_all};
use crate::samples::Shard;

/// Rows of leading features, ten to a node, whose strong-branching scores are `score`.
fn dataset(rows: &[Vec<f64>], score: impl Fn(&[f64]) -> f64) -> Dataset {
    let mut shard = Shard::default();
    for (index, row) in rows.iter().enumerate() {
        let features =
            (0..CATALOGUE_SIZE).map(|feature| row.get(feature).copied().unwrap_or(0.0) as f32);
        shard.push(features, (score(row), 1.0), index as i64 / 10, 0);
    }
    let mut dataset = Dataset::default();
    dataset.add(&shard);
    dataset
}

/// Multiples of 1/64, which single precision holds exactly. The last column is nearly the first.
fn random_rows(seed: u64, count: usize, width: usize) -> Vec<Vec<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let row = |_| {
        let mut row: Vec<f64> =
            (0..width).map(|_| f64::from(random.random_range(0..64)) / 64.0).collect();
        row[width - 1] = row[0] + row[width - 1].round() / 8.0;
        row
    };
    (0..count).map(row).collect()
}

#[test]
fn the_path_matches_glmnet() {
    let row =
        |i: u64| (0..4).map(|j| ((i * (2 * j + 3) * 7 + j * i * i) % 61) as f64 / 64.0).collect();
    let rows: Vec<Vec<f64>> = (0..400).map(row).collect();
    let target = |(i, x): (u64, &Vec<f64>)| {
        2.0 * x[0] - x[1] * x[2] + 0.5 * x[3] * x[3] + ((i * i * 13 + i) % 17) as f64 / 32.0
    };
    let design =
        Design::new(&dataset(&rows, |_| 1.0), &[(0..).zip(&rows).map(target).collect()], true, 1);
    let mut path = Path::new(design.problem(0, false), 1e-13);
    let fits: Vec<_> =
        path.lambdas(rows.len()).into_iter().map(|lambda| path.solve(lambda)).collect();

    let reference = include_str!("../../../tests/fixtures/glmnet.csv");
    assert_eq!(reference.lines().count(), 12);
    for line in reference.lines() {
        let glmnet: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let fit = &fits[glmnet[0] as usize];
        assert!((fit.lambda * design.target_deviation(0) / glmnet[1] - 1.0).abs() < 1e-8);
        let (intercept, coefficients) = design.unstandardise(0, fit);
        let mut ours = vec![0.0; 15];
        ours[0] = intercept;
        fit.coefficients
            .iter()
            .zip(coefficients)
            .for_each(|(&(term, _), value)| ours[term + 1] = value);
        assert!(
            ours.iter().zip(&glmnet[2..]).all(|(ours, theirs)| (ours - theirs).abs() < 1e-4),
            "{ours:?}\n{line}"
        );
    }
}

/// Checked on the rows themselves, so that a fault in the Gram matrix could not hide.
#[test]
fn every_fit_satisfies_the_optimality_conditions() {
    for (seed, count) in [(0, 20), (1, 200), (2, 700), (3, 1100)] {
        let rows = random_rows(seed, count, 6);
        let targets: Vec<f64> = rows.iter().map(|x| (5.0 * x[0] * x[1]).sin() + x[2]).collect();
        let design = Design::new(&dataset(&rows, |_| 1.0), std::slice::from_ref(&targets), true, 2);
        let column = |term| -> Vec<f64> {
            rows.iter()
                .map(|x| {
                    design.monomial(term).features().map(|feature| x[feature.index()]).product()
                })
                .collect()
        };
        let columns: Vec<_> =
            (0..design.term_count(false)).map(column).map(ndarray::Array1::from).collect();
        let mut path = Path::new(design.problem(0, false), 1e-12);
        for lambda in path.lambdas(count) {
            let fit = path.solve(lambda);
            let (intercept, coefficients) = design.unstandardise(0, &fit);
            let mut residual = ndarray::Array1::from(targets.clone()) - intercept;
            fit.coefficients
                .iter()
                .zip(coefficients)
                .for_each(|(&(term, _), value)| residual.scaled_add(-value, &columns[term]));
            assert!(residual.mean().unwrap().abs() < 1e-9);
            for (term, column) in columns.iter().enumerate() {
                let gradient = column.dot(&residual)
                    / (count as f64 * column.std(0.0) * design.target_deviation(0));
                let violation = match fit.coefficients.iter().find(|(active, _)| *active == term) {
                    Some((_, value)) => (gradient - lambda * value.signum()).abs(),
                    None => gradient.abs() - lambda,
                };
                assert!(violation < 1e-5, "seed {seed}, λ {lambda}, term {term}: {violation}");
            }
        }
    }
}

fn fit(score: impl Fn(&[f64]) -> f64, variant: Variant) -> anyhow::Result<Model> {
    let [training, validation] = [4, 5].map(|seed| dataset(&random_rows(seed, 1000, 6), &score));
    Ok(fit_all(
        &Split { training, validation, validation_instances: Vec::new() },
        &[variant],
        1,
        false,
    )?
    .remove(0))
}

#[test]
fn a_planted_product_is_found_and_the_options_hold() {
    let score = |x: &[f64]| (0.1 + x[1] * x[2]).powi(2);
    let features: Vec<_> = Feature::all().collect();
    let model = fit(score, Variant::default()).unwrap();
    assert_eq!(model.terms_by_importance()[0].features, Monomial(features[1], Some(features[2])));
    assert!(model.training.unwrap().top1_accuracy > 0.9);
    assert_eq!(model.ranges.len(), 6, "constant features are dropped");

    let linear = fit(score, Variant { linear: true, ..Variant::default() }).unwrap();
    assert!(linear.terms.iter().all(|term| term.features.1.is_none()));
    for most in [1, 3] {
        let size = fit(score, Variant { max_terms: Some(most), ..Variant::default() })
            .unwrap()
            .terms
            .len();
        assert!((1..=most).contains(&size));
    }
    assert!(fit(|_| 1.0, Variant::default()).unwrap_err().to_string().contains("nothing to learn"));
}

#[test]
fn targets_and_accuracy_match_a_case_worked_on_paper() {
    let mut shard = Shard::default();
    // Scores 9 and 12; then an infeasible child counts as twice the largest gain, giving 8 and 4.
    for (feature, gains, node) in [
        (0.0, (3.0, 3.0), 1),
        (1.0, (2.0, 6.0), 1),
        (0.0, (f64::INFINITY, 2.0), 2),
        (1.0, (2.0, 2.0), 2),
    ] {
        shard.push(std::iter::repeat_n(feature, CATALOGUE_SIZE), gains, node, 0);
    }
    let mut data = Dataset::default();
    data.add(&shard);
    let root_five = 5_f64.sqrt();
    for (target, wanted) in [
        (Target::Paper, [0.6, 0.8, 2.0 / root_five, 1.0 / root_five]),
        (Target::Best, [0.75, 1.0, 1.0, 0.5]),
        (Target::Sqrt, [0.75_f64.sqrt(), 1.0, 1.0, 0.5_f64.sqrt()]),
    ] {
        assert!(
            data.targets(target)
                .iter()
                .zip(wanted)
                .all(|(found, wanted)| (found - wanted).abs() < 1e-12),
            "{target:?}"
        );
    }
    let term = Term {
        features: Monomial(Feature::all().next().unwrap(), None),
        coefficient: 1.0,
        standardised: 1.0,
    };
    assert_eq!(data.top1_accuracy(&Model::new(0.0, vec![term])), 0.5);
}
