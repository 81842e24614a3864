//! What we need from the operating system beyond the standard library.

mod supervise;

use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::{fs, io};

pub use self::supervise::{children, die_on_broken_pipe, end_as, has_children_besides, supervise};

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

fn proc_field(file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find(|line| line.starts_with(name))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

/// Unlike `getrusage`, this does not count the memory of the parent that forked us.
pub fn peak_memory_bytes() -> u64 {
    proc_field("/proc/self/status", "VmHWM")
        .and_then(|field| field.trim_end_matches(" kB").parse::<u64>().ok())
        .map_or(0, |kibibytes| kibibytes << 10)
}

pub fn processor_name() -> String {
    proc_field("/proc/cpuinfo", "model name").unwrap_or_else(|| std::env::consts::ARCH.into())
}

pub fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Keeps the tensor library to this thread, as the solver is. Only a task's process may call this.
pub fn compute_on_one_thread() {
    // SAFETY: no other thread of a task's process reads or writes the environment.
    unsafe { std::env::set_var("RAYON_NUM_THREADS", "1") };
}

/// Makes allocations fail beyond this much data.
pub fn limit_memory(bytes: u64) -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: `limit` is valid for reading.
    match unsafe { libc::setrlimit(libc::RLIMIT_DATA, &raw const limit) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Turns a write past `ulimit -f` from a fatal signal into an error like that of a full disk.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// The child dies with the thread that starts it, even by SIGKILL, and a terminal's Ctrl-C reaches
/// only its parent.
pub fn spawn_dependent(command: &mut Command) -> io::Result<Child> {
    let parent = std::process::id();
    let die_with_parent = move || {
        // SAFETY: both calls take plain values.
        let is_orphan = unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            libc::getppid().cast_unsigned() != parent
        };
        if is_orphan { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    };
    // SAFETY: the closure makes only async-signal-safe calls and allocates nothing.
    unsafe { command.pre_exec(die_with_parent) }.process_group(0).spawn()
}

/// Asks a child that has not been waited for to stop, as Ctrl-C would.
pub fn interrupt(child: &Child) {
    // SAFETY: the call takes plain values, and an unreaped child's id cannot have been reused.
    unsafe { libc::kill(child.id().cast_signed(), libc::SIGINT) };
}
