//! Where the system neither ends a child with its parent nor limits its memory, threads of the
//! child's own do. Its standard input is a pipe that only the parent holds.

use std::io::{self, Read, Write};
use std::process::{self, Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use crate::system::{interrupt_self, peak_memory_bytes, shield_from_terminal, take_input};

const MEMORY_INTERVAL: Duration = Duration::from_millis(20);

pub fn spawn_dependent(command: &mut Command) -> io::Result<Child> {
    shield_from_terminal(command).stdin(Stdio::piped()).spawn()
}

pub fn interrupt(child: &Child) {
    let _ = child.stdin.as_ref().map(|mut lifeline| lifeline.write_all(b"!"));
}

pub fn follow_parent() {
    let mut lifeline = take_input();
    thread::spawn(move || {
        while lifeline.read_exact(&mut [0]).is_ok() {
            interrupt_self();
        }
        process::exit(1);
    });
}

pub fn limit_memory(bytes: u64) -> io::Result<()> {
    let watch = move || {
        while peak_memory_bytes() <= bytes {
            thread::sleep(MEMORY_INTERVAL);
        }
        // In the words of a failed allocation, which is how the parent knows it.
        eprintln!("memory allocation past {bytes} bytes failed");
        process::exit(1);
    };
    thread::Builder::new().spawn(watch).map(drop)
}
