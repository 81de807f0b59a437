//! Takes a field from one step to a later one, a pass at a time.

use std::ops::{ControlFlow, Range};

use super::schedule::Tiling;
use super::stencil::Backend;
use super::step::Step;
use super::{TimeGrid, pass, plain};
use crate::error::{Error, Result};
use crate::lattice::{Field, Grid, Precision, Ranks, Real, Source, Window};
use crate::physics::{Laplacian, Model};

/// How updates are carried out. Only `laplacian` affects the result.
#[derive(Debug, Clone, Copy)]
pub struct Stepper {
    pub laplacian: Laplacian,
    pub backend: Backend,
    pub tiling: Tiling,
}

impl Stepper {
    /// The fastest way for this machine and the current thread pool.
    pub fn new(grid: Grid, precision: Precision, laplacian: Laplacian, ranks: usize) -> Self {
        let site_bytes = 4 * precision.bytes();
        let tiling = Tiling::choose(grid, site_bytes, laplacian.reach(), ranks, rayon::current_num_threads());
        Self { laplacian, backend: Backend::widest(), tiling }
    }

    /// The same for a model's fields. Collective.
    pub fn for_model(
        grid: Grid,
        precision: Precision,
        _model: &Model,
        laplacian: Laplacian,
        ranks: &Ranks,
    ) -> Self {
        Self::agreed(grid, precision, laplacian, ranks)
    }

    /// The same with a depth that suits every rank, whatever its caches and threads. Collective.
    pub fn agreed(grid: Grid, precision: Precision, laplacian: Laplacian, ranks: &Ranks) -> Self {
        let mut stepper = Self::new(grid, precision, laplacian, ranks.size());
        stepper.tiling.depth = ranks.all_gather(stepper.tiling.depth).into_iter().min().unwrap_or(0);
        stepper
    }

    /// The planes of halo that a full pass, or a measurement, needs.
    pub fn halo(&self) -> usize {
        (self.tiling.depth * self.laplacian.reach()).max(Window::<f32>::REACH)
    }

    /// Takes φ and φ̇ from step `steps.start` towards `steps.end`, and returns the step reached, with
    /// the halos fit for measuring. After each pass, `progress` is told the current step and may ask
    /// to stop, which takes one step more. Collective: all ranks must answer alike.
    pub fn advance<T: Real>(
        &self,
        field: &mut Field<T>,
        model: &Model,
        times: &TimeGrid,
        steps: Range<u64>,
        mut progress: impl FnMut(u64, &Field<T>) -> ControlFlow<()>,
    ) -> u64 {
        let (start, mut end) = (steps.start, steps.end);
        let mut next = start;
        let depth = self.usable_depth(field).max(1) as u64;
        while start < end && next <= end {
            // Passes of equal depth, since a shallow last one would cost nearly as much as a full one.
            let left = end + 1 - next;
            let count = left.div_ceil(left.div_ceil(depth));
            let updates: Vec<Step<T>> = (next..next + count)
                .map(|k| match k {
                    _ if k == start => Step::leaving(model, times, k),
                    _ if k == end => Step::arriving(model, times, k),
                    _ => Step::leapfrog(model, times, k),
                })
                .collect();
            self.apply(field, &updates);
            next += count;
            if progress(next - 1, field).is_break() {
                end = end.min(next);
            }
        }
        field.exchange_halos(Window::<T>::REACH);
        end
    }

    /// Collective.
    pub(super) fn apply<T: Real>(&self, field: &mut Field<T>, steps: &[Step<T>]) {
        let reach = self.laplacian.reach();
        match self.usable_depth(field) {
            0 => steps.iter().for_each(|step| plain::update(field, self.laplacian, step)),
            depth => {
                let kernel = self.backend.kernel(field.grid().dimensions(), reach);
                steps.chunks(depth).for_each(|steps| pass::run(field, &*kernel, reach, &self.tiling, steps));
            }
        }
    }

    /// A field made for another stencil may have a thinner halo than this one would like.
    fn usable_depth<T: Real>(&self, field: &Field<T>) -> usize {
        match field.ranks().size() {
            1 => self.tiling.depth,
            _ => self.tiling.depth.min(field.halo() / self.laplacian.reach()),
        }
    }

    /// Refuses a division into slabs that leaves some rank too little.
    pub fn check_ranks(grid: Grid, laplacian: Laplacian, ranks: usize) -> Result<()> {
        let fits = |ranks: usize| {
            ranks == 1
                || grid.thinnest_slab(ranks) >= Window::<f32>::REACH
                    && Tiling::deepest(grid, laplacian.reach(), ranks) > 0
        };
        if fits(ranks) {
            return Ok(());
        }
        let most = (1..ranks.min(grid.chunks() + 1)).rev().find(|&ranks| fits(ranks)).unwrap_or(1);
        Err(Error::bad_input(format!(
            "too many ranks: a {grid} lattice can be shared by at most {most}, not {ranks}; use fewer ranks with more threads each"
        )))
    }
}
