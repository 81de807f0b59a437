//! The choice of instruction set, made when the program runs.

use std::sync::LazyLock;

use fearless_simd::Level;

#[cfg(target_arch = "x86_64")]
use super::avx512f::Avx512F;

/// One of the instruction sets that this processor has.
#[derive(Debug, Clone, Copy)]
pub enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512, Avx512F),
    /// AVX-512 before Ice Lake. Code that needs more than `Lanes` runs with AVX2 there.
    #[cfg(target_arch = "x86_64")]
    EarlyAvx512(fearless_simd::Avx2, Avx512F),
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

impl Backend {
    /// The widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let level = Level::new();
        #[cfg(target_arch = "x86_64")]
        let found = [
            Avx512F::detect().and_then(|foundation| match level.as_avx512() {
                Some(avx512) => Some(Self::Avx512(avx512, foundation)),
                None => level.as_avx2().map(|avx2| Self::EarlyAvx512(avx2, foundation)),
            }),
            level.as_avx2().map(Self::Avx2),
            level.as_sse2().map(Self::Sse2),
        ];
        #[cfg(target_arch = "aarch64")]
        let found = [level.as_neon().map(Self::Neon)];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let found = [Some(level).map(|_| Self::Portable(fearless_simd::Fallback::new()))];
        found.into_iter().flatten()
    }

    #[inline]
    pub fn widest() -> Self {
        static WIDEST: LazyLock<Backend> =
            LazyLock::new(|| Backend::available().next().expect("every processor has one"));
        *WIDEST
    }

    /// What stands in for it in code that needs more than `Lanes`.
    pub fn beyond_lanes(self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Self::EarlyAvx512(avx2, _) = self {
            return Self::Avx2(avx2);
        }
        self
    }

    pub fn has_fma(self) -> bool {
        self.name() != "sse2"
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(..) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::EarlyAvx512(..) => "avx512f",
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
}

/// Evaluates `body` with `simd` bound to the instruction set that a [`Backend`] names.
macro_rules! with_simd {
    ($backend:expr, $simd:ident => $body:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::Avx512($simd, _) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::EarlyAvx512($simd, _) | $crate::kernel::Backend::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::Sse2($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::Backend::Neon($simd) => $body,
            #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
            $crate::kernel::Backend::Portable($simd) => $body,
        }
    };
}
pub(crate) use with_simd;

/// The same with an `InstructionSet`, which has AVX-512's vectors before Ice Lake too.
macro_rules! with_lanes {
    ($backend:expr, $set:ident => $body:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::Avx512(_, $set) | $crate::kernel::Backend::EarlyAvx512(_, $set) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::Avx2($set) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Backend::Sse2($set) => $body,
            #[cfg(not(target_arch = "x86_64"))]
            only => $crate::kernel::with_simd!(only, $set => $body),
        }
    };
}
pub(crate) use with_lanes;

/// Evaluates `body`, compiled for the processor's widest vectors. What it calls must be `#[inline(always)]`.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        $crate::kernel::with_simd!($crate::kernel::Backend::widest(), $simd => {
            fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
        })
    };
    ($body:expr) => {
        $crate::kernel::vectorized!(_simd => $body)
    };
}
pub(crate) use vectorized;

/// Vectors of 16 bytes have no fused multiply-add on x86-64. Its emulation is long, and not worth inlining.
pub const fn emulates_fma(vector_bytes: usize) -> bool {
    cfg!(target_arch = "x86_64") && vector_bytes == 16
}
