//! S_ij = Q [Σ_fields Re((D_iφ)* D_jφ) − (Ȧ_i Ȧ_j + B_i B_j)/e²].
//!
//! A distance is covariant: the far end is carried back by A, summed along the way between them. Across a plaquette
//! that is the mean of the two ways. Ȧ and B are averaged to the place of each component.

use std::f64::consts::TAU;

use super::{HERE, Offset, PLAQUETTES, Row, TENSOR, moved};
use crate::kernel::vectorized;
use crate::lattice::Real;
use crate::lattice::rows::distance2;
use crate::models::phase_factor::phase_factor;
use crate::physics::Charges;

/// The first components of A and of its rate.
const A: usize = 4;
const A_DOT: usize = 11;

/// A weight, and the component and the place that it multiplies.
type Term = (f64, usize, Offset);

pub struct GaugedStress<T> {
    charges: Charges,
    /// Q/e².
    per_coupling: f64,
    /// S_zz, and two rows to work in.
    scratch: [Vec<T>; 3],
}

impl<T: Real> GaugedStress<T> {
    pub fn new(charges: Charges, ms: f64, nx: usize) -> Self {
        let scratch = std::array::from_fn(|_| vec![T::zero(); nx]);
        Self { charges, per_coupling: charges.sum_of_squares() / charges.e2(ms), scratch }
    }

    pub fn fill(&mut self, row: Row<'_, T>, [xx, yy, xy, yz, zx]: [&mut [T]; TENSOR]) {
        let mut zz = std::mem::take(&mut self.scratch[0]);
        self.diagonal(row, PLAQUETTES[2], &mut zz);
        for (axes, values) in PLAQUETTES.into_iter().zip([xx, yy]) {
            self.diagonal(row, axes, values);
            values.iter_mut().zip(&zz).for_each(|(value, &zz)| *value -= zz);
        }
        for (axes, values) in PLAQUETTES.into_iter().zip([xy, yz, zx]) {
            self.off_diagonal(row, axes, values);
        }
        self.scratch[0] = zz;
    }

    /// S_ii.
    fn diagonal(&mut self, row: Row<'_, T>, [i, j, k]: [usize; 3], values: &mut [T]) {
        let (behind, ahead) = (moved(HERE, i, -1), moved(HERE, i, 1));
        values.fill(T::zero());
        self.add_distances(row, 0.25, [behind, ahead], &[(1.0, A + i, behind), (1.0, A + i, HERE)], values);
        let electric = [(0.5, A_DOT + i, behind), (0.5, A_DOT + i, HERE)];
        self.subtract_product(row, &electric, None, values);
        let magnetic = [(0.25, j, k), (-0.25, k, j)].map(|(weight, across, along)| {
            [0, -1].map(|back| {
                [1, -1].map(|side| {
                    (weight * side as f64, A + along, moved(moved(HERE, along, back), across, side))
                })
            })
        });
        self.subtract_product(row, magnetic.as_flattened().as_flattened(), None, values);
    }

    /// S_ij.
    fn off_diagonal(&mut self, row: Row<'_, T>, [i, j, k]: [usize; 3], values: &mut [T]) {
        let [along_i, along_j] = [i, j].map(|axis| moved(HERE, axis, 1));
        let ways = |sign: f64| {
            [
                (0.5 * sign, A + i, HERE),
                (0.5 * sign, A + i, along_j),
                (0.5, A + j, HERE),
                (0.5, A + j, along_i),
            ]
        };
        values.fill(T::zero());
        self.add_distances(row, 0.25, [HERE, moved(along_i, j, 1)], &ways(1.0), values);
        self.add_distances(row, -0.25, [along_i, along_j], &ways(-1.0), values);
        let electric = |axis: usize, beside: Offset| [(0.5, A_DOT + axis, HERE), (0.5, A_DOT + axis, beside)];
        self.subtract_product(row, &electric(i, along_j), Some(&electric(j, along_i)), values);
        let [b_i, b_j] = [flux_at_plaquette(0.25, [i, j, k]), flux_at_plaquette(-0.25, [j, i, k])];
        self.subtract_product(row, b_i.as_flattened(), Some(b_j.as_flattened()), values);
    }

    /// Adds `weight` Q times both scalars' squared distance between `ends`. `way` sums A from the first to the second.
    #[allow(clippy::needless_range_loop)] // One counter lets the compiler drop the bounds checks.
    fn add_distances(
        &mut self,
        row: Row<'_, T>,
        weight: f64,
        ends: [Offset; 2],
        way: &[Term],
        values: &mut [T],
    ) {
        combine(row, way, &mut self.scratch[1]);
        let (weight, a) = (T::of(weight * self.charges.sum_of_squares()), &self.scratch[1]);
        for (first, charge) in [0, 2].into_iter().zip(self.charges.both()) {
            let ([from, to], turns) =
                (ends.map(|end| [row.at(first, end), row.at(first + 1, end)]), T::of(-charge / TAU));
            vectorized!({
                let nx = values.len();
                let (a, from_re, from_im, to_re, to_im) =
                    (&a[..nx], &from[0][..nx], &from[1][..nx], &to[0][..nx], &to[1][..nx]);
                for x in 0..nx {
                    let [cos, sin]: [T; 2] = phase_factor(a[x], turns);
                    let carried = [cos * to_re[x] - sin * to_im[x], cos * to_im[x] + sin * to_re[x]];
                    values[x] += weight * distance2([from_re[x], from_im[x]], carried);
                }
            });
        }
    }

    /// Subtracts Q/e² times the product of two sums, or the square of one.
    fn subtract_product(&mut self, row: Row<'_, T>, one: &[Term], other: Option<&[Term]>, values: &mut [T]) {
        let ([_, first, second], weight) = (&mut self.scratch, T::of(self.per_coupling));
        combine(row, one, first);
        other.into_iter().for_each(|other| combine(row, other, second));
        let second = if other.is_some() { &*second } else { &*first };
        for (value, (&first, &second)) in values.iter_mut().zip(first.iter().zip(second)) {
            *value -= weight * first * second;
        }
    }
}

/// `weight` times ∂_j A_k − ∂_k A_j, summed over the four plaquettes round the middle of that of i and j.
fn flux_at_plaquette(weight: f64, [i, j, k]: [usize; 3]) -> [[Term; 6]; 2] {
    [HERE, moved(HERE, i, 1)].map(|corner| {
        let (above, below) = (moved(corner, k, 1), moved(corner, k, -1));
        [
            (weight, A + k, moved(corner, j, 1)),
            (-weight, A + k, corner),
            (weight, A + k, moved(below, j, 1)),
            (-weight, A + k, below),
            (-weight, A + j, above),
            (weight, A + j, below),
        ]
    })
}

/// Sets `values` to the sum of `terms`, which come in pairs.
#[allow(clippy::needless_range_loop)] // As above.
fn combine<T: Real>(row: Row<'_, T>, terms: &[Term], values: &mut [T]) {
    values.fill(T::zero());
    for pair in terms.as_chunks::<2>().0 {
        let [(one_weight, one), (other_weight, other)] =
            pair.map(|(weight, c, offset)| (T::of(weight), row.at(c, offset)));
        vectorized!({
            let (one, other) = (&one[..values.len()], &other[..values.len()]);
            for x in 0..values.len() {
                values[x] += one_weight * one[x] + other_weight * other[x];
            }
        });
    }
}
