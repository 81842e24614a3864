//! The graph convolution of Gasse et al. (2019). It is internal to sparsebranch, and a crate of its
//! own so that only builds that ask for it compile candle.
#![forbid(unsafe_code)]

mod exchange;
mod layers;
mod learner;
#[cfg(test)]
mod tests;

pub use layers::Network;
pub use learner::Learner;
