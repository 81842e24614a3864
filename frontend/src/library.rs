//! Where models and benchmarks come from: the site, this browser's storage, or the server.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::str::FromStr;

use gloo::utils::window;
use serde::Deserialize;
use shared::model::{FamilyProfile, Model};
use shared::report::{Benchmark, Exhibits};
use web_sys::{File, Storage};

use crate::browser::{Fallible, fetch_bytes, fetch_json, path_segment, read_file};
use crate::format;
use crate::hooks::Shared;

const LARGEST_FILE: usize = Model::MAX_BYTES;
const NO_STORAGE: &str = "This browser's storage is full or turned off; remove a loaded model or \
                          benchmark and try again.";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Key {
    Shipped(String),
    Local(String),
    /// A model's id, or for a benchmark its job's.
    Server(String),
}

impl Key {
    /// As a job's request names it.
    pub fn of_model_id(id: &str) -> Self {
        match id.strip_prefix("builtin:") {
            Some(name) => Self::Shipped(name.to_lowercase()),
            None => Self::Server(id.into()),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shipped(name) => write!(out, "{name}"),
            Self::Local(id) => write!(out, "local-{id}"),
            Self::Server(id) => write!(out, "server-{id}"),
        }
    }
}

impl FromStr for Key {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(match text.split_once('-') {
            Some(("local", id)) => Self::Local(id.into()),
            Some(("server", id)) => Self::Server(id.into()),
            _ => Self::Shipped(text.into()),
        })
    }
}

/// The names of what the site ships.
#[derive(Deserialize)]
pub struct Catalogue {
    pub models: Vec<String>,
    /// Each with its title.
    pub benchmarks: Vec<(String, String)>,
    /// The models that have a rule, with what they learned from.
    pub rules: Vec<(String, Option<FamilyProfile>)>,
}

pub async fn catalogue() -> Fallible<Catalogue> {
    fetch_json("catalogue.json").await
}

/// The published speed-ups, which `scripts/tables` gathers from the benchmarks.
#[derive(Deserialize)]
pub struct Overview {
    pub real: Vec<Family>,
    /// Of the real families, over stock SCIP.
    pub mean: f64,
    pub worst: f64,
    pub generated: Vec<Family>,
    /// Gains in the primal integral: on the real families, their mean, and on the generated ones.
    pub deadline: Vec<Family>,
    pub deadline_mean: f64,
    pub generated_by_deadline: Vec<Family>,
}

#[derive(Deserialize)]
pub struct Family {
    pub benchmark: String,
    pub title: String,
    pub stock: Option<f64>,
    /// The gain over stock SCIP.
    pub is_proven: bool,
    pub paper: Option<f64>,
    pub highs: Option<f64>,
    pub cp_sat: Option<f64>,
}

pub async fn overview() -> Fallible<Overview> {
    fetch_json("overview.json").await
}

/// One kind of file. In storage, each is its name, a line break, and its JSON.
#[derive(Clone, Copy, PartialEq)]
pub enum Shelf {
    Models,
    Benchmarks,
}

fn storage() -> Fallible<Storage> {
    window().local_storage().ok().flatten().ok_or_else(|| NO_STORAGE.into())
}

impl Shelf {
    fn folder(self) -> &'static str {
        if self == Self::Models { "models" } else { "benchmarks" }
    }

    fn slot(self, id: &str) -> String {
        format!("sparsebranch/1/{}/{id}", self.folder())
    }

    /// What this browser holds, by name.
    pub fn local(self) -> Vec<(Key, String)> {
        let Ok(storage) = storage() else { return Vec::new() };
        let entry = |index| {
            let slot = storage.key(index).ok()??;
            let name = storage.get_item(&slot).ok()??.lines().next()?.to_owned();
            Some((Key::Local(slot.strip_prefix(&self.slot(""))?.into()), name))
        };
        let mut entries: Vec<_> = (0..storage.length().unwrap_or(0)).filter_map(entry).collect();
        entries.sort_by(|one, other| one.1.cmp(&other.1));
        entries
    }

    fn keep(self, name: &str, json: &str) -> Fallible<Key> {
        let mut hasher = DefaultHasher::new();
        json.hash(&mut hasher);
        self.keep_as(format!("{:016x}", hasher.finish()), name, json)
    }

    pub fn keep_as(self, id: String, name: &str, json: &str) -> Fallible<Key> {
        storage()?
            .set_item(&self.slot(&id), &format!("{}\n{json}", name.replace('\n', " ")))
            .map_err(|_| NO_STORAGE)?;
        Ok(Key::Local(id))
    }

    pub fn remove(self, id: &str) -> Fallible<()> {
        storage()?.remove_item(&self.slot(id)).map_err(|_| NO_STORAGE.into())
    }

    async fn bytes(self, key: &Key) -> Fallible<Vec<u8>> {
        match key {
            Key::Shipped(name) => {
                fetch_bytes(&format!("{}/{}.json", self.folder(), path_segment(name))).await
            }
            Key::Server(id) if self == Self::Models => {
                fetch_bytes(&format!("api/models/{}/file", path_segment(id))).await
            }
            Key::Server(job) => {
                fetch_bytes(&format!("api/jobs/{}/files/benchmark.json", path_segment(job))).await
            }
            Key::Local(id) => {
                let stored = storage()?.get_item(&self.slot(id)).ok().flatten().unwrap_or_default();
                Ok(stored
                    .split_once('\n')
                    .ok_or("This browser does not hold that file; load it again.")?
                    .1
                    .into())
            }
        }
    }
}

pub async fn model(key: Key) -> Fallible<Model> {
    Model::read(&key.to_string(), &Shelf::Models.bytes(&key).await?)
        .map_err(|error| error.to_string())
}

/// What the Benchmarks page shows.
pub enum Results {
    Benchmark(Shared<Benchmark>),
    Reproduction(Exhibits),
}

fn read_results(name: &str, bytes: &[u8]) -> Fallible<Results> {
    let results = if Exhibits::is_format_of(bytes) {
        Exhibits::read(name, bytes).map(Results::Reproduction)
    } else {
        Benchmark::read(name, bytes).map(|benchmark| Results::Benchmark(Shared::new(benchmark)))
    };
    results.map_err(|error| error.to_string())
}

pub async fn results(key: Key) -> Fallible<Results> {
    read_results(&key.to_string(), &Shelf::Benchmarks.bytes(&key).await?)
}

pub fn keep_model(model: &Model) -> Fallible<Key> {
    Shelf::Models.keep(&model.name, &model.to_json())
}

fn or_file_name(name: &mut String, file: &File) {
    if name.trim().is_empty() {
        *name = file.name().trim_end_matches(".json").into();
    }
}

/// What tells one of the user's own models from the others.
pub fn note_on(model: &Model) -> String {
    let origin = model.origin.as_ref();
    let origin =
        origin.map(|it| format!("{} · {} · ", it.date, format::duration(it.budget_seconds)));
    origin.unwrap_or_default() + &model.goal_in_words()
}

pub async fn import_model(file: &File) -> Fallible<Key> {
    let bytes = read_file(file, LARGEST_FILE).await?.to_vec();
    let mut model = Model::read(&file.name(), &bytes).map_err(|error| error.to_string())?;
    or_file_name(&mut model.name, file);
    keep_model(&model)
}

pub async fn import_benchmark(file: &File) -> Fallible<Key> {
    if file.name().to_lowercase().ends_with(".csv") {
        return Err(format!(
            "{}: drop the benchmark.json that lies beside this file; it holds the settings too.",
            file.name()
        ));
    }
    match read_results(&file.name(), &read_file(file, LARGEST_FILE).await?.to_vec())? {
        Results::Reproduction(mut report) => {
            or_file_name(&mut report.title, file);
            Shelf::Benchmarks.keep(&report.title, &report.to_json())
        }
        Results::Benchmark(benchmark) => {
            let mut benchmark = (*benchmark).clone();
            or_file_name(&mut benchmark.title, file);
            Shelf::Benchmarks.keep(&benchmark.title, &benchmark.to_json())
        }
    }
}
