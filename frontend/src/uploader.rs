//! Sends files, folders and archives to the server, one after another. A bad one does not stop the
//! rest. The app holds this, so that an upload and its report outlive a visit to another tab.

use std::collections::{BTreeMap, BTreeSet};

use shared::api::Intake;
use shared::instance::Format;
use web_sys::File;
use yew::platform::spawn_local;

use crate::browser::{Fallible, path_in_folder};
use crate::tracked::Tracked;
use crate::{api, format};

const UNNAMED: &str = "my instances";
const ARCHIVE_ENDINGS: [&str; 8] =
    [".zip", ".tar", ".tgz", ".txz", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst"];

/// Of all uploads since there was last none under way.
#[derive(Default)]
pub struct Tally {
    pub files: usize,
    pub files_ended: usize,
    pub stored: usize,
    pub families: BTreeSet<String>,
    pub copies: Vec<String>,
    pub cut_off: Vec<String>,
    /// Files in a folder that are not named as instances are.
    pub others: Vec<String>,
    pub skipped: Vec<String>,
    pub refusals: Vec<String>,
    pub current: Option<(String, f64)>,
}

impl Tally {
    fn add(&mut self, file: &File, result: Fallible<Intake>) {
        (self.current, self.files_ended) = (None, self.files_ended + 1);
        match result {
            Ok(Intake { stored, copies, originals, skipped, .. }) => {
                self.stored += stored.len();
                for entry in stored {
                    self.cut_off.extend(entry.summary.may_be_cut_off().then_some(entry.name));
                    self.families.insert(entry.family);
                }
                let pairs = copies.iter().zip(originals);
                self.copies.extend(pairs.map(|(copy, of)| format!("{copy} (the same as {of})")));
                self.skipped.extend(skipped);
            }
            Err(reason) if reason.contains(&file.name()) => self.refusals.push(reason),
            Err(reason) => self.refusals.push(format!("{}: {reason}", path_of(file))),
        }
    }
}

#[derive(Default)]
pub struct State {
    pub tally: Tally,
    /// Given in another view, and sent once Learn has found a server.
    pub handed_over: Vec<File>,
    pub batches_ended: u32,
}

pub type Uploader = Tracked<State>;

impl Uploader {
    pub fn send(&self, files: Vec<File>, family: Option<String>, limit: u64) {
        let is_shown = |file: &File| !path_of(file).contains("/.");
        let (files, others): (Vec<_>, Vec<_>) =
            files.into_iter().filter(is_shown).partition(is_worth_sending);
        self.change(|State { tally, .. }| {
            if tally.files_ended == tally.files {
                *tally = Tally::default();
            }
            tally.files += files.len();
            tally.others.extend(others.iter().map(path_of));
        });
        let paths: Vec<_> = files.iter().map(path_of).collect();
        let uploader = self.clone();
        spawn_local(async move {
            for (file, place) in files.iter().zip(places(&paths, family.as_deref())) {
                uploader.send_one(file, &place, limit).await;
            }
            uploader.change(|state| state.batches_ended += 1);
        });
    }

    async fn send_one(&self, file: &File, Place { family, folder }: &Place<'_>, limit: u64) {
        let (uploader, shown) = (self.clone(), path_of(file));
        let progress =
            move |share| uploader.change(|it| it.tally.current = Some((shown.clone(), share)));
        let result = if file.size() > limit as f64 {
            Err(format!("over this server's limit of {}", format::bytes(limit)))
        } else {
            let fields = [("family", *family), ("folder", *folder)];
            api::upload("api/uploads", file, &file.name(), &fields, progress).await
        };
        self.change(|state| state.tally.add(file, result));
    }
}

struct Place<'a> {
    family: &'a str,
    folder: &'a str,
}

/// A folder or an archive is a family of its name, but several folders with one file each are one
/// family. The rest of a file's path stays in its name.
fn places<'a>(paths: &'a [String], chosen: Option<&'a str>) -> Vec<Place<'a>> {
    let top_of = |path: &'a str| path.split_once('/').map(|parts| parts.0);
    let mut counts = BTreeMap::new();
    paths.iter().for_each(|path| *counts.entry(top_of(path)).or_insert(0) += 1);
    let place = |path: &'a String| {
        let unpacked = archive_stem(path);
        let folder = unpacked.or(path.rsplit_once('/').map(|parts| parts.0)).unwrap_or_default();
        let top = top_of(path).filter(|&top| counts.len() == 1 || counts[&Some(top)] > 1);
        let family = chosen.or(top).or(unpacked).unwrap_or(UNNAMED);
        let below =
            folder.strip_prefix(family).filter(|rest| rest.is_empty() || rest.starts_with('/'));
        Place { family, folder: below.unwrap_or(folder).trim_start_matches('/') }
    };
    paths.iter().map(place).collect()
}

fn path_of(file: &File) -> String {
    path_in_folder(file).unwrap_or_else(|| file.name())
}

fn archive_stem(name: &str) -> Option<&str> {
    let ending = ARCHIVE_ENDINGS.iter().find(|&end| name.to_ascii_lowercase().ends_with(end))?;
    Some(&name[..name.len() - ending.len()])
}

/// An archive, or an instance in a folder.
pub fn is_of_a_family(file: &File) -> bool {
    let name = file.name();
    archive_stem(&name).is_some()
        || (path_in_folder(file).is_some() && Format::of_name(&name).is_some())
}

/// A file that was given by itself is always tried.
fn is_worth_sending(file: &File) -> bool {
    path_in_folder(file).is_none() || is_of_a_family(file)
}
