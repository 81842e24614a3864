//! `/api/instances` and `/api/uploads`

use axum::Json;
use axum::extract::{Multipart, Path};
use axum::http::StatusCode;
use axum::response::Response;
use shared::api::{InstanceChange, InstanceEntry, Intake, Renaming};
use shared::instance::Format;

use super::delete_unless_needed;
use crate::instances::file_name;
use crate::server::error::{ApiError, ApiResult, found};
use crate::server::upload::{self, Upload};
use crate::server::{Server, State, intake};

/// Every instance, by family and name
#[utoipa::path(get, path = "/api/instances", responses((status = OK, body = [InstanceEntry])))]
pub async fn list_instances(server: State) -> ApiResult<Json<Vec<InstanceEntry>>> {
    server.blocking(|server| Ok(Json(server.store.instances()?))).await
}

/// Upload an MPS or LP file
#[utoipa::path(post, path = "/api/instances",
    request_body(content = Upload, content_type = "multipart/form-data"),
    responses((status = CREATED, body = InstanceEntry)))]
pub async fn upload_instance(
    server: State,
    form: Multipart,
) -> ApiResult<(StatusCode, Json<InstanceEntry>)> {
    let upload = upload::receive(&server, form, server.config.max_upload_bytes).await?;
    let _turn = server.readers.acquire().await;
    let entry = server.blocking(|server| {
        let summary = intake::inspect(server, upload.file.path(), &upload.name)?;
        Ok(server.store.add_instance(upload.file, upload.name, upload.family, summary)?)
    });
    Ok((StatusCode::CREATED, Json(entry.await?)))
}

/// Upload an instance or a zip or tar archive of them, leaving out those that the family has
#[utoipa::path(post, path = "/api/uploads",
    request_body(content = Upload, content_type = "multipart/form-data"),
    responses((status = OK, body = Intake)))]
pub async fn take_upload(server: State, form: Multipart) -> ApiResult<Json<Intake>> {
    let upload = upload::receive(&server, form, server.config.max_upload_bytes).await?;
    let _turn = server.readers.acquire().await;
    server.blocking(|server| Ok(Json(intake::take(server, upload)?))).await
}

/// One instance, with its summary and warnings
#[utoipa::path(get, path = "/api/instances/{id}", params(("id" = String, Path)), responses((status = OK, body = InstanceEntry)))]
pub async fn get_instance(server: State, Path(id): Path<String>) -> ApiResult<Json<InstanceEntry>> {
    server.blocking(move |server| found(server.store.instance(&id), "instance").map(Json)).await
}

/// Move an instance to another family
#[utoipa::path(patch, path = "/api/instances/{id}", params(("id" = String, Path)),
    request_body = InstanceChange, responses((status = OK, body = InstanceEntry)))]
pub async fn change_instance(
    server: State,
    Path(id): Path<String>,
    Json(change): Json<InstanceChange>,
) -> ApiResult<Json<InstanceEntry>> {
    let family = upload::label(&change.family)?;
    let change = move |server: &Server| {
        let entry = found(server.store.instance(&id), "instance")?;
        server.store.set_family(&entry, &family)?;
        Ok(Json(InstanceEntry { family, ..entry }))
    };
    server.blocking(change).await
}

/// Rename an instance; its ending says how it is read, and so stays
#[utoipa::path(post, path = "/api/instances/{id}/rename", params(("id" = String, Path)),
    request_body = Renaming, responses((status = NO_CONTENT)))]
pub async fn rename_instance(
    server: State,
    Path(id): Path<String>,
    Json(renaming): Json<Renaming>,
) -> ApiResult<StatusCode> {
    let name = upload::new_name(&renaming)?;
    let rename = move |server: &Server| {
        let entry = found(server.store.instance(&id), "instance")?;
        if Format::of_name(&name) != Format::of_name(&entry.name) {
            let cause = format!("keep the ending of {}, which says how it is read", entry.name);
            return Err(ApiError::bad_request(cause));
        }
        server.store.rename_instance(&entry, &name)?;
        Ok(StatusCode::NO_CONTENT)
    };
    server.blocking(rename).await
}

/// Delete an instance that no job needs
#[utoipa::path(delete, path = "/api/instances/{id}", params(("id" = String, Path)), responses((status = NO_CONTENT)))]
pub async fn delete_instance(server: State, Path(id): Path<String>) -> ApiResult<StatusCode> {
    let delete = move |server: &Server| {
        let entry = found(server.store.instance(&id), "instance")?;
        delete_unless_needed(server, &[&id], || server.store.delete_instances(&[entry]))
    };
    server.blocking(delete).await
}

/// The file, exactly as it was uploaded
#[utoipa::path(get, path = "/api/instances/{id}/file", params(("id" = String, Path)),
    responses((status = OK, content_type = "application/octet-stream")))]
pub async fn download_instance(server: State, id: Path<String>) -> ApiResult<Response> {
    let entry = get_instance(server.clone(), id).await?;
    upload::download(&server.store.instance_path(&entry), file_name(&entry.name)).await
}
