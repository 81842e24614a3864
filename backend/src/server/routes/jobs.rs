//! `/api/jobs`

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::Response;
use shared::api::{Job, JobRequest, JobState, SearchRecord};

use crate::learn::read_record;
use crate::server::error::{ApiError, ApiResult, found};
use crate::server::{Server, State, plan, upload};

/// Every job, newest first
#[utoipa::path(get, path = "/api/jobs", responses((status = OK, body = [Job])))]
pub async fn list_jobs(server: State) -> ApiResult<Json<Vec<Job>>> {
    let list = |server: &Server| {
        Ok(server
            .store
            .jobs()?
            .into_iter()
            .map(|job| server.scheduler.with_progress(job))
            .collect())
    };
    server.blocking(list).await.map(Json)
}

/// Queue a solve, a learning run or a benchmark
#[utoipa::path(post, path = "/api/jobs", request_body = JobRequest, responses((status = CREATED, body = Job)))]
pub async fn start_job(
    server: State,
    Json(mut request): Json<JobRequest>,
) -> ApiResult<(StatusCode, Json<Job>)> {
    let start = move |server: &Server| {
        let _no_deletions = server.scheduler.lock();
        let title = plan::prepare(server, &mut request)?;
        let waiting =
            server.store.active_jobs()?.iter().filter(|job| job.state == JobState::Queued).count();
        if waiting >= server.config.max_queue {
            let message =
                format!("the queue is full, with {waiting} jobs waiting; try again later");
            return Err(ApiError(StatusCode::TOO_MANY_REQUESTS, message));
        }
        let job = server.store.add_job(&title, &request)?;
        server.scheduler.wake();
        Ok((StatusCode::CREATED, Json(job)))
    };
    server.blocking(start).await
}

/// A job's state, its progress while it runs, and its result once it is done
#[utoipa::path(get, path = "/api/jobs/{id}", params(("id" = String, Path)), responses((status = OK, body = Job)))]
pub async fn get_job(server: State, Path(id): Path<String>) -> ApiResult<Json<Job>> {
    server
        .blocking(move |server| {
            Ok(Json(server.scheduler.with_progress(found(server.store.job(&id), "job")?)))
        })
        .await
}

/// How a learning job's search goes, or went
#[utoipa::path(get, path = "/api/jobs/{id}/search", params(("id" = String, Path)), responses((status = OK, body = SearchRecord)))]
pub async fn get_search(server: State, Path(id): Path<String>) -> ApiResult<Json<SearchRecord>> {
    let read = move |server: &Server| {
        let folder = server.store.job_folder(&found(server.store.job(&id), "job")?);
        found(read_record(&folder.join(plan::SEARCH_RECORD)), "search").map(Json)
    };
    server.blocking(read).await
}

/// Cancel a job; one that has ended stays as it is
#[utoipa::path(post, path = "/api/jobs/{id}/cancel", params(("id" = String, Path)), responses((status = OK, body = Job)))]
pub async fn cancel_job(server: State, Path(id): Path<String>) -> ApiResult<Json<Job>> {
    let cancel = move |server: &Server| {
        server.scheduler.cancel(server, &found(server.store.job(&id), "job")?)?;
        found(server.store.job(&id), "job").map(Json)
    };
    server.blocking(cancel).await
}

/// Delete a job that has ended, with its files; a model that it learned stays
#[utoipa::path(delete, path = "/api/jobs/{id}", params(("id" = String, Path)), responses((status = NO_CONTENT)))]
pub async fn delete_job(server: State, Path(id): Path<String>) -> ApiResult<StatusCode> {
    let delete = move |server: &Server| {
        let job = found(server.store.job(&id), "job")?;
        if job.state.is_active() {
            return Err(ApiError(
                StatusCode::CONFLICT,
                "this job has not ended; cancel it first".into(),
            ));
        }
        server.store.delete_job(&job)?;
        Ok(StatusCode::NO_CONTENT)
    };
    server.blocking(delete).await
}

/// One of the files that a finished job lists
#[utoipa::path(get, path = "/api/jobs/{id}/files/{name}", params(("id" = String, Path), ("name" = String, Path)),
    responses((status = OK, content_type = "application/octet-stream")))]
pub async fn download_result(
    server: State,
    Path((id, name)): Path<(String, String)>,
) -> ApiResult<Response> {
    let job = get_job(server.clone(), Path(id)).await?;
    let name = found(Ok(job.files.iter().find(|listed| **listed == name)), "file")?;
    upload::download(&server.store.job_folder(&job).join(name), name).await
}
