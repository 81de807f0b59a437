//! Rows to work in, and the loop along one.

use crate::lattice::{CACHE_LINE, Real, prefetch};

/// Evaluates `body` along a row of `sites`, with `lanes` bound to zeros and `x` to the first site that they stand for.
/// They are the widest vector, and then a single value for the sites that are left over.
macro_rules! along_row {
    ($sites:expr, $lanes:ident: $T:ty, $x:ident => $body:block) => {{
        let (sites, $lanes, mut $x) = ($sites, $lanes, 0);
        let count = $crate::waves::rows::count_of::<$T, _>($lanes);
        while count <= sites && $x <= sites - count {
            $body
            $x += count;
        }
        let $lanes = <$T>::zero();
        while $x < sites {
            $body
            $x += 1;
        }
    }};
}
pub(super) use along_row;

#[inline(always)]
pub fn count_of<T: Real, V: crate::kernel::Lanes<T>>(_: V) -> usize {
    V::COUNT
}

/// Each begins on a cache line.
pub struct ScratchRows<T> {
    storage: Vec<T>,
    sites: usize,
    stride: usize,
}

impl<T: Real> ScratchRows<T> {
    pub fn new(count: usize, sites: usize) -> Self {
        let line = CACHE_LINE / size_of::<T>();
        // An odd number of lines spreads the rows over the sets of the cache.
        let stride = (sites.div_ceil(line) | 1) * line;
        Self { storage: vec![T::zero(); count * stride + line], sites, stride }
    }

    #[inline]
    fn start(&self, row: usize) -> usize {
        self.storage.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>() + row * self.stride
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.storage[self.start(row)..][..self.sites]
    }

    pub fn rows_mut<const COUNT: usize>(&mut self, first: usize) -> [&mut [T]; COUNT] {
        let (start, sites) = (self.start(first), self.sites);
        let mut rows = self.storage[start..].chunks_exact_mut(self.stride);
        std::array::from_fn(|_| &mut rows.next().expect("there are that many rows")[..sites])
    }
}

/// Starts to fetch the row after each of `rows`, at `x`. The processor foresees too little of so many short streams.
#[inline(always)]
pub fn prefetch_next<T>(rows: &[&[T]], x: usize, row_stride: usize) {
    if x.is_multiple_of(CACHE_LINE / size_of::<T>()) {
        for row in rows {
            prefetch(row.as_ptr().wrapping_add(row_stride + x));
        }
    }
}
