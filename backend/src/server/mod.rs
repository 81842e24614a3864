//! The web server: the page, the API, and the workers that run its jobs.

mod error;
mod guard;
mod intake;
mod page;
mod plan;
mod routes;
mod scheduler;
mod upload;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use shared::api::ModelEntry;
use shared::instance::Limits;
use shared::model::Model;
use tokio::sync::Semaphore;

pub use page::HOW_TO_BUILD;
pub use page::is_built as has_page;

use self::error::{ApiError, ApiResult};
use self::scheduler::Scheduler;
use crate::error::bad_input;
use crate::store::Store;

/// Uploads that are parsed, or families generated, at one time.
const READERS: usize = 2;

pub struct Config {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// Names by which the server may be reached, beyond loopback's.
    pub allowed_hosts: Vec<String>,
    pub cores: usize,
    pub max_upload_bytes: u64,
    pub max_upload_pause_seconds: f64,
    pub max_queue: usize,
    pub max_job_seconds: f64,
    pub max_job_memory_bytes: u64,
    pub limits: Limits,
}

struct Server {
    config: Config,
    store: Store,
    scheduler: Scheduler,
    uploads: Semaphore,
    readers: Semaphore,
    /// Held from the last check for a copy until the file is stored.
    filing: Mutex<()>,
}

type State = axum::extract::State<Arc<Server>>;

impl Server {
    fn read_model(&self, entry: &ModelEntry) -> Result<Model> {
        crate::models::parse(&entry.name, &std::fs::read(self.store.model_path(entry))?)
    }

    /// Runs work that waits on the disk or on a child, off the threads that answer requests.
    async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> ApiResult<T> + Send + 'static,
    ) -> ApiResult<T> {
        let server = Arc::clone(self);
        tokio::task::spawn_blocking(move || work(&server))
            .await
            .map_err(|error| ApiError::from(anyhow::Error::new(error)))?
    }
}

/// Serves until `stop` is set. `listening` hears the address once requests can be made.
pub fn serve(
    config: Config,
    data_folder: &Path,
    stop: &AtomicBool,
    listening: impl FnOnce(SocketAddr),
) -> Result<()> {
    if !config.address.ip().is_loopback() && config.token.is_none() {
        let address = config.address.ip();
        return Err(bad_input!(
            "listening on {address} needs a token: set SPARSEBRANCH_TOKEN or give --token"
        ));
    }
    let listener = TcpListener::bind(config.address).map_err(|error| {
        bad_input!("cannot listen on {}: {error}; try another --port", config.address)
    })?;
    listener.set_nonblocking(true)?;
    let store = Store::open(data_folder)?;
    store.requeue_interrupted_jobs()?;
    let server = Arc::new(Server {
        scheduler: Scheduler::new(config.cores),
        config,
        store,
        uploads: Semaphore::new(upload::MOST_UPLOADS),
        readers: Semaphore::new(READERS),
        filing: Mutex::default(),
    });

    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let address = listener.local_addr()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    runtime.spawn(axum::serve(listener, routes::router(Arc::clone(&server))).into_future());
    listening(address);
    std::thread::scope(|scope| {
        for _ in 0..server.config.cores {
            scope.spawn(|| server.scheduler.work(&server));
        }
        while !stop.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(100));
            server.scheduler.stop_overdue(server.config.max_job_seconds);
        }
        server.scheduler.close();
    });
    runtime.shutdown_timeout(Duration::from_secs(1));
    Ok(())
}
