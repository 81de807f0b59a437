//! However it is tiled, threaded, shared or interrupted, the fast path gives the plain kernel's bits.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::evolve::stepper::step;
use crate::evolve::{Method, Smearing, Stepper, Tiling, TimeGrid, Tuner, make_relaxed, smeared_field};
use crate::kernel::Backend;
use crate::lattice::{Field, Grid, Ranks, Real, Source};
use crate::models::{self, FieldKind};
use crate::physics::{Laplacian, Model, ModelKind, Tilt};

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

fn noise<T: Real>(case: &Case, ranks: &Ranks, halo: usize) -> Field<T> {
    let components = FieldKind::of(&case.model).components(case.grid.dimensions()).len();
    Field::from_components(case.grid, components, ranks, halo, |c, [x, y, z]| {
        (libm::sin((x * 7919 + y * 104_729 + z * 611_953 + c * 31) as f64) * 4375.85).fract()
    })
}

fn bits<T: Real>(field: &Field<T>) -> Vec<u64> {
    let owned = field.grid().every_site().filter(|site| field.slab().contains(&site[2]));
    owned.flat_map(|site| (0..field.components()).map(move |c| field.at(c, site).to_bits())).collect()
}

fn plain_bits<T: Real>(case: &Case, times: &TimeGrid) -> Vec<u64> {
    let mut field = noise::<T>(case, &Ranks::solo(), 0);
    for k in 0..=case.steps {
        let step = step(&case.model, times, k, 0..case.steps);
        models::of(&case.model, case.grid).plain_update(&mut field, case.laplacian, &step);
    }
    let bits = bits(&field);
    assert!(bits.iter().all(|&bits| f64::from_bits(bits).is_finite()));
    bits
}

fn check<T: Real>(case: &Case) {
    let times = TimeGrid::new(6, 2.9);
    let expected = plain_bits::<T>(case, &times);
    let size =
        if Stepper::check_ranks(case.grid, case.laplacian, case.ranks).is_ok() { case.ranks } else { 1 };
    let depth = case.tiling.depth.min(Tiling::deepest(case.grid, case.laplacian.reach(), size));
    for (narrowing, backend) in Backend::available().enumerate() {
        let method = Method { tiling: Tiling { depth, ..case.tiling }, narrowing };
        let stepper = Stepper { laplacian: case.laplacian, method, tuner: None };
        let slabs = Ranks::on_threads(size, |ranks| {
            rayon::ThreadPoolBuilder::new().num_threads(case.threads).build().unwrap().install(|| {
                let mut field = noise::<T>(case, &ranks, stepper.halo());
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
    #![proptest_config(ProptestConfig { cases: 260, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_tiled_kernel_equals_the_plain_one(
        (nx, ny, nz) in (2..110_usize, prop_oneof![Just(1), 2..16_usize], 2..44_usize),
        (depth, columns, rows, planes, span) in (1..7_usize, 1..120_usize, 1..9_usize, 1..6_usize, 1..70_usize),
        (threads, ranks, steps, stop_after) in (1..6_usize, prop_oneof![Just(1), 2..6_usize], 1..12_u64, 0..12_u64),
        (improved, physical, domain_walls) in (any::<bool>(), any::<bool>(), prop_oneof![4 => Just(1), 1 => 2..5_u32]),
        kind in prop_oneof![3 => Just(ModelKind::Scalar), 2 => Just(ModelKind::Angle)],
    ) {
        let is_biased = domain_walls > 1 && kind == ModelKind::Scalar && steps % 2 == 0;
        let bias = is_biased.then_some(crate::physics::Bias { strength: 0.3, phase: 0.4 });
        let tilt = Some(Tilt { bias, ..Tilt::new(6.0, 7.0, domain_walls) });
        let case = Case {
            grid: Grid { nx, ny, nz },
            model: Model { physical_at_tau: physical.then_some(5.0), tilt, kind, ..Model::strings(1.5) },
            laplacian: if improved { Laplacian::Improved } else { Laplacian::Nearest },
            tiling: Tiling { depth, columns, rows, planes, span },
            threads,
            ranks,
            steps,
            stop_after,
        };
        check::<f32>(&case);
        check::<f64>(&case);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_tiled_gauge_kernel_equals_the_plain_one(
        // Some rows are longer than the longest span of the kernel.
        (nx, ny, nz) in (prop_oneof![7 => 2..40_usize, 1 => 125..150_usize], prop_oneof![1 => Just(1), 3 => 2..15_usize], 2..24_usize),
        (depth, rows, planes) in (1..5_usize, 1..7_usize, 1..4_usize),
        (threads, ranks, steps, stop_after) in (1..6_usize, prop_oneof![Just(1), 2..5_usize], 1..7_u64, 0..7_u64),
        (charge, tilted) in (1..=8_u32, any::<bool>()),
    ) {
        let case = Case {
            grid: Grid { nx, ny, nz },
            model: Model { kind: ModelKind::Tension { charge }, tilt: tilted.then_some(Tilt::new(4.0, 7.0, 1)), ..Model::strings(1.0) },
            laplacian: Laplacian::Nearest,
            tiling: Tiling { depth, columns: 4, rows, planes, span: 4 },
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
fn ranks_whose_tuners_disagree_follow_the_leader_and_keep_the_bits() {
    let tiling = |depth| Tiling { depth, columns: 40, rows: depth + 1, planes: 2, span: 16 };
    let (grid, model, laplacian) =
        (Grid { nx: 40, ny: 12, nz: 48 }, Model::walls(1.5, 6.0, 7.0), Laplacian::Nearest);
    let case =
        Case { grid, model, laplacian, tiling: tiling(4), threads: 1, ranks: 3, steps: 30, stop_after: 0 };
    let times = TimeGrid::new(6, 2.9);
    let slabs = Ranks::on_threads(case.ranks, |ranks| {
        let method =
            |index: usize| Method { tiling: tiling(1 + (index + ranks.rank()) % 5), narrowing: index % 2 };
        let tuner = Arc::new(Tuner::among(&(0..5).map(method).collect::<Vec<_>>(), &[]));
        let stepper = Stepper { laplacian, method: method(0), tuner: Some(tuner.clone()) };
        let (mut field, mut depths, mut reached) = (noise::<f32>(&case, &ranks, 4), BTreeSet::new(), 0);
        stepper.advance(&mut field, &model, &times, 0..case.steps, |step, _| {
            // As if each pass took long enough to be a whole trial.
            tuner.record(tuner.next_trial(4), 0.04);
            depths.insert(step + 1 - std::mem::replace(&mut reached, step + 1));
            ControlFlow::Continue(())
        });
        assert_eq!(depths, BTreeSet::from([1, 2, 3, 4]));
        bits(&field)
    });
    assert!(slabs.concat() == plain_bits::<f32>(&case, &times));
}

#[test]
fn initial_fields_depend_on_the_seed_and_not_on_the_ranks() {
    for (grid, charge) in [(2, 45, None), (3, 19, None), (2, 45, Some(3)), (3, 19, Some(4))]
        .map(|(dimensions, size, charge)| (Grid::cube(dimensions, size).unwrap(), charge))
    {
        let model = Model { kind: ModelKind::of_charge(charge), ..Model::strings(1.0) };
        for relaxed in [false, true] {
            let start = |seed, ranks| {
                let slabs = Ranks::on_threads(ranks, |ranks| {
                    let smearing = Smearing { seed, length: 1.4, normalize: true };
                    let mut field = smeared_field::<f32>(grid, &model, &ranks, &smearing).unwrap();
                    if relaxed {
                        make_relaxed(&mut field, &model, seed, 2.0, 20.0);
                    }
                    bits(&field)
                });
                slabs.concat()
            };
            assert_eq!(start(1, 1), start(1, 5));
            assert_ne!(start(1, 1), start(2, 1));
        }
    }
}
