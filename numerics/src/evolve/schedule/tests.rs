//! The schedule alone, played on counters of the steps that each site has taken.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::kernel::Reach;
use crate::lattice::Grid;
use crate::processor::Caches;

struct Counters {
    grid: Grid,
    periodic: bool,
    reach: Reach,
    taken: HashMap<[isize; 3], usize>,
    /// For the current phase: the task that wrote each row, and the rows that each task read.
    task: usize,
    writer: HashMap<[isize; 2], usize>,
    readers: Vec<([isize; 2], usize)>,
}

impl Counters {
    fn wrapped(&self, [x, y, z]: [isize; 3]) -> [isize; 3] {
        let z = if self.periodic { z.rem_euclid(self.grid.nz as isize) } else { z };
        [x.rem_euclid(self.grid.nx as isize), y.rem_euclid(self.grid.ny as isize), z]
    }

    fn expect_neighbour(&mut self, site: [isize; 3], steps: usize) {
        let site = self.wrapped(site);
        assert_eq!(self.taken.get(&site).copied().unwrap_or(0), steps, "neighbour {site:?}");
        self.readers.push(([site[1], site[2]], self.task));
    }

    /// The neighbours x + i − k. Those with a step along x are in the state of their whole row.
    fn expect_diagonals(&mut self, strip: &Strip, [x, y, z]: [isize; 3]) {
        assert_eq!(strip.x, 0..self.grid.nx);
        let mut neighbours = vec![([1, 0, -1], strip.z_ahead.below[0]), ([-1, 0, 1], strip.z_ahead.above[0])];
        if self.grid.dimensions() == 3 {
            let is_last = y + 1 == strip.y + strip.rows as isize;
            neighbours.extend([
                ([1, -1, 0], strip.y_ahead.below[0]),
                ([-1, 1, 0], strip.y_ahead.above[0]),
                ([0, 1, -1], if is_last { strip.diagonals.after_last } else { strip.z_ahead.below[0] }),
                (
                    [0, -1, 1],
                    if y == strip.y { strip.diagonals.before_first } else { strip.z_ahead.above[0] },
                ),
            ]);
        }
        for ([dx, dy, dz], is_ahead) in neighbours {
            self.expect_neighbour([x + dx, y + dy, z + dz], strip.step + usize::from(is_ahead));
        }
    }

    /// Plays a phase, and returns the planes that it read and those that it wrote.
    fn play(&mut self, tasks: &[Task], depth: usize, tiling: &Tiling) -> (Vec<isize>, Vec<isize>) {
        for (index, task) in tasks.iter().enumerate() {
            self.task = index;
            task.walk(self.grid.nx, depth, self.reach, tiling, self);
        }
        for (row, reader) in &self.readers {
            assert!(
                self.writer.get(row).is_none_or(|writer| writer == reader),
                "two tasks share row {row:?}"
            );
        }
        (
            self.readers.drain(..).map(|(row, _)| row[1]).collect(),
            self.writer.drain().map(|(row, _)| row[1]).collect(),
        )
    }
}

impl Visitor for Counters {
    fn expect(&mut self, _: impl Iterator<Item = (isize, isize)>) {}

    fn update(&mut self, strip: &Strip) {
        let (step, y_ahead, flat) = (strip.step, strip.y_ahead, self.grid.dimensions() == 2);
        let reach = self.reach.distance as isize;
        for (first, count) in [(strip.z, strip.planes), (strip.y, strip.rows)] {
            let wraps = first < reach && first + count as isize + reach > 0;
            assert!(count == 1 || !wraps, "the rows of {strip:?} are not evenly spaced in memory");
        }
        let rows = |z| (strip.y..strip.y + strip.rows as isize).map(move |y| (z, y));
        for (z, y) in (strip.z..strip.z + strip.planes as isize).flat_map(rows) {
            for x in strip.x.clone().map(|x| x as isize) {
                self.expect_neighbour([x, y, z], step);
                for (i, d) in (1..=self.reach.distance as isize).enumerate() {
                    // A whole row sees its ends through ghosts, which lag until the row is done.
                    if strip.x.len() < self.grid.nx || (x >= d && x + d < self.grid.nx as isize) {
                        let below = x - d >= strip.x.start as isize || strip.x_ahead.0;
                        let above = x + d >= strip.x.end as isize && strip.x_ahead.1;
                        self.expect_neighbour([x - d, y, z], step + usize::from(below));
                        self.expect_neighbour([x + d, y, z], step + usize::from(above));
                    }
                    if !flat {
                        self.expect_neighbour([x, y - d, z], step + usize::from(y_ahead.below[i]));
                        self.expect_neighbour([x, y + d, z], step + usize::from(y_ahead.above[i]));
                    }
                    self.expect_neighbour([x, y, z - d], step + usize::from(strip.z_ahead.below[i]));
                    self.expect_neighbour([x, y, z + d], step + usize::from(strip.z_ahead.above[i]));
                }
                if self.reach.diagonals {
                    self.expect_diagonals(strip, [x, y, z]);
                }
                let site = self.wrapped([x, y, z]);
                self.taken.insert(site, step + 1);
                self.writer.insert([site[1], site[2]], self.task);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 225, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_site_takes_every_step_once_with_its_neighbours_as_promised(
        (nx, ny, nz) in (5..40_usize, prop_oneof![Just(1), 6..20_usize], 6..40_usize),
        ((reach, diagonals), threads, periodic) in (prop_oneof![Just((1, false)), Just((2, false)), Just((1, true))], 1..9_usize, any::<bool>()),
        (depth, columns, rows, planes) in (1..6_usize, 1..20_usize, 1..9_usize, 1..5_usize),
    ) {
        let grid = Grid { nx, ny, nz };
        let depth = depth.min(Tiling::deepest(grid, reach, 1));
        let tiling = Tiling { depth, columns, rows, planes, span: columns };
        let (slab, halo) = (0..nz as isize, (depth * reach) as isize);
        let extent = if periodic { Extent::Periodic } else { Extent::Slab(slab.clone()) };
        let phases = Phases::new(grid, &extent, depth, reach, threads);

        let (taken, writer, readers) = Default::default();
        let mut counters = Counters { grid, periodic, reach: Reach { distance: reach, diagonals }, taken, task: 0, writer, readers };
        for tasks in &phases.during_exchange {
            let (read, written) = counters.play(tasks, depth, &tiling);
            prop_assert!(read.iter().all(|z| slab.contains(z)));
            prop_assert!(written.iter().all(|z| (halo..slab.end - halo).contains(z)));
        }
        for tasks in &phases.after_exchange {
            let (read, _) = counters.play(tasks, depth, &tiling);
            prop_assert!(read.iter().all(|z| (-halo..slab.end + halo).contains(z)));
        }
        let finished = counters.taken.iter().filter(|&(site, &steps)| slab.contains(&site[2]) && steps == depth);
        prop_assert_eq!(finished.count(), grid.sites());
    }
}

#[test]
fn sixty_four_threads_get_equal_independent_work() {
    for (dimensions, size) in [(3, 512), (3, 1000), (2, 8192)] {
        let grid = Grid::cube(dimensions, size).unwrap();
        let workload = Workload {
            grid,
            site_bytes: 16,
            reach: Reach { distance: 1, diagonals: false },
            ranks: 1,
            threads: 64,
        };
        let depth =
            workload.likely_tiling(Caches { level1: 32 << 10, level2: 1 << 20, level3: 4 << 20 }).depth;
        let updates = |task: &Task| -> usize {
            (0..depth).map(|step| task.z.at(step, 1).len() * task.y.map_or(1, |y| y.at(step, 1).len())).sum()
        };
        let phases = Phases::new(grid, &Extent::Periodic, depth, 1, 64).after_exchange;
        assert!(phases.iter().all(|tasks| tasks.len() == 64));
        let longest_path: usize = phases.iter().map(|tasks| tasks.iter().map(updates).max().unwrap()).sum();
        let speedup = (grid.ny * grid.nz * depth) as f64 / longest_path as f64;
        assert!(speedup > 63.0, "{grid}: {speedup}");
    }
}
