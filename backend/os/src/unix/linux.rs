//! Linux.

use std::ffi::c_void;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::{fs, io};

use super::{path_named, shield_from_terminal};

pub(super) const DATA_HOME: &str = ".local/share";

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
    // Arm's processors have only a number.
    let numbered = || Some(format!("Arm {}", proc_field("/proc/cpuinfo", "CPU part")?));
    let name = proc_field("/proc/cpuinfo", "model name").or_else(numbered);
    name.unwrap_or_else(|| std::env::consts::ARCH.into())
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

/// The child dies with the thread that starts it, even by SIGKILL.
fn tie_to_us(command: &mut Command) -> &mut Command {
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
    unsafe { command.pre_exec(die_with_parent) }
}

/// Starts a child that calls `follow_parent`. It dies with us, and hears no Ctrl-C but `interrupt`.
pub fn spawn_dependent(command: &mut Command) -> io::Result<Child> {
    shield_from_terminal(tie_to_us(command)).stdin(Stdio::null()).spawn()
}

/// Here the kernel sees to that.
pub fn follow_parent() {}

/// Asks a child that has not been waited for to stop, as Ctrl-C would.
pub fn interrupt(child: &Child) {
    // SAFETY: the call takes plain values, and an unreaped child's id cannot have been reused.
    unsafe { libc::kill(child.id().cast_signed(), libc::SIGINT) };
}

pub fn loaded_libraries() -> Vec<PathBuf> {
    unsafe extern "C" fn add(it: *mut libc::dl_phdr_info, _: usize, all: *mut c_void) -> i32 {
        // SAFETY: the loader describes one library, and `all` is the list below.
        unsafe { (*all.cast::<Vec<PathBuf>>()).extend(path_named((*it).dlpi_name)) };
        0
    }
    let mut all: Vec<PathBuf> = Vec::new();
    // SAFETY: the list outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut all).cast()) };
    all
}

/// The process that sent the signal, if it did not come from a terminal.
pub(super) fn sender_of(about: &libc::siginfo_t) -> Option<i32> {
    // SAFETY: a signal with such a code has a sender.
    (about.si_code <= 0).then(|| unsafe { about.si_pid() })
}

/// A supervised program and its descendants, which we adopt as their parents end.
pub(super) struct Family {
    /// A shell may have left us some children, as for `> >(tee log)`.
    inherited: Vec<String>,
}

impl Family {
    pub fn start(command: &mut Command, _mark: &str) -> io::Result<(Child, Self)> {
        // SAFETY: the call takes plain values.
        unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1) };
        let inherited = children();
        Ok((tie_to_us(command).spawn()?, Self { inherited }))
    }

    pub fn outlives_program(self) -> bool {
        crate::lasts(|| children().iter().any(|child| !self.inherited.contains(child)))
    }
}

/// The ids of those that are running.
fn children() -> Vec<String> {
    loop {
        // SAFETY: the status may be left out.
        match unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG) } {
            ..0 => return Vec::new(),
            0 => break,
            _ => {}
        }
    }
    let parent = std::process::id().to_string();
    let is_child =
        |id: &String| proc_field(&format!("/proc/{id}/status"), "PPid").as_ref() == Some(&parent);
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_child).collect()
}
