//! Another program's file as a source, read a few planes at a time.

use std::ops::Range;
use std::sync::OnceLock;

use crate::error::{Error, Result};
use crate::formats::FieldFile;
use crate::lattice::{Grid, Plane, Ranks, Real, Source, Window, with_precision};
use crate::stages::{FieldInfo, Reader};
use crate::store::Hash;

pub struct Streamed<'a> {
    pub file: &'a dyn FieldFile,
    pub ranks: &'a Ranks,
    pub plane_hashes: Option<&'a PlaneHashes>,
}

impl Streamed<'_> {
    pub fn read<R: Reader>(&self, info: &FieldInfo, reader: &R) -> Result<R::Output> {
        with_precision!(info.precision, T => reader.read::<T>(self, info))
    }
}

impl<T: Real> Source<T> for Streamed<'_> {
    fn grid(&self) -> Grid {
        self.file.header().grid
    }

    fn components(&self) -> usize {
        self.file.header().components().len()
    }

    fn ranks(&self) -> &Ranks {
        self.ranks
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        let grid = self.file.header().grid;
        let wrapped = |z: isize| z.rem_euclid(grid.nz as isize) as usize;
        let mut values: Vec<Vec<T>> = vec![Vec::new(); self.file.header().components().len()];
        let mut z = planes.start;
        while z < planes.end {
            let first = wrapped(z);
            let count = ((planes.end - z) as usize).min(grid.nz - first);
            for (values, read) in values.iter_mut().zip(self.file.read_planes(first..first + count)?) {
                T::append(values, &read);
            }
            z += count as isize;
        }
        let plane = |component: usize, z: isize| {
            &values[component][(z - planes.start) as usize * grid.plane_sites()..][..grid.plane_sites()]
        };
        if let Some(hashes) = self.plane_hashes {
            for z in planes.clone() {
                hashes.check(wrapped(z), (0..values.len()).map(|component| plane(component, z)))?;
            }
        }
        reader(&Window::new(grid.nx, values.len(), planes.clone(), |component, z| Plane {
            values: plane(component, z),
            row_stride: grid.nx,
        }));
        Ok(())
    }
}

/// The hash of each plane when it was first read, which every later read must match.
pub struct PlaneHashes {
    hashes: Vec<OnceLock<Hash>>,
    mismatch: Error,
}

impl PlaneHashes {
    pub fn new(grid: Grid, mismatch: Error) -> Self {
        Self { hashes: vec![OnceLock::new(); grid.nz], mismatch }
    }

    /// Tells each rank the hashes of the others' planes, some of which it reads as halos. Collective.
    pub fn share(&self, ranks: &Ranks) {
        let known = self.hashes.iter().enumerate().filter_map(|(z, hash)| Some((z, *hash.get()?)));
        for (z, hash) in ranks.all_gather(known.collect::<Vec<_>>()).concat() {
            self.hashes[z].get_or_init(|| hash);
        }
    }

    fn check<'a, T: Real>(&self, z: usize, components: impl Iterator<Item = &'a [T]>) -> Result<()> {
        let mut hasher = blake3::Hasher::new();
        for values in components {
            hasher.update(bytemuck::cast_slice(values));
        }
        let found = Hash::from(hasher.finalize());
        if *self.hashes[z].get_or_init(|| found) == found { Ok(()) } else { Err(self.mismatch.clone()) }
    }
}
