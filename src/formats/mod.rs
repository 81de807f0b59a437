//! Files that other programs and people write or read.

mod atomic;
mod field_file;
mod guard;
mod hdf5;
mod jaxions;
mod npy;
mod rows;
mod sniff;
#[cfg(test)]
mod tests;
mod vtk;

pub use atomic::write_atomically;
pub use field_file::{FieldFile, FieldHeader, open_field};
pub use guard::panic_is_expected;
pub use npy::write_npy;
pub use vtk::{write_vti, write_vtk};

mod cosmology;
mod table;
mod text;

pub use cosmology::{CosmologyOptions, OptionKind};
pub use text::read_text;
