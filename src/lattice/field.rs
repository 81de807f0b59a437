//! One rank's slab of a field in memory, with any number of components.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Mutex;

use memmap2::MmapMut;
use rayon::prelude::*;

use super::{Grid, Plane, Ranks, Real, Source, Window};
use crate::error::{Error, Result};

/// Copies of a row's periodic neighbours that sit on each side of it.
pub const ROW_GHOSTS: usize = 2;

const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// Where values lie, in elements. A row holds its components one after another, each in whole cache
/// lines and followed by one more, which has room for its own ghosts and those of the next.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// Before a row's first component, for its left ghosts: no cache line is shared between rows.
    pub lead: usize,
    pub sites: usize,
    pub component: usize,
    pub row: usize,
    pub plane: usize,
}

impl Layout {
    pub fn new(grid: Grid, components: usize, value_bytes: usize) -> Self {
        let line = CACHE_LINE / value_bytes;
        let component = grid.nx.next_multiple_of(line) + line;
        // Odd numbers of cache lines keep neighbouring rows and planes out of each other's cache sets.
        let odd_lines = |values: usize| ((values / line) | 1) * line;
        let row = odd_lines(line + components * component);
        Self { lead: line, sites: grid.nx, component, row, plane: odd_lines(row * grid.ny) }
    }

    /// Where site 0 of a component lies within its row.
    pub fn start(&self, component: usize) -> usize {
        self.lead + component * self.component
    }

    /// Copies the ends of each component of `row` to its ghosts.
    fn mirror_ghosts<T: Copy>(&self, row: &mut [T], components: usize) {
        for start in (0..components).map(|component| self.start(component)) {
            let end = start + self.sites;
            row.copy_within(end - ROW_GHOSTS..end, start - ROW_GHOSTS);
            row.copy_within(start..start + ROW_GHOSTS, end);
        }
    }
}

pub struct Field<T> {
    grid: Grid,
    ranks: Ranks,
    components: usize,
    layout: Layout,
    halo: usize,
    memory: MmapMut,
    values: PhantomData<T>,
}

impl<T: Real> Field<T> {
    /// A field of zeros. Among several ranks, `halo` planes of each neighbour are mirrored; a lone
    /// rank wraps round and needs none. Collective.
    pub fn zeros(grid: Grid, components: usize, ranks: &Ranks, halo: usize) -> Result<Self> {
        let halo = if ranks.size() == 1 { 0 } else { halo };
        if grid.thinnest_slab(ranks.size()) < halo.max(1) {
            return Err(Error::bad_input(format!(
                "too many ranks: {} ranks leave some fewer than {} planes of a {grid} lattice; use fewer ranks with more threads each",
                ranks.size(),
                halo.max(1)
            )));
        }
        let layout = Layout::new(grid, components, size_of::<T>());
        let bytes = (ranks.slab(grid).len() + 2 * halo) * layout.plane * size_of::<T>();
        let mut memory = ranks.agree(MmapMut::map_anon(bytes).map_err(|cause| {
            Error::failed(format!("cannot get {bytes} bytes of memory for a {grid} lattice: {cause}; use a smaller lattice or more nodes"))
        }))?;
        // Only advice: without huge pages the field works all the same.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        touch_in_slabs(&mut memory);
        Ok(Self { grid, ranks: ranks.clone(), components, layout, halo, memory, values: PhantomData })
    }

    /// A field whose components at `[x, y, z]` are `value([x, y, z])`, ready to be read.
    #[cfg(test)]
    pub fn from_fn<const C: usize>(
        grid: Grid,
        ranks: &Ranks,
        halo: usize,
        value: impl Fn([usize; 3]) -> [f64; C] + Sync,
    ) -> Self {
        let mut field = Self::zeros(grid, C, ranks, halo).unwrap();
        field.fill_rows(|z, y, rows| {
            for x in 0..grid.nx {
                rows.iter_mut().zip(value([x, y, z])).for_each(|(row, value)| row[x] = T::of(value));
            }
        });
        field.exchange_halos(halo);
        field
    }

    pub fn components(&self) -> usize {
        self.components
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn halo(&self) -> usize {
        self.halo
    }

    /// The planes that this rank owns.
    pub fn slab(&self) -> Range<usize> {
        self.ranks.slab(self.grid)
    }

    /// All planes held, the lower halo first.
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.memory)
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.memory)
    }

    /// Lets `write(z, y, components)` change every owned row, in parallel.
    pub fn fill_rows(&mut self, write: impl Fn(usize, usize, &mut [&mut [T]]) + Sync) {
        let (grid, layout, components, slab, halo) =
            (self.grid, self.layout, self.components, self.slab(), self.halo);
        let owned = &mut self.values_mut()[halo * layout.plane..][..slab.len() * layout.plane];
        owned.par_chunks_mut(layout.plane).zip(slab).for_each(|(plane, z)| {
            for (y, row) in plane.chunks_exact_mut(layout.row).take(grid.ny).enumerate() {
                let mut parts: Vec<&mut [T]> = row[layout.lead..]
                    .chunks_exact_mut(layout.component)
                    .take(components)
                    .map(|part| &mut part[..grid.nx])
                    .collect();
                write(z, y, &mut parts);
                layout.mirror_ghosts(row, components);
            }
        });
    }

    /// Refreshes the nearest `depth` planes of both halos. Collective.
    pub fn exchange_halos(&mut self, depth: usize) {
        let (ranks, plane, halo, owned) =
            (self.ranks.clone(), self.layout.plane, self.halo, self.slab().len());
        if ranks.size() == 1 {
            return;
        }
        let (below, rest) = self.values_mut().split_at_mut(halo * plane);
        let (slab, above) = rest.split_at_mut(owned * plane);
        let (low, high) = (&slab[..depth * plane], &slab[(owned - depth) * plane..]);
        ranks.swap_halos(low, high, &mut below[(halo - depth) * plane..], &mut above[..depth * plane]);
    }
}

/// A page lives on the socket of the thread that first writes it. Thread i of n takes the i-th part,
/// as it will when the field evolves.
fn touch_in_slabs(memory: &mut [u8]) {
    let share = memory.len().div_ceil(rayon::current_num_threads()).next_multiple_of(PAGE);
    let parts: Vec<Mutex<&mut [u8]>> = memory.chunks_mut(share).map(Mutex::new).collect();
    rayon::broadcast(|thread| {
        if let Some(Ok(mut part)) = parts.get(thread.index()).map(Mutex::lock) {
            part.iter_mut().step_by(PAGE).for_each(|byte| *byte = 0);
        }
    });
}

impl Ranks {
    /// Gives the neighbours this slab's `low` and `high` edges, and takes theirs. Collective.
    pub fn swap_halos<T: Real>(&self, low: &[T], high: &[T], below: &mut [T], above: &mut [T]) {
        let (down, up) = ((self.rank() + self.size() - 1) % self.size(), (self.rank() + 1) % self.size());
        self.exchange(low, down, above, up);
        self.exchange(high, up, below, down);
    }
}

/// Planes past the slab come from the halos, which the owner of the field must have refreshed.
impl<T: Real> Source<T> for Field<T> {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        let (values, first) = (self.values(), self.slab().start as isize - self.halo as isize);
        reader(&Window::new(self.grid.nx, self.components, planes, |component, z| {
            let held = if self.ranks.size() == 1 { z.rem_euclid(self.grid.nz as isize) } else { z - first };
            let plane = &values[held as usize * self.layout.plane..][..self.layout.plane];
            Plane { values: &plane[self.layout.start(component)..], row_stride: self.layout.row }
        }));
        Ok(())
    }
}
