//! Finds the instance files that a user names, and reads them.

mod archive;
pub mod families;
mod find;
mod found;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shared::instance::{self, Limits, Reading, Sense, Summary};
use shared::start::Start;

pub use self::archive::{holds_many, unpack};
pub use self::find::Source;
pub use self::found::{Found, Unpacked, common_folder, file_name};
use crate::error::bad_input;
use crate::files::{self, unreadable};
use crate::tasks::{Context, Pool, Work, Workspace};

const LARGEST_START: u64 = 1 << 30;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InstanceFile {
    pub path: PathBuf,
    /// What messages and results call it.
    pub name: String,
    /// Of its bytes, so that finished work is reused only while the file is unchanged.
    pub digest: String,
    /// Of its text, however that is packed, its lines end and it is labelled. It is known once the file is read.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub identity: String,
    pub limits: Limits,
    /// Overrides the file's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sense: Option<Sense>,
    /// A solve gets what the recorded program gave its own, and the start that lay beside the file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_replayed: bool,
    /// The user wants no start used.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub starts_cold: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
}

impl InstanceFile {
    pub fn open(path: &Path, name: String, limits: Limits) -> Result<Self> {
        let describe = || {
            let file = File::open(path)?;
            // One past the limit is refused unread, so its content does not matter.
            let is_too_large = file.metadata()?.len() > limits.unpacked_bytes;
            let digest = if is_too_large { name.clone() } else { files::digest(file)? };
            Ok((std::path::absolute(path)?, digest))
        };
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            return Err(bad_input!("{name}: this is a device, not a file"));
        }
        let (path, digest) = describe().map_err(|error| unreadable(path, &error))?;
        if path.to_str().is_none() {
            return Err(bad_input!("{name}: the path is not valid UTF-8; rename it"));
        }
        let (identity, sense, is_replayed, starts_cold, start) = Default::default();
        Ok(Self { path, name, digest, identity, limits, sense, is_replayed, starts_cold, start })
    }

    /// Earlier releases listed digests, where this one lists identities.
    pub fn is_among(&self, listed: &BTreeSet<String>) -> bool {
        listed.contains(&self.identity) || listed.contains(&self.digest)
    }

    pub fn read(&self) -> Result<Reading> {
        read(&self.path, &self.name, &self.limits, self.sense)
    }
}

pub fn read(path: &Path, name: &str, limits: &Limits, sense: Option<Sense>) -> Result<Reading> {
    if let Ok(metadata) = fs::metadata(path) {
        limits.check_size(name, metadata.len())?;
    }
    let mut reading =
        instance::read(name, files::read_input(path, limits.unpacked_bytes)?, limits)?;
    sense.into_iter().for_each(|sense| reading.set_sense(sense));
    Ok(reading)
}

pub fn read_start(path: &Path) -> Result<Start> {
    let (file, bytes) = (path.display().to_string(), files::read_input(path, LARGEST_START)?);
    if bytes.len() as u64 > LARGEST_START {
        return Err(bad_input!("{file}: a starting solution is at most 1 GiB"));
    }
    Ok(Start::read(&file, bytes)?)
}

/// By name, of those that have one.
pub fn labels(instances: &[(InstanceFile, Summary)]) -> BTreeMap<String, String> {
    instances
        .iter()
        .filter_map(|(file, it)| Some((file.name.clone(), it.label()?.into())))
        .collect()
}

/// A place in a sequence of solves that goes over all the instances, round after round.
#[derive(Clone, Copy)]
pub struct Turn {
    pub instance: usize,
    pub round: usize,
}

impl Turn {
    pub fn at(place: usize, instances: usize) -> Self {
        Self { instance: place % instances, round: place / instances }
    }
}

/// Reads an instance, and gives its summary and its identity.
#[derive(Serialize, Deserialize)]
pub struct Inspect(pub InstanceFile);

impl Work for Inspect {
    const KIND: &str = "inspect";
    type Output = (Summary, String);

    fn run(&self, _: &Workspace) -> Result<Self::Output> {
        let (summary, mut text) = (Summary::of(&self.0.read()?), Vec::new());
        instance::decompressed(BufReader::new(File::open(&self.0.path)?)).read_to_end(&mut text)?;
        text.retain(|&byte| byte != b'\r');
        if summary.recorded.is_some() {
            let lines = text.split_inclusive(|&byte| byte == b'\n');
            text = lines.filter(|line| !instance::is_note(line)).flatten().copied().collect();
        }
        Ok((summary, files::digest(text.as_slice())?))
    }
}

/// The instances that can be read, each once; the others are named in warnings. A copy would
/// count twice in a benchmark, or be both learned from and held back.
pub fn readable(
    instances: &[InstanceFile],
    folder: &Path,
    context: &Context,
) -> Result<Vec<(InstanceFile, Summary)>> {
    Ok(readable_until(instances, folder, context, |_| false)?.0)
}

/// Stops once `is_enough` says so, which hears of each file that is found, and returns how many it left unread too.
/// It goes by their digests, so that those are a fair sample whatever the files are called.
pub fn readable_until(
    instances: &[InstanceFile],
    folder: &Path,
    context: &Context,
    mut is_enough: impl FnMut(&InstanceFile) -> bool,
) -> Result<(Vec<(InstanceFile, Summary)>, usize)> {
    let skip = |copy: &InstanceFile| {
        context.warn(format!("skipped {}: it is a copy of another instance", copy.name));
    };
    let mut unread = BTreeMap::new();
    for (index, instance) in instances.iter().enumerate() {
        if *unread.entry(&instance.digest).or_insert(index) != index {
            skip(instance);
        }
    }
    let (mut pool, mut found) = (Pool::local(folder, context)?.retrying(), Vec::new());
    let mut has_enough = false;
    loop {
        while pool.has_room()
            && !has_enough
            && let Some((_, index)) = unread.pop_first()
        {
            pool.submit(index, &Inspect(instances[index].clone()))?;
        }
        let Some((index, result)) = pool.next(None)? else { break };
        context
            .progress(format!("Reading instances ({} of {})", found.len(), instances.len()), None);
        match result {
            Ok((summary, identity)) => {
                let file = InstanceFile { identity, ..instances[index].clone() };
                has_enough = is_enough(&file);
                found.push((index, (file, summary)));
            }
            Err(failure) => context.warn_skipped(&instances[index].name, &failure),
        }
    }
    if found.is_empty() {
        return Err(bad_input!("none of the {} instances could be read", instances.len()));
    }
    found.sort_by_key(|&(index, _)| index);
    let (mut identities, all) = (BTreeSet::new(), found.into_iter().map(|(_, each)| each));
    let (found, copies): (Vec<_>, Vec<_>) =
        all.partition(|(file, _)| identities.insert(file.identity.clone()));
    copies.iter().for_each(|(file, _)| skip(file));
    warn_once_per_kind(found.iter().map(|(file, summary)| (file, summary)), context);
    Ok((found, unread.len()))
}

/// A family's files come from one writer and share its quirks, so each is reported once.
fn warn_once_per_kind<'a>(
    files: impl Iterator<Item = (&'a InstanceFile, &'a Summary)>,
    context: &Context,
) {
    let kind_of = |warning: &'a str| warning.split(" (").next().unwrap_or(warning);
    let mut kinds: Vec<(&str, &str, usize)> = Vec::new();
    for (file, summary) in files {
        for warning in &summary.warnings {
            match kinds.iter_mut().find(|(_, first, _)| kind_of(first) == kind_of(warning)) {
                Some((.., others)) => *others += 1,
                None => kinds.push((&file.name, warning, 0)),
            }
        }
    }
    for (file, warning, others) in kinds {
        let others = if others > 0 { format!(" and {others} more") } else { String::new() };
        context.warn(format!("{file}{others}: {warning}"));
    }
}
