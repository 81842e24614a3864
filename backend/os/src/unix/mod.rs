//! What Linux and macOS have in common.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
mod kernel;
mod supervise;

use std::ffi::{CStr, CString, OsStr, OsString, c_void};
use std::fs::{File, FileType};
use std::io;
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

pub use self::kernel::*;
pub use self::supervise::{end_as, supervise};
use crate::Kill;

/// Of its wall clock.
pub const SCIP_COUNTS_WHOLE_SECONDS: bool = false;

fn read_clock(clock: libc::clockid_t) -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(clock, &raw mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

pub fn process_cpu_seconds() -> f64 {
    read_clock(libc::CLOCK_PROCESS_CPUTIME_ID)
}

pub fn thread_cpu_seconds() -> f64 {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

/// Turns a write past `ulimit -f` from a fatal signal into an error like that of a full disk.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// Rust ignores SIGPIPE, and C code that does not check its writes relies on it.
pub fn die_on_broken_pipe() {
    // SAFETY: the default action installs no handler.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
}

/// A terminal's Ctrl-C then reaches only us.
pub fn shield_from_terminal(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// Ends with the Python that started this program in its own place. Here that is the same process.
pub fn follow_launcher() {}

pub fn was_killed(status: ExitStatus) -> Option<Kill> {
    match status.signal()? {
        libc::SIGKILL => Some(Kill::Forced),
        libc::SIGTERM | libc::SIGINT | libc::SIGHUP => Some(Kill::Asked),
        _ => None,
    }
}

/// Where a user's programs keep their data.
pub fn data_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from);
    chosen.filter(|path| path.is_absolute()).or_else(|| Some(std::env::home_dir()?.join(DATA_HOME)))
}

pub fn is_pipe(kind: FileType) -> bool {
    kind.is_fifo()
}

/// Whether a file could not be replaced only because it is open elsewhere.
pub fn is_busy(_: &io::Error) -> bool {
    false
}

/// Puts the folder's list of files on the disk.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// What the processes that share a folder lock.
pub fn folder_lock(folder: &Path) -> io::Result<File> {
    File::open(folder)
}

/// Gives a program another name.
pub fn link_program(program: &Path, name: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(program, name)
}

/// From what Python's `os.fsencode` gives.
pub fn os_string(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).into()
}

/// As a C program's `main` would get it.
pub fn c_argument(word: &OsStr) -> io::Result<CString> {
    Ok(CString::new(word.as_bytes())?)
}

pub(crate) unsafe fn open_library(path: &Path) -> Result<libloading::Library, libloading::Error> {
    // SAFETY: the caller vouches for the library.
    unsafe { libloading::Library::new(path) }
}

pub(crate) fn program_library() -> Option<libloading::Library> {
    Some(libloading::os::unix::Library::this().into())
}

/// # Safety
/// `name` must be null or end in a zero.
unsafe fn path_named(name: *const libc::c_char) -> Option<PathBuf> {
    // SAFETY: it is not null.
    (!name.is_null()).then(|| os_string(unsafe { CStr::from_ptr(name) }.to_bytes()).into())
}

/// The library or program that this code is in.
pub fn file_holding(address: usize) -> Option<PathBuf> {
    let mut about = MaybeUninit::<libc::Dl_info>::zeroed();
    // SAFETY: any address may be asked for, and zeroes are a valid answer.
    unsafe {
        libc::dladdr(address as *const c_void, about.as_mut_ptr());
        path_named(about.assume_init().dli_fname)
    }
}
