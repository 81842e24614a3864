//! Reads a few of the instances for what they have in common.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::model::roles::{self, Census, Role, is_free_integer};

use crate::instances::InstanceFile;
use crate::scip::Hazard;
use crate::tasks::{Context, Pool, Work, Workspace};

const INSTANCES: usize = 4;
/// A start of more variables than this would make the model large.
const MOST_NAMES: usize = 50_000;
/// Instances have the same variables if they share this much of each one's.
const LEAST_SHARED: f64 = 0.9;

pub struct Survey {
    pub roles: Vec<Role>,
    /// The integer variables, if the instances have the same ones.
    pub shared_variables: BTreeSet<String>,
    /// Those that most of the instances have.
    pub hazards: Vec<Hazard>,
}

#[derive(Serialize, Deserialize)]
pub struct TakeCensus(InstanceFile);

impl Work for TakeCensus {
    const KIND: &str = "census";
    type Output = (Census, BTreeSet<String>, Vec<Hazard>);

    fn run(&self, _: &Workspace) -> Result<Self::Output> {
        let instance = self.0.read()?.instance;
        let integers = || instance.columns.iter().filter(|column| is_free_integer(column));
        let listed = if integers().count() <= MOST_NAMES { MOST_NAMES } else { 0 };
        let names = integers().take(listed).map(|column| column.name.to_string()).collect();
        Ok((Census::of(&instance), names, Hazard::of_instance(&instance, None)))
    }
}

impl Survey {
    pub fn of<'a>(
        files: impl Iterator<Item = &'a InstanceFile>,
        folder: &Path,
        context: &Context,
    ) -> Result<Self> {
        let (mut pool, mut results) =
            (Pool::local(&folder.join("censuses"), context)?.retrying(), Vec::new());
        files.take(INSTANCES).try_for_each(|file| pool.submit((), &TakeCensus(file.clone())))?;
        while let Some(((), result)) = pool.next(None)? {
            results.extend(result.ok());
        }
        let (censuses, names, hazards): (Vec<_>, Vec<_>, Vec<Vec<_>>) =
            results.into_iter().collect();
        let mut common = Vec::new();
        for hazard in hazards.iter().flatten() {
            let is_common =
                2 * hazards.iter().filter(|all| all.contains(hazard)).count() > hazards.len();
            common.extend((is_common && !common.contains(hazard)).then(|| hazard.clone()));
        }
        let most = names.iter().map(BTreeSet::len).max().unwrap_or(0);
        let shared = names.into_iter().reduce(|one, other| &one & &other);
        let shared = shared.filter(|shared| shared.len() as f64 >= LEAST_SHARED * most as f64);
        Ok(Self {
            roles: roles::find(&censuses),
            shared_variables: shared.unwrap_or_default(),
            hazards: common,
        })
    }
}
