//! Streams uploads to the disk and downloads from it. A file's name is only ever text.

use std::path::Path;
use std::time::Duration;

use axum::body::Body;
use axum::extract::multipart::{Field, Multipart, MultipartError};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use shared::api::Renaming;
use tempfile::NamedTempFile;
use tokio::io::AsyncWriteExt;

use super::Server;
use super::error::{ApiError, ApiResult};

const LONGEST_NAME: usize = 255;
/// At one time. Each holds files open, which running jobs need too.
pub const MOST_UPLOADS: usize = 32;
/// A client that is still sending sees a reset rather than our refusal, so we listen this long.
const DRAIN_TIME: Duration = Duration::from_secs(2);

/// The form of an upload, for the API's description.
#[derive(utoipa::ToSchema)]
pub struct Upload {
    #[schema(value_type = String, format = Binary)]
    pub file: NamedTempFile,
    #[schema(ignore)]
    pub name: String,
    /// For an instance, the family to put it in.
    #[schema(required = false)]
    pub family: String,
    /// For `/api/uploads`, the folder that the file lies in, which becomes a part of its name.
    #[schema(required = false)]
    pub folder: String,
}

impl From<MultipartError> for ApiError {
    fn from(error: MultipartError) -> Self {
        Self(error.status(), format!("the upload is malformed or too large: {}", error.body_text()))
    }
}

/// Refuses a name that is too long, and blanks its control characters.
pub fn label(text: &str) -> ApiResult<String> {
    if text.chars().count() > LONGEST_NAME {
        return Err(ApiError::bad_request(format!("a name has at most {LONGEST_NAME} characters")));
    }
    Ok(text.replace(char::is_control, " ").trim().to_owned())
}

pub fn new_name(renaming: &Renaming) -> ApiResult<String> {
    let name = Some(label(&renaming.name)?).filter(|name| !name.is_empty());
    name.ok_or_else(|| ApiError::bad_request("a name cannot be empty"))
}

pub async fn receive(server: &Server, mut form: Multipart, limit: u64) -> ApiResult<Upload> {
    let upload = match server.uploads.try_acquire() {
        Ok(_turn) => read_fields(server, &mut form, limit).await,
        Err(_) => Err(ApiError(
            StatusCode::TOO_MANY_REQUESTS,
            format!("{MOST_UPLOADS} uploads are under way; try again later"),
        )),
    };
    if upload.is_err() {
        let drain = async { while let Ok(Some(_)) = form.next_field().await {} };
        let _ = tokio::time::timeout(DRAIN_TIME, drain).await;
    }
    upload
}

async fn unless_idle<T>(
    server: &Server,
    part: impl Future<Output = Result<T, MultipartError>>,
) -> ApiResult<T> {
    let seconds = server.config.max_upload_pause_seconds;
    let limit = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
    let idle = |_| {
        ApiError(StatusCode::REQUEST_TIMEOUT, format!("the upload sent nothing for {seconds} s"))
    };
    Ok(tokio::time::timeout(limit, part).await.map_err(idle)??)
}

async fn read_fields(server: &Server, form: &mut Multipart, limit: u64) -> ApiResult<Upload> {
    let (mut upload, mut family, mut folder) = (None, String::new(), String::new());
    while let Some(mut field) = unless_idle(server, form.next_field()).await? {
        match field.name() {
            Some("file") if upload.is_none() => {
                // Some clients send the whole path that the file had on their side.
                let name = field
                    .file_name()
                    .and_then(|name| name.rsplit(['/', '\\']).next())
                    .unwrap_or_default();
                let name = Some(label(name)?)
                    .filter(|name| !name.is_empty())
                    .unwrap_or_else(|| "upload".into());
                upload = Some((save(server, &mut field, &name, limit).await?, name));
            }
            Some("family") => family = read_label(server, &mut field).await?,
            Some("folder") => folder = read_label(server, &mut field).await?,
            _ => {
                return Err(ApiError::bad_request(
                    "an upload has one field 'file', and may have a field 'family' or 'folder'",
                ));
            }
        }
    }
    let (file, name) =
        upload.ok_or_else(|| ApiError::bad_request("the upload has no field 'file'"))?;
    Ok(Upload { file, name, family, folder })
}

async fn read_label(server: &Server, field: &mut Field<'_>) -> ApiResult<String> {
    let mut bytes = Vec::new();
    while let Some(chunk) = unless_idle(server, field.chunk()).await? {
        bytes.extend(chunk);
        label(&String::from_utf8_lossy(&bytes))?;
    }
    label(&String::from_utf8_lossy(&bytes))
}

async fn save(
    server: &Server,
    field: &mut Field<'_>,
    name: &str,
    limit: u64,
) -> ApiResult<NamedTempFile> {
    let temporary = NamedTempFile::new_in(server.store.incoming())?;
    let mut file = tokio::fs::File::from_std(temporary.reopen()?);
    let mut size = 0;
    while let Some(chunk) = unless_idle(server, field.chunk()).await? {
        size += chunk.len() as u64;
        if size > limit {
            let limit = if limit < 1 << 20 {
                format!("{limit} bytes")
            } else {
                format!("{} MB", limit >> 20)
            };
            return Err(ApiError(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("{name}: this upload is over the limit of {limit}"),
            ));
        }
        file.write_all(&chunk).await?;
    }
    file.flush().await?;
    Ok(temporary)
}

pub async fn download(path: &Path, name: &str) -> ApiResult<Response> {
    let file = tokio::fs::File::open(path).await?;
    let plain_name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !".-_".contains(c), "_");
    let disposition = format!(
        "attachment; filename=\"{plain_name}\"; filename*=UTF-8''{}",
        utf8_percent_encode(name, NON_ALPHANUMERIC)
    );
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".into()),
        (header::CONTENT_LENGTH, file.metadata().await?.len().to_string()),
        (header::CONTENT_DISPOSITION, disposition),
    ];
    Ok((headers, Body::from_stream(tokio_util::io::ReaderStream::new(file))).into_response())
}
