mod history;
mod start;

use std::sync::Arc;

use shared::features::Feature;
use shared::model::{Model, Monomial, Term};
use tempfile::TempDir;

use super::options::{Learning, USUAL_BUDGET};
use crate::instances::InstanceFile;
use crate::replay::Wish;
use crate::tasks::{Context, Cores};

struct Disk {
    folder: TempDir,
    context: Context,
}

impl Disk {
    fn new() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            context: Context::new(Cores::new(1), Arc::default(), drop),
        }
    }

    fn instance(&self, cost: u32) -> InstanceFile {
        let (name, rest) =
            (format!("{cost}.lp"), "Subject To\n c: 2 x + 2 y <= 3\nBinary\n x y\nEnd");
        let path = self.folder.path().join(&name);
        std::fs::write(&path, format!("Maximize\n obj: 3 x + {cost} y\n{rest}\n")).unwrap();
        InstanceFile::open(&path, name, Default::default()).unwrap()
    }
}

fn model(coefficient: f64) -> Model {
    let features = Monomial(Feature::all().next().unwrap(), None);
    Model::new(0.0, vec![Term { features, coefficient, standardised: 1.0 }])
}

fn learning(instances: Vec<InstanceFile>) -> Learning {
    Learning {
        instances,
        budget: USUAL_BUDGET,
        may_extend_budget: false,
        wish: Wish::Proof,
        seed: 0,
        threads: 1,
        fixed_settings: Vec::new(),
        paper_only: false,
        start: None,
        time_limit: None,
        family: None,
        record: None,
    }
}
