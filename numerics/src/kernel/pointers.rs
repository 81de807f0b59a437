//! What the kernels do alike with the addresses of rows.

use crate::lattice::{CACHE_LINE, Layout, ROW_GHOSTS, Real};

/// The same number, of which the compiler then knows nothing. Unlike `black_box` it stays in a register.
#[allow(unsafe_code, unused_mut)]
#[inline(always)]
pub fn opaque(mut number: usize) -> usize {
    // SAFETY: it is only a comment.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) number, options(pure, nomem, nostack, preserves_flags));
    }
    number
}

/// The same pointer, held in a register. Left alone, the compiler gives every stream of a stencil a pointer of
/// its own, which is more than there are registers. From a few such pointers it reaches all by fixed offsets.
#[inline(always)]
pub fn in_register<T>(pointer: *mut T) -> *mut T {
    pointer.with_addr(opaque(pointer.addr()))
}

/// Clears what a vector wrote past the last site of each component, and brings the ghosts up to date.
///
/// # Safety
/// `row` is site 0 of a row with this layout and at least these components, which no other thread touches.
#[allow(unsafe_code)]
#[inline(always)]
pub unsafe fn mend_row_ends<T: Real>(row: *mut T, layout: Layout, components: usize) {
    let (sites, line) = (layout.sites, CACHE_LINE / size_of::<T>());
    for component in 0..components {
        // SAFETY: a component has a line of padding after its sites, and room for the ghosts before them. Clearing
        // may reach the left ghosts of the next component, which are written after that.
        unsafe {
            let start = row.add(component * layout.component);
            if !sites.is_multiple_of(line) {
                start.add(sites).write_bytes(0, line);
            }
            start.sub(ROW_GHOSTS).copy_from_nonoverlapping(start.add(sites - ROW_GHOSTS), ROW_GHOSTS);
            start.add(sites).copy_from_nonoverlapping(start, ROW_GHOSTS);
        }
    }
}
