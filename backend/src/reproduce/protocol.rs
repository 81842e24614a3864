//! The paper's methods, its protocol at three scales, and its own figures.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use clap::ValueEnum;
use serde::Deserialize;

use crate::generate::{Family, Size, name_of};
use crate::rules::Sampling;
use crate::train::{Target, Variant};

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
}

impl Method {
    /// The model to fit, unless the method is one of SCIP's rules.
    pub fn variant(self) -> Option<Variant> {
        let max_terms = match self {
            Self::Scip | Self::Vfs => return None,
            Self::Ql | Self::Qs | Self::Ll => None,
            Self::Ql25 => Some(25),
            Self::Ql50 => Some(50),
            Self::Ql100 => Some(100),
            Self::Ql500 => Some(500),
            Self::Ql1000 => Some(1000),
        };
        Some(Variant { target: Target::Paper, linear: self == Self::Ll, max_terms })
    }

    pub fn uses_large_sample(self) -> bool {
        self.variant().is_some() && self != Self::Qs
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
    /// Wall seconds after which a collection makes do with the rows that it has.
    pub collection_cap: Option<f64>,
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
            *method == Method::Scip || methods.is_empty() || methods.contains(method)
        };
        let (pools, rows, collection_cap, training_sets, instances, time_limit) = match scale {
            Scale::Smoke => ([4, 6, 2], [300, 600, 100], None, 1, 2, 10.0),
            Scale::Laptop => {
                ([200, 400, 100], [50_000, 350_000, 25_000], Some(600.0), 1, 10, 600.0)
            }
            Scale::Paper => ([600, 12_000, 2000], [50_000, 350_000, 100_000], None, 5, 20, 3600.0),
        };
        let sample = |name, index: usize, validation_share| Sample {
            name,
            instances: pools[index],
            rows: rows[index],
            validation_share,
        };
        Self {
            scale,
            cells: all.filter(is_wanted).collect(),
            methods: Method::value_variants().iter().copied().filter(is_run).collect(),
            base_size: if scale == Scale::Smoke { Size::Tiny } else { Size::Small },
            small_sample: sample("small-sample", 0, 0.5),
            large_sample: sample("large-sample", 1, 100.0 / 350.0),
            test_sample: sample("test", 2, 0.0),
            collection_cap,
            training_sets,
            instances,
            time_limit,
        }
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
            ..Sampling::PAPER
        }
    }

    /// Core-hours of collection and of benchmarking, for a dry run.
    pub fn estimate(&self, cores: usize) -> (f64, f64) {
        let collection = |cell: Cell, sample: Sample| {
            let seconds = sample.rows as f64 / rows_per_second(cell);
            seconds.min(self.collection_cap.map_or(f64::MAX, |cap| cap * cores as f64))
        };
        let sets = f64::from(self.training_sets);
        let (mut collecting, mut solving) = (0.0, 0.0);
        for cells in self.cells.chunk_by(|one, other| one.family == other.family) {
            let base = Cell { size: self.base_size, ..cells[0] };
            let any = |test: fn(Method) -> bool| {
                f64::from(self.methods.iter().any(|&method| test(method)))
            };
            collecting +=
                any(|method| method.variant().is_some()) * collection(base, self.test_sample);
            collecting +=
                any(Method::uses_large_sample) * sets * collection(base, self.large_sample);
            for &cell in cells {
                collecting +=
                    any(|method| method == Method::Qs) * sets * collection(cell, self.small_sample);
                let seconds = |&method| {
                    PAPER.result(cell, method).map_or(0.3, |result| result.2.min(self.time_limit))
                };
                solving += self.methods.iter().map(seconds).sum::<f64>()
                    * sets
                    * f64::from(self.instances);
            }
        }
        (collecting / 3600.0, solving / 3600.0)
    }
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

/// The method, the problems solved out of 100, the time and the nodes.
pub type PaperResult = (String, u32, f64, u64);

#[derive(Deserialize)]
pub struct Paper {
    cells: BTreeMap<String, Vec<PaperResult>>,
    /// By family and method: the terms, and the top-1 accuracy in percent.
    models: BTreeMap<String, BTreeMap<String, (u32, f64)>>,
}

pub static PAPER: LazyLock<Paper> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../static/paper.json")).expect("it is valid")
});

impl Paper {
    pub fn result(&self, cell: Cell, method: Method) -> Option<&PaperResult> {
        self.cells.get(&cell.name())?.iter().find(|result| result.0 == name_of(&method))
    }

    pub fn model(&self, cell: Cell, method: Method) -> Option<(u32, f64)> {
        self.models
            .get(&name_of(&cell.family))
            .filter(|_| cell.size == Size::Small)?
            .get(&name_of(&method))
            .copied()
    }
}
