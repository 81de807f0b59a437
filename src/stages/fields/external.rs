//! A field outside the store: a .npy file, a jaxions dump or a copied snapshot, read where it lies.

use std::ops::Range;
use std::path::Path;

use super::{FieldInfo, Reader, read_stored};
use crate::error::{Error, Result};
use crate::formats::{self, FieldFile};
use crate::lattice::{Grid, Plane, Precision, Ranks, Real, Source, Window, with_precision};
use crate::physics::Model;
use crate::store::StoredField;

pub struct External {
    pub grid: Grid,
    pub precision: Precision,
    /// What the file says, until the caller knows better.
    pub tau: Option<f64>,
    pub model: Option<Model>,
    pub warnings: Vec<String>,
    name: String,
    data: Data,
}

enum Data {
    File(Box<dyn FieldFile>),
    Zarr(StoredField),
}

impl External {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        if path.is_dir() {
            let field = StoredField::open(path)?;
            let FieldInfo { grid, precision, tau, model } = FieldInfo::from_meta(field.meta())?;
            let (tau, model, warnings) = (Some(tau), Some(model), Vec::new());
            return Ok(Self { grid, precision, tau, model, warnings, name, data: Data::Zarr(field) });
        }
        let file = formats::open_field(path)?;
        let formats::FieldHeader { grid, precision, tau, model, warnings, .. } = file.header().clone();
        Ok(Self { grid, precision, tau, model, warnings, name, data: Data::File(file) })
    }

    pub fn info(&self) -> Result<FieldInfo> {
        let Some((tau, model)) = self.tau.zip(self.model) else {
            return Err(Error::bad_input(format!(
                "{} does not say its time and masses: give --tau and --ms-a (and --ms-tau0 if it has walls) to `import`, `analyze` or `count`; a pipeline takes the hash that `import` prints",
                self.name
            )));
        };
        Ok(FieldInfo { grid: self.grid, precision: self.precision, tau, model })
    }

    /// Collective.
    pub fn read<R: Reader>(&self, ranks: &Ranks, reader: &R) -> Result<R::Output> {
        let info = self.info()?;
        match &self.data {
            Data::Zarr(field) => read_stored(field, ranks, &Relabelled { reader, info }),
            Data::File(file) => {
                with_precision!(info.precision, T => reader.read::<T>(&Streamed { file: &**file, ranks }, &info))
            }
        }
    }
}

/// A reader that takes the field for what the caller says it is.
struct Relabelled<'a, R> {
    reader: &'a R,
    info: FieldInfo,
}

impl<R: Reader> Reader for Relabelled<'_, R> {
    type Output = R::Output;

    fn read<T: Real>(&self, source: &dyn Source<T>, _: &FieldInfo) -> Result<R::Output> {
        self.reader.read(source, &self.info)
    }
}

struct Streamed<'a> {
    file: &'a dyn FieldFile,
    ranks: &'a Ranks,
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
        let mut values: Vec<Vec<T>> = vec![Vec::new(); self.file.header().components().len()];
        let mut z = planes.start;
        while z < planes.end {
            let first = z.rem_euclid(grid.nz as isize) as usize;
            let count = ((planes.end - z) as usize).min(grid.nz - first);
            for (values, read) in values.iter_mut().zip(self.file.read_planes(first..first + count)?) {
                values.extend(read.into_iter().map(T::of));
            }
            z += count as isize;
        }
        reader(&Window::new(grid.nx, values.len(), planes.clone(), |component, z| Plane {
            values: &values[component][(z - planes.start) as usize * grid.plane_sites()..],
            row_stride: grid.nx,
        }));
        Ok(())
    }
}
