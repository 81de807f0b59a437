//! An array in the caller's memory.

use std::fmt;

use crate::formats::BorrowedArray;

/// A view of an array in memory, in any shape that a .npy field may have.
///
/// The plainest is `[components, (z,) y, x]`. The single scalar's components are Re φ, Im φ, Re φ̇ and Im φ̇,
/// in units of f_a and the lattice spacing.
#[derive(Clone, Copy)]
pub struct Array<'a>(pub(super) BorrowedArray<'a>);

const IS_LITTLE_ENDIAN: bool = cfg!(target_endian = "little");

impl<'a> Array<'a> {
    /// `values` with the last index running fastest.
    pub fn from_f32(values: &'a [f32], shape: &'a [usize]) -> Self {
        Self::from_bytes(bytemuck::cast_slice(values), if IS_LITTLE_ENDIAN { "<f4" } else { ">f4" }, shape)
    }

    /// `values` with the last index running fastest.
    pub fn from_f64(values: &'a [f64], shape: &'a [usize]) -> Self {
        Self::from_bytes(bytemuck::cast_slice(values), if IS_LITTLE_ENDIAN { "<f8" } else { ">f8" }, shape)
    }

    /// Elements of the type that numpy's `dtype.str` calls `dtype`, such as `<f4` or `>c16`, with the last
    /// index running fastest. They need not be aligned.
    pub fn from_bytes(bytes: &'a [u8], dtype: &'a str, shape: &'a [usize]) -> Self {
        Self(BorrowedArray { bytes, dtype, shape, strides: None, first: 0 })
    }

    /// Puts the element with the indices `i` at byte `first + Σ i[axis] * strides[axis]`.
    ///
    /// A layout that reaches outside the array is refused when it is opened.
    #[must_use]
    pub fn strided(self, first: usize, strides: &'a [isize]) -> Self {
        Self(BorrowedArray { first, strides: Some(strides), ..self.0 })
    }
}

impl fmt::Debug for Array<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Array")
            .field("dtype", &self.0.dtype)
            .field("shape", &self.0.shape)
            .finish_non_exhaustive()
    }
}
