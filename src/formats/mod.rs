//! Files that other programs and people write or read.

mod atomic;

pub use atomic::write_atomically;
