//! The features of many candidates, laid out for the scoring kernel.

use super::{CATALOGUE_SIZE, Feature, Signal};

/// Candidates per tile: eight AVX2 vectors, which keeps both FMA units busy.
pub(crate) const LANES: usize = 32;
/// A power of two, so that masking an index stands in for checking it.
const TILE_ROWS: usize = CATALOGUE_SIZE.next_power_of_two();

/// One feature per row and one candidate per lane; small enough to stay in the first-level cache.
#[derive(Debug, Clone, PartialEq)]
#[repr(align(64))]
pub(crate) struct Tile([[f64; LANES]; TILE_ROWS]);

impl Tile {
    #[inline(always)]
    pub fn lanes(&self, feature: Feature) -> &[f64; LANES] {
        &self.0[feature.index() % TILE_ROWS]
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct FeatureMatrix {
    tiles: Vec<Tile>,
    candidates: usize,
}

impl FeatureMatrix {
    pub fn zeros(candidates: usize) -> Self {
        let mut matrix = Self::default();
        matrix.resize(candidates);
        matrix
    }

    /// Keeps the memory and whatever it held.
    pub(crate) fn resize(&mut self, candidates: usize) {
        self.candidates = candidates;
        let tiles = candidates.div_ceil(LANES).max(self.tiles.len());
        self.tiles.resize_with(tiles, || Tile([[0.0; LANES]; TILE_ROWS]));
    }

    pub fn candidates(&self) -> usize {
        self.candidates
    }

    pub fn get(&self, candidate: usize, feature: Feature) -> f64 {
        self.tiles[candidate / LANES].lanes(feature)[candidate % LANES]
    }

    pub fn set(&mut self, candidate: usize, feature: Feature, value: f64) {
        self.tiles[candidate / LANES].0[feature.index() % TILE_ROWS][candidate % LANES] = value;
    }

    /// Away from SCIP, two signals follow roughly from the scaled product of the pseudocosts, and
    /// the others are 0.
    #[doc(hidden)]
    pub fn estimate_signals(&mut self, is_known: impl Fn(Feature) -> bool) {
        let product = Feature::named("pseudocost_product").expect("it is in the catalogue");
        for (signal, feature) in Signal::features().filter(|&(_, feature)| !is_known(feature)) {
            for candidate in 0..self.candidates {
                let estimate = match signal {
                    Signal::ScipScore => self.get(candidate, product),
                    Signal::PseudocostShare => self.get(candidate, product).max(0.0).sqrt(),
                    _ => 0.0,
                };
                self.set(candidate, feature, estimate);
            }
        }
    }

    pub(crate) fn tiles(&self) -> &[Tile] {
        &self.tiles[..self.candidates.div_ceil(LANES)]
    }

    /// Min-max scales one feature over the candidates. A range that is only rounding noise counts
    /// as none, or the noise would fill the whole of `[0, 1]`.
    pub(crate) fn scale_to_unit(&mut self, feature: Feature) {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        self.for_each_value(feature, |value| {
            low = if *value < low { *value } else { low };
            high = if *value > high { *value } else { high };
        });
        let range = high - low;
        let is_constant = range <= (1e-6 * low.abs().max(high.abs())).max(1e-12);
        let range = if is_constant { f64::INFINITY } else { range };
        self.for_each_value(feature, |value| *value = (*value - low) / range);
    }

    fn for_each_value(&mut self, feature: Feature, mut visit: impl FnMut(&mut f64)) {
        for (tile, first) in self.tiles.iter_mut().zip((0..self.candidates).step_by(LANES)) {
            let lanes = &mut tile.0[feature.index()][..LANES.min(self.candidates - first)];
            lanes.iter_mut().for_each(&mut visit);
        }
    }
}
