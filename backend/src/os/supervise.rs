//! Runs a program as if it stood in our place.

use std::io;
use std::mem::MaybeUninit;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};

use super::proc_field;

const GRACE: Duration = Duration::from_millis(200);

fn set_of(signals: &[i32]) -> libc::sigset_t {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initialises the set.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        signals.iter().for_each(|&signal| _ = libc::sigaddset(set.as_mut_ptr(), signal));
        set.assume_init()
    }
}

/// Waits for the program, and passes on the signals that other processes send us. It hears a
/// terminal's keys by itself, and dies if we are killed. This process must have one thread.
/// It adopts whatever the program leaves behind.
pub fn supervise(command: &mut Command) -> io::Result<ExitStatus> {
    let awaited = set_of(&[SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2]);
    let mut before = set_of(&[]);
    // SAFETY: the sets are valid, and the closure makes only async-signal-safe calls.
    unsafe {
        libc::signal(SIGCHLD, libc::SIG_DFL);
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1);
        libc::sigprocmask(libc::SIG_BLOCK, &raw const awaited, &raw mut before);
        command.pre_exec(move || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            libc::sigprocmask(libc::SIG_SETMASK, &raw const before, null_mut());
            Ok(())
        });
    }
    let id = command.spawn()?.id().cast_signed();
    loop {
        while let (ended @ 1.., status) = reap() {
            if ended == id {
                return Ok(ExitStatus::from_raw(status));
            }
        }
        let mut about = MaybeUninit::<libc::siginfo_t>::zeroed();
        // SAFETY: zeroes are a valid `siginfo_t`, and an unreaped child's id cannot have been reused.
        unsafe {
            let signal = libc::sigwaitinfo(&raw const awaited, about.as_mut_ptr());
            let about = about.assume_init();
            let is_from_outside = about.si_code <= 0 && about.si_pid() != id;
            // A terminal that hangs up tells only the session's leader.
            if signal > 0 && signal != SIGCHLD && (is_from_outside || signal == SIGHUP) {
                libc::kill(id, signal);
            }
        }
    }
}

/// The id and status of a child that has ended. The id is 0 if none has, and negative if there is none.
fn reap() -> (i32, i32) {
    let mut status = 0;
    // SAFETY: `status` is valid for writing.
    (unsafe { libc::waitpid(-1, &raw mut status, libc::WNOHANG) }, status)
}

/// The ids of those that are running. A shell may have left us some, as for `> >(tee log)`.
pub fn children() -> Vec<String> {
    loop {
        match reap().0 {
            ..0 => return Vec::new(),
            0 => break,
            _ => {}
        }
    }
    let parent = std::process::id().to_string();
    let is_child =
        |id: &String| proc_field(&format!("/proc/{id}/status"), "PPid").as_ref() == Some(&parent);
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_child).collect()
}

/// Whether a supervised program has left a process running. A helper that is about to follow its
/// program, as those of Python's multiprocessing do, gets a moment for that.
pub fn has_children_besides(known: &[String]) -> bool {
    let deadline = Instant::now() + GRACE;
    while children().iter().any(|child| !known.contains(child)) {
        if Instant::now() > deadline {
            return true;
        }
        std::thread::sleep(GRACE / 40);
    }
    false
}

/// Ends this process as a child ended, by the same code or the same signal.
pub fn end_as(status: ExitStatus) -> ! {
    if let Some(signal) = status.signal() {
        let (set, no_core) = (set_of(&[signal]), libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        // SAFETY: the calls take valid pointers and plain values.
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &raw const no_core);
            libc::signal(signal, libc::SIG_DFL);
            libc::sigprocmask(libc::SIG_UNBLOCK, &raw const set, null_mut());
            libc::raise(signal);
        }
    }
    std::process::exit(status.code().unwrap_or(128 + status.signal().unwrap_or(0)))
}

/// Rust ignores SIGPIPE, and C code that does not check its writes relies on it.
pub fn die_on_broken_pipe() {
    // SAFETY: the default action installs no handler.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
}
