//! The paper's methods, and its protocol at three scales.

use clap::ValueEnum;

use super::paper::PAPER;
use crate::generate::{Family, Size, name_of};
use crate::network::{self, Schedule};
use crate::rules::Sampling;
use crate::train::{Target, Variant};

/// The paper keeps 20,000 of 120,000 nodes.
pub const NETWORK_VALIDATION_SHARE: f64 = 1.0 / 6.0;
/// A guess at what one node of a small instance takes, forwards and backwards.
const TRAINING_SECONDS_PER_NODE: f64 = 0.006;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Method {
    #[value(name = "SCIP")]
    Scip,
    #[value(name = "VFS")]
    Vfs,
    #[value(name = "QL")]
    Ql,
    #[value(name = "QS")]
    Qs,
    #[value(name = "LL")]
    Ll,
    #[value(name = "QL-25")]
    Ql25,
    #[value(name = "QL-50")]
    Ql50,
    #[value(name = "QL-100")]
    Ql100,
    #[value(name = "QL-500")]
    Ql500,
    #[value(name = "QL-1K")]
    Ql1000,
    #[value(name = "GNN-C")]
    GnnC,
}

impl Method {
    /// The lasso to fit, if the method is one.
    pub fn variant(self) -> Option<Variant> {
        let max_terms = match self {
            Self::Scip | Self::Vfs | Self::GnnC => return None,
            Self::Ql | Self::Qs | Self::Ll => None,
            Self::Ql25 => Some(25),
            Self::Ql50 => Some(50),
            Self::Ql100 => Some(100),
            Self::Ql500 => Some(500),
            Self::Ql1000 => Some(1000),
        };
        Some(Variant { target: Target::Paper, linear: self == Self::Ll, max_terms })
    }

    pub fn is_learned(self) -> bool {
        !matches!(self, Self::Scip | Self::Vfs)
    }

    pub fn uses_large_sample(self) -> bool {
        self.is_learned() && self != Self::Qs
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Scale {
    /// Tiny auctions, to see that everything runs
    Smoke,
    /// Every family at the small size, and medium auctions, with one training set
    Laptop,
    /// The full protocol
    Paper,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    pub family: Family,
    pub size: Size,
}

impl Cell {
    pub fn name(self) -> String {
        format!("{}-{}", name_of(&self.family), name_of(&self.size))
    }
}

/// A set of samples: its pool of instances, its rows, and the share of them for validation.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub name: &'static str,
    pub instances: u32,
    pub rows: usize,
    pub validation_share: f64,
    /// The nodes that the network wants, where it takes part.
    pub graphs: usize,
    /// Wall seconds after which a collection makes do with what it has.
    pub cap: Option<f64>,
}

pub struct Protocol {
    pub scale: Scale,
    pub cells: Vec<Cell>,
    pub methods: Vec<Method>,
    /// The size on which large samples and test samples are taken.
    pub base_size: Size,
    pub small_sample: Sample,
    pub large_sample: Sample,
    pub test_sample: Sample,
    pub schedule: Schedule,
    /// Those on which the network takes part, if it is among the methods.
    network_families: Vec<Family>,
    /// Set `k` is measured with seed `k`.
    pub training_sets: u32,
    pub instances: u32,
    pub time_limit: f64,
}

impl Protocol {
    /// An empty filter keeps the scale's own choice. `SCIP` always runs, as the baseline.
    pub fn new(scale: Scale, families: &[Family], sizes: &[Size], methods: &[Method]) -> Self {
        let is_default = |Cell { family, size }| match scale {
            Scale::Smoke => family == Family::Auctions && size == Size::Tiny,
            Scale::Laptop => {
                size == Size::Small || family == Family::Auctions && size == Size::Medium
            }
            Scale::Paper => size != Size::Tiny,
        };
        let is_wanted = |&cell: &Cell| match (families.is_empty(), sizes.is_empty()) {
            (true, true) => is_default(cell),
            (false, true) => {
                families.contains(&cell.family)
                    && (is_default(cell) || scale == Scale::Smoke && cell.size == Size::Tiny)
            }
            (is_any_family, false) => {
                sizes.contains(&cell.size) && (is_any_family || families.contains(&cell.family))
            }
        };
        let all = Family::value_variants().iter().flat_map(|&family| {
            Size::value_variants().iter().map(move |&size| Cell { family, size })
        });
        let is_run = |method: &Method| {
            let is_default = network::IS_BUILT || *method != Method::GnnC;
            *method == Method::Scip || methods.is_empty() && is_default || methods.contains(method)
        };
        let (pools, rows, training_sets, instances, time_limit) = match scale {
            Scale::Smoke => ([4, 6, 2], [300, 600, 100], 1, 2, 10.0),
            Scale::Laptop => ([200, 400, 100], [50_000, 350_000, 25_000], 1, 10, 600.0),
            Scale::Paper => ([600, 12_000, 2000], [50_000, 350_000, 100_000], 5, 20, 3600.0),
        };
        let sample = |name, index: usize, validation_share| Sample {
            name,
            instances: pools[index],
            rows: rows[index],
            validation_share,
            graphs: if scale == Scale::Paper { [0, 120_000, 20_000][index] } else { 0 },
            cap: (scale == Scale::Laptop).then_some([300.0, 600.0, 180.0][index]),
        };
        let schedule = match scale {
            Scale::Smoke => {
                Schedule { batch_nodes: 8, epoch_nodes: 100, patience: 2, most_epochs: 10 }
            }
            Scale::Laptop => {
                Schedule { batch_nodes: 8, epoch_nodes: 10_000, patience: 2, most_epochs: 20 }
            }
            // That of Gasse et al.
            Scale::Paper => {
                Schedule { batch_nodes: 32, epoch_nodes: 9984, patience: 10, most_epochs: 1000 }
            }
        };
        let network_families = match scale {
            Scale::Laptop if !methods.contains(&Method::GnnC) => {
                vec![Family::Setcover, Family::Auctions]
            }
            _ => Family::value_variants().into(),
        };
        Self {
            scale,
            cells: all.filter(is_wanted).collect(),
            methods: Method::value_variants().iter().copied().filter(is_run).collect(),
            base_size: if scale == Scale::Smoke { Size::Tiny } else { Size::Small },
            small_sample: sample("small-sample", 0, 0.5),
            large_sample: sample("large-sample", 1, 100.0 / 350.0),
            test_sample: sample("test", 2, 0.0),
            schedule,
            network_families,
            training_sets,
            instances,
            time_limit,
        }
    }

    /// The methods that run in this cell and pass the test.
    pub fn methods_for(&self, cell: Cell, test: fn(Method) -> bool) -> Vec<Method> {
        let takes_part =
            |method| method != Method::GnnC || self.network_families.contains(&cell.family);
        self.methods.iter().copied().filter(|&method| takes_part(method) && test(method)).collect()
    }

    fn has_network(&self, cell: Cell) -> bool {
        !self.methods_for(cell, |method| method == Method::GnnC).is_empty()
    }

    pub fn sampling(&self, cell: Cell, sample: Sample) -> Sampling {
        let is_small_sample = sample.name == self.small_sample.name;
        let is_facilities = cell.family == Family::Facilities;
        let is_capped =
            is_small_sample && cell.family == Family::Indset && cell.size != Size::Small;
        Sampling {
            rate: if self.scale == Scale::Smoke || is_small_sample && is_facilities {
                1.0
            } else {
                0.05
            },
            nodes_per_solve: if is_small_sample {
                1000
            } else if is_facilities {
                10_000
            } else {
                100_000
            },
            rows_per_solve: if is_capped || !is_small_sample { 5000 } else { sample.rows / 4 },
            graphs: !is_small_sample && self.has_network(cell),
            ..Sampling::PAPER
        }
    }

    /// Core-hours of collection, of training networks and of benchmarking, for a dry run.
    pub fn estimate(&self, cores: usize) -> [f64; 3] {
        let rows = |cell: Cell, sample: Sample| {
            let graphs = if self.sampling(cell, sample).graphs { sample.graphs } else { 0 };
            let affordable =
                sample.cap.map_or(f64::MAX, |cap| cap * cores as f64 * rows_per_second(cell));
            (sample.rows as f64).max(graphs as f64 * rows_per_node(cell.family)).min(affordable)
        };
        let collection = |cell: Cell, sample: Sample| rows(cell, sample) / rows_per_second(cell);
        let sets = f64::from(self.training_sets);
        let (mut collecting, mut training, mut solving) = (0.0, 0.0, 0.0);
        for cells in self.cells.chunk_by(|one, other| one.family == other.family) {
            let base = Cell { size: self.base_size, ..cells[0] };
            let any = |test| f64::from(!self.methods_for(base, test).is_empty());
            collecting += any(Method::is_learned) * collection(base, self.test_sample);
            collecting +=
                any(Method::uses_large_sample) * sets * collection(base, self.large_sample);
            let Schedule { epoch_nodes, patience, most_epochs, .. } = self.schedule;
            let nodes = rows(base, self.large_sample) / rows_per_node(base.family);
            let steps = nodes.min(epoch_nodes as f64) * most_epochs.min(10 * patience) as f64;
            training +=
                f64::from(self.has_network(base)) * sets * steps * TRAINING_SECONDS_PER_NODE;
            for &cell in cells {
                collecting +=
                    any(|method| method == Method::Qs) * sets * collection(cell, self.small_sample);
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
