//! Immutable fields named by hash, and records from key to output. Knows no physics.
//!
//! Everything is written in a private place, synced and renamed, so that any number of threads,
//! processes and nodes can share a store, and be killed, without a lock. See docs/store.md.

mod check;
mod chunk;
mod compress;
mod disk;
mod document;
mod draft;
mod gc;
mod hash;
mod hold;
mod inventory;
mod lease;
mod manifest;
mod meta;
mod owner;
mod record;
mod resolve;
mod root;
mod stored_field;
#[cfg(test)]
mod tests;
mod verify;
mod workspace;
mod zarr;

pub use chunk::Chunk;
pub use draft::Draft;
pub use gc::{GcOptions, GcReport};
pub use hash::Hash;
pub use hold::KeepReason;
pub use inventory::FieldSummary;
pub use lease::Lease;
pub use meta::FieldMeta;
pub use record::Record;
pub use root::Store;
pub use stored_field::StoredField;
pub use verify::{Remedy, VerifyReport};

/// The version of the layout and of every file in it.
const FORMAT: u64 = 1;
