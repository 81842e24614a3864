//! Calls to the server.

use futures::StreamExt;
use futures::channel::mpsc;
use gloo::events::EventListener;
use gloo::net::http::{Request, RequestBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shared::api::{Job, JobRequest, Login, ModelEntry, Renaming, ServerStatus};
use shared::model::Model;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Blob, FormData, ProgressEvent, XmlHttpRequest};

use crate::browser::{Fallible, UNREACHABLE, describe, fetch_json, refusal, send};
use crate::library::{self, Key};
use crate::route::Route;

pub enum Access {
    Open(ServerStatus),
    NeedsToken,
    NoServer,
}

pub async fn access() -> Access {
    match Request::get("api/status").send().await {
        Ok(response) if response.status() == 401 => Access::NeedsToken,
        Ok(response) => response.json().await.map_or(Access::NoServer, Access::Open),
        Err(_) => Access::NoServer,
    }
}

pub async fn call<T: DeserializeOwned>(
    request: RequestBuilder,
    body: &impl Serialize,
) -> Fallible<T> {
    send(request.json(body)).await?.json().await.map_err(|error| error.to_string())
}

pub async fn delete(url: &str) -> Fallible<()> {
    send(Request::delete(url).build()).await.map(drop)
}

pub async fn rename(request: RequestBuilder, name: String) -> Fallible<()> {
    let mut renaming = Renaming::default();
    renaming.name = name;
    send(request.json(&renaming)).await.map(drop)
}

pub async fn log_in(login: &Login) -> Fallible<()> {
    send(Request::post("api/session").json(login)).await.map(drop)
}

/// Starts a job and goes to its page.
pub async fn start(request: JobRequest) -> Fallible<()> {
    let job: Job = call(Request::post("api/jobs"), &request).await?;
    Route::Job { id: job.id }.go();
    Ok(())
}

/// The `(id, label)` of every model that a job can use, the server's own first.
pub async fn model_choices() -> Fallible<Vec<(String, String)>> {
    let mut own = Vec::new();
    for ModelEntry { id, name, .. } in fetch_json::<Vec<ModelEntry>>("api/models").await? {
        let note = library::model(Key::Server(id.clone())).await.map(|it| library::note_on(&it));
        own.push((id, note.map_or(name.clone(), |note| format!("{name} · {note}"))));
    }
    let shipped = library::catalogue()
        .await?
        .models
        .into_iter()
        .map(|name| (format!("builtin:{name}"), format!("{name} (shipped)")));
    Ok(own.into_iter().chain(shipped).collect())
}

pub async fn upload_model(model: &Model) -> Fallible<ModelEntry> {
    let blob = Blob::new_with_str_sequence(&js_sys::Array::of1(&model.to_json().into()))
        .map_err(describe)?;
    upload("api/models", &blob, &format!("{}.json", model.name), &[], drop).await
}

/// Uses XMLHttpRequest, since `fetch` cannot report an upload's progress.
pub async fn upload<T: DeserializeOwned>(
    url: &str,
    file: &Blob,
    name: &str,
    fields: &[(&str, &str)],
    progress: impl Fn(f64) + 'static,
) -> Fallible<T> {
    let (sender, mut ended) = mpsc::unbounded();
    let begin = || {
        let (form, request) = (FormData::new()?, XmlHttpRequest::new()?);
        fields.iter().try_for_each(|(field, value)| form.append_with_str(field, value))?;
        form.append_with_blob_and_filename("file", file, name)?;
        let on_progress = EventListener::new(&request.upload()?.into(), "progress", move |event| {
            event.dyn_ref().into_iter().for_each(|event: &ProgressEvent| {
                progress(event.loaded() / event.total().max(1.0))
            });
        });
        let on_end =
            EventListener::new(&request, "loadend", move |_| drop(sender.unbounded_send(())));
        request.open("POST", url)?;
        request.send_with_opt_form_data(Some(&form))?;
        Ok::<_, JsValue>((request, [on_progress, on_end]))
    };
    let (request, _listeners) = begin().map_err(describe)?;
    ended.next().await;
    let body = request.response_text().ok().flatten().unwrap_or_default();
    match request.status().unwrap_or(0) {
        0 => Err(UNREACHABLE.into()),
        200..300 => serde_json::from_str(&body).map_err(|error| error.to_string()),
        status => Err(refusal(status, &body)),
    }
}
