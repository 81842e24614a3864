//! The models that this process has loaded, ready to lend.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use anyhow::Result;

use crate::models;
use crate::scip::CheckedModel;
use crate::sync::lock;

/// With the time of its file, since a notebook may learn the model again.
type Dated = (Option<SystemTime>, Arc<CheckedModel>);

pub fn load(source: &str) -> Result<Arc<CheckedModel>> {
    static CACHE: Mutex<BTreeMap<String, Dated>> = Mutex::new(BTreeMap::new());
    let cache = || lock(&CACHE);
    let modified = std::fs::metadata(source).and_then(|file| file.modified()).ok();
    if let Some((_, model)) = cache().get(source).filter(|(time, _)| *time == modified) {
        return Ok(Arc::clone(model));
    }
    let model = Arc::new(models::load_checked(source)?);
    cache().insert(source.into(), (modified, Arc::clone(&model)));
    Ok(model)
}
