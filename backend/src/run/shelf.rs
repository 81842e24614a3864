//! The models that this process has loaded, ready to lend.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::Result;
use shared::model::Model;

use crate::models;
use crate::scip::Switch;
use crate::solve::{GAPS, TOLERANCES};

pub struct Shelved {
    pub model: Model,
    pub switches: Vec<Switch>,
    /// The gaps and tolerances that it sets. They are the program's to choose, and are not lent.
    pub goals: Vec<String>,
}

/// With the time of its file, since a notebook may learn the model again.
type Dated = (Option<SystemTime>, Arc<Shelved>);

pub fn load(source: &str) -> Result<Arc<Shelved>> {
    static SHELF: Mutex<BTreeMap<String, Dated>> = Mutex::new(BTreeMap::new());
    let shelf = || SHELF.lock().unwrap_or_else(PoisonError::into_inner);
    let modified = std::fs::metadata(source).and_then(|file| file.modified()).ok();
    if let Some((_, shelved)) = shelf().get(source).filter(|(time, _)| *time == modified) {
        return Ok(Arc::clone(shelved));
    }
    let (model, switches) = models::load_with_switches(source)?;
    let is_goal =
        |switch: &Switch| GAPS.iter().chain(&TOLERANCES).any(|goal| switch.name.starts_with(goal));
    let (goals, switches): (Vec<_>, _) = switches.into_iter().partition(is_goal);
    let goals = goals.into_iter().map(|goal| goal.name).collect();
    let shelved = Arc::new(Shelved { model, switches, goals });
    shelf().insert(source.into(), (modified, Arc::clone(&shelved)));
    Ok(shelved)
}
