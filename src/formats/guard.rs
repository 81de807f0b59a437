//! Turns a panic in another crate's parser, on a damaged file, into an error.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread will be reported as bad input, so that the panic hook keeps quiet.
pub fn panic_is_expected() -> bool {
    GUARDED.get()
}

/// `None` if `parse` panics.
pub(super) fn guarded<R>(parse: impl FnOnce() -> R) -> Option<R> {
    let outer = GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(parse));
    GUARDED.set(outer);
    outcome.ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_expected_only_inside() {
        assert_eq!(guarded(panic_is_expected), Some(true));
        assert_eq!(guarded(|| panic!("damaged")), None::<()>);
        assert!(!panic_is_expected());
    }
}
