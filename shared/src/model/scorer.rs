//! Scores candidates in a batch with vector instructions, beside a plain scalar twin.

use bytemuck::Pod;
use pulp::{Arch, Simd, WithSimd};

use super::{Model, Monomial};
use crate::features::{Feature, FeatureMatrix, Groups, LANES, Tile};

/// Independent sums in flight, enough to hide the latency of a multiply-add.
const VECTORS: usize = 8;

/// The terms that share a first feature `x`, as `x (linear + Σ coefficient × partner)`. That
/// leaves one load and one multiply-add for each term.
#[derive(Debug, Clone, PartialEq)]
struct Factor {
    feature: Feature,
    linear: f64,
    partners: Vec<(Feature, f64)>,
}

/// A model's terms, arranged for speed.
#[derive(Debug, Clone, PartialEq)]
pub struct Scorer {
    intercept: f64,
    factors: Vec<Factor>,
    groups: Groups,
}

impl Scorer {
    pub fn new(model: &Model) -> Self {
        let mut terms = model.terms.clone();
        terms.sort_by_key(|term| term.features);
        let factors =
            terms.chunk_by(|one, other| one.features.0 == other.features.0).map(|terms| {
                let mut factor =
                    Factor { feature: terms[0].features.0, linear: 0.0, partners: Vec::new() };
                for term in terms {
                    match term.features {
                        Monomial(_, Some(partner)) => {
                            factor.partners.push((partner, term.coefficient))
                        }
                        Monomial(_, None) => factor.linear += term.coefficient,
                    }
                }
                factor
            });
        let of_the_101 = model.used_features().into_iter().filter(|each| each.signal().is_none());
        let groups = of_the_101.map(Feature::group).collect();
        Self { intercept: model.intercept, factors: factors.collect(), groups }
    }

    /// The feature groups that the scores depend on.
    pub fn groups(&self) -> Groups {
        self.groups
    }

    /// Uses AVX2 and FMA where the processor has them, and simd128 in WebAssembly.
    pub fn score(&self, features: &FeatureMatrix, scores: &mut Vec<f64>) {
        scores.resize(features.tiles().len() * LANES, 0.0);
        Arch::new().dispatch(Batch { scorer: self, tiles: features.tiles(), scores });
        scores.truncate(features.candidates());
    }

    /// The same sums, one candidate at a time.
    pub fn score_scalar(&self, features: &FeatureMatrix, scores: &mut Vec<f64>) {
        scores.clear();
        for candidate in 0..features.candidates() {
            let tile = &features.tiles()[candidate / LANES];
            let value = |feature| tile.lanes(feature)[candidate % LANES];
            let mut score = self.intercept;
            for factor in &self.factors {
                let mut sum = factor.linear;
                for &(partner, coefficient) in &factor.partners {
                    sum += coefficient * value(partner);
                }
                score += sum * value(factor.feature);
            }
            scores.push(score);
        }
    }
}

struct Batch<'a> {
    scorer: &'a Scorer,
    tiles: &'a [Tile],
    scores: &'a mut [f64],
}

impl WithSimd for Batch<'_> {
    type Output = ();

    #[cfg(not(target_feature = "simd128"))]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.score(
            #[inline(always)]
            |value| simd.splat_f64s(value),
            #[inline(always)]
            |one, other, sum| simd.mul_add_e_f64s(one, other, sum),
        );
    }

    /// In WebAssembly pulp's vectors are pairs of scalars, which runs several times slower.
    #[cfg(target_feature = "simd128")]
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        use std::arch::wasm32::{f64x2_add, f64x2_mul, f64x2_splat};
        self.score(
            |value| f64x2_splat(value),
            |one, other, sum| f64x2_add(f64x2_mul(one, other), sum),
        );
    }
}

/// As `array::from_fn`. The page's build for size unrolls no loop, and would take twice as long.
macro_rules! each_vector {
    (|$at:pat_param| $value:expr) => { each_vector!($at, $value, 0 1 2 3 4 5 6 7) };
    ($at:pat_param, $value:expr, $($index:literal)*) => { [$({ let $at = $index; $value }),*] };
}

#[inline(always)]
fn load<V: Pod>(lanes: &[f64; LANES], block: usize, vector: usize) -> V {
    let width = size_of::<V>() / size_of::<f64>();
    let lanes = &lanes[(block * VECTORS + vector) * width..][..width];
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(lanes))
}

impl Batch<'_> {
    /// `V` is a vector of `f64`s.
    #[inline(always)]
    fn score<V: Pod>(self, splat: impl Fn(f64) -> V, multiply_add: impl Fn(V, V, V) -> V) {
        let width = size_of::<V>() / size_of::<f64>();
        for (tile, scores) in self.tiles.iter().zip(self.scores.as_chunks_mut::<LANES>().0) {
            for (block, scores) in scores.chunks_exact_mut(VECTORS * width).enumerate() {
                let mut totals = [splat(self.scorer.intercept); VECTORS];
                for factor in &self.scorer.factors {
                    let linear = splat(factor.linear);
                    let mut sums = each_vector!(|_| linear);
                    for &(partner, coefficient) in &factor.partners {
                        let (coefficient, lanes) = (splat(coefficient), tile.lanes(partner));
                        sums = each_vector!(|at| {
                            multiply_add(coefficient, load(lanes, block, at), sums[at])
                        });
                    }
                    let lanes = tile.lanes(factor.feature);
                    totals = each_vector!(|at| {
                        multiply_add(sums[at], load(lanes, block, at), totals[at])
                    });
                }
                bytemuck::cast_slice_mut::<f64, u8>(scores)
                    .copy_from_slice(bytemuck::cast_slice(&totals));
            }
        }
    }
}

/// Candidates from best to worst. Ties keep their order, as they do in a solve.
pub fn ranking(scores: &[f64]) -> Vec<usize> {
    let key = |index: usize| if scores[index].is_nan() { f64::NEG_INFINITY } else { scores[index] };
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&one, &other| key(other).total_cmp(&key(one)));
    order
}

/// Each candidate's place in the ranking, from 1.
pub fn ranks(scores: &[f64]) -> Vec<usize> {
    let mut ranks = vec![0; scores.len()];
    (1..).zip(ranking(scores)).for_each(|(rank, candidate)| ranks[candidate] = rank);
    ranks
}
