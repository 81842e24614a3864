//! The paper's methods, and its protocol at four scales.

use clap::ValueEnum;

use crate::generate::{Family, Size};
use crate::keywords::name_of;
use crate::network::{self, Schedule};
use crate::samples::Sampling;
use crate::train::{Target, Variant};

/// The paper keeps 20,000 of 120,000 nodes.
pub const NETWORK_VALIDATION_SHARE: f64 = 1.0 / 6.0;
pub const TEST_SAMPLE: &str = "test";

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
    #[value(name = network::METHOD)]
    Network,
}

impl Method {
    /// The lasso to fit, if the method is one.
    pub fn variant(self) -> Option<Variant> {
        let max_terms = match self {
            Self::Scip | Self::Vfs | Self::Network => return None,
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

    /// Below the paper's scale.
    fn is_too_slow(self, Cell { family, size }: Cell) -> bool {
        match self {
            Self::Network => !matches!(family, Family::Setcover | Family::Auctions),
            // Nearly every run would end at the limit.
            Self::Vfs => matches!(size, Size::Medium | Size::Large),
            Self::Ql25 | Self::Ql50 | Self::Ql100 => family == Family::Facilities,
            _ => false,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Scale {
    /// Tiny auctions, to see that everything runs
    Smoke,
    /// Every family at the small size, and medium auctions, with one training set
    Laptop,
    /// All twelve cells, with the main methods, one training set and five instances
    Workstation,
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
    pub cap: Option<Cap>,
}

/// The time after which a collection makes do with what it has.
#[derive(Debug, Clone, Copy)]
pub enum Cap {
    WallSeconds(f64),
    CpuSeconds(f64),
}

impl Cap {
    pub fn cpu_seconds(self, cores: usize) -> f64 {
        match self {
            Self::WallSeconds(seconds) => seconds * cores as f64,
            Self::CpuSeconds(seconds) => seconds,
        }
    }
}

/// For the small, the large and the test sample.
const LAPTOP_SECONDS: [f64; 3] = [240.0, 360.0, 120.0];

pub struct Protocol {
    pub scale: Scale,
    pub cells: Vec<Cell>,
    pub methods: Vec<Method>,
    /// The size on which large samples and test samples are taken.
    pub base_size: Size,
    small_sample: Sample,
    large_sample: Sample,
    pub test_sample: Sample,
    pub schedule: Schedule,
    /// Those that the user asked for by name, which run in every cell.
    named_methods: Vec<Method>,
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
            Scale::Workstation | Scale::Paper => size != Size::Tiny,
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
            let is_default = match method {
                Method::Ql | Method::Qs => true,
                Method::Network => network::IS_BUILT,
                _ => scale != Scale::Workstation,
            };
            *method == Method::Scip || methods.is_empty() && is_default || methods.contains(method)
        };
        let (pools, rows, training_sets, instances, time_limit) = match scale {
            Scale::Smoke => ([4, 6, 2], [300, 600, 100], 1, 2, 10.0),
            Scale::Laptop => ([200, 400, 100], [50_000, 350_000, 25_000], 1, 10, 120.0),
            Scale::Workstation => ([200, 1000, 100], [50_000, 350_000, 25_000], 1, 5, 900.0),
            Scale::Paper => ([600, 12_000, 2000], [50_000, 350_000, 100_000], 5, 20, 3600.0),
        };
        let sample = |name, index: usize, validation_share| Sample {
            name,
            instances: pools[index],
            rows: rows[index],
            validation_share,
            graphs: if scale == Scale::Paper { [0, 120_000, 20_000][index] } else { 0 },
            cap: match scale {
                Scale::Laptop => Some(Cap::WallSeconds(LAPTOP_SECONDS[index])),
                Scale::Workstation => Some(Cap::CpuSeconds([3600.0, 3600.0, 600.0][index])),
                Scale::Smoke | Scale::Paper => None,
            },
        };
        let schedule = match scale {
            Scale::Smoke => {
                Schedule { batch_nodes: 8, epoch_nodes: 100, patience: 2, most_epochs: 10 }
            }
            Scale::Laptop | Scale::Workstation => {
                Schedule { batch_nodes: 8, epoch_nodes: 10_000, patience: 2, most_epochs: 20 }
            }
            // That of Gasse et al.
            Scale::Paper => {
                Schedule { batch_nodes: 32, epoch_nodes: 9984, patience: 10, most_epochs: 1000 }
            }
        };
        Self {
            scale,
            cells: all.filter(is_wanted).collect(),
            methods: Method::value_variants().iter().copied().filter(is_run).collect(),
            base_size: if scale == Scale::Smoke { Size::Tiny } else { Size::Small },
            small_sample: sample("small-sample", 0, 0.5),
            large_sample: sample("large-sample", 1, 100.0 / 350.0),
            test_sample: sample(TEST_SAMPLE, 2, 0.0),
            schedule,
            named_methods: methods.into(),
            training_sets,
            instances,
            time_limit,
        }
    }

    /// The methods that run in this cell and pass the test.
    pub fn methods_for(&self, cell: Cell, test: fn(Method) -> bool) -> Vec<Method> {
        let takes_part = |method| {
            matches!(self.scale, Scale::Smoke | Scale::Paper)
                || self.named_methods.contains(&method)
                || !method.is_too_slow(cell)
        };
        self.methods.iter().copied().filter(|&method| takes_part(method) && test(method)).collect()
    }

    pub fn has_network(&self, cell: Cell) -> bool {
        !self.methods_for(cell, |method| method == Method::Network).is_empty()
    }

    pub fn shares_one_sample(&self, cell: Cell) -> bool {
        let [small, large] = self.training_samples(cell);
        small.name == large.name
    }

    /// QS's sample and QL's. On facilities a laptop gathers too few rows for either, so the two
    /// share one sample, with the time of both.
    pub fn training_samples(&self, cell: Cell) -> [Sample; 2] {
        let (small, large) = (self.small_sample, self.large_sample);
        if self.scale != Scale::Laptop
            || cell.family != Family::Facilities
            || self.has_network(cell)
        {
            return [small, large];
        }
        let cap = Some(Cap::WallSeconds(LAPTOP_SECONDS[0] + LAPTOP_SECONDS[1]));
        let shared = Sample { cap, ..small };
        [shared, Sample { validation_share: large.validation_share, ..shared }]
    }

    pub fn sampling(&self, cell: Cell, sample: Sample) -> Sampling {
        let is_small_sample = sample.name == self.small_sample.name;
        let is_facilities = cell.family == Family::Facilities;
        let is_capped =
            is_small_sample && cell.family == Family::Indset && cell.size != Size::Small;
        let takes_every_node = match self.scale {
            Scale::Smoke => true,
            Scale::Laptop | Scale::Workstation => is_facilities,
            Scale::Paper => is_facilities && is_small_sample,
        };
        Sampling {
            rate: if takes_every_node { 1.0 } else { 0.05 },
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
}
