//! `/api/families`

use axum::Json;
use axum::extract::Query;
use axum::http::StatusCode;
use serde::Deserialize;
use shared::api::{Generation, InstanceEntry, Renaming};
use shared::instance::{self, Summary, write_lp};

use super::delete_unless_needed;
use crate::generate::generate;
use crate::keywords::name_of;
use crate::server::error::{ApiError, ApiResult, found};
use crate::server::plan::keyword;
use crate::server::{Server, State, upload};

const MOST_GENERATED: u32 = 200;

/// In the query, since a family's name may be empty or hold slashes.
#[derive(Deserialize)]
pub struct Named {
    name: String,
}

fn members(server: &Server, family: &str) -> ApiResult<Vec<InstanceEntry>> {
    let members = server.store.instances_of(family);
    found(members.map(|members| (!members.is_empty()).then_some(members)), "family")
}

/// Rename a family
#[utoipa::path(patch, path = "/api/families", params(("name" = String, Query)),
    request_body = Renaming, responses((status = NO_CONTENT)))]
pub async fn rename_family(
    server: State,
    Query(Named { name }): Query<Named>,
    Json(renaming): Json<Renaming>,
) -> ApiResult<StatusCode> {
    let new_name = upload::new_name(&renaming)?;
    let rename = move |server: &Server| {
        members(server, &name)?;
        if new_name != name && members(server, &new_name).is_ok() {
            let cause = format!("there is a family '{new_name}' already");
            return Err(ApiError(StatusCode::CONFLICT, cause));
        }
        server.store.rename_family(&name, &new_name)?;
        Ok(StatusCode::NO_CONTENT)
    };
    server.blocking(rename).await
}

/// Delete all of a family, or none of it if a job needs any
#[utoipa::path(delete, path = "/api/families", params(("name" = String, Query)), responses((status = NO_CONTENT)))]
pub async fn delete_family(
    server: State,
    Query(Named { name }): Query<Named>,
) -> ApiResult<StatusCode> {
    let delete = move |server: &Server| {
        let members = members(server, &name)?;
        let ids: Vec<_> = members.iter().map(|entry| entry.id.as_str()).collect();
        delete_unless_needed(server, &ids, || server.store.delete_instances(&members))
    };
    server.blocking(delete).await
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
