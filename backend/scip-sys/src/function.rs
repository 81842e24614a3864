//! SCIP's functions, each looked up at its first call.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::loader;

/// `F` is the type of a pointer to it.
pub struct Function<F> {
    name: &'static str,
    pointer: OnceLock<F>,
}

impl<F> Function<F> {
    pub(crate) const fn named(name: &'static str) -> Self {
        Self { name, pointer: OnceLock::new() }
    }
}

impl<F> Deref for Function<F> {
    type Target = F;

    #[inline]
    fn deref(&self) -> &F {
        // SAFETY: `forward` gives each function the type that SCIP's headers do.
        self.pointer.get_or_init(|| unsafe { std::mem::transmute_copy(&address_of(self.name)) })
    }
}

/// C has no way to fail here, so this ends the process as the system's loader would.
#[cold]
fn address_of(name: &str) -> usize {
    let lacking = |scip: &loader::Scip| format!("{} has no {name}", scip.path.display());
    let found = loader::load().and_then(|scip| scip.address_of(name).ok_or_else(|| lacking(scip)));
    found.unwrap_or_else(|cause| {
        eprintln!("error: {cause}");
        std::process::exit(127)
    })
}

/// Stands for an `extern` block of one function.
macro_rules! forward {
    ($(#[$about:meta])* pub fn $name:ident($($parameter:ident: $kind:ty),* $(,)?) $(-> $result:ty)?;) => {
        $(#[$about])*
        #[inline]
        pub unsafe extern "C" fn $name($($parameter: $kind),*) $(-> $result)? {
            static FUNCTION: crate::Function<unsafe extern "C" fn($($kind),*) $(-> $result)?> =
                crate::Function::named(stringify!($name));
            unsafe { FUNCTION($($parameter),*) }
        }
    };
    // Rust cannot define a variadic function, but it calls what dereferences to one.
    ($(#[$about:meta])* pub fn $name:ident($($parameter:ident: $kind:ty,)* ...) $(-> $result:ty)?;) => {
        $(#[$about])*
        pub static $name: crate::Function<unsafe extern "C" fn($($kind,)* ...) $(-> $result)?> =
            crate::Function::named(stringify!($name));
    };
}
