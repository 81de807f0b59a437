//! The update of rows in vector instructions, with the same bits as `plain`.

mod backend;
mod row;

pub use backend::{Backend, Kernel};
pub use row::{Neighbours, Rows};
