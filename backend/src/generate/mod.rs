//! The four families of Gasse et al. (2019). A seed and an index always give the same instance.

mod auctions;
mod facilities;
mod indset;
mod setcover;
#[cfg(test)]
mod tests;

use clap::ValueEnum;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use shared::instance::Instance;

use crate::keywords::name_of;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// Set covering (Balas and Ho)
    Setcover,
    /// Combinatorial auctions (Leyton-Brown et al.)
    Auctions,
    /// Capacitated facility location (Cornuéjols et al.)
    Facilities,
    /// Independent sets of Barabási–Albert graphs
    Indset,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Size {
    /// Solves in under a second, often at the root; for trying things out
    Tiny,
    Small,
    Medium,
    Large,
}

pub fn generate(family: Family, size: Size, seed: u64, index: u32) -> Instance {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(u64::from(index) << 8 | (family as u64) << 4 | size as u64);
    let random = &mut random;
    let size_index = size as usize;
    let mut instance = match family {
        Family::Setcover => {
            let (rows, columns) = [(250, 400), (500, 1000), (1000, 1000), (2000, 1000)][size_index];
            setcover::generate(rows, columns, random)
        }
        Family::Auctions => {
            let (items, bids) = [(50, 200), (100, 500), (200, 1000), (300, 1500)][size_index];
            auctions::generate(items, bids, random)
        }
        Family::Facilities => {
            let (customers, facilities) =
                [(25, 25), (100, 100), (200, 100), (400, 100)][size_index];
            facilities::generate(customers, facilities, random)
        }
        Family::Indset => indset::generate([200, 500, 1000, 1500][size_index], random),
    };
    instance.name = format!("{}-{}-s{seed}-{index:03}", name_of(&family), name_of(&size));
    instance
}

/// Six decimals keep files short, and the same wherever a maths library rounds differently.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// Draws an index with probability proportional to its weight.
fn draw(weights: &[f64], random: &mut ChaCha8Rng) -> usize {
    use rand::distr::Distribution;
    rand::distr::weighted::WeightedIndex::new(weights)
        .expect("some weight is positive")
        .sample(random)
}
