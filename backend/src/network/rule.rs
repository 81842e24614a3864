//! Branches on the candidate that the network scores highest.

use std::path::Path;

use anyhow::Result;
use shared::features::{Extractor, Groups};
use sparsebranch_network::Network;

use crate::error::bad_input;
use crate::rules::best;
use crate::scip::{Focus, Rule, ScipError, SharedRule};

struct NetworkRule {
    network: Network,
    extractor: Extractor,
}

impl Rule for NetworkRule {
    fn choose(&mut self, focus: &mut Focus) -> Result<Option<usize>, ScipError> {
        if focus.candidate_count() == 1 {
            return Ok(Some(0));
        }
        let scores = self.network.predict(&focus.graph(&mut self.extractor));
        Ok(scores.ok().and_then(|scores| best(&scores)))
    }
}

pub(super) fn read(weights: &Path) -> Result<Network> {
    Network::read(weights)
        .map_err(|cause| bad_input!("{}: this network cannot be read: {cause}", weights.display()))
}

pub fn rule(weights: &Path) -> Result<SharedRule> {
    os::compute_on_one_thread();
    let (network, extractor) = (read(weights)?, Extractor::new(Groups::ALL));
    Ok(SharedRule::new(NetworkRule { network, extractor }))
}
