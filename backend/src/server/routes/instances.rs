//! `/api/instances` and `/api/families`

use axum::Json;
use axum::extract::{Multipart, Path};
use axum::http::StatusCode;
use axum::response::Response;
use shared::api::{Generation, InstanceChange, InstanceEntry, Intake};
use shared::instance::{self, Summary, write_lp};

use super::delete_unless_needed;
use crate::generate::generate;
use crate::keywords::name_of;
use crate::server::error::{ApiError, ApiResult, found};
use crate::server::plan::keyword;
use crate::server::upload::{self, Upload};
use crate::server::{Server, State, intake};

const MOST_GENERATED: u32 = 200;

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

/// Delete an instance that no job needs
#[utoipa::path(delete, path = "/api/instances/{id}", params(("id" = String, Path)), responses((status = NO_CONTENT)))]
pub async fn delete_instance(server: State, Path(id): Path<String>) -> ApiResult<StatusCode> {
    let delete = move |server: &Server| {
        let entry = found(server.store.instance(&id), "instance")?;
        delete_unless_needed(server, &id, || server.store.delete_instance(&entry))
    };
    server.blocking(delete).await
}

/// The file, exactly as it was uploaded
#[utoipa::path(get, path = "/api/instances/{id}/file", params(("id" = String, Path)),
    responses((status = OK, content_type = "application/octet-stream")))]
pub async fn download_instance(server: State, id: Path<String>) -> ApiResult<Response> {
    let entry = get_instance(server.clone(), id).await?;
    upload::download(&server.store.instance_path(&entry), &entry.name).await
}

/// Generate instances of a standard family
#[utoipa::path(post, path = "/api/families", request_body = Generation, responses((status = CREATED, body = [InstanceEntry])))]
pub async fn generate_family(
    server: State,
    Json(request): Json<Generation>,
) -> ApiResult<(StatusCode, Json<Vec<InstanceEntry>>)> {
    let (family, size) = (keyword("family", &request.family)?, keyword("size", &request.size)?);
    if !(1..=MOST_GENERATED).contains(&request.count) {
        return Err(ApiError::bad_request(format!("'count' must be from 1 to {MOST_GENERATED}")));
    }
    let seed = if request.seed == 0 { String::new() } else { format!("-seed{}", request.seed) };
    let family_name = format!("{}-{}{seed}", name_of(&family), name_of(&size));
    let add = move |server: &Server, index| {
        let generated = generate(family, size, request.seed, index);
        let (name, text) = (format!("{}.lp", generated.name), write_lp(&generated));
        let file = server.store.temporary_file(text.as_bytes())?;
        let summary = Summary::of(&instance::read(&name, text.into(), &server.config.limits)?);
        server.store.add_instance(file, name, family_name.clone(), summary)
    };
    let _turn = server.readers.acquire().await;
    let entries = server.blocking(move |server| {
        Ok((0..request.count).map(|index| add(server, index)).collect::<anyhow::Result<_>>()?)
    });
    Ok((StatusCode::CREATED, Json(entries.await?)))
}
