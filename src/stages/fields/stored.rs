//! A field in the store as a source: only the chunks in use are mapped, so it may be larger than memory.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{FieldInfo, Reader};
use crate::error::Result;
use crate::lattice::{Grid, Plane, Ranks, Real, Source, Window, with_precision};
use crate::store::{Chunk, StoredField};

/// Collective.
pub fn read_stored<R: Reader>(field: &StoredField, ranks: &Ranks, reader: &R) -> Result<R::Output> {
    let info = FieldInfo::from_meta(field.meta())?;
    let source = Mapped { field, grid: info.grid, ranks };
    with_precision!(info.precision, T => reader.read::<T>(&source, &info))
}

struct Mapped<'a> {
    field: &'a StoredField,
    grid: Grid,
    ranks: &'a Ranks,
}

impl<T: Real> Source<T> for Mapped<'_> {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn components(&self) -> usize {
        self.field.meta().components.len()
    }

    fn ranks(&self) -> &Ranks {
        self.ranks
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        let (grid, components) = (self.grid, self.field.meta().components.len());
        let place = |z: isize| {
            let z = z.rem_euclid(grid.nz as isize) as usize;
            (z / grid.planes_per_chunk(), z % grid.planes_per_chunk())
        };
        let mut chunks: BTreeMap<usize, Vec<Chunk>> =
            planes.clone().map(|z| (place(z).0, Vec::new())).collect();
        for (&chunk, parts) in &mut chunks {
            *parts =
                (0..components).map(|component| self.field.chunk(component, chunk)).collect::<Result<_>>()?;
        }
        reader(&Window::new(grid.nx, components, planes, |component, z| {
            let (chunk, plane) = place(z);
            let values: &[T] = bytemuck::cast_slice(&chunks[&chunk][component]);
            Plane { values: &values[plane * grid.plane_sites()..], row_stride: grid.nx }
        }));
        Ok(())
    }
}
