//! Serves the page from inside the program.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::Mutex;

use axum::body::Bytes;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use rust_embed::Embed;

use crate::sync::lock;

pub const HOW_TO_BUILD: &str = "this program was built without its web page, which needs Node.js \
                                and a WebAssembly toolchain; 'make build' in a checkout installs \
                                them and builds it in. The API works as it is.";

#[derive(Embed)]
#[folder = "$SPARSEBRANCH_SITE"]
#[allow_missing = true]
struct Site;

/// Each file is compressed when first asked for.
static COMPRESSED: Mutex<BTreeMap<String, Bytes>> = Mutex::new(BTreeMap::new());

pub fn is_built() -> bool {
    Site::get("index.html").is_some()
}

pub async fn serve_file(method: Method, uri: Uri, headers: HeaderMap) -> Response {
    let path =
        if uri.path() == "/" { "index.html" } else { &uri.path()[1.min(uri.path().len())..] };
    let Some(file) = Site::get(path).filter(|_| method == Method::GET || method == Method::HEAD)
    else {
        let message =
            if uri.path() == "/" && !is_built() { HOW_TO_BUILD } else { "there is no such route" };
        return (StatusCode::NOT_FOUND, message).into_response();
    };
    let digest: String =
        file.metadata.sha256_hash()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    let tag = format!("W/\"{digest}\"");
    let common = [
        (header::ETAG, &*tag),
        (header::VARY, "accept-encoding"),
        (header::CONTENT_TYPE, file.metadata.mimetype()),
    ];
    if headers.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag) {
        return (StatusCode::NOT_MODIFIED, common).into_response();
    }
    let accepted = headers.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok());
    let accepts = |wanted| {
        let entries = accepted.unwrap_or_default().split(',');
        entries.map(|entry| entry.split_once(";q=").unwrap_or((entry, "1"))).any(
            |(name, weight)| {
                name.trim() == wanted && weight.trim().parse().is_ok_and(|weight: f64| weight > 0.0)
            },
        )
    };
    // The build packs most files more tightly than could be done in time here.
    if let Some(packed) = Site::get(&format!("{path}.br")).filter(|_| accepts("br")) {
        return (common, [(header::CONTENT_ENCODING, "br")], packed.data).into_response();
    }
    if accepts("gzip") {
        let (path, data) = (path.to_owned(), file.data.clone());
        if let Ok(Some(packed)) = tokio::task::spawn_blocking(move || compressed(path, &data)).await
        {
            return (common, [(header::CONTENT_ENCODING, "gzip")], packed).into_response();
        }
    }
    (common, file.data.clone()).into_response()
}

fn compressed(path: String, data: &[u8]) -> Option<Bytes> {
    let cache = || lock(&COMPRESSED);
    if let Some(packed) = cache().get(&path) {
        return Some(packed.clone());
    }
    let mut packed = Vec::new();
    flate2::bufread::GzEncoder::new(data, flate2::Compression::new(7))
        .read_to_end(&mut packed)
        .ok()?;
    Some(cache().entry(path).or_insert(packed.into()).clone())
}
