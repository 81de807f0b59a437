//! The order in which sites take several steps during one pass over memory. Knows no field.
//!
//! The one rule: when a site takes step `s`, each neighbour has taken either `s` steps or `s + 1`, and
//! the kernel is told which. So a region can run ahead of its surroundings as long as its edges move
//! by the kernel's reach at every step.

mod band;
mod phases;
#[cfg(test)]
mod tests;
mod tiling;
mod walk;

pub use phases::{Extent, Phases, Task};
pub use tiling::{Tiling, Workload};
pub use walk::{Strip, Visitor};
