use std::f64::consts::TAU;

use super::*;
use crate::lattice::{Field, Precision, Ranks};

struct FirstComponent;

impl Signal<f64> for FirstComponent {
    fn row(&mut self, window: &Window<'_, f64>, z: isize, y: usize, values: &mut [f64]) {
        values.copy_from_slice(window.row(0, z, y));
    }
}

fn noise([x, y, z]: [usize; 3]) -> f64 {
    (((x * 37 + y * 101 + z * 211 + 5).pow(2) % 1009) as f64).sin()
}

fn bin(grid: Grid, [kx, ky, kz]: [usize; 3]) -> usize {
    (kx * (grid.ny / 2 + 1) + ky) * (grid.nz / 2 + 1) + kz
}

fn bins(grid: Grid) -> usize {
    bin(grid, [grid.nx / 2 + 1, 0, 0])
}

fn power(plan: Partition, ranks: &Ranks) -> Vec<f64> {
    let grid = plan.grid;
    let field = Field::<f64>::from_fn(grid, ranks, 1, |site| [noise(site)]);
    let sums = PowerSpectrum::with_plan(&field, plan).unwrap().sums(
        &|| Box::new(FirstComponent),
        bins(grid),
        &|line, sums| {
            line.power
                .iter()
                .enumerate()
                .for_each(|(kz, &power)| sums[bin(grid, [line.kx, line.ky, kz])].add(power));
        },
    );
    sums.unwrap()
}

#[test]
fn every_mode_has_the_power_of_the_plain_fourier_sum() {
    for shape in [&[12, 17][..], &[19, 10], &[9, 11, 6], &[6, 8, 7]] {
        let grid = Grid::from_shape(shape).unwrap();
        let sides = [grid.nx, grid.ny, grid.nz];
        let sites: Vec<[usize; 3]> =
            (0..grid.sites()).map(|i| [i % grid.nx, i / grid.nx % grid.ny, i / grid.plane_sites()]).collect();
        let mut expected = vec![0.0; bins(grid)];
        for k in &sites {
            let turns = |x: &[usize; 3]| (0..3).map(|i| (k[i] * x[i]) as f64 / sides[i] as f64).sum::<f64>();
            let mode: Complex<f64> =
                sites.iter().map(|x| Complex::from_polar(noise(*x), -TAU * turns(x))).sum();
            let folded = [0, 1, 2].map(|i| k[i].min(sides[i] - k[i]));
            expected[bin(grid, folded)] += (mode / grid.sites() as f64).norm_sqr();
        }
        let found = power(Partition::new(grid, Precision::F64, 1), &Ranks::solo());
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-14),
            "{grid}"
        );
    }
}

#[test]
fn bands_rounds_tiles_and_ranks_change_no_bit() {
    for shape in [&[37, 22][..], &[11, 9, 13]] {
        let grid = Grid::from_shape(shape).unwrap();
        let expected = power(Partition::new(grid, Precision::F64, 1), &Ranks::solo());
        for (size, band_width, round_lines) in [(1, 2, 1), (2, 5, 3), (3, 1, 4), (5, 12, 2)] {
            let mut plan = Partition::new(grid, Precision::F64, size);
            (plan.band_width, plan.round_lines, plan.tile_lines) = (band_width, round_lines, 2);
            assert!(
                Ranks::on_threads(size, |ranks| power(plan, &ranks)).iter().all(|found| *found == expected)
            );
        }
    }
}
