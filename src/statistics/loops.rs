//! The distribution of the lengths of loops.

use std::collections::BTreeSet;
use std::f64::consts::LN_2;

use super::Mean;
use crate::lattice::Grid;
use crate::measure::Loops;

/// τ³ dn/d ln ℓ of the members' closed loops against ℓ/τ, in bins a factor of two wide.
pub fn loop_distribution(members: &[(&Loops, Grid)], tau: f64) -> Vec<(f64, Mean)> {
    let bin_of = |length: &f64| length.log2().floor() as i32;
    let bins: BTreeSet<i32> = members.iter().flat_map(|(loops, _)| &loops.closed).map(bin_of).collect();
    let density_in = |bin: i32| {
        let densities = members.iter().map(|(loops, grid)| {
            let count = loops.closed.iter().filter(|length| bin_of(length) == bin).count();
            count as f64 * tau.powi(3) / (grid.sites() as f64 * LN_2)
        });
        let middle = 2f64.powf(f64::from(bin) + 0.5);
        Some((middle / tau, Mean::of(densities)?))
    };
    bins.into_iter().filter_map(density_in).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_integrates_to_the_loops_in_a_volume_tau_cubed_whatever_each_box() {
        let loops = |closed: &[f64]| Loops { closed: closed.to_vec(), wrapping: vec![99.0] };
        let (small, large) = (loops(&[40.0, 7.0, 5.0, 4.0]), loops(&[6.0; 8]));
        let cube = |side| Grid::cube(3, side).unwrap();
        let bins = loop_distribution(&[(&small, cube(10)), (&large, cube(20))], 10.0);
        let counts: Vec<f64> = bins.iter().map(|(_, mean)| mean.value * LN_2).collect();
        assert!(counts.len() == 2 && (counts[0] - 2.0).abs() < 1e-12 && (counts[1] - 0.5).abs() < 1e-12);
        assert!((bins[0].0 - 32f64.sqrt() / 10.0).abs() < 1e-12);
    }
}
