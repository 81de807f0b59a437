//! Takes a field from one step to a later one, a pass at a time.

use std::any::Any;
use std::ops::{ControlFlow, Range};

use super::schedule::Tiling;
use super::{TimeGrid, pass};
use crate::error::{Error, Result};
use crate::kernel::{Backend, Masses, Step, Weights};
use crate::lattice::{Field, Grid, Precision, Ranks, Real, Source, Window, with_field};
use crate::models::{self, FieldKind};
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
    pub fn new(grid: Grid, precision: Precision, model: &Model, laplacian: Laplacian, ranks: usize) -> Self {
        let kind = FieldKind::of(model);
        let site_bytes = kind.components(grid.dimensions()).len() * precision.bytes();
        let tiling =
            Tiling::choose(grid, site_bytes, kind.reach(laplacian), ranks, rayon::current_num_threads());
        Self { laplacian, backend: Backend::widest(), tiling }
    }

    /// The same with a depth that suits every rank, whatever its caches and threads. Collective.
    pub fn for_model(
        grid: Grid,
        precision: Precision,
        model: &Model,
        laplacian: Laplacian,
        ranks: &Ranks,
    ) -> Self {
        let mut stepper = Self::new(grid, precision, model, laplacian, ranks.size());
        stepper.tiling.depth = ranks.all_gather(stepper.tiling.depth).into_iter().min().unwrap_or(0);
        stepper
    }

    /// The planes of halo that a full pass, or a measurement, needs.
    pub fn halo(&self) -> usize {
        (self.tiling.depth * self.laplacian.reach()).max(Window::<f32>::REACH)
    }

    /// Takes the coordinates and their rates from step `steps.start` towards `steps.end`, and returns the step reached, with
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
            let updates: Vec<Step> =
                (next..next + count).map(|k| step(model, times, k, start..end)).collect();
            self.apply(field, model, &updates);
            next += count;
            if progress(next - 1, field).is_break() {
                end = end.min(next);
            }
        }
        field.exchange_halos(Window::<T>::REACH);
        end
    }

    /// Collective.
    pub(super) fn apply(&self, field: &mut dyn Any, model: &Model, steps: &[Step]) {
        with_field!(field => self.apply_to(field, model, steps))
    }

    fn apply_to<T: Real>(&self, field: &mut Field<T>, model: &Model, steps: &[Step]) {
        let model = models::of::<T>(model, field.grid());
        match self.usable_depth(field) {
            0 => steps.iter().for_each(|step| model.plain_update(field, self.laplacian, step)),
            depth => {
                for steps in steps.chunks(depth) {
                    pass::run(field, &*model.kernel(self.backend, self.laplacian, steps), &self.tiling);
                }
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

/// The update at step `k` of an evolution from `run.start` to `run.end`, at both of which the field holds rates.
pub(super) fn step(model: &Model, times: &TimeGrid, k: u64, run: Range<u64>) -> Step {
    let tau = times.tau(k);
    let weights = match k {
        _ if k == run.start => Weights::leaving(tau, times.tau(k + 1)),
        _ if k == run.end => Weights::arriving(times.tau(k - 1), tau),
        _ => Weights::leapfrog(times.tau(k - 1), tau, times.tau(k + 1)),
    };
    Step { weights, masses: Masses::at(model, tau) }
}
