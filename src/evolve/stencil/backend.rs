//! The choice of instruction set, made when the program runs.

use fearless_simd::{Level, Simd};

use super::row::{self, Rows};
use crate::lattice::Real;

/// One of the instruction sets that this processor has.
#[derive(Debug, Clone, Copy)]
pub enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// Its fused multiply-add is emulated: the same bits, slowly.
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    Portable(fearless_simd::Fallback),
}

/// The stencil, compiled for one instruction set, dimension and reach.
#[allow(unsafe_code)]
pub trait Kernel<T>: Sync {
    /// # Safety
    /// As for [`row::update`].
    unsafe fn update(&self, rows: &Rows<'_, T>);
}

impl Backend {
    /// The widest first.
    pub fn available() -> Vec<Self> {
        let level = Level::new();
        #[cfg(target_arch = "x86_64")]
        let found = [
            level.as_avx512().map(Self::Avx512),
            level.as_avx2().map(Self::Avx2),
            level.as_sse2().map(Self::Sse2),
        ];
        #[cfg(target_arch = "aarch64")]
        let found = [level.as_neon().map(Self::Neon)];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let found = [Some(level).map(|_| Self::Portable(fearless_simd::Fallback::new()))];
        found.into_iter().flatten().collect()
    }

    pub fn widest() -> Self {
        Self::available()[0]
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Sse2(_) => "sse2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
            Self::Portable(_) => "portable",
        }
    }

    pub fn kernel<T: Real>(self, dimensions: usize, reach: usize) -> Box<dyn Kernel<T>> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => kernel(simd, dimensions, reach),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => kernel(simd, dimensions, reach),
            #[cfg(target_arch = "x86_64")]
            Self::Sse2(simd) => kernel(simd, dimensions, reach),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => kernel(simd, dimensions, reach),
            #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
            Self::Portable(simd) => kernel(simd, dimensions, reach),
        }
    }
}

fn kernel<S: Simd, T: Real>(simd: S, dimensions: usize, reach: usize) -> Box<dyn Kernel<T>> {
    match (dimensions, reach) {
        (2, 1) => Box::new(Compiled::<S, 2, 1>(simd)),
        (2, _) => Box::new(Compiled::<S, 2, 2>(simd)),
        (_, 1) => Box::new(Compiled::<S, 3, 1>(simd)),
        (_, _) => Box::new(Compiled::<S, 3, 2>(simd)),
    }
}

struct Compiled<S, const DIMENSIONS: usize, const REACH: usize>(S);

#[allow(unsafe_code)]
impl<S: Simd, T: Real, const DIMENSIONS: usize, const REACH: usize> Kernel<T>
    for Compiled<S, DIMENSIONS, REACH>
{
    unsafe fn update(&self, rows: &Rows<'_, T>) {
        self.0.vectorize(
            // SAFETY: the caller makes the same promises.
            #[inline(always)]
            || unsafe { row::update::<S, T, DIMENSIONS, REACH>(self.0, rows) },
        )
    }
}
