//! DLLs.

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
use windows_sys::Win32::Foundation::HMODULE;
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
    GetModuleFileNameW, GetModuleHandleExW,
};
use windows_sys::Win32::System::ProcessStatus::K32EnumProcessModules;
use windows_sys::Win32::System::Threading::GetCurrentProcess;

const MOST_MODULES: usize = 4096;
const LONGEST_PATH: usize = 1 << 15;

/// What it needs is looked for beside it, which takes an absolute path with backslashes.
pub(crate) unsafe fn open_library(path: &Path) -> Result<libloading::Library, libloading::Error> {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    // SAFETY: the caller vouches for the library.
    unsafe { Library::load_with_flags(path, LOAD_WITH_ALTERED_SEARCH_PATH) }.map(Into::into)
}

pub(crate) fn program_library() -> Option<libloading::Library> {
    Library::this().ok().map(Into::into)
}

fn file_of(module: HMODULE) -> Option<PathBuf> {
    let mut name = vec![0; LONGEST_PATH];
    // SAFETY: the buffer has that length, and a module that has gone is only an error.
    let length = unsafe { GetModuleFileNameW(module, name.as_mut_ptr(), name.len() as u32) };
    (length > 0).then(|| OsString::from_wide(&name[..length as usize]).into())
}

pub fn loaded_libraries() -> Vec<PathBuf> {
    let (mut modules, mut used) = (vec![null_mut(); MOST_MODULES], 0);
    let size = size_of_val(modules.as_slice()) as u32;
    // SAFETY: the array has that size.
    unsafe {
        K32EnumProcessModules(GetCurrentProcess(), modules.as_mut_ptr(), size, &raw mut used)
    };
    modules.into_iter().take_while(|module| !module.is_null()).filter_map(file_of).collect()
}

pub fn file_holding(address: usize) -> Option<PathBuf> {
    let flags =
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    let mut module = null_mut();
    // SAFETY: under these flags any address may be asked for.
    let is_found =
        unsafe { GetModuleHandleExW(flags, address as *const u16, &raw mut module) } != 0;
    is_found.then(|| file_of(module))?
}
