//! The same bits from blocks as from single sites, and on any threads, ranks and vectors.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::*;
use crate::kernel::Backend;
use crate::lattice::phase::arg;
use crate::measure::{CountMethod, Formulas};
use crate::mesh::angles::wrapped;
use crate::mesh::blocks::{Block, CUBE, Layer, Level, Rim, SIDE, site_of};
use crate::mesh::regrid::Spot;
use crate::mesh::sharing::Slabs;
use crate::mesh::step::plain::plain_step;
use crate::mesh::step::{Interval, Leapfrog, Sweep};
use crate::physics::Tilt;

fn walls(domain_walls: u32) -> Model {
    Model { tilt: Some(Tilt::new(30.0, 7.0, domain_walls)), ..Model::strings(1.0) }
}

/// The components of each site of a whole level, with x fastest.
fn sites_of<T: Real>(level: &Level<T>) -> Vec<Vec<T>> {
    let components = |site: [usize; 3]| {
        let index = (site[2] % SIDE * level.rows() + site[1] % SIDE) * SIDE + site[0] % SIDE;
        level.block(site.map(|at| at / SIDE)).unwrap()[index..]
            .iter()
            .step_by(level.block_sites())
            .copied()
            .collect()
    };
    level.lattice.every_site().map(components).collect()
}

fn blocks_match_single_sites<T: Real>(lattice: Grid, fields: usize, model: &Model) {
    let mut level = Level::<T>::empty(lattice, 2, fields);
    for z in 0..level.layers.len() {
        let footprint = level.whole_footprint();
        let block = |&key: &u32| {
            let value = |index: usize| {
                let [x, y, z_within] = site_of(index, level.rows());
                let noise =
                    (((key as usize * 31 + z * 17 + x * 7 + y * 3 + z_within) * 2_654_435_761) % 1000) as f64;
                T::of((noise / 500.0 - 1.0) * if fields == 1 { 3.1 } else { 1.0 })
            };
            Block::from(&*(0..level.block_values()).map(value).collect::<Vec<T>>())
        };
        level.layers[z] = Layer { blocks: footprint.keys().iter().map(block).collect(), footprint };
    }
    let interval = Interval { from: 50.0, to: 51.0, count: 0 };
    for intervals in [&[interval][..], &interval.halves()] {
        for backend in Backend::available() {
            let (before, mut expected) = (level.layers.clone(), sites_of(&level));
            for leapfrog in &Leapfrog::steps(&level, model, intervals) {
                plain_step(leapfrog, lattice, &mut expected);
                let sweep = Sweep { leapfrog, coarser: None, backend };
                sweep.apply(&mut level, 0..before.len(), &mut vec![Vec::new(); before.len()]);
            }
            assert!(sites_of(&level) == expected, "{lattice}, {fields} fields, {}", backend.name());
            level.layers = before;
        }
    }
}

#[test]
fn blocks_step_as_single_sites_do() {
    for lattice in [Grid { nx: 136, ny: 1, nz: 24 }, Grid { nx: 24, ny: 16, nz: 16 }] {
        for (fields, model) in [(1, walls(3)), (2, walls(3)), (2, walls(1)), (1, Model::strings(1.0))] {
            blocks_match_single_sites::<f32>(lattice, fields, &model);
            blocks_match_single_sites::<f64>(lattice, fields, &model);
        }
    }
}

/// The hashes of its chunks.
fn table<T: Real>(mesh: &Hierarchy<T>) -> Vec<u64> {
    let contents = mesh.contents();
    let hash = |chunk| {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(mesh.chunk(&contents, chunk).unwrap())
    };
    mesh.slabs.ranks.all_gather(contents.chunks_of(mesh.own(0)).map(hash).collect::<Vec<_>>()).concat()
}

fn reloaded(mesh: &Hierarchy<f32>) -> Hierarchy<f32> {
    let (contents, shape) = (mesh.contents(), (mesh.refinement, mesh.lattice));
    let words =
        |chunk| mesh.chunk(&contents, chunk).unwrap().chunks(4).map(bytemuck::pod_read_unaligned).collect();
    let chunks: Vec<Vec<u32>> =
        mesh.slabs.ranks.all_gather(contents.chunks_of(mesh.own(0)).map(words).collect::<Vec<_>>()).concat();
    let read = |chunk: usize, bytes: &mut [u8]| {
        bytes.copy_from_slice(bytemuck::cast_slice(&chunks[chunk]));
        Ok(())
    };
    Hierarchy::from_table(shape, &contents, &mesh.slabs.ranks, &read).unwrap()
}

/// A run that gains two levels and has walls. It gives its last table and all that can be measured of it.
fn run(lattice: Grid, ranks: &Ranks, backend: Backend, reloads: bool) -> (Vec<u64>, String) {
    let model = Model { physical_at_tau: Some(64.0), ..walls(2) };
    let field = network::<f32>(lattice, 4, ranks, 3, if lattice.ny == 1 { 9.0 } else { 3.5 });
    let mut mesh = Hierarchy::from_field(field, Refinement::usual(2), lattice, &model, 12.0);
    mesh.backend = backend;
    evolve(&mut mesh, &model, 12.0, 100.0 / 3.0);
    if reloads {
        mesh = reloaded(&mesh);
    }
    evolve(&mut mesh, &model, 100.0 / 3.0, 40.0);
    let shares = mesh.shares();
    assert!(shares[2] > 0.0 && shares[2] < 0.9 && mesh.absorbed.axions > 0.0, "{shares:?}");
    let count = mesh.count_axions(&model, 40.0, CountMethod::Fft, Formulas::Corrected);
    let measured =
        (mesh.observe(&model, 40.0), mesh.loops(), count, mesh.picture(&model, 40.0), mesh.contents());
    (table(&mesh), format!("{measured:?}"))
}

#[test]
fn a_run_has_the_same_bits_on_any_threads_ranks_and_vectors_and_after_reloading() {
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for lattice in [Grid { nx: 384, ny: 1, nz: 512 }, Grid { nx: 128, ny: 96, nz: 128 }] {
        let expected = pool(1).install(|| run(lattice, &Ranks::solo(), Backend::widest(), false));
        let with_fma = Backend::available().filter(|backend| backend.has_fma() || lattice.ny == 1);
        let narrowest = with_fma.last().unwrap_or(Backend::widest());
        assert!(pool(3).install(|| run(lattice, &Ranks::solo(), narrowest, false)) == expected, "{lattice}");
        for (size, reloads) in [(2, true), (3, false)] {
            let found = Ranks::on_threads(size, |ranks| run(lattice, &ranks, Backend::widest(), reloads));
            assert!(found.iter().all(|found| *found == expected), "{lattice} on {size} ranks");
        }
    }
}

#[test]
fn the_short_cuts_through_a_rim_agree_with_its_shares() {
    let mut random = 1_u32;
    for rows in [1, SIDE].repeat(200) {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let possible = if rows == 1 { 0o070_050_070 } else { 0o777_757_777 };
        let missing = random >> 3 & random.rotate_left(11) & possible;
        let alone = (0..27).filter(|bit| missing >> bit & 1 == 1).map(|bit| Rim::new(1 << bit, rows));
        let expected =
            alone.fold([0; CUBE], |most, Rim(one)| std::array::from_fn(|site| one[site].max(most[site])));
        assert_eq!(Rim::new(missing, rows).0, expected);
        let (kept, mut inner) = (Rim::kept_sites(missing, rows), Rim::inner_even_sites(missing, rows));
        for (site, &share) in expected.iter().enumerate().take(SIDE * rows * SIDE) {
            assert_eq!(kept[site / 64] >> (site % 64) & 1 == 1, share != Rim::REPLACED);
            if site_of(site, rows).iter().all(|at| at % 2 == 0) {
                assert_eq!(inner & 1 == 1, share == Rim::INNER);
                inner >>= 1;
            }
        }
    }
}

#[test]
fn steep_spots_are_the_boxes_round_the_steep_sites_of_each_eighth_of_a_block() {
    for (lattice, index) in
        [(Grid::cube(2, 160).unwrap(), 0), (Grid::cube(3, 48).unwrap(), 0), (Grid::cube(3, 32).unwrap(), 1)]
    {
        let field = network::<f32>(lattice, 1, &Ranks::solo(), 4, 4.0);
        let mesh = Hierarchy::whole(field, Refinement::usual(1), lattice);
        let (level, sites) = (&mesh.levels[index], sites_of(&mesh.levels[index]));
        let (grid, mut boxes) = (level.lattice, BTreeMap::new());
        let theta = |[x, y, z]: [usize; 3]| match sites[(z * grid.ny + y) * grid.nx + x][..] {
            [re, im, _, _] => arg([re, im]),
            ref angles => angles[0],
        };
        let is_steep = |&site: &[usize; 3]| {
            (0..6).any(|n| {
                wrapped(theta(grid.neighbour(site, n / 2, [-1, 1][n % 2])) - theta(site)).abs() > 0.5
            })
        };
        for site in grid.every_site().filter(is_steep) {
            let at = site.map(|at| at * level.spacing);
            let [low, high] = boxes.entry(site.map(|at| at / 4)).or_insert([at; 2]);
            (*low, *high) = ([0, 1, 2].map(|i| low[i].min(at[i])), [0, 1, 2].map(|i| high[i].max(at[i])));
        }
        let corners = |spot: &Spot| [spot.low, spot.high].map(|corner| corner.map(|at| at as usize));
        let found: BTreeSet<_> = mesh.steep_spots(index).iter().map(corners).collect();
        assert!(found.len() > 10 && found == boxes.into_values().collect(), "{lattice}");
    }
}

#[test]
fn slabs_follow_the_work_and_leave_no_rank_idle() {
    Ranks::on_threads(3, |ranks| {
        let cuts = |work: &[u64]| [0, 1, 2].map(|rank| Slabs::balanced(&ranks, work).of_rank(rank, 0));
        assert_eq!(cuts(&[1; 6]), [0..2, 2..4, 4..6]);
        assert_eq!(cuts(&[1, 1, 1, 1, 4, 4]), [0..4, 4..5, 5..6]);
        assert_eq!(cuts(&[99, 1, 1, 1]), [0..1, 1..2, 2..4]);
        assert_eq!(cuts(&[1, 1, 1, 99]), [0..2, 2..3, 3..4]);
    });
}

#[test]
fn ranks_move_their_slabs_to_where_the_strings_are() {
    let (lattice, model) = (Grid { nx: 128, ny: 1, nz: 512 }, flat_space(1.0));
    let run = |ranks: Ranks| {
        let field = Field::<f32>::from_fn(lattice, &ranks, 2, |[x, _, z]| {
            let [one, other] = [44.5, 84.5].map(|at| (z as f64 - 60.5).atan2(x as f64 - at));
            let fade = (-(((z as f64 - 60.5).powi(2) + (x as f64 - 64.5).powi(2)) / 2500.0).powi(4)).exp();
            let theta = fade * wrapped(one - other);
            [theta.cos(), theta.sin(), 0.0, 0.0]
        });
        let mut mesh = mesh_of(field, 2, &model, 100.0);
        let before = mesh.own(0);
        evolve(&mut mesh, &model, 100.0, 112.0);
        (table(&mesh), mesh.own(0) != before)
    };
    let (expected, _) = run(Ranks::solo());
    assert!(Ranks::on_threads(4, run).into_iter().all(|(found, has_moved)| has_moved && found == expected));
}
