//! Files that other programs and people write or read.

mod atomic;

pub use atomic::write_atomically;

mod cosmology;
mod table;
mod text;

pub use cosmology::{CosmologyOptions, OptionKind};
pub use text::read_text;
