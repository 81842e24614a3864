//! The kinds of error that callers tell apart from all others.

use shared::InputError;

/// The user can mend this: exit code 2, or HTTP status 400.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

/// Ctrl-C, or a cancelled job.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

/// `check` has proven a loss: exit code 3.
#[derive(Debug, thiserror::Error)]
#[error("{0} no longer pays on these instances; learn again from the newest")]
pub struct Stale(pub String);

/// Builds a [`BadInput`] error from a format string.
macro_rules! bad_input {
    ($($message:tt)*) => { anyhow::Error::new($crate::error::BadInput(format!($($message)*))) };
}
pub(crate) use bad_input;

pub fn is_bad_input(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| cause.is::<BadInput>() || cause.is::<InputError>())
}
