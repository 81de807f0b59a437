//! Hints to the processor. Any address will do.

use super::CACHE_LINE;

/// Starts to fetch a cache line into the second-level cache.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    hint::<false>(address.cast());
}

/// The same for all of `values`, if they begin on a cache line.
#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    for line in 0..size_of_val(values).div_ceil(CACHE_LINE) {
        prefetch(values.as_ptr().cast::<u8>().wrapping_add(line * CACHE_LINE));
    }
}

/// One line into the first level.
#[inline(always)]
pub fn prefetch_near<T>(address: *const T) {
    hint::<true>(address.cast());
}

#[allow(unsafe_code)]
#[inline(always)]
fn hint<const NEAR: bool>(_address: *const i8) {
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if NEAR { _mm_prefetch::<_MM_HINT_T0>(_address) } else { _mm_prefetch::<_MM_HINT_T1>(_address) }
    }
    // SAFETY: the same holds on ARM.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        use std::arch::asm;
        if NEAR {
            asm!("prfm pldl1keep, [{0}]", in(reg) _address, options(readonly, nostack, preserves_flags));
        } else {
            asm!("prfm pldl2keep, [{0}]", in(reg) _address, options(readonly, nostack, preserves_flags));
        }
    }
}
