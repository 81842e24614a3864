//! The API's routes, from which its OpenAPI description is generated.

mod families;
mod instances;
mod jobs;
mod models;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::{Json, Router, middleware, routing};
use shared::api::{ErrorReply, Job, Login, ServerStatus};
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::error::{ApiError, ApiResult};
use super::{Server, State, guard, page, plan};

/// Room for a form's own headers, and for listening to a refused upload a little longer.
const FORM_ALLOWANCE: usize = 64 << 20;

#[derive(OpenApi)]
#[openapi(info(title = "sparsebranch"), components(schemas(ErrorReply)))]
struct Description;

pub fn router(server: Arc<Server>) -> Router {
    let upload_limit = usize::try_from(server.config.max_upload_bytes).unwrap_or(usize::MAX);
    let (router, mut description) = OpenApiRouter::with_openapi(Description::openapi())
        .routes(routes!(instances::list_instances, instances::upload_instance))
        .routes(routes!(models::list_models, models::upload_model))
        .routes(routes!(instances::take_upload))
        .layer(DefaultBodyLimit::max(upload_limit.saturating_add(FORM_ALLOWANCE)))
        .routes(routes!(
            instances::get_instance,
            instances::change_instance,
            instances::delete_instance
        ))
        .routes(routes!(instances::download_instance))
        .routes(routes!(instances::rename_instance))
        .routes(routes!(
            families::generate_family,
            families::rename_family,
            families::delete_family
        ))
        .routes(routes!(models::rename_model))
        .routes(routes!(models::get_model, models::delete_model))
        .routes(routes!(models::download_model))
        .routes(routes!(jobs::list_jobs, jobs::start_job))
        .routes(routes!(jobs::get_job, jobs::delete_job))
        .routes(routes!(jobs::get_search))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(jobs::download_result))
        .routes(routes!(status))
        .routes(routes!(log_in))
        .split_for_parts();
    describe_refusals(&mut description);
    router
        .route("/api/openapi.json", routing::get(async move || Json(description.clone())))
        .fallback(page::serve_file)
        .layer(middleware::from_fn_with_state(Arc::clone(&server), guard::guard))
        .with_state(server)
}

/// Any route may refuse, always in the same form, and any may ask for the token.
fn describe_refusals(description: &mut utoipa::openapi::OpenApi) {
    let content = Content::new(Some(Ref::from_schema_name("ErrorReply")));
    let refusal = ResponseBuilder::new()
        .description("A refusal, with its reason")
        .content("application/json", content)
        .build();
    for path in description.paths.paths.values_mut() {
        for operation in
            [&mut path.get, &mut path.post, &mut path.patch, &mut path.delete].into_iter().flatten()
        {
            operation.responses.responses.insert("default".into(), refusal.clone().into());
        }
    }
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    description.components.get_or_insert_default().add_security_scheme("token", bearer);
    description.security =
        Some(vec![SecurityRequirement::default(), SecurityRequirement::new("token", [""; 0])]);
}

/// The server's version and limits
#[utoipa::path(get, path = "/api/status", responses((status = OK, body = ServerStatus)))]
async fn status(server: State) -> Json<ServerStatus> {
    Json(ServerStatus {
        version: env!("CARGO_PKG_VERSION").into(),
        scip_version: crate::scip::version().unwrap_or("none").into(),
        cores: server.config.cores,
        max_upload_bytes: server.config.max_upload_bytes,
        max_job_seconds: server.config.max_job_seconds,
    })
}

/// Trade the token for a cookie, with which a browser's links work
#[utoipa::path(post, path = "/api/session", request_body = Login, responses((status = NO_CONTENT)))]
async fn log_in(server: State, Json(login): Json<Login>) -> ApiResult<impl IntoResponse> {
    if !guard::is_the_token(&server.config, &login.token) {
        return Err(ApiError(StatusCode::UNAUTHORIZED, "that is not this server's token".into()));
    }
    let cookie = format!("{}={}; HttpOnly; SameSite=Strict", guard::COOKIE, login.token);
    Ok((StatusCode::NO_CONTENT, [(header::SET_COOKIE, cookie)]))
}

/// Runs `delete` unless a job that has not ended needs one of the things with these ids.
fn delete_unless_needed(
    server: &Server,
    ids: &[&str],
    delete: impl FnOnce() -> anyhow::Result<()>,
) -> ApiResult<StatusCode> {
    let _no_new_jobs = server.scheduler.lock();
    let needs_one = |job: &&Job| ids.iter().any(|id| plan::uses(&job.request, id));
    if let Some(job) = server.store.active_jobs()?.iter().find(needs_one) {
        return Err(ApiError(
            StatusCode::CONFLICT,
            format!("the job '{}' needs this; cancel it or let it finish", job.title),
        ));
    }
    delete()?;
    Ok(StatusCode::NO_CONTENT)
}
