//! Times the vector scoring kernel against its scalar twin: `cargo bench --bench kernel`.

use std::hint::black_box;
use std::time::Instant;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sparsebranch_shared::features::{Feature, FeatureMatrix};
use sparsebranch_shared::model::{Model, Monomial, Scorer, Term};

/// About as many features as survive preprocessing.
const FEATURES_IN_USE: usize = 66;

fn median_microseconds(mut work: impl FnMut()) -> f64 {
    let mut times: Vec<f64> = (0..501)
        .map(|_| {
            let start = Instant::now();
            work();
            start.elapsed().as_secs_f64() * 1e6
        })
        .collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let used = || Feature::all().take(FEATURES_IN_USE);
    let mut monomials: Vec<_> = used()
        .flat_map(|first| {
            used().skip(first.index()).map(move |second| Monomial(first, Some(second)))
        })
        .collect();
    monomials.shuffle(&mut random);
    for (terms, candidates) in [(1600, 128), (2000, 1000)] {
        let term = |&features| Term { features, coefficient: random.random(), standardised: 0.0 };
        let scorer = Scorer::new(&Model::new(0.0, monomials[..terms].iter().map(term).collect()));
        let mut features = FeatureMatrix::zeros(candidates);
        for candidate in 0..candidates {
            used().for_each(|feature| features.set(candidate, feature, random.random()));
        }
        let mut scores = Vec::new();
        let vector =
            median_microseconds(|| scorer.score(black_box(&features), black_box(&mut scores)));
        let scalar = median_microseconds(|| {
            scorer.score_scalar(black_box(&features), black_box(&mut scores))
        });
        let report = serde_json::json!({
            "terms": terms, "candidates": candidates, "vector_us": vector, "scalar_us": scalar, "ratio": scalar / vector,
        });
        println!("{report}");
    }
}
