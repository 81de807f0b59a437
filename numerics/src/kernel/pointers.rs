//! Numbers and addresses that the compiler must leave in registers.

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
#[allow(unsafe_code, unused_mut, clippy::pointers_in_nomem_asm_block)]
#[inline(always)]
pub fn in_register<T>(mut pointer: *mut T) -> *mut T {
    // SAFETY: it is only a comment, so it reads nothing through the pointer and gives it back as it was. With
    // `with_addr(opaque(..))` the compiler would add and subtract the old address in every turn of a loop.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) pointer, options(pure, nomem, nostack, preserves_flags));
    }
    pointer
}
