//! Fourier transforms along one line, from RustFFT. It is part of the `axiloom` crate, and promises nothing to others.
//!
//! RustFFT is generic, so its code is compiled in the crate that plans a transform. Here that happens once, and beside
//! the rest of the build.

#![forbid(unsafe_code)]

use std::sync::Arc;

use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::{Fft, num_complex, num_traits};
use rustfft::{FftNum, FftPlanner};

/// `f32` or `f64`. Each method plans a transform of `length` points, which does not divide by that length.
pub trait Transforms: FftNum {
    fn forward_fft(length: usize) -> Arc<dyn Fft<Self>>;

    fn inverse_fft(length: usize) -> Arc<dyn Fft<Self>>;

    fn forward_real_fft(length: usize) -> Arc<dyn RealToComplex<Self>>;

    fn inverse_real_fft(length: usize) -> Arc<dyn ComplexToReal<Self>>;
}

/// An inlined method would be compiled in its caller's crate after all.
macro_rules! transforms_of {
    ($T:ty) => {
        impl Transforms for $T {
            #[inline(never)]
            fn forward_fft(length: usize) -> Arc<dyn Fft<Self>> {
                FftPlanner::new().plan_fft_forward(length)
            }

            #[inline(never)]
            fn inverse_fft(length: usize) -> Arc<dyn Fft<Self>> {
                FftPlanner::new().plan_fft_inverse(length)
            }

            #[inline(never)]
            fn forward_real_fft(length: usize) -> Arc<dyn RealToComplex<Self>> {
                RealFftPlanner::new().plan_fft_forward(length)
            }

            #[inline(never)]
            fn inverse_real_fft(length: usize) -> Arc<dyn ComplexToReal<Self>> {
                RealFftPlanner::new().plan_fft_inverse(length)
            }
        }
    };
}

transforms_of!(f32);
transforms_of!(f64);
