//! Pieces of the loops along a row.
//!
//! Those loops work element by element, so the compiler vectorises them at whatever width
//! `dispatch!` selects and the bits stay the same. Whatever they call must be `#[inline(always)]`.

use crate::lattice::{Real, Window};

/// The real and imaginary parts of φ or φ̇ along a row.
#[derive(Clone, Copy)]
pub struct ComplexRow<'a, T> {
    pub re: &'a [T],
    pub im: &'a [T],
}

impl<'a, T: Real> ComplexRow<'a, T> {
    #[inline(always)]
    pub fn phi(window: &Window<'a, T>, z: isize, y: usize) -> Self {
        Self { re: window.row(0, z, y), im: window.row(1, z, y) }
    }

    #[inline(always)]
    pub fn phi_dot(window: &Window<'a, T>, z: isize, y: usize) -> Self {
        Self { re: window.row(2, z, y), im: window.row(3, z, y) }
    }

    /// `len` sites from `start` on. Cutting rows to a loop's length removes its bounds checks.
    #[inline(always)]
    pub fn part(self, start: usize, len: usize) -> Self {
        Self { re: &self.re[start..][..len], im: &self.im[start..][..len] }
    }

    #[inline(always)]
    pub fn at(self, x: usize) -> [T; 2] {
        [self.re[x], self.im[x]]
    }
}

/// Sets `values[x]` to `value(x)`.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // One counter lets the compiler drop the callers' bounds checks.
pub fn fill<V>(values: &mut [V], value: impl Fn(usize) -> V) {
    for x in 0..values.len() {
        values[x] = value(x);
    }
}

/// The sum in f64, over a fixed number of lanes.
#[inline(always)]
pub fn sum<T: Real>(values: &[T]) -> f64 {
    const LANES: usize = 16;
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            lanes[lane] += block[lane].widen();
        }
    }
    // Opaque, or the compiler may arrange the lanes to suit this sum and not the loop above.
    let lanes = std::hint::black_box(lanes);
    lanes.into_iter().sum::<f64>() + rest.iter().map(|value| value.widen()).sum::<f64>()
}

#[inline(always)]
pub fn norm2<T: Real>([re, im]: [T; 2]) -> T {
    re * re + im * im
}

/// |a − b|².
#[inline(always)]
pub fn distance2<T: Real>(a: [T; 2], b: [T; 2]) -> T {
    norm2([a[0] - b[0], a[1] - b[1]])
}

/// Im(a* b).
#[inline(always)]
pub fn cross<T: Real>(a: [T; 2], b: [T; 2]) -> T {
    a[0] * b[1] - a[1] * b[0]
}

/// `a / b` for `b ≥ 0`, or zero where `b` vanishes: at the very centre of a string.
#[inline(always)]
pub fn ratio<T: Real>(a: T, b: T) -> T {
    let quotient = a / b;
    if b < T::min_positive_value() { T::zero() } else { quotient }
}

/// The positions of the bytes that are not zero, where few are.
#[inline(always)]
pub fn for_each_marked(marks: &[u8], mut visit: impl FnMut(usize)) {
    const BLOCK: usize = 16;
    let (blocks, rest) = marks.as_chunks::<BLOCK>();
    let mut last = [0; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    for (index, block) in blocks.iter().chain([&last]).enumerate() {
        let mut left = u128::from_le_bytes(*block);
        while left != 0 {
            let byte = left.trailing_zeros() as usize / 8;
            visit(index * BLOCK + byte);
            left &= !(0xff << (8 * byte));
        }
    }
}
