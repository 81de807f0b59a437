//! [`Lanes`] in the foundation of AVX-512, which Skylake and Cascade Lake have too. `fearless_simd` asks for Ice Lake's
//! extensions, and gives those processors AVX2.
// Every intrinsic here needs only AVX-512F, of which a value of either type is the proof.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{InstructionSet, Lanes};
use crate::lattice::{CACHE_LINE, Real};

/// The proof that this processor has AVX-512F.
#[derive(Debug, Clone, Copy)]
pub struct Avx512F(());

impl Avx512F {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx512f").then_some(Self(()))
    }
}

impl InstructionSet for Avx512F {
    type Vector<T: Real> = Vector512<T>;

    #[inline(always)]
    fn with_zero<T: Real>(self, body: impl FnOnce(Vector512<T>)) {
        #[target_feature(enable = "avx512f")]
        fn compiled<T>(body: impl FnOnce(Vector512<T>)) {
            body(Vector512(_mm512_setzero_ps(), PhantomData));
        }
        // SAFETY: `self` is the proof.
        unsafe { compiled(body) }
    }
}

/// The bits of 16 `f32` or 8 `f64`.
#[derive(Clone, Copy)]
pub struct Vector512<T>(__m512, PhantomData<T>);

/// Calls the intrinsic for `T` on vectors of `T`.
macro_rules! by_precision {
    ($single:expr, $double:expr; $($vector:expr),+) => {
        // SAFETY: each vector is the proof.
        Vector512(
            unsafe {
                if const { size_of::<T>() == size_of::<f32>() } {
                    $single($($vector.0),+)
                } else {
                    _mm512_castpd_ps($double($(_mm512_castps_pd($vector.0)),+))
                }
            },
            PhantomData,
        )
    };
}

macro_rules! operators {
    ($($Trait:ident $method:ident $single:ident $double:ident),*) => {$(
        impl<T: Real> $Trait for Vector512<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                by_precision!($single, $double; self, other)
            }
        }
    )*};
}
operators!(
    Add add _mm512_add_ps _mm512_add_pd,
    Sub sub _mm512_sub_ps _mm512_sub_pd,
    Mul mul _mm512_mul_ps _mm512_mul_pd,
    Div div _mm512_div_ps _mm512_div_pd
);

impl<T: Real> Neg for Vector512<T> {
    type Output = Self;

    /// Exact for both zeros, and the compiler folds it into a multiply-add.
    #[inline(always)]
    fn neg(self) -> Self {
        self.constant(-0.0) - self
    }
}

impl<T: Real> Vector512<T> {
    /// The values `WORDS` of 4 bytes on, where `after` follows these.
    #[inline(always)]
    fn words_on<const WORDS: i32>(self, after: Self) -> Self {
        // SAFETY: `self` is the proof.
        let bits = unsafe {
            let (low, high) = (_mm512_castps_si512(self.0), _mm512_castps_si512(after.0));
            _mm512_castsi512_ps(_mm512_alignr_epi32::<WORDS>(high, low))
        };
        Self(bits, PhantomData)
    }
}

impl<T: Real> Lanes<T> for Vector512<T> {
    const COUNT: usize = CACHE_LINE / size_of::<T>();

    #[inline(always)]
    fn splat(self, value: T) -> Self {
        // SAFETY: `self` is the proof. An `f32` is widened and rounded back exactly.
        let bits = unsafe {
            match Self::COUNT {
                16 => _mm512_set1_ps(value.widen() as f32),
                _ => _mm512_castpd_ps(_mm512_set1_pd(value.widen())),
            }
        };
        Self(bits, PhantomData)
    }

    #[inline(always)]
    fn load(self, values: &[T]) -> Self {
        // SAFETY: `self` is the proof, and the slice has the vector's 64 bytes.
        Self(unsafe { _mm512_loadu_ps(values[..Self::COUNT].as_ptr().cast()) }, PhantomData)
    }

    #[inline(always)]
    fn store(self, values: &mut [T]) {
        // SAFETY: as for `load`. Any bits are a value of `T`.
        unsafe { _mm512_storeu_ps(values[..Self::COUNT].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        by_precision!(_mm512_fmadd_ps, _mm512_fmadd_pd; self, factor, addend)
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        by_precision!(_mm512_sqrt_ps, _mm512_sqrt_pd; self)
    }

    #[inline(always)]
    fn at_most(self, bound: Self) -> Self {
        by_precision!(_mm512_min_ps, _mm512_min_pd; bound, self)
    }

    #[inline(always)]
    fn at_least(self, bound: Self) -> Self {
        by_precision!(_mm512_max_ps, _mm512_max_pd; bound, self)
    }

    #[inline(always)]
    fn one_site_back(self, before: Self) -> Self {
        if Self::COUNT == 16 { before.words_on::<15>(self) } else { before.words_on::<14>(self) }
    }

    #[inline(always)]
    fn one_site_on(self, after: Self) -> Self {
        if Self::COUNT == 16 { self.words_on::<1>(after) } else { self.words_on::<2>(after) }
    }
}
