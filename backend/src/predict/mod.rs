//! Fits the model that predicts a plan, to the best plans that are known of some instances.

mod logistic;

use anyhow::Result;
use ndarray::{Array1, Array2, Axis, s};
use rand::SeedableRng;
use rand::seq::index::sample;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use shared::model::Plans;
use shared::model::prediction::{Clue, Clues, Prediction, Weight, is_raised};
use shared::model::roles::{self, Role};

use self::logistic::Data;
use crate::instances::InstanceFile;
use crate::scip;

/// These keep a fit to a few seconds, and an LP may take as long.
const MOST_INSTANCES: usize = 12;
const MOST_LPS: usize = 6;
const VARIABLES_PER_INSTANCE: usize = 2000;
/// The strongest penalty wins that keeps this share of the best gain on instances that it has not seen.
const KEPT_GAIN: f64 = 0.97;

#[derive(Serialize, Deserialize)]
pub struct FitPrediction {
    /// Each with the integer variables that are not 0 in its best plan.
    pub instances: Vec<(InstanceFile, Vec<(String, i64)>)>,
    pub roles: Vec<Role>,
    /// A name means the same in each instance, so the others' plans are a clue.
    pub share_names: bool,
    /// For one LP.
    pub seconds: f64,
}

/// One instance: some positions among its clues, each with whether that variable is raised.
struct Example {
    clues: Clues,
    outcomes: Vec<(usize, bool)>,
    has_lp: bool,
}

impl FitPrediction {
    pub fn run(&self) -> Result<Prediction> {
        let (mut examples, mut random) = (Vec::new(), ChaCha8Rng::seed_from_u64(0));
        for (position, (file, plan)) in self.instances.iter().enumerate().take(MOST_INSTANCES) {
            let instance = file.read()?.instance;
            let others =
                self.instances.iter().enumerate().filter(|it| self.share_names && it.0 != position);
            let others =
                Plans::of(&others.map(|it| &it.1.1).collect::<Vec<_>>()).for_instance(&instance);
            let Some(own) = Plans::of(&[plan]).for_instance(&instance).pop() else { continue };
            let roles = roles::assign(&self.roles, &instance);
            let mut clues = Clues::of(&instance, &roles, &others);
            let lp = (position < MOST_LPS)
                .then(|| scip::first_lp(&instance, self.seconds))
                .transpose()?
                .flatten();
            lp.iter().for_each(|lp| clues.add_lp(&instance, lp));
            let count = clues.columns.len();
            let outcome =
                |at: usize| (at, is_raised(&instance, clues.columns[at], own[clues.columns[at]]));
            let outcomes = sample(&mut random, count, count.min(VARIABLES_PER_INSTANCE))
                .into_iter()
                .map(outcome)
                .collect();
            examples.push(Example { clues, outcomes, has_lp: lp.is_some() });
        }
        let terms = |has_lp: bool| {
            let clues = Clue::ALL.into_iter().filter(move |clue| has_lp || !clue.needs_lp());
            let roles = [None].into_iter().chain((0..self.roles.len() as u8).map(Some));
            roles
                .flat_map(move |role| clues.clone().map(move |clue| (clue, role)))
                .collect::<Vec<_>>()
        };
        let before_lp = weights(&examples, &terms(false));
        examples.retain(|example| example.has_lp);
        let after_lp =
            if examples.len() > 1 { weights(&examples, &terms(true)) } else { before_lp.clone() };
        Ok(Prediction { before_lp, after_lp })
    }
}

/// The most important first. The first term is the constant.
fn weights(examples: &[Example], terms: &[(Clue, Option<u8>)]) -> Vec<Weight> {
    let rows: Vec<_> =
        examples.iter().flat_map(|it| it.outcomes.iter().map(|row| (&it.clues, *row))).collect();
    let validated: usize =
        examples.iter().take(examples.len().div_ceil(3)).map(|it| it.outcomes.len()).sum();
    if validated == 0 || validated == rows.len() {
        return Vec::new();
    }
    let value = |(row, term): (usize, usize)| {
        rows[row].0.value(rows[row].1.0, terms[term].0, terms[term].1)
    };
    let mut columns = Array2::from_shape_fn((rows.len(), terms.len()), value);
    let (mut centres, mut spreads) =
        (columns.sum_axis(Axis(0)) / rows.len() as f64, columns.std_axis(Axis(0), 0.0));
    spreads.mapv_inplace(|spread| if spread > 1e-6 { spread } else { f64::INFINITY });
    (centres[0], spreads[0]) = (0.0, 1.0);
    columns = (columns - &centres) / &spreads;
    let outcomes: Array1<_> = rows.iter().map(|row| f64::from(row.1.1)).collect();
    let part = |from: usize, to: usize| Data {
        columns: columns.slice(s![from..to, ..]),
        outcomes: outcomes.slice(s![from..to]),
    };
    let (validation, training) = (part(0, validated), part(validated, rows.len()));

    // No term can enter above a penalty of a half.
    let lambdas = (1..12).map(|step| 0.5_f64.powi(step));
    let path = lambdas.scan(Array1::zeros(terms.len()), |last, lambda| {
        *last = training.fit(lambda, last.clone());
        Some((lambda, validation.loss(last), last.clone()))
    });
    let path: Vec<_> = path.collect();
    let (null, least) = (path[0].1, path.iter().map(|it| it.1).fold(f64::INFINITY, f64::min));
    let (lambda, _, start) =
        path.iter().find(|it| null - it.1 >= KEPT_GAIN * (null - least)).unwrap_or(&path[0]);
    let fitted = part(0, rows.len()).fit(*lambda, start.clone());

    let mut plain = &fitted / &spreads;
    plain[0] -= plain.dot(&centres);
    let mut used: Vec<_> =
        (0..terms.len()).filter(|&at| at == 0 || fitted[at].abs() > 1e-3).collect();
    used[1..].sort_by(|&one, &other| fitted[other].abs().total_cmp(&fitted[one].abs()));
    let weight = |at: usize| Weight {
        clue: terms[at].0,
        role: terms[at].1,
        coefficient: (1e4 * plain[at]).round() / 1e4,
    };
    used.into_iter().map(weight).collect()
}
