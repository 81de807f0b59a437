//! One rank's slab of a field in memory, with any number of components.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Mutex;

use memmap2::MmapMut;

use super::source::with_source;
use super::{AnySource, Grid, Layout, Plane, Ranks, Real, Source, Window, pages};
use crate::error::{Error, Result};
use crate::parallel;

const PAGE: usize = 4096;

/// Evaluates `body` with `field`, a `&mut dyn Any`, bound to the [`Field`] that it is.
macro_rules! with_field {
    ($field:ident => $body:expr) => {
        if let Some($field) = $field.downcast_mut::<$crate::lattice::Field<f32>>() {
            $body
        } else {
            let $field = $field.downcast_mut::<$crate::lattice::Field<f64>>().expect("a field is f32 or f64");
            $body
        }
    };
}
pub(crate) use with_field;

pub struct Field<T> {
    grid: Grid,
    ranks: Ranks,
    components: usize,
    layout: Layout,
    halo: usize,
    first_plane: usize,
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
        let mut memory = ranks.agree(pages::reserve(bytes, grid))?;
        touch_in_slabs(&mut memory);
        let first_plane = ranks.slab(grid).start;
        Ok(Self {
            grid,
            ranks: ranks.clone(),
            components,
            layout,
            halo,
            first_plane,
            memory,
            values: PhantomData,
        })
    }

    /// A field whose components at `[x, y, z]` are `value([x, y, z])`, ready to be read. For tests.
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

    /// The same for any number of components, from `value(component, [x, y, z])`.
    pub fn from_components(
        grid: Grid,
        components: usize,
        ranks: &Ranks,
        halo: usize,
        value: impl Fn(usize, [usize; 3]) -> f64 + Sync,
    ) -> Self {
        let mut field = Self::zeros(grid, components, ranks, halo).unwrap();
        field.fill_rows(|z, y, rows| {
            for (component, row) in rows.iter_mut().enumerate() {
                super::rows::fill(row, |x| T::of(value(component, [x, y, z])));
            }
        });
        field.exchange_halos(halo);
        field
    }

    /// A component of a site that this rank owns.
    pub fn at(&self, component: usize, [x, y, z]: [usize; 3]) -> f64 {
        self.values()[self.layout.index(component, [x, y, z + self.halo - self.slab().start])].widen()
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
        let (grid, layout, components, slab) = (self.grid, self.layout, self.components, self.slab());
        parallel::map(self.owned_mut().chunks_mut(layout.plane).zip(slab), |(plane, z)| {
            layout.write_rows(plane, grid.ny, components, |y, parts| write(z, y, parts));
        });
    }

    /// The same in an order that keeps the rows round each in the cache, and with a `scratch` for each thread.
    pub fn update_rows<S>(
        &mut self,
        scratch: impl Fn() -> S + Sync + Send,
        write: impl Fn(&mut S, usize, usize, &mut [&mut [T]]) + Sync + Send,
    ) {
        const SIDE: usize = 12;
        let (ny, layout, components, first) = (self.grid.ny, self.layout, self.components, self.slab().start);
        let runs = self.owned_mut().chunks_mut(SIDE * layout.plane).enumerate();
        parallel::map_with(runs, scratch, |scratch, (run, planes)| {
            for y0 in (0..ny).step_by(SIDE) {
                for (plane, z) in planes.chunks_exact_mut(layout.plane).zip(first + run * SIDE..) {
                    layout.write_rows(
                        &mut plane[y0 * layout.row..],
                        SIDE.min(ny - y0),
                        components,
                        |y, parts| {
                            write(scratch, z, y0 + y, parts);
                        },
                    );
                }
            }
        });
    }

    /// As [`Source::visit`] shows it.
    pub fn plane(&self, component: usize, z: isize) -> Plane<'_, T> {
        let first = self.first_plane as isize - self.halo as isize;
        let held = if self.ranks.size() == 1 { z.rem_euclid(self.grid.nz as isize) } else { z - first };
        let plane = &self.values()[held as usize * self.layout.plane..][..self.layout.plane];
        Plane { values: &plane[self.layout.start(component)..], row_stride: self.layout.row }
    }

    /// Of the row (`z`, `y`), which this rank owns.
    pub fn rows_around(&self, z: usize, y: usize) -> RowsAround<'_, T> {
        let round_the_box = |at: usize, side: usize| {
            [if at == 0 { side - 1 } else { at - 1 }, at, if at + 1 == side { 0 } else { at + 1 }]
        };
        let held = match self.ranks.size() {
            1 => round_the_box(z, self.grid.nz),
            _ => [0, 1, 2].map(|step| z + self.halo + step - self.first_plane - 1),
        };
        RowsAround { values: self.values(), layout: self.layout, ys: round_the_box(y, self.grid.ny), held }
    }

    /// Takes the owned planes from another field of the same shape, in parallel.
    pub fn copy_from<From: Real>(&mut self, source: &dyn Source<From>) -> Result<()> {
        fn compiled_here(field: &mut dyn Any, source: AnySource<'_>) -> Result<()> {
            with_field!(field => with_source!(source => field.copy_planes(source)))
        }
        compiled_here(self, From::any_source(source))
    }

    fn copy_planes<From: Real>(&mut self, source: &dyn Source<From>) -> Result<()> {
        let (grid, layout, components, slab) = (self.grid, self.layout, self.components, self.slab());
        let chunk = grid.planes_per_chunk();
        let chunks = self.owned_mut().chunks_mut(chunk * layout.plane).enumerate();
        parallel::try_map(chunks, |(index, planes)| {
            let first = (slab.start + index * chunk) as isize;
            source.visit(first..first + (planes.len() / layout.plane) as isize, &mut |window| {
                for (plane, z) in planes.chunks_exact_mut(layout.plane).zip(first..) {
                    layout.write_rows(plane, grid.ny, components, |y, parts| {
                        for (component, part) in parts.iter_mut().enumerate() {
                            part.iter_mut()
                                .zip(window.row(component, z, y))
                                .for_each(|(to, from)| *to = T::of(from.widen()));
                        }
                    });
                }
            })
        })?;
        Ok(())
    }

    /// Gives the memory of these owned planes back to the system, and leaves their values undefined.
    pub fn discard(&mut self, planes: Range<usize>) {
        let (plane_bytes, first) = (self.layout.plane * size_of::<T>(), self.slab().start);
        let byte = |z: usize| (z + self.halo - first) * plane_bytes;
        let bytes = byte(planes.start)..byte(planes.end);
        pages::give_back(&mut self.memory, bytes);
    }

    fn owned_mut(&mut self) -> &mut [T] {
        let (plane, halo, owned) = (self.layout.plane, self.halo, self.slab().len());
        &mut self.values_mut()[halo * plane..][..owned * plane]
    }

    /// The first value that this rank owns.
    pub fn first_value(&self) -> T {
        self.values()[self.halo * self.layout.plane + self.layout.start(0)]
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

/// A row of a field, and the eight round it.
pub struct RowsAround<'a, T> {
    values: &'a [T],
    layout: Layout,
    ys: [usize; 3],
    /// Their planes, among those that the field holds.
    held: [usize; 3],
}

impl<'a, T> RowsAround<'a, T> {
    /// The values of a component at `offset` from each site of the row, up to one site along each axis.
    #[inline(always)]
    pub fn at(&self, component: usize, [x, y, z]: [isize; 3]) -> &'a [T] {
        let start = self.layout.index(component, [0, self.ys[(y + 1) as usize], self.held[(z + 1) as usize]]);
        &self.values[start.wrapping_add_signed(x)..][..self.layout.sites]
    }

    pub fn row_stride(&self) -> usize {
        self.layout.row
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

    fn components(&self) -> usize {
        self.components
    }

    fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        reader(&Window::new(self.grid.nx, self.components, planes, |component, z| self.plane(component, z)));
        Ok(())
    }
}
