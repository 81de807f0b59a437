//! The two floating-point types in which a field can be held.

use axiloom_fft::Transforms;
use axiloom_fft::num_traits::Float;
use fearless_simd::{Simd, SimdFloat};
use serde::{Deserialize, Serialize};

use super::source::{AnySource, Source};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    F32,
    F64,
}

impl Precision {
    pub fn bytes(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

/// Evaluates `body` with the type `T` that a [`Precision`] names.
#[macro_export]
macro_rules! with_precision {
    ($precision:expr, $T:ident => $body:expr) => {
        match $precision {
            $crate::lattice::Precision::F32 => {
                type $T = f32;
                $body
            }
            $crate::lattice::Precision::F64 => {
                type $T = f64;
                $body
            }
        }
    };
}

/// `f32` or `f64`.
pub trait Real: Transforms + Float + fearless_simd::SimdFloatElement + bytemuck::Pod + Default {
    const PRECISION: Precision;

    /// A vector of eight.
    type Eight<S: Simd>: SimdFloat<S, Element = Self>;

    /// A vector of 64 bytes.
    type Line<S: Simd>: SimdFloat<S, Element = Self>;

    /// The nearest value to `x`.
    fn of(x: f64) -> Self;

    fn widen(self) -> f64;

    fn all_finite(values: &[Self]) -> bool;

    /// Appends the nearest value to each of `wide`.
    fn append(values: &mut Vec<Self>, wide: &[f64]);

    fn any_source(source: &dyn Source<Self>) -> AnySource<'_>;
}

impl Real for f32 {
    const PRECISION: Precision = Precision::F32;
    type Eight<S: Simd> = fearless_simd::f32x8<S>;
    type Line<S: Simd> = fearless_simd::f32x16<S>;

    #[inline(always)]
    fn of(x: f64) -> Self {
        x as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        f64::from(self)
    }

    #[inline(never)]
    fn all_finite(values: &[Self]) -> bool {
        values.iter().fold(true, |finite, value| finite & value.is_finite())
    }

    #[inline(never)]
    fn append(values: &mut Vec<Self>, wide: &[f64]) {
        values.extend(wide.iter().copied().map(Self::of));
    }

    fn any_source(source: &dyn Source<Self>) -> AnySource<'_> {
        AnySource::F32(source)
    }
}

impl Real for f64 {
    const PRECISION: Precision = Precision::F64;
    type Eight<S: Simd> = fearless_simd::f64x8<S>;
    type Line<S: Simd> = fearless_simd::f64x8<S>;

    #[inline(always)]
    fn of(x: f64) -> Self {
        x
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(never)]
    fn all_finite(values: &[Self]) -> bool {
        values.iter().fold(true, |finite, value| finite & value.is_finite())
    }

    #[inline(never)]
    fn append(values: &mut Vec<Self>, wide: &[f64]) {
        values.extend_from_slice(wide);
    }

    fn any_source(source: &dyn Source<Self>) -> AnySource<'_> {
        AnySource::F64(source)
    }
}
