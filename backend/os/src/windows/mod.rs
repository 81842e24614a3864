//! Windows. What each function is for is said in `unix`.

mod library;
mod supervise;

use std::ffi::{CString, OsStr, OsString};
use std::fs::{self, File, FileType};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus};
use std::ptr::{null, null_mut};
use std::{env, io, thread};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, FILETIME, STATUS_CONTROL_C_EXIT,
};
use windows_sys::Win32::Globalization::{CP_ACP, WideCharToMultiByte};
use windows_sys::Win32::System::Console::{STD_INPUT_HANDLE, SetStdHandle};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Registry::{HKEY_LOCAL_MACHINE, RRF_RT_REG_SZ, RegGetValueW};
use windows_sys::Win32::System::Threading::{
    CREATE_NEW_PROCESS_GROUP, GetCurrentProcess, GetCurrentThread, GetProcessTimes, GetThreadTimes,
    INFINITE, OpenProcess, PROCESS_SYNCHRONIZE, WaitForSingleObject,
};
use windows_sys::w;

pub use self::library::{file_holding, loaded_libraries};
pub(crate) use self::library::{open_library, program_library};
pub use self::supervise::{end_as, spawn_dependent, supervise};
use crate::Kill;
pub use crate::lifeline::{follow_parent, interrupt, limit_memory};

pub const SCIP_COUNTS_WHOLE_SECONDS: bool = true;
/// The id of the Python that waits for us.
const LAUNCHER: &str = "SPARSEBRANCH_LAUNCHER";

/// `read` fills in the times of creation and exit, and those in the kernel and outside it.
fn cpu_seconds(read: impl FnOnce([*mut FILETIME; 4]) -> i32) -> f64 {
    let mut times = [FILETIME::default(); 4];
    read(times.each_mut().map(std::ptr::from_mut));
    let ticks =
        |time: &FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    times[2..].iter().map(ticks).sum::<u64>() as f64 * 1e-7
}

pub fn process_cpu_seconds() -> f64 {
    // SAFETY: all four are valid for writing.
    cpu_seconds(|it| unsafe { GetProcessTimes(GetCurrentProcess(), it[0], it[1], it[2], it[3]) })
}

pub fn thread_cpu_seconds() -> f64 {
    // SAFETY: all four are valid for writing.
    cpu_seconds(|it| unsafe { GetThreadTimes(GetCurrentThread(), it[0], it[1], it[2], it[3]) })
}

pub fn peak_memory_bytes() -> u64 {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let size = size_of_val(&counters) as u32;
    // SAFETY: `counters` is valid for writing, and has that size.
    unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &raw mut counters, size) };
    counters.PeakWorkingSetSize as u64
}

pub fn processor_name() -> String {
    let key = w!(r"HARDWARE\DESCRIPTION\System\CentralProcessor\0");
    let (value, mut name) = (w!("ProcessorNameString"), [0_u16; 256]);
    let (buffer, mut size) = (name.as_mut_ptr().cast(), size_of_val(&name) as u32);
    // SAFETY: the buffer has that size.
    unsafe {
        RegGetValueW(
            HKEY_LOCAL_MACHINE,
            key,
            value,
            RRF_RT_REG_SZ,
            null_mut(),
            buffer,
            &raw mut size,
        )
    };
    match String::from_utf16_lossy(&name).split('\0').next().unwrap_or_default().trim() {
        "" => env::consts::ARCH.into(),
        name => name.into(),
    }
}

pub fn survive_file_size_limit() {}

pub fn die_on_broken_pipe() {}

pub fn shield_from_terminal(command: &mut Command) -> &mut Command {
    command.creation_flags(CREATE_NEW_PROCESS_GROUP)
}

/// A process cannot be replaced here, so the launcher stays, and is what a caller would kill.
pub fn follow_launcher() {
    let Some(id) = env::var(LAUNCHER).ok().and_then(|id| id.parse().ok()) else { return };
    // SAFETY: on Windows any thread may change the environment.
    unsafe { env::remove_var(LAUNCHER) };
    // SAFETY: the calls take plain values, and a handle that is open.
    thread::spawn(move || unsafe {
        let launcher = OpenProcess(PROCESS_SYNCHRONIZE, 0, id);
        if !launcher.is_null() {
            WaitForSingleObject(launcher, INFINITE);
            process::exit(1);
        }
    });
}

/// A C runtime that is loaded with SCIP looks at the standard input, and would wait for a read of it to end.
pub(crate) fn take_input() -> impl io::Read {
    let handle = io::stdin().as_raw_handle();
    // SAFETY: from here on the handle is only the file's.
    unsafe {
        SetStdHandle(STD_INPUT_HANDLE, null_mut());
        File::from_raw_handle(handle)
    }
}

/// Through the C runtime that SCIP has given its handler to, which need not be ours.
pub(crate) fn interrupt_self() {
    const SIGINT: i32 = 2;
    // SAFETY: this is the system's own library, and that is the function's type.
    unsafe {
        let Ok(runtime) = libloading::Library::new("ucrtbase.dll") else { return };
        let _ = runtime.get::<extern "C" fn(i32) -> i32>(b"raise").map(|raise| raise(SIGINT));
    }
}

/// The task manager ends a process with the code 1, which tells nothing.
pub fn was_killed(status: ExitStatus) -> Option<Kill> {
    (status.code() == Some(STATUS_CONTROL_C_EXIT)).then_some(Kill::Asked)
}

pub fn data_folder() -> Option<PathBuf> {
    let local = env::var_os("LOCALAPPDATA").map(PathBuf::from);
    local.or_else(|| Some(env::home_dir()?.join(r"AppData\Local")))
}

pub fn is_pipe(_: FileType) -> bool {
    false
}

/// Virus scanners and indexers open each new file for a moment.
pub fn is_busy(error: &io::Error) -> bool {
    let code = error.raw_os_error().map(i32::cast_unsigned);
    matches!(code, Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
}

/// NTFS journals a folder's changes.
pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

/// Only a file can be locked.
pub fn folder_lock(folder: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(folder.join(".lock"))
}

/// A symbolic link needs a privilege, and a hard one the same drive.
pub fn link_program(program: &Path, name: &Path) -> io::Result<()> {
    fs::hard_link(program, name).or_else(|_| fs::copy(program, name).map(drop))
}

pub fn os_string(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// In the code page in which C's `fopen` takes a path.
pub fn c_argument(word: &OsStr) -> io::Result<CString> {
    let wide: Vec<u16> = word.encode_wide().collect();
    let mut bytes = vec![0_u8; 4 * wide.len()];
    let (count, room, out) = (wide.len() as i32, bytes.len() as i32, bytes.as_mut_ptr());
    // SAFETY: both arrays have those lengths.
    let length = unsafe {
        WideCharToMultiByte(CP_ACP, 0, wide.as_ptr(), count, out, room, null(), null_mut())
    };
    bytes.truncate(length.unsigned_abs() as usize);
    Ok(CString::new(bytes)?)
}
