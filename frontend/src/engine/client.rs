//! Sends one request at a time to the worker. Cancelling ends the worker; the next request starts
//! another and hands it the file again.

use std::cell::RefCell;

use futures::StreamExt;
use futures::channel::mpsc;
use gloo::events::EventListener;
use js_sys::{Object, Reflect, Uint8Array};
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{MessageEvent, Worker, WorkerOptions, WorkerType};

use super::Request;
use crate::browser::{Fallible, describe};
use crate::hooks::Shared;

/// A file that the user gave. It never leaves the browser.
pub struct Source {
    pub name: String,
    pub bytes: Uint8Array,
}

struct Connection {
    worker: Worker,
    source: Shared<Source>,
    /// Present while a request is unanswered. Dropping them ends the wait for it.
    listeners: Option<[EventListener; 2]>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.worker.terminate();
    }
}

#[derive(Default)]
pub struct Client(RefCell<Option<Connection>>);

fn field(message: &JsValue, name: &str) -> JsValue {
    Reflect::get(message, &name.into()).unwrap_or_default()
}

impl Client {
    pub fn cancel(&self) {
        self.0.borrow_mut().take_if(|connection| connection.listeners.is_some());
    }

    /// Cancels any request before it. The answer is `None` if this one is cancelled in turn.
    pub async fn ask<T: DeserializeOwned>(
        &self,
        source: &Shared<Source>,
        request: &Request,
        progress: impl Fn(f64),
    ) -> Fallible<Option<T>> {
        let mut messages = self.post(source, request).map_err(describe)?;
        while let Some(message) = messages.next().await {
            if let Some(share) = field(&message, "progress").as_f64() {
                progress(share);
            } else if let Some(reply) = field(&message, "reply").as_string() {
                self.0.borrow_mut().iter_mut().for_each(|connection| connection.listeners = None);
                return serde_json::from_str(&reply).map(Some).map_err(|error| error.to_string());
            } else {
                // After a fault the worker's memory may be in any state.
                self.cancel();
                return Err(field(&message, "error").as_string().unwrap_or_else(|| {
                    "The page's worker could not start; reload the page.".into()
                }));
            }
        }
        Ok(None)
    }

    fn post(
        &self,
        source: &Shared<Source>,
        request: &Request,
    ) -> Result<mpsc::UnboundedReceiver<JsValue>, JsValue> {
        self.cancel();
        let message = Object::new();
        let set = |name: &str, value: &JsValue| Reflect::set(&message, &name.into(), value);
        set("request", &serde_json::to_string(request).map_err(|error| error.to_string())?.into())?;
        // What is read from a table depends on the request, and a worker reads only once.
        let is_read = !matches!(request, Request::Open { .. });
        let existing = self.0.take().filter(|it| is_read && it.source == *source);
        let mut connection = match existing {
            Some(connection) => connection,
            None => {
                let options = WorkerOptions::new();
                options.set_type(WorkerType::Module);
                set("module", &wasm_bindgen::module())?;
                set("name", &source.name.as_str().into())?;
                set("bytes", &source.bytes)?;
                Connection {
                    worker: Worker::new_with_options("worker.js", &options)?,
                    source: source.clone(),
                    listeners: None,
                }
            }
        };
        let (sender, receiver) = mpsc::unbounded();
        connection.listeners = Some(["message", "error"].map(|kind| {
            let sender = sender.clone();
            EventListener::new(&connection.worker, kind, move |event| {
                let _ = sender
                    .unbounded_send(event.dyn_ref().map(MessageEvent::data).unwrap_or_default());
            })
        }));
        connection.worker.post_message(&message)?;
        self.0.replace(Some(connection));
        Ok(receiver)
    }
}
