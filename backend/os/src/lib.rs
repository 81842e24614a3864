//! What sparsebranch needs from the operating system beyond the standard library. No other crate
//! has code that compiles for only one system, so checking this one for each of them checks all of it.
#![deny(clippy::undocumented_unsafe_blocks)]

mod library;
#[cfg(not(target_os = "linux"))]
mod lifeline;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

use std::path::PathBuf;
use std::process::ExitStatus;

pub use library::Library;
pub use system::{
    SCIP_COUNTS_WHOLE_SECONDS, c_argument, data_folder, die_on_broken_pipe, end_as, file_holding,
    folder_lock, follow_launcher, follow_parent, interrupt, is_busy, is_pipe, limit_memory,
    link_program, loaded_libraries, os_string, peak_memory_bytes, process_cpu_seconds,
    processor_name, shield_from_terminal, spawn_dependent, supervise, survive_file_size_limit,
    sync_folder, thread_cpu_seconds, was_killed,
};

/// How a supervised program ended.
pub struct Ended {
    pub status: ExitStatus,
    /// It has left a process running.
    pub has_left_jobs: bool,
}

/// How a process was ended from outside.
#[derive(Clone, Copy, PartialEq)]
pub enum Kill {
    /// As the system does when memory runs out.
    Forced,
    Asked,
}

pub fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Keeps the tensor library to this thread, as the solver is. Only a task's process may call this.
pub fn compute_on_one_thread() {
    // SAFETY: no other thread of a task's process reads or writes the environment.
    unsafe { std::env::set_var("RAYON_NUM_THREADS", "1") };
}

/// This program, on Linux even if an upgrade has removed its file since it started.
pub fn own_program() -> PathBuf {
    let is_there = |path: &PathBuf| path.exists() || !cfg!(target_os = "linux");
    std::env::current_exe().ok().filter(is_there).unwrap_or_else(|| "/proc/self/exe".into())
}

/// Whether this stays so for a moment. A helper that is about to follow its program, as those of
/// Python's multiprocessing do, is no job that was left.
fn lasts(is_so: impl Fn() -> bool) -> bool {
    const GRACE: std::time::Duration = std::time::Duration::from_millis(200);
    let deadline = std::time::Instant::now() + GRACE;
    while is_so() {
        if std::time::Instant::now() > deadline {
            return true;
        }
        std::thread::sleep(GRACE / 40);
    }
    false
}
