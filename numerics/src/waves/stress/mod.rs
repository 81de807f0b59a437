//! The source of the waves, S_ij, a row at a time.
//!
//! The diagonal components lie on the sites, and S_ij in the middle of the plaquette from x to x + i + j. The gradients'
//! part of each comes from squared distances over two links, with d(a, b) = |φ(b) − φ(a)|²:
//!
//! ```text
//! S_ii = ¼ d(x − i, x + i),     S_ij = ¼ [d(x, x + i + j) − d(x + i, x + j)]
//! ```
//!
//! So a flat wall along an axis or a diagonal has a stress along its normal alone, and radiates nothing.

mod scalar;
mod tension;

use super::TENSOR;
use crate::lattice::{Field, Real, RowsAround, Source};
use crate::physics::{Charges, Model};

/// The axes of the three components off the diagonal, and then the third axis.
const PLAQUETTES: [[usize; 3]; 3] = [[0, 1, 2], [1, 2, 0], [2, 0, 1]];

/// Steps along x, y and z.
type Offset = [isize; 3];

const HERE: Offset = [0; 3];

/// `from`, moved by `steps` along `axis`.
fn moved(from: Offset, axis: usize, steps: isize) -> Offset {
    std::array::from_fn(|i| from[i] + if i == axis { steps } else { 0 })
}

type Row<'a, T> = &'a RowsAround<'a, T>;

/// For a field whose halo has been refreshed.
pub struct Stress<'a, T> {
    field: &'a Field<T>,
    gauged: Option<tension::GaugedStress<T>>,
}

impl<'a, T: Real> Stress<'a, T> {
    pub fn new(field: &'a Field<T>, model: &Model, tau: f64) -> Self {
        let nx = field.grid().nx;
        let gauged =
            model.charge().map(|charge| tension::GaugedStress::new(Charges::new(charge), model.ms(tau), nx));
        Self { field, gauged }
    }

    /// Writes the five components along a row that this rank owns.
    pub fn fill(&mut self, z: usize, y: usize, stress: [&mut [T]; TENSOR]) {
        let row = &self.field.rows_around(z, y);
        match &mut self.gauged {
            None => scalar::fill(row, stress),
            Some(gauged) => gauged.fill(row, stress),
        }
    }
}
