//! Uploads many instances, one after another, with progress. One bad file does not stop the rest.

use shared::api::{InstanceEntry, ServerStatus};
use web_sys::File;
use yew::prelude::*;

use super::api;
use crate::format;
use crate::hooks::Actions;
use crate::widgets::{DropZone, text_field};

/// The counts of all uploads since the list was last empty.
#[derive(Default)]
struct Tally {
    total: usize,
    stored: usize,
    refusals: Vec<String>,
    current: Option<(String, f64)>,
}

impl Tally {
    fn ended(&self) -> usize {
        self.stored + self.refusals.len()
    }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub actions: Actions,
}

#[component]
pub fn Uploads(props: &Props) -> Html {
    let status: ServerStatus = use_context().expect("the gate provides it");
    let family = use_state(|| "my instances".to_owned());
    let (tally, redraw) = (use_mut_ref(Tally::default), use_force_update());
    let (shared_tally, family_name, limit) =
        (tally.clone(), (*family).clone(), status.max_upload_bytes);
    let update = move |change: &dyn Fn(&mut Tally)| {
        change(&mut shared_tally.borrow_mut());
        redraw.force_update();
    };
    let on_files = props.actions.callback(async move |files: Vec<File>| {
        update(&|tally| {
            if tally.ended() == tally.total {
                *tally = Tally::default();
            }
            tally.total += files.len();
        });
        for file in &files {
            let (name, report) = (file.name(), update.clone());
            let progress =
                move |share| report(&|tally| tally.current = Some((name.clone(), share)));
            let result = match file.size() > limit as f64 {
                true => Err(format!(
                    "{}: over this server's limit of {}",
                    file.name(),
                    format::bytes(limit)
                )),
                false => {
                    api::upload::<InstanceEntry>(
                        "api/instances",
                        file,
                        &file.name(),
                        Some(&family_name),
                        progress,
                    )
                    .await
                }
            };
            update(&|tally| {
                tally.current = None;
                match &result {
                    Ok(_) => tally.stored += 1,
                    Err(reason) if reason.starts_with(&file.name()) => {
                        tally.refusals.push(reason.clone())
                    }
                    Err(reason) => tally.refusals.push(format!("{}: {reason}", file.name())),
                }
            });
        }
        Ok(())
    });
    let tally = tally.borrow();
    let (current, share) = tally.current.clone().unwrap_or_default();
    html! {
        <section class="card">
            <h2>{ "Upload your own" }</h2>
            { text_field("Into the family", "text", &family) }
            <DropZone
                title="Drop or choose MPS and LP files"
                multiple=true
                {on_files}
                hint={format!("Twenty or more of one kind learn best. Plain, .gz, .bz2, .xz or .zst, up to {} each.", format::bytes(limit))}
            />
            if tally.total > 0 {
                <div class="upload-progress" role="status">
                    <progress
                        max={tally.total.to_string()}
                        value={(tally.ended() as f64 + share).to_string()}
                    />
                    <span class="name">
                        { format!("{} of {} stored", tally.stored, tally.total) }
                        if !current.is_empty() { { format!(" · {current}") } }
                    </span>
                </div>
            }
            { for tally.refusals.iter().map(|reason| html! { <p class="notice error" role="alert">{ reason }</p> }) }
        </section>
    }
}
