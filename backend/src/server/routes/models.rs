//! `/api/models`

use axum::Json;
use axum::extract::{Multipart, Path};
use axum::http::StatusCode;
use axum::response::Response;
use shared::api::{ModelEntry, Renaming};
use shared::model::Model;

use super::delete_unless_needed;
use crate::server::error::{ApiResult, found};
use crate::server::upload::{self, Upload};
use crate::server::{Server, State};
use crate::{models, store};

/// Every uploaded or learned model, newest first
#[utoipa::path(get, path = "/api/models", responses((status = OK, body = [ModelEntry])))]
pub async fn list_models(server: State) -> ApiResult<Json<Vec<ModelEntry>>> {
    server.blocking(|server| Ok(Json(server.store.models()?))).await
}

/// Upload a model file
#[utoipa::path(post, path = "/api/models",
    request_body(content = Upload, content_type = "multipart/form-data"),
    responses((status = CREATED, body = ModelEntry)))]
pub async fn upload_model(
    server: State,
    form: Multipart,
) -> ApiResult<(StatusCode, Json<ModelEntry>)> {
    let limit = server.config.max_upload_bytes.min(Model::MAX_BYTES as u64);
    let Upload { file, name, .. } = upload::receive(&server, form, limit).await?;
    let _turn = server.readers.acquire().await;
    let entry = server.blocking(|server| {
        let model = models::parse(&name, &std::fs::read(file.path())?)?;
        Ok(server.store.add_model(store::new_id()?, file, name, &model)?)
    });
    Ok((StatusCode::CREATED, Json(entry.await?)))
}

/// One model's entry
#[utoipa::path(get, path = "/api/models/{id}", params(("id" = String, Path)), responses((status = OK, body = ModelEntry)))]
pub async fn get_model(server: State, Path(id): Path<String>) -> ApiResult<Json<ModelEntry>> {
    server.blocking(move |server| found(server.store.model(&id), "model").map(Json)).await
}

/// Rename a model, within its file too
#[utoipa::path(post, path = "/api/models/{id}/rename", params(("id" = String, Path)),
    request_body = Renaming, responses((status = NO_CONTENT)))]
pub async fn rename_model(
    server: State,
    Path(id): Path<String>,
    Json(renaming): Json<Renaming>,
) -> ApiResult<StatusCode> {
    let name = upload::new_name(&renaming)?;
    let rename = move |server: &Server| {
        let entry = found(server.store.model(&id), "model")?;
        let mut model = server.read_model(&entry)?;
        model.name = name;
        server.store.replace_model(&entry, &model)?;
        Ok(StatusCode::NO_CONTENT)
    };
    server.blocking(rename).await
}

/// Delete a model that no job needs
#[utoipa::path(delete, path = "/api/models/{id}", params(("id" = String, Path)), responses((status = NO_CONTENT)))]
pub async fn delete_model(server: State, Path(id): Path<String>) -> ApiResult<StatusCode> {
    let delete = move |server: &Server| {
        let entry = found(server.store.model(&id), "model")?;
        delete_unless_needed(server, &[&id], || server.store.delete_model(&entry))
    };
    server.blocking(delete).await
}

/// The model file
#[utoipa::path(get, path = "/api/models/{id}/file", params(("id" = String, Path)),
    responses((status = OK, content_type = "application/octet-stream")))]
pub async fn download_model(server: State, id: Path<String>) -> ApiResult<Response> {
    let entry = get_model(server.clone(), id).await?;
    upload::download(&server.store.model_path(&entry), &entry.name).await
}
