//! Tells a model from the other files that a user gives.

use shared::model::Model;
use web_sys::File;

use crate::browser::{Fallible, read_file};
use crate::engine::{LARGEST_FILE, Source};
use crate::library::{self, Key};

pub enum Given {
    Model(Key),
    Other(Source),
}

impl Given {
    /// A model is kept in this browser.
    pub async fn read(file: &File) -> Fallible<Self> {
        if file.name().to_lowercase().ends_with(".json") && file.size() <= Model::MAX_BYTES as f64 {
            match library::import_model(file).await {
                Err(error) if error.contains("sparsebranch-nodes") => {}
                result => return result.map(Self::Model),
            }
        }
        Ok(Self::Other(Source { name: file.name(), bytes: read_file(file, LARGEST_FILE).await? }))
    }
}
