//! The error that callers see.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{self as internal, spell_options};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something could not be done. Its `Display` names the cause and the fix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`] that a caller may want to tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input cannot be used, or the work does not fit this machine.
    BadInput,
    /// The work was cancelled or ran out of time. The same call resumes from its checkpoint.
    Stopped,
    /// Something in the store is missing or does not match its hash.
    Damaged,
    /// Anything else, such as a full disk or a field that blew up.
    Failed,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A message of the library, with its options spelled as arguments.
pub(super) fn with_arguments(message: &str) -> String {
    spell_options(message, |name| format!("`{name}`"))
}

/// Runs internal code for a caller, who gets an error in place of a panic.
pub(super) fn contained<T>(work: impl FnOnce() -> internal::Result<T>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Err(internal::Error::failed(format!(
            "a bug in Axiloom: {}; please report it",
            text.unwrap_or("a panic")
        )))
    });
    outcome.map_err(|error| {
        let (kind, message) = match error {
            internal::Error::BadInput(cause) => (ErrorKind::BadInput, cause),
            internal::Error::Stopped(cause) => (ErrorKind::Stopped, cause + "; the same call resumes"),
            internal::Error::Damaged(cause) => (ErrorKind::Damaged, cause),
            internal::Error::Failed(cause) => (ErrorKind::Failed, cause),
        };
        Error { kind, message: with_arguments(&message) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let error = contained::<()>(|| panic!("index {} of 2", 3)).unwrap_err();
        assert!(error.kind() == ErrorKind::Failed && error.to_string().contains("index 3 of 2"));
    }
}
