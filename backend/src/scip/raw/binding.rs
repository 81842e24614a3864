//! How values cross into C and back, and the macros that declare SCIP's functions as methods.

use std::ffi::{CStr, CString, c_char};
use std::ptr::null_mut;

use russcip::ffi;

use super::{Result, check};

pub(super) trait ToC<C> {
    fn to_c(self) -> C;
}

pub(super) trait FromC<C> {
    /// # Safety
    /// A pointer must be null, or stay live for as long as the result says.
    unsafe fn from_c(value: C) -> Self;
}

/// For an argument that SCIP lets its caller leave out.
pub(super) struct Null;

impl<T> ToC<*mut T> for Null {
    fn to_c(self) -> *mut T {
        null_mut()
    }
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl ToC<$number> for $number {
            fn to_c(self) -> $number {
                self
            }
        }

        impl ToC<*mut $number> for &mut $number {
            fn to_c(self) -> *mut $number {
                self
            }
        }

        impl FromC<$number> for $number {
            unsafe fn from_c(value: $number) -> Self {
                value
            }
        }
    )*};
}
numbers!(c_char, i32, u32, i64, u64, f64);

impl ToC<u32> for bool {
    fn to_c(self) -> u32 {
        self.into()
    }
}

impl ToC<*const c_char> for &CStr {
    fn to_c(self) -> *const c_char {
        self.as_ptr()
    }
}

impl FromC<u32> for bool {
    unsafe fn from_c(value: u32) -> Self {
        value != 0
    }
}

impl FromC<()> for () {
    unsafe fn from_c((): ()) {}
}

impl FromC<ffi::SCIP_RETCODE> for Result {
    unsafe fn from_c(code: ffi::SCIP_RETCODE) -> Self {
        check(code)
    }
}

impl FromC<*const c_char> for &CStr {
    unsafe fn from_c(text: *const c_char) -> Self {
        // SAFETY: SCIP's texts end in a zero, and the caller vouches for the lifetime.
        if text.is_null() { c"" } else { unsafe { CStr::from_ptr(text) } }
    }
}

impl FromC<*mut c_char> for &CStr {
    unsafe fn from_c(text: *mut c_char) -> Self {
        // SAFETY: only the pointer's mutability differs.
        unsafe { Self::from_c(text.cast_const()) }
    }
}

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// One of SCIP's arrays, whose pointer may be null when it is empty.
///
/// # Safety
/// `start` must point to `length` values that outlive the slice.
pub(super) unsafe fn array<'a, T>(start: *const T, length: i32) -> &'a [T] {
    match usize::try_from(length) {
        // SAFETY: the length is positive, so the caller's pointer is not null.
        Ok(length @ 1..) => unsafe { std::slice::from_raw_parts(start, length) },
        _ => &[],
    }
}

/// Declares a pointer to one of SCIP's objects. It has a pointer's layout, and so has an `Option` of it.
macro_rules! handle {
    ($(#[$about:meta])* $name:ident = $object:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        #[repr(transparent)]
        pub struct $name<'a>(std::ptr::NonNull<ffi::$object>, std::marker::PhantomData<&'a ()>);

        impl ToC<*mut ffi::$object> for $name<'_> {
            fn to_c(self) -> *mut ffi::$object {
                self.0.as_ptr()
            }
        }

        impl ToC<*mut ffi::$object> for Option<$name<'_>> {
            fn to_c(self) -> *mut ffi::$object {
                self.map_or(std::ptr::null_mut(), ToC::to_c)
            }
        }

        impl ToC<*mut *mut ffi::$object> for &mut Option<$name<'_>> {
            fn to_c(self) -> *mut *mut ffi::$object {
                std::ptr::from_mut(self).cast()
            }
        }

        impl FromC<*mut ffi::$object> for Option<$name<'_>> {
            unsafe fn from_c(pointer: *mut ffi::$object) -> Self {
                std::ptr::NonNull::new(pointer).map(|pointer| $name(pointer, Default::default()))
            }
        }

        impl FromC<*mut ffi::$object> for $name<'_> {
            unsafe fn from_c(pointer: *mut ffi::$object) -> Self {
                $name(std::ptr::NonNull::new(pointer).expect("SCIP has one"), Default::default())
            }
        }
    };
}

/// Declares methods that each call one function of SCIP's, with `self` as its first argument. A
/// function belongs here only if its arguments' types are all that it needs to be called safely.
macro_rules! calls {
    ($($(#[$about:meta])* $visibility:vis fn $name:ident($($parameter:ident: $kind:ty),*)
       $(-> $result:ty)? = $function:ident($($argument:expr),*);)*) => {$(
        $(#[$about])*
        $visibility fn $name(self, $($parameter: $kind),*) $(-> $result)? {
            // SAFETY: handles are live and in the stage that their types say, no argument is a raw
            // pointer, and what SCIP returns lives as long as the handle that it was asked of.
            unsafe { FromC::from_c(ffi::$function(self.to_c(), $(ToC::to_c($argument)),*)) }
        }
    )*};
}

/// Declares methods that each borrow one of SCIP's arrays. Adding to one moves it, which the types
/// cannot show: a slice must not be kept over a call that adds what it lists.
macro_rules! lists {
    ($($(#[$about:meta])* $visibility:vis fn $name:ident() -> [$item:ty] = $start:ident, $length:ident;)*) => {$(
        $(#[$about])*
        $visibility fn $name(self) -> &'a [$item] {
            // SAFETY: the two functions describe one array, which holds no null.
            unsafe { super::binding::array(ffi::$start(self.to_c()).cast(), ffi::$length(self.to_c())) }
        }
    )*};
}
