//! Uploads files, folders and archives, one file after another. A bad one does not stop the rest.

use shared::api::{Intake, ServerStatus};
use shared::instance::Format;
use web_sys::File;
use yew::prelude::*;

use crate::browser::{Fallible, path_in_folder};
use crate::hooks::Actions;
use crate::widgets::{DropZone, error_notice, on_chosen, text_field, warning_list};
use crate::{api, format};

const UNNAMED: &str = "my instances";
const ARCHIVE_ENDINGS: [&str; 8] =
    [".zip", ".tar", ".tgz", ".txz", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst"];
const MOST_NAMES_LISTED: usize = 5;

/// Of all uploads since there was last none under way.
#[derive(Default)]
struct Tally {
    files: usize,
    files_ended: usize,
    stored: usize,
    copies: Vec<String>,
    /// Files in a folder that are not named as instances are.
    others: Vec<String>,
    skipped: Vec<String>,
    refusals: Vec<String>,
    current: Option<(String, f64)>,
}

impl Tally {
    fn add(&mut self, name: &str, result: &Fallible<Intake>) {
        (self.current, self.files_ended) = (None, self.files_ended + 1);
        match result {
            Ok(intake) => {
                self.stored += intake.stored.len();
                self.copies.extend_from_slice(&intake.copies);
                self.skipped.extend_from_slice(&intake.skipped);
            }
            Err(reason) if reason.starts_with(name) => self.refusals.push(reason.clone()),
            Err(reason) => self.refusals.push(format!("{name}: {reason}")),
        }
    }

    fn view(&self) -> Html {
        let (current, share) = self.current.clone().unwrap_or_default();
        let ended = self.stored + self.copies.len() + self.skipped.len() + self.refusals.len();
        let left_out = |names: &[String], what: &str| {
            let listed = names[..names.len().min(MOST_NAMES_LISTED)].join(", ");
            let more = if names.len() > MOST_NAMES_LISTED { ", …" } else { "" };
            let text =
                format!("Left out {} {what}: {listed}{more}", format::count(names.len(), "file"));
            html! { if !names.is_empty() { <p class="notice">{ text }</p> } }
        };
        html! {
            <>
                if self.files > 0 {
                    <div class="upload-progress" role="status">
                        <progress
                            aria-label="Upload"
                            max={self.files.to_string()}
                            value={(self.files_ended as f64 + share).to_string()}
                        />
                        <span class="name">
                            { format!("{} of {} stored", self.stored, ended + self.files - self.files_ended) }
                            if !current.is_empty() { { format!(" · {current}") } }
                        </span>
                    </div>
                }
                { left_out(&self.copies, "that the family already has") }
                { left_out(&self.others, "not named .mps or .lp") }
                { warning_list(&self.skipped) }
                { for self.refusals.iter().map(|reason| error_notice(&Some(reason.clone()))) }
            </>
        }
    }
}

fn archive_stem(name: &str) -> Option<&str> {
    let ending = ARCHIVE_ENDINGS.iter().find(|&end| name.to_ascii_lowercase().ends_with(end))?;
    Some(&name[..name.len() - ending.len()])
}

/// The name of the folder or archive that it came in.
fn natural_family(file: &File) -> Option<String> {
    let folder = path_in_folder(file).and_then(|path| Some(path.split_once('/')?.0.to_owned()));
    folder.or_else(|| archive_stem(&file.name()).map(String::from))
}

/// A file that was given by itself is always tried.
fn is_worth_sending(file: &File) -> bool {
    let name = file.name();
    path_in_folder(file).is_none()
        || Format::of_name(&name).is_some()
        || archive_stem(&name).is_some()
}

fn is_hidden(file: &File) -> bool {
    path_in_folder(file).is_some_and(|path| path.contains("/."))
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub actions: Actions,
}

#[component]
pub fn Uploads(props: &Props) -> Html {
    let status: ServerStatus = use_context().expect("the gate provides it");
    let family = use_state(String::new);
    let (tally, redraw) = (use_mut_ref(Tally::default), use_force_update());
    let (shared_tally, limit) = (tally.clone(), status.max_upload_bytes);
    let typed = Some(family.trim().to_owned()).filter(|typed| !typed.is_empty());
    let update = move |change: &dyn Fn(&mut Tally)| {
        change(&mut shared_tally.borrow_mut());
        redraw.force_update();
    };
    let on_files = props.actions.callback(async move |files: Vec<File>| {
        let (files, others): (Vec<_>, Vec<_>) =
            files.into_iter().filter(|file| !is_hidden(file)).partition(is_worth_sending);
        update(&|tally| {
            if tally.files_ended == tally.files {
                *tally = Tally::default();
            }
            tally.files += files.len();
            tally.others.extend(others.iter().map(File::name));
        });
        for file in &files {
            let (name, shown, report) = (file.name(), file.name(), update.clone());
            let progress =
                move |share| report(&|tally| tally.current = Some((shown.clone(), share)));
            let family = typed.clone().or_else(|| natural_family(file)).unwrap_or(UNNAMED.into());
            let result = if file.size() > limit as f64 {
                Err(format!("over this server's limit of {}", format::bytes(limit)))
            } else {
                api::upload("api/uploads", file, &name, Some(&family), progress).await
            };
            update(&|tally| tally.add(&name, &result));
        }
        Ok(())
    });
    html! {
        <section class="card">
            <h2>{ "Add your own" }</h2>
            <DropZone
                title="Drop a folder, an archive or files, or choose files"
                multiple=true
                on_files={on_files.clone()}
                hint={format!("MPS or LP, plain or compressed, or a zip or tar of them, up to {} each. Twenty or more of one kind learn best.", format::bytes(limit))}
            />
            <div class="controls">
                <label class="button">
                    <input type="file" class="visually-hidden" webkitdirectory=true onchange={on_chosen(&on_files)} />
                    { "Choose a folder" }
                </label>
                { text_field("Into the family (else named as the folder)", "text", &family) }
            </div>
            { tally.borrow().view() }
        </section>
    }
}
