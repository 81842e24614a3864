//! `serve`

use std::io::Write;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use anyhow::Result;

use super::console;
use super::options::LimitOptions;
use super::values;
use crate::error::{Interrupted, bad_input};
use crate::scip;
use crate::server::{self, Config};

const SHORTEST_TOKEN: usize = 16;

#[derive(clap::Args)]
pub struct Arguments {
    /// 0 picks a free one
    #[arg(long, default_value_t = 8080)]
    port: u16,
    /// The address to listen on; any but loopback needs a token
    #[arg(long, default_value = "127.0.0.1")]
    host: IpAddr,
    /// Where instances, models and jobs are kept [default: sparsebranch/server in your data folder]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// A secret of at least 16 characters that every API request must carry
    #[arg(long, env = "SPARSEBRANCH_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A name by which the server may be reached; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Solves to run at once [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = values::at_least::<1>)]
    jobs: Option<usize>,
    /// Largest upload
    #[arg(long, value_name = "SIZE", default_value = "512MB", value_parser = values::bytes)]
    max_upload: u64,
    /// Longest that an upload may send nothing
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = values::seconds)]
    max_upload_pause: f64,
    /// Most jobs that may wait
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = values::at_least::<1>)]
    max_queue: usize,
    /// Longest job
    #[arg(long, value_name = "TIME", default_value = "2h", value_parser = values::seconds)]
    max_job_time: f64,
    /// Most memory for one solver process
    #[arg(long, value_name = "SIZE", default_value = "4GB", value_parser = values::bytes)]
    max_job_memory: u64,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(self, json: bool) -> Result<()> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.~+/=".contains(&byte);
        if self
            .token
            .as_ref()
            .is_some_and(|token| token.len() < SHORTEST_TOKEN || !token.bytes().all(is_plain))
        {
            return Err(bad_input!(
                "a token has at least {SHORTEST_TOKEN} letters, digits or -_.~+/=; 'openssl rand \
                 -hex 16' makes one"
            ));
        }
        let folder = self
            .data_dir
            .or_else(|| Some(os::data_folder()?.join("sparsebranch").join("server")))
            .ok_or_else(|| bad_input!("there is no home folder; give --data-dir"))?;
        let config = Config {
            address: SocketAddr::new(self.host, self.port),
            token: self.token,
            allowed_hosts: self.allow_host,
            cores: self.jobs.unwrap_or_else(os::core_count),
            max_upload_bytes: self.max_upload,
            max_upload_pause_seconds: self.max_upload_pause,
            max_queue: self.max_queue,
            max_job_seconds: self.max_job_time,
            max_job_memory_bytes: self.max_job_memory,
            limits: self.limits.limits(),
        };
        if !server::has_page() {
            console::say(&format!("warning: {}", server::HOW_TO_BUILD));
        }
        if let Err(error) = scip::load() {
            console::say(&format!("warning: jobs will fail: {error}"));
        }
        let stop = console::stop_flag()?;
        server::serve(config, &folder, &stop, |address| {
            let url = format!("http://{address}/");
            let line = match json {
                true => serde_json::json!({ "url": url, "data_dir": folder.display().to_string() })
                    .to_string(),
                false => {
                    format!("sparsebranch is at {url} and keeps its data in {}", folder.display())
                }
            };
            let _ = writeln!(std::io::stdout(), "{line}");
        })?;
        Err(anyhow::Error::new(Interrupted)
            .context("stopped; unfinished jobs go on at the next start"))
    }
}
