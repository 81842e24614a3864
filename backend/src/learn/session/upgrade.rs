//! Histories up to version 2 name files by position, under a digest of all that fixed those
//! positions. This finds the sitting behind such a digest, as those releases split the files.

use std::path::Path;

use anyhow::Result;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use shared::instance::Summary;

use super::history_file::Sitting;
use super::options::Learning;
use super::setup::sitting;
use super::survey::Survey;
use crate::instances::InstanceFile;
use crate::tasks::Context;
use crate::{files, scip};

const RELEASE: &str = "0.1.0";

/// The files that were learned from, in their order, if the digest is of these. The seed may have
/// changed from the default since.
pub fn files_behind<'a>(
    search: &str,
    learning: &Learning,
    all: &[&'a InstanceFile],
    machine: [&str; 2],
) -> Option<Vec<&'a InstanceFile>> {
    let Learning { fixed_settings, paper_only, start, .. } = learning;
    [learning.seed, 0].into_iter().find_map(|seed| {
        let (mut known, count) = (all.to_vec(), all.len());
        if count >= 3 {
            let is_fresh = |file: &&InstanceFile| {
                start.as_ref().is_none_or(|model| !model.learned_from.contains(&file.digest))
            };
            known.shuffle(&mut ChaCha8Rng::seed_from_u64(seed.into()));
            known.sort_by_key(is_fresh);
            let fresh = known.iter().copied().filter(is_fresh).count();
            known.truncate(count - (count / 4).max((count / 2).min(5)).min(fresh));
        }
        let files: Vec<_> = known.iter().map(|file| (&file.digest, file.sense)).collect();
        let machine = (RELEASE, machine[0], machine[1]);
        let digest =
            files::digest_of_value(&(files, seed, fixed_settings, paper_only, start, machine));
        (digest.ok()? == search).then_some(known)
    })
}

pub fn sitting_behind(
    search: &str,
    learning: &Learning,
    all: &[(InstanceFile, Summary)],
    folder: &Path,
    context: &Context,
) -> Result<Option<Sitting>> {
    let all: Vec<_> = all.iter().map(|(file, _)| file).collect();
    let Some(known) =
        files_behind(search, learning, &all, [scip::version()?, &os::processor_name()])
    else {
        return Ok(None);
    };
    let roles = match learning.start.as_ref().map(|model| &model.hints().roles) {
        Some(roles) if !roles.is_empty() => roles.clone(),
        _ => Survey::of(known.iter().copied(), folder, context)?.roles,
    };
    // Those releases knew neither deadlines nor starts.
    let mut sitting = sitting(learning, &known, roles)?;
    (sitting.conditions.deadline, sitting.starts) = Default::default();
    Ok(Some(sitting))
}
