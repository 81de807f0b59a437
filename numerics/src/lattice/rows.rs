//! Pieces of the loops along a row.
//!
//! Those loops work element by element, so the compiler vectorises them at whatever width
//! `vectorized!` selects and the bits stay the same. Whatever they call must be `#[inline(always)]`.

use std::ops::{Add, Mul, Sub};

use super::{Grid, Real, Window};

/// The real and imaginary parts of a complex field along a row.
#[derive(Clone, Copy)]
pub struct ComplexRow<'a, T> {
    pub re: &'a [T],
    pub im: &'a [T],
}

impl<'a, T: Real> ComplexRow<'a, T> {
    /// The two components from `first` on.
    #[inline(always)]
    pub fn of(window: &Window<'a, T>, first: usize, z: isize, y: usize) -> Self {
        Self { re: window.row(first, z, y), im: window.row(first + 1, z, y) }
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

    #[inline(always)]
    pub fn wide_at(self, x: usize) -> [f64; 2] {
        [self.re[x].widen(), self.im[x].widen()]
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

/// The first `COUNT` values. `copy_from_slice` becomes a call unless the whole crate is optimised as one unit.
#[inline(always)]
pub fn copy<T: Copy, const COUNT: usize>(to: &mut [T], from: &[T]) {
    to.as_chunks_mut::<COUNT>().0[0] = from.as_chunks::<COUNT>().0[0];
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
pub fn norm2<V: Copy + Add<Output = V> + Mul<Output = V>>([re, im]: [V; 2]) -> V {
    re * re + im * im
}

/// |a − b|².
#[inline(always)]
pub fn distance2<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>>(a: [V; 2], b: [V; 2]) -> V {
    norm2([a[0] - b[0], a[1] - b[1]])
}

/// Im(a* b).
#[inline(always)]
pub fn cross<T: Real>(a: [T; 2], b: [T; 2]) -> T {
    a[0] * b[1] - a[1] * b[0]
}

/// The rate of |φ|.
#[inline(always)]
pub fn outward_speed<T: Real>(phi: [T; 2], dot: [T; 2]) -> T {
    ratio(phi[0] * dot[0] + phi[1] * dot[1], norm2(phi).sqrt())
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

/// The sums of lists of equal length, taken in order.
pub fn totals<const N: usize>(parts: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
    parts.into_iter().fold([0.0; N], |total, part| std::array::from_fn(|i| total[i] + part[i]))
}

/// Something worked out for each of the rows (z, y), (z, y + 1), (z + 1, y) and (z + 1, y + 1), which hold
/// the corners of a row of cells. Moving on to the next row of cells keeps what the two share.
pub struct CornerRows<R> {
    grid: Grid,
    at: Option<(isize, usize)>,
    rows: [R; 4],
}

impl<R: Clone> CornerRows<R> {
    pub fn new(grid: Grid, empty: R) -> Self {
        Self { grid, at: None, rows: std::array::from_fn(|_| empty.clone()) }
    }

    /// `work_out(z, y, row)` fills a row that was not kept.
    #[inline(always)]
    pub fn move_to(&mut self, z: isize, y: usize, mut work_out: impl FnMut(isize, usize, &mut R)) {
        let is_2d = self.grid.ny == 1;
        let (kept, fresh): (&[_], &[usize]) = match self.at.replace((z, y)) {
            Some(last) if is_2d && last == (z - 1, 0) => (&[(0, 2)], &[2]),
            _ if is_2d => (&[], &[0, 2]),
            Some((last_z, last_y)) if (last_z, last_y + 1) == (z, y) => (&[(0, 1), (2, 3)], &[1, 3]),
            _ => (&[], &[0, 1, 2, 3]),
        };
        for &(to, from) in kept {
            self.rows.swap(to, from);
        }
        for &row in fresh {
            let y = if row & 1 == 0 { y } else { self.grid.next_y(y) };
            work_out(z + (row >> 1) as isize, y, &mut self.rows[row]);
        }
    }

    /// In 2D a step along y leads back to the same row.
    #[inline(always)]
    pub fn all(&self) -> [&R; 4] {
        let [here, up, ahead, up_ahead] = &self.rows;
        if self.grid.ny == 1 { [here, here, ahead, ahead] } else { [here, up, ahead, up_ahead] }
    }
}

/// The corners of a plaquette, anticlockwise, as corners of a cell: bit `i` is a step along axis `i`.
#[inline(always)]
pub const fn plaquette_corners(normal: usize) -> [usize; 4] {
    let (i, j) = (1 << ((normal + 1) % 3), 1 << ((normal + 2) % 3));
    [0, i, i | j, j]
}
