//! What a force kernel is given, and what it promises. Knows no field model and no tiles.

mod access;
#[cfg(target_arch = "x86_64")]
mod avx512f;
mod backend;
mod lanes;
mod pointers;
mod rows;
pub mod stencil;
mod step;

pub use access::Bounds;
pub use backend::{Backend, emulates_fma};
pub(crate) use backend::{vectorized, with_lanes, with_simd};
pub use lanes::{Eight, InstructionSet, Lanes, Line, Vector, is_a_line, load_vector, store_vector};
pub use pointers::{in_register, opaque};
pub use rows::{Ahead, DiagonalsAhead, Kernel, Neighbours, Reach, Rows, SavedRows};
pub use step::{Masses, Step, Weights};
