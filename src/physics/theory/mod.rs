//! The paper's side calculations, which need no lattice.

mod misalignment;
mod ode;
mod one_scale;
mod profile;
mod wall;

pub use misalignment::Misalignment;
pub use one_scale::OneScale;
pub use profile::Profile;
pub use wall::WallFamily;
