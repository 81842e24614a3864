//! Errors as JSON with a readable message.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use shared::api::ErrorReply;

use crate::error::is_bad_input;
use crate::files;

pub type ApiResult<T> = Result<T, ApiError>;

#[derive(Debug)]
pub struct ApiError(pub StatusCode, pub String);

impl ApiError {
    pub fn bad_request(message: impl Into<String>) -> Self {
        Self(StatusCode::BAD_REQUEST, message.into())
    }
}

/// The entry, or a 404 that says what was looked for.
pub fn found<T>(entry: anyhow::Result<Option<T>>, thing: &str) -> ApiResult<T> {
    entry?.ok_or_else(|| ApiError(StatusCode::NOT_FOUND, format!("there is no such {thing}")))
}

pub fn is_disk_full(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<rusqlite::Error>());
    files::is_disk_full(error)
        || causes.any(|cause| cause.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull))
}

impl From<anyhow::Error> for ApiError {
    fn from(error: anyhow::Error) -> Self {
        if is_disk_full(&error) {
            return Self(
                StatusCode::INSUFFICIENT_STORAGE,
                "the server's disk is full, so nothing was stored".into(),
            );
        }
        let status = if is_bad_input(&error) {
            StatusCode::BAD_REQUEST
        } else {
            StatusCode::INTERNAL_SERVER_ERROR
        };
        Self(status, format!("{error:#}"))
    }
}

impl From<std::io::Error> for ApiError {
    fn from(error: std::io::Error) -> Self {
        anyhow::Error::new(error).into()
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.0, Json(ErrorReply { error: self.1 })).into_response()
    }
}

/// Gives the refusals that axum makes by itself, such as for malformed JSON, our form.
pub async fn as_json(response: Response) -> Response {
    let is_json =
        response.headers().get("content-type").is_some_and(|kind| kind == "application/json");
    let status = response.status();
    if is_json || !(status.is_client_error() || status.is_server_error()) {
        return response;
    }
    let body = axum::body::to_bytes(response.into_body(), 1 << 22).await.unwrap_or_default();
    let message = match String::from_utf8_lossy(&body) {
        text if text.is_empty() => status.canonical_reason().unwrap_or_default().to_lowercase(),
        text => text.chars().take(500).collect(),
    };
    let status =
        if status == StatusCode::UNPROCESSABLE_ENTITY { StatusCode::BAD_REQUEST } else { status };
    ApiError(status, message).into_response()
}
