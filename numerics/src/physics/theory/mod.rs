//! The paper's side calculations, which need no lattice.

mod misalignment;
mod ode;
mod one_scale;
mod profile;
mod straight_string;
mod wall;

pub use misalignment::Misalignment;
pub use one_scale::OneScale;
pub use profile::{Profile, TensionProfile};
pub use straight_string::StraightString;
pub use wall::WallFamily;
