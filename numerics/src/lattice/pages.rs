//! Large blocks of memory, straight from the system. A page costs nothing until it is first written.

use std::ops::Range;

use axiloom_fft::num_complex::Complex;
use memmap2::MmapMut;

use super::{Grid, Real};
use crate::error::{Error, Result};

/// A multiple of every system's size of a page.
const LARGEST_PAGE: usize = 64 << 10;

/// Zeros, for something on `grid`.
pub fn reserve(bytes: usize, grid: Grid) -> Result<MmapMut> {
    huge_pages(bytes).map_err(|cause| {
        Error::failed(format!(
            "cannot get {bytes} bytes of memory for a {grid} lattice: {cause}; use a smaller lattice or more nodes"
        ))
    })
}

/// Zeros.
pub fn huge_pages(bytes: usize) -> std::io::Result<MmapMut> {
    let memory = MmapMut::map_anon(bytes)?;
    // Only advice: without huge pages it works all the same.
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

/// Frees the whole pages within `bytes` of a block from [`reserve`]. They may then read as zeros.
#[allow(unsafe_code)]
pub fn give_back(memory: &mut MmapMut, bytes: Range<usize>) {
    let start = bytes.start.next_multiple_of(LARGEST_PAGE);
    let end = bytes.end.min(memory.len()) / LARGEST_PAGE * LARGEST_PAGE;
    if start < end {
        // SAFETY: the range lies within the block. The advice acts as a write of zeros, which the exclusive
        // borrow allows.
        let _ =
            unsafe { memory.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, start, end - start) };
    }
}

#[allow(unsafe_code)]
pub fn complex_values<T: Real>(memory: &mut MmapMut) -> &mut [Complex<T>] {
    let pairs: &mut [[T; 2]] = bytemuck::cast_slice_mut(memory);
    // SAFETY: `Complex<T>` is `repr(C)`, and documented to have the layout of `[T; 2]`.
    unsafe { std::slice::from_raw_parts_mut(pairs.as_mut_ptr().cast(), pairs.len()) }
}
