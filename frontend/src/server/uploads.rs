//! The ways to upload instances, and the report on them.

use shared::api::ServerStatus;
use web_sys::File;
use yew::prelude::*;

use crate::format;
use crate::uploader::{Tally, Uploader};
use crate::widgets::{DropZone, error_notice, on_chosen, text_field, warning_list};

const MOST_NAMES_LISTED: usize = 5;

/// The first few, and all of them on demand.
fn listing(tone: &'static str, names: &[String], words: impl Fn(String) -> String) -> Html {
    let opening = words(format::count(names.len(), "file"));
    html! {
        if names.len() > MOST_NAMES_LISTED {
            <details class={classes!("notice", tone)}>
                <summary>{ opening }</summary>
                { names.join(", ") }
            </details>
        } else if !names.is_empty() {
            <p class={classes!("notice", tone)}>{ format!("{opening}: {}", names.join(", ")) }</p>
        }
    }
}

fn report(tally: &Tally) -> Html {
    let (current, share) = tally.current.clone().unwrap_or_default();
    let ended = tally.stored + tally.copies.len() + tally.skipped.len() + tally.refusals.len();
    let families: Vec<_> = tally.families.iter().map(|family| format!("“{family}”")).collect();
    html! {
        <>
            if tally.files > 0 {
                <div class="upload-progress" role="status">
                    <progress
                        aria-label="Upload"
                        max={tally.files.to_string()}
                        value={(tally.files_ended as f64 + share).to_string()}
                    />
                    <span class="file-name">
                        { format!("{} of {} stored", tally.stored, ended + tally.files - tally.files_ended) }
                        if !families.is_empty() { { format!(" in {}", families.join(", ")) } }
                        if !current.is_empty() { { format!(" · {current}") } }
                    </span>
                </div>
            }
            { listing("warning", &tally.cut_off, |files| format!("{files} with no closing line may be cut off")) }
            { listing("", &tally.copies, |files| format!("Left out {files} that the family already has")) }
            { listing("", &tally.others, |files| format!("Left out {files} not named .mps or .lp")) }
            { warning_list(&tally.skipped) }
            { for tally.refusals.iter().map(|reason| error_notice(&Some(reason.clone()))) }
        </>
    }
}

#[component]
pub fn Uploads() -> Html {
    let status: ServerStatus = use_context().expect("the gate provides it");
    let uploader: Uploader = use_context().expect("the app provides it");
    let (family, limit) = (use_state(String::new), status.max_upload_bytes);
    let typed = Some(family.trim().to_owned()).filter(|typed| !typed.is_empty());
    let (sender, taker) = (uploader.clone(), uploader.clone());
    let on_files = Callback::from(move |files: Vec<File>| sender.send(files, typed.clone(), limit));
    use_effect_with((), move |()| {
        let files = taker.change(|state| std::mem::take(&mut state.handed_over));
        if !files.is_empty() {
            taker.send(files, None, limit);
        }
    });
    let report = report(&uploader.state().tally);
    html! {
        <section class="card">
            <h2>{ "Add your own" }</h2>
            <DropZone
                title="Drop a folder, an archive or files, or choose files"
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
            { report }
        </section>
    }
}
