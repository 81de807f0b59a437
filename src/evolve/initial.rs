//! The initial field: independent random phases, smeared (the paper's appendix A.1).

use std::f64::consts::TAU;
use std::sync::LazyLock;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::Stepper;
use super::step::Step;
use crate::error::Result;
use crate::lattice::{Field, Grid, Ranks, Real, Window};
use crate::physics::Laplacian;

#[derive(Debug, Clone, Copy)]
pub struct Smearing {
    pub seed: u64,
    /// ℓ, the kernel's standard deviation along each axis, in lattice units.
    pub length: f64,
    /// Put the result back on |φ| = 1.
    pub normalize: bool,
}

/// Phases are drawn from this many equally spaced values, whose moments are those of a uniform phase
/// up to order 2¹⁶.
const PHASE_BITS: u32 = 16;

static PHASES: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let count = 1 << PHASE_BITS;
    (0..count).map(|index| libm::sincos(TAU * (f64::from(index) + 0.5) / f64::from(count))).collect()
});

/// A field at rest. Site number i takes word i of the seed's stream, whoever holds it. Collective.
pub fn smeared_field<T: Real>(grid: Grid, ranks: &Ranks, smearing: &Smearing) -> Result<Field<T>> {
    let stepper = Stepper::agreed(grid, T::PRECISION, Laplacian::Nearest, ranks);
    let mut field = Field::zeros(grid, 4, ranks, stepper.halo())?;
    let mut key = [0; 32];
    key[..8].copy_from_slice(&smearing.seed.to_le_bytes());
    field.fill_rows(|z, y, rows| {
        let mut stream = ChaCha8Rng::from_seed(key);
        stream.set_word_pos(((z * grid.ny + y) * grid.nx) as u128);
        let phases = &*PHASES;
        let [re, im, ..] = rows else { unreachable!("the field has four components") };
        for (re, im) in re.iter_mut().zip(im.iter_mut()) {
            let (sin, cos) = phases[(stream.next_u32() >> (32 - PHASE_BITS)) as usize];
            (*re, *im) = (T::of(cos), T::of(sin));
        }
    });
    diffuse(&mut field, &stepper, grid.dimensions(), smearing.length);
    field.fill_rows(|_, _, rows| {
        let [re, im, re_dot, im_dot] = rows else { unreachable!("the field has four components") };
        re_dot.fill(T::zero());
        im_dot.fill(T::zero());
        if smearing.normalize {
            for (re, im) in re.iter_mut().zip(im.iter_mut()) {
                let modulus = (*re * *re + *im * *im).sqrt().max(T::min_positive_value());
                (*re, *im) = (*re / modulus, *im / modulus);
            }
        }
    });
    field.exchange_halos(Window::<T>::REACH);
    Ok(field)
}

/// The lattice heat equation for a time ℓ²/2, which spreads a point to a variance of ℓ² per axis. Steps
/// of at most 1/(4d) damp every mode without changing its sign.
pub(super) fn diffuse<T: Real>(field: &mut Field<T>, stepper: &Stepper, dimensions: usize, length: f64) {
    let time = 0.5 * length * length;
    let count = (time * 4.0 * dimensions as f64).ceil();
    // One update more than `count`: the first only finds ∇²φ.
    let (updates, batch) = (count as usize + 1, [Step::diffusing(time / count.max(1.0)); 240]);
    for done in (0..updates).step_by(batch.len()) {
        stepper.apply(field, &batch[..batch.len().min(updates - done)]);
    }
}
