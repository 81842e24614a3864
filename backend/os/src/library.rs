//! Shared libraries that are loaded while the program runs.

use std::path::Path;

use crate::system;

/// Its symbols stay apart from those of other libraries. Dropping it unloads it.
pub struct Library(libloading::Library);

impl Library {
    /// Fails with the system's words.
    ///
    /// # Safety
    /// The library's initialisers run.
    pub unsafe fn open(path: &Path) -> Result<Self, String> {
        let words = |error: libloading::Error| match std::error::Error::source(&error) {
            Some(cause) => cause.to_string(),
            None => error.to_string(),
        };
        // SAFETY: the caller vouches for the library.
        let open = || unsafe { system::open_library(path) }.map(Self).map_err(words);
        open().or_else(|cause| {
            // Some wheels' libraries do not say that what they need lies beside them.
            let needed = path.with_file_name(cause.split(':').next().unwrap_or_default());
            if needed == path || !needed.is_file() {
                return Err(cause);
            }
            // SAFETY: the caller's library would have loaded it.
            let _needed = unsafe { Self::open(&needed) }?;
            match open() {
                // SAFETY: as above.
                Err(next) if next != cause => unsafe { Self::open(path) },
                result => result,
            }
        })
    }

    /// The program, with whatever it was linked to where the system searches those too.
    pub fn of_program() -> Option<Self> {
        system::program_library().map(Self)
    }

    pub fn address_of(&self, name: &str) -> Option<usize> {
        // SAFETY: the symbol is taken only as an address.
        unsafe { self.0.get::<usize>(name.as_bytes()) }.ok().map(|symbol| *symbol)
    }
}
