//! However it is tiled, threaded, shared or interrupted, the fast path gives the plain kernel's bits.

use std::ops::ControlFlow;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::sites;
use crate::evolve::step::Step;
use crate::evolve::{Backend, Smearing, Stepper, Tiling, TimeGrid, plain, smeared_field};
use crate::lattice::{Field, Grid, Ranks, Real};
use crate::physics::{Laplacian, Model, Tilt};

#[derive(Debug)]
struct Case {
    grid: Grid,
    model: Model,
    laplacian: Laplacian,
    tiling: Tiling,
    threads: usize,
    ranks: usize,
    steps: u64,
    stop_after: u64,
}

fn noise([x, y, z]: [usize; 3]) -> [f64; 4] {
    [0, 1, 2, 3]
        .map(|c| (libm::sin((x * 7919 + y * 104_729 + z * 611_953 + c * 31) as f64) * 4375.85).fract())
}

fn bits<T: Real>(field: &Field<T>) -> Vec<u64> {
    sites(field).into_iter().flatten().map(f64::to_bits).collect()
}

fn plain_bits<T: Real>(case: &Case, times: &TimeGrid) -> Vec<u64> {
    let mut field = Field::<T>::from_fn(case.grid, &Ranks::solo(), 0, noise);
    let middle = (1..case.steps).map(|k| Step::leapfrog(&case.model, times, k));
    let (first, last) =
        (Step::leaving(&case.model, times, 0), Step::arriving(&case.model, times, case.steps));
    for step in [first].into_iter().chain(middle).chain([last]) {
        plain::update(&mut field, case.laplacian, &step);
    }
    bits(&field)
}

fn check<T: Real>(case: &Case) {
    let times = TimeGrid::new(6, 2.9);
    let expected = plain_bits::<T>(case, &times);
    let size =
        if Stepper::check_ranks(case.grid, case.laplacian, case.ranks).is_ok() { case.ranks } else { 1 };
    let depth = case.tiling.depth.min(Tiling::deepest(case.grid, case.laplacian.reach(), size));
    for backend in Backend::available() {
        let stepper = Stepper { laplacian: case.laplacian, backend, tiling: Tiling { depth, ..case.tiling } };
        let slabs = Ranks::on_threads(size, |ranks| {
            rayon::ThreadPoolBuilder::new().num_threads(case.threads).build().unwrap().install(|| {
                let mut field = Field::<T>::from_fn(case.grid, &ranks, stepper.halo(), noise);
                let stop = |step, _: &Field<T>| {
                    if step >= case.stop_after { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                };
                let reached = stepper.advance(&mut field, &case.model, &times, 0..case.steps, stop);
                stepper.advance(&mut field, &case.model, &times, reached..case.steps, |_, _| {
                    ControlFlow::Continue(())
                });
                bits(&field)
            })
        });
        assert!(slabs.concat() == expected, "{} differs in {:?}", backend.name(), T::PRECISION);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_tiled_kernel_equals_the_plain_one(
        (nx, ny, nz) in (2..110_usize, prop_oneof![Just(1), 2..16_usize], 2..44_usize),
        (depth, columns, rows, planes) in (1..7_usize, 1..80_usize, 1..9_usize, 1..5_usize),
        (threads, ranks, steps, stop_after) in (1..6_usize, prop_oneof![Just(1), 2..6_usize], 1..12_u64, 0..12_u64),
        (improved, physical, domain_walls) in (any::<bool>(), any::<bool>(), prop_oneof![4 => Just(1), 1 => 2..5_u32]),
    ) {
        let tilt = Some(Tilt::new(6.0, 7.0, domain_walls));
        let case = Case {
            grid: Grid { nx, ny, nz },
            model: Model { ms_a: 1.5, physical_at_tau: physical.then_some(5.0), tilt, charge: None },
            laplacian: if improved { Laplacian::Improved } else { Laplacian::Nearest },
            tiling: Tiling { depth, columns, rows, planes },
            threads,
            ranks,
            steps,
            stop_after,
        };
        check::<f32>(&case);
        check::<f64>(&case);
    }
}

#[test]
fn the_initial_field_depends_on_the_seed_and_not_on_the_ranks() {
    for grid in [Grid::cube(2, 45).unwrap(), Grid::cube(3, 19).unwrap()] {
        let smear = |seed, ranks| {
            let smearing = Smearing { seed, length: 1.4, normalize: true };
            Ranks::on_threads(ranks, |ranks| bits(&smeared_field::<f32>(grid, &ranks, &smearing).unwrap()))
                .concat()
        };
        assert_eq!(smear(1, 1), smear(1, 5));
        assert_ne!(smear(1, 1), smear(2, 1));
    }
}
