//! From one level to the next: up by interpolation, and down by injection.

mod down;
mod midpoints;
mod modulus;
mod sponge;
mod up;

pub use down::Shared;
pub use modulus::Modulus;
pub use up::Interpolator;
