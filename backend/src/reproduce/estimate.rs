//! What a protocol will cost, for a dry run.

use super::paper::PAPER;
use super::protocol::{Cell, Method, Protocol, Sample};
use crate::generate::{Family, Size};
use crate::keywords::name_of;
use crate::network::Schedule;

/// Forwards and backwards; between what small auctions and small set covers took.
const TRAINING_SECONDS_PER_NODE: f64 = 0.004;

impl Protocol {
    /// Core-hours of collection, of training networks and of benchmarking.
    pub fn estimate(&self, cores: usize) -> [f64; 3] {
        let rows = |cell: Cell, sample: Sample| {
            let graphs = if self.sampling(cell, sample).graphs { sample.graphs } else { 0 };
            let seconds = sample.cap.map(|cap| cap.cpu_seconds(cores));
            let affordable = seconds.map_or(f64::MAX, |seconds| seconds * rows_per_second(cell));
            (sample.rows as f64).max(graphs as f64 * rows_per_node(cell.family)).min(affordable)
        };
        let collection = |cell: Cell, sample: Sample| rows(cell, sample) / rows_per_second(cell);
        let sets = f64::from(self.training_sets);
        let (mut collecting, mut training, mut solving) = (0.0, 0.0, 0.0);
        for cells in self.cells.chunk_by(|one, other| one.family == other.family) {
            let base = Cell { size: self.base_size, ..cells[0] };
            let any = |test| f64::from(!self.methods_for(base, test).is_empty());
            collecting += any(Method::is_learned) * collection(base, self.test_sample);
            let [_, large] = self.training_samples(base);
            let is_qs = |method| method == Method::Qs;
            let is_shared =
                self.shares_one_sample(base) && cells.contains(&base) && any(is_qs) > 0.0;
            if !is_shared {
                collecting += any(Method::uses_large_sample) * sets * collection(base, large);
            }
            let Schedule { epoch_nodes, patience, most_epochs, .. } = self.schedule;
            let nodes = rows(base, large) / rows_per_node(base.family);
            let steps = nodes.min(epoch_nodes as f64) * most_epochs.min(10 * patience) as f64;
            training +=
                f64::from(self.has_network(base)) * sets * steps * TRAINING_SECONDS_PER_NODE;
            for &cell in cells {
                collecting += any(is_qs) * sets * collection(cell, self.training_samples(cell)[0]);
                let seconds = |method| {
                    let result = PAPER.result(&cell.name(), &name_of(&method));
                    result.map_or(0.3, |result| result.2.min(self.time_limit))
                };
                let methods = self.methods_for(cell, |_| true);
                solving += methods.into_iter().map(seconds).sum::<f64>()
                    * sets
                    * f64::from(self.instances);
            }
        }
        [collecting, training, solving].map(|seconds| seconds / 3600.0)
    }
}

/// The paper's 250,000 rows over the nodes that gave them.
fn rows_per_node(family: Family) -> f64 {
    let small = Cell { family, size: Size::Small }.name();
    PAPER.collection(&small, "large-sample").map_or(1.0, |(_, nodes)| 250_000.0 / f64::from(nodes))
}

/// Measured at the small size (see `docs/cluster.md`), and taken to fall fourfold with each size.
fn rows_per_second(Cell { family, size }: Cell) -> f64 {
    let small = match family {
        Family::Setcover => 90.0,
        Family::Auctions => 150.0,
        Family::Facilities => 3.8,
        Family::Indset => 140.0,
    };
    small / 4_f64.powi(size as i32 - Size::Small as i32)
}
