//! Runs a program as if it stood in our place.

use std::ffi::c_void;
use std::io;
use std::mem::MaybeUninit;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI32, Ordering};

use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};

use super::kernel::{Family, sender_of};
use crate::Ended;

const PASSED_ON: [i32; 7] = [SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];

/// Its id while it runs.
static PROGRAM: AtomicI32 = AtomicI32::new(0);

fn set_of(signals: &[i32]) -> libc::sigset_t {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initialises the set.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        signals.iter().for_each(|&signal| _ = libc::sigaddset(set.as_mut_ptr(), signal));
        set.assume_init()
    }
}

extern "C" fn pass_on(signal: i32, about: &libc::siginfo_t, _: *mut c_void) {
    let id = PROGRAM.load(Ordering::SeqCst);
    // A terminal that hangs up tells only the session's leader.
    if id > 0 && (sender_of(about).is_some_and(|sender| sender != id) || signal == SIGHUP) {
        // SAFETY: the call takes plain values.
        unsafe { libc::kill(id, signal) };
    }
}

/// Waits for the program, and passes on the signals that other processes send us. It hears a
/// terminal's keys by itself, and dies if we are killed. This process must have one thread.
/// `mark` is a text that only the environment of the program and its descendants holds.
pub fn supervise(command: &mut Command, mark: &str) -> io::Result<Ended> {
    let (passed_on, mut before) = (set_of(&PASSED_ON), set_of(&[]));
    // SAFETY: the sets are valid, and the closure makes only an async-signal-safe call.
    unsafe {
        libc::signal(SIGCHLD, libc::SIG_DFL);
        libc::sigprocmask(libc::SIG_BLOCK, &raw const passed_on, &raw mut before);
        command.pre_exec(move || {
            libc::sigprocmask(libc::SIG_SETMASK, &raw const before, null_mut());
            Ok(())
        });
    }
    let (program, family) = Family::start(command, mark)?;
    let id = program.id().cast_signed();
    PROGRAM.store(id, Ordering::SeqCst);
    // Only now, so that the program inherits what we were told to ignore.
    // SAFETY: zeroes are a valid action, and the handler makes only an async-signal-safe call.
    unsafe {
        let mut action = MaybeUninit::<libc::sigaction>::zeroed().assume_init();
        action.sa_sigaction = pass_on as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        for signal in PASSED_ON {
            libc::sigaction(signal, &raw const action, null_mut());
        }
        libc::sigprocmask(libc::SIG_UNBLOCK, &raw const passed_on, null_mut());
    }
    let status = wait_for(id);
    PROGRAM.store(0, Ordering::SeqCst);
    Ok(Ended { status: status?, has_left_jobs: family.outlives_program() })
}

/// Reaps the adopted meanwhile.
fn wait_for(id: i32) -> io::Result<ExitStatus> {
    let mut status = 0;
    loop {
        // SAFETY: `status` is valid for writing.
        match unsafe { libc::waitpid(-1, &raw mut status, 0) } {
            ended if ended == id => return Ok(ExitStatus::from_raw(status)),
            ..0 => return Err(io::Error::last_os_error()),
            _ => {}
        }
    }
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
