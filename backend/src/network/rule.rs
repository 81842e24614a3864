//! Branches on the candidate that the network scores highest.

use std::path::Path;

use anyhow::Result;
use shared::features::{Extractor, Groups};

use super::layers::Network;
use crate::os;
use crate::rules::best;
use crate::scip::{Focus, Rule, RuleCounts, ScipError, Solver};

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

pub fn attach(solver: &mut Solver, weights: &Path) -> Result<RuleCounts> {
    os::compute_on_one_thread();
    let (network, extractor) = (Network::read(weights)?, Extractor::new(Groups::ALL));
    Ok(solver.attach(NetworkRule { network, extractor })?)
}
