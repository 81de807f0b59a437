//! The field models, one folder each, behind the trait [`FieldModel`]. They know no tiles, ranks or files.

pub(crate) mod angle;
mod interface;
pub(crate) mod phase_factor;
pub mod scalar;
mod tension;

use std::any::Any;

pub use interface::*;

use crate::kernel::{Backend, Reach, stencil};
use crate::lattice::{Grid, Precision, Real, with_precision};
use crate::physics::{Charges, Laplacian, Model, ModelKind};

pub fn of<T: Real>(model: &Model, grid: Grid) -> Box<dyn FieldModel<T>> {
    fn compiled_here(&model: &Model, grid: Grid, precision: Precision) -> Box<dyn Any> {
        with_precision!(precision, T => Box::new(in_precision::<T>(model, grid)))
    }
    *compiled_here(model, grid, T::PRECISION).downcast().expect("it was made in this precision")
}

fn in_precision<T: Real>(model: Model, grid: Grid) -> Box<dyn FieldModel<T>> {
    match model.kind {
        ModelKind::Scalar => Box::new(scalar::Scalar { model, grid }),
        ModelKind::Tension { charge } => {
            Box::new(tension::Tension { model, charges: Charges::new(charge), grid })
        }
        ModelKind::Angle => Box::new(angle::Angle { model, grid }),
    }
}

/// What is known of a model's fields without its masses or a precision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldKind {
    /// One complex scalar.
    Scalar,
    /// Two complex scalars and a gauge field, whose strings have a high tension.
    Tension,
    /// The axion's angle alone.
    Angle,
}

impl FieldKind {
    pub fn of(model: &Model) -> Self {
        match model.kind {
            ModelKind::Scalar => Self::Scalar,
            ModelKind::Tension { .. } => Self::Tension,
            ModelKind::Angle => Self::Angle,
        }
    }

    /// In the order in which fields hold them: the coordinates, then their rates.
    pub fn components(self, dimensions: usize) -> &'static [&'static str] {
        match (self, dimensions) {
            (Self::Scalar, _) => &scalar::COMPONENTS,
            (Self::Tension, 2) => &tension::COMPONENTS_2D,
            (Self::Tension, _) => &tension::COMPONENTS_3D,
            (Self::Angle, _) => &angle::COMPONENTS,
        }
    }

    /// For choosing tiles and halos. A pass relies only on what its kernel says of itself.
    pub fn reach(self, laplacian: Laplacian) -> Reach {
        match self {
            Self::Scalar | Self::Angle => stencil::reach(laplacian),
            Self::Tension => tension::REACH,
        }
    }

    /// The instruction set of the kernel that it makes for `backend`.
    pub fn kernel_backend(self, backend: Backend) -> Backend {
        match self {
            Self::Scalar | Self::Angle => backend.beyond_lanes(),
            Self::Tension => backend,
        }
    }

    /// How many planes before its own a measurement of one plane reads.
    pub fn planes_behind(self) -> usize {
        match self {
            Self::Scalar | Self::Angle => 0,
            Self::Tension => 1,
        }
    }
}
