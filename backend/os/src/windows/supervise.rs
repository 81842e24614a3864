//! Children that end with us: solvers, and a program that runs as if it stood in our place.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::ptr::{null, null_mut};
use std::sync::Once;

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_BASIC_ACCOUNTING_INFORMATION,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectBasicAccountingInformation,
    JobObjectExtendedLimitInformation, QueryInformationJobObject, SetInformationJobObject,
};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

use crate::Ended;

/// This process and all that it starts. Its one handle closes as we end.
struct Job(HANDLE);

impl Job {
    /// If the system refuses, the job stays empty.
    fn enter() -> Self {
        // SAFETY: both arguments may be left out, and a null handle is only an error.
        unsafe {
            let job = CreateJobObjectW(null(), null());
            AssignProcessToJobObject(job, GetCurrentProcess());
            Self(job)
        }
    }

    fn set_limits(&self, flags: u32) {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = flags | JOB_OBJECT_LIMIT_BREAKAWAY_OK;
        let (kind, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        // SAFETY: `limits` is of that kind and size.
        unsafe { SetInformationJobObject(self.0, kind, (&raw const limits).cast(), size) };
    }

    fn processes(&self) -> u32 {
        let mut counts = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        let (kind, size) = (JobObjectBasicAccountingInformation, size_of_val(&counts) as u32);
        // SAFETY: `counts` is of that kind and size.
        unsafe {
            QueryInformationJobObject(self.0, kind, (&raw mut counts).cast(), size, null_mut())
        };
        counts.ActiveProcesses
    }
}

/// A child that is still being made as we end never runs, and so would never miss its lifeline.
pub fn spawn_dependent(command: &mut Command) -> io::Result<Child> {
    static ENTERED: Once = Once::new();
    ENTERED.call_once(|| Job::enter().set_limits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE));
    crate::lifeline::spawn_dependent(command)
}

/// The program shares our console, so it hears each key itself.
extern "system" fn leave_to_program(_event: u32) -> i32 {
    1
}

pub fn supervise(command: &mut Command, _mark: &str) -> io::Result<Ended> {
    // SAFETY: the handler does nothing.
    unsafe { SetConsoleCtrlHandler(Some(leave_to_program), 1) };
    let job = Job::enter();
    job.set_limits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
    let status = command.status();
    job.set_limits(0);
    Ok(Ended { status: status?, has_left_jobs: crate::lasts(|| job.processes() > 1) })
}

pub fn end_as(status: ExitStatus) -> ! {
    std::process::exit(status.code().unwrap_or(1))
}
