//! The grid, fields on it, and the ranks that share them.

mod aliasing;
pub mod decode;
pub mod fft;
mod field;
mod grid;
mod layout;
mod pages;
pub mod phase;
mod prefetch;
mod ranks;
mod real;
pub mod rows;
mod source;
pub mod wire;

pub use crate::with_precision;
pub(crate) use field::with_field;
pub use field::{Field, RowsAround};
pub use grid::Grid;
pub use layout::{CACHE_LINE, Layout, ROW_GHOSTS};
pub(crate) use pages::huge_pages;
pub use prefetch::{prefetch, prefetch_all, prefetch_near};
pub use ranks::{MESSAGE_BYTES, Ranks, Transport, messages};
pub use real::{Precision, Real};
pub(crate) use source::with_source;
pub use source::{AnySource, Plane, Source, Window};
