//! Fetching, reading and saving files, with errors in words.

use gloo::net::http::{Request, Response};
use js_sys::{Array, Promise, Uint8Array};
use serde::de::DeserializeOwned;
use shared::api::ErrorReply;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, Element, File, HtmlAnchorElement, Url};

pub type Fallible<T> = Result<T, String>;

pub const UNREACHABLE: &str = "The server cannot be reached.";

#[wasm_bindgen(raw_module = "./browser.js")]
extern "C" {
    #[wasm_bindgen(js_name = droppedFiles)]
    fn dropped_files_promise(event: &web_sys::Event) -> Promise;
    /// Brings it into view, and gives it the focus.
    pub fn reveal(element: &Element);
    /// Scrolls a box, and never the page, to the current one of the things in it.
    #[wasm_bindgen(js_name = scrollToCurrent)]
    pub fn scroll_to_current(scroller: &Element);
    #[wasm_bindgen(js_name = copyTextOf)]
    fn copy_promise(element: &Element) -> Promise;
}

/// The browser lets go of a drop once its event is over, so this starts at once.
pub fn dropped_files(event: &web_sys::Event) -> impl Future<Output = Fallible<Vec<File>>> + use<> {
    let files = JsFuture::from(dropped_files_promise(event));
    async { Ok(Array::from(&files.await.map_err(describe)?).iter().map(File::from).collect()) }
}

/// Where a file lies within the folder that was given, that folder included.
pub fn path_in_folder(file: &File) -> Option<String> {
    let path = js_sys::Reflect::get(file, &"webkitRelativePath".into()).ok()?.as_string();
    path.filter(|path| !path.is_empty())
}

pub async fn copy_text_of(element: &Element) -> Fallible<()> {
    JsFuture::from(copy_promise(element)).await.map(drop).map_err(describe)
}

pub fn describe(error: JsValue) -> String {
    let message = error.dyn_ref::<js_sys::Error>().map(|error| String::from(error.message()));
    message.or_else(|| error.as_string()).unwrap_or_else(|| "The browser refused.".into())
}

/// The reason that a refusal's body gives, or else its status.
pub fn refusal(status: u16, body: &str) -> String {
    serde_json::from_str(body).map_or_else(
        |_| format!("The server answered with status {status}."),
        |reply: ErrorReply| reply.error,
    )
}

pub async fn send(request: Result<Request, gloo::net::Error>) -> Fallible<Response> {
    let response =
        request.map_err(|error| error.to_string())?.send().await.map_err(|_| UNREACHABLE)?;
    if response.ok() {
        return Ok(response);
    }
    Err(refusal(response.status(), &response.text().await.unwrap_or_default()))
}

pub async fn fetch_bytes(url: &str) -> Fallible<Vec<u8>> {
    send(Request::get(url).build()).await?.binary().await.map_err(|_| UNREACHABLE.into())
}

pub async fn fetch_json<T: DeserializeOwned>(url: &str) -> Fallible<T> {
    serde_json::from_slice(&fetch_bytes(url).await?).map_err(|error| format!("{url}: {error}"))
}

/// Refuses a file over `limit` bytes without reading it.
pub async fn read_file(file: &File, limit: usize) -> Fallible<Uint8Array> {
    if file.size() > limit as f64 {
        return Err(format!(
            "{}: the page reads files of up to {} MB; the command line reads larger ones.",
            file.name(),
            limit >> 20
        ));
    }
    let buffer = JsFuture::from(file.array_buffer()).await;
    Ok(Uint8Array::new(&buffer.map_err(|error| format!("{}: {}", file.name(), describe(error)))?))
}

pub fn download(name: &str, text: &str) {
    let save = || {
        let url = Url::create_object_url_with_blob(&Blob::new_with_str_sequence(&Array::of1(
            &text.into(),
        ))?)?;
        let link: HtmlAnchorElement = gloo::utils::document().create_element("a")?.unchecked_into();
        link.set_href(&url);
        link.set_download(name);
        link.click();
        gloo_timers::callback::Timeout::new(60_000, move || drop(Url::revoke_object_url(&url)))
            .forget();
        Ok::<(), JsValue>(())
    };
    if let Err(error) = save() {
        gloo::dialogs::alert(&describe(error));
    }
}

/// The value of the input, menu or text area that raised an event.
pub fn value_of(event: &web_sys::Event) -> String {
    let value =
        event.target().and_then(|target| js_sys::Reflect::get(&target, &"value".into()).ok());
    value.and_then(|value| value.as_string()).unwrap_or_default()
}

/// An id from the URL, made safe to put in a request's path.
pub fn path_segment(id: &str) -> String {
    js_sys::encode_uri_component(id).into()
}
