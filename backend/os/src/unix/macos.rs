//! macOS.

use std::ffi::{CStr, c_char};
use std::io::{self, Read, Write};
use std::mem::MaybeUninit;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::ptr::null_mut;

use super::{path_named, shield_from_terminal};
pub use crate::lifeline::{follow_parent, interrupt, limit_memory, spawn_dependent};

pub(super) const DATA_HOME: &str = "Library/Application Support";

pub fn peak_memory_bytes() -> u64 {
    let mut usage = MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: `usage` is valid for writing, and zeroes are a valid value.
    unsafe {
        libc::getrusage(libc::RUSAGE_SELF, usage.as_mut_ptr());
        usage.assume_init().ru_maxrss.unsigned_abs()
    }
}

pub fn processor_name() -> String {
    let (key, mut name, mut length) = (c"machdep.cpu.brand_string", [0_u8; 256], 255);
    // SAFETY: the buffer holds `length` bytes and a zero.
    unsafe {
        libc::sysctlbyname(key.as_ptr(), name.as_mut_ptr().cast(), &raw mut length, null_mut(), 0)
    };
    let name = CStr::from_bytes_until_nul(&name).ok().filter(|name| !name.is_empty());
    name.map_or(std::env::consts::ARCH.into(), |name| name.to_string_lossy().into())
}

pub(crate) fn take_input() -> impl Read {
    io::stdin()
}

pub(crate) fn interrupt_self() {
    // SAFETY: both calls take plain values.
    unsafe { libc::kill(libc::getpid(), libc::SIGINT) };
}

pub fn loaded_libraries() -> Vec<PathBuf> {
    unsafe extern "C" {
        safe fn _dyld_image_count() -> u32;
        safe fn _dyld_get_image_name(index: u32) -> *const c_char;
    }
    // SAFETY: the loader gives a string or null.
    let name = |index| unsafe { path_named(_dyld_get_image_name(index)) };
    (0.._dyld_image_count()).filter_map(name).collect()
}

/// A terminal's keys have a sender here too, so in the foreground their signals count as keys.
pub(super) fn sender_of(about: &libc::siginfo_t) -> Option<i32> {
    // SAFETY: the calls are async-signal-safe, and take a string and plain values.
    let is_in_foreground = || unsafe {
        let terminal = libc::open(c"/dev/tty".as_ptr(), libc::O_RDONLY | libc::O_NONBLOCK);
        let foreground = libc::tcgetpgrp(terminal);
        libc::close(terminal);
        foreground == libc::getpgrp()
    };
    let is_a_key = matches!(about.si_signo, libc::SIGINT | libc::SIGQUIT) && is_in_foreground();
    (about.si_pid != 0 && !is_a_key).then_some(about.si_pid)
}

/// A supervised program and its descendants, which are known only by their environment.
pub(super) struct Family {
    mark: String,
    /// A shell that kills the program if its input ends before a line does.
    guard: Option<Child>,
}

impl Family {
    pub fn start(command: &mut Command, mark: &str) -> io::Result<(Child, Self)> {
        let (program, mut guard) = (command.spawn()?, Command::new("/bin/sh"));
        guard.args(["-c", "read line || kill -9 $0", &program.id().to_string()]);
        guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let guard = shield_from_terminal(&mut guard).spawn().ok();
        Ok((program, Self { mark: mark.into(), guard }))
    }

    pub fn outlives_program(self) -> bool {
        let _ = self.guard.and_then(|guard| guard.stdin).map(|mut line| line.write_all(b"\n"));
        let is_marked = || {
            let all = Command::new("/bin/ps").args(["-xEww", "-o", "command="]).output();
            all.is_ok_and(|all| String::from_utf8_lossy(&all.stdout).contains(&self.mark))
        };
        !self.mark.is_empty() && crate::lasts(is_marked)
    }
}
