//! One level of the mesh: which blocks it has, and how a block sees its neighbours. Knows no physics.

mod footprint;
mod level;
mod pool;
mod rim;
mod runs;
mod shifts;
mod tile;
mod upcoming;

pub use footprint::Footprint;
pub use level::{Layer, Level, Neighbourhood, Place};
pub use pool::Block;
pub use rim::Rim;
pub(super) use shifts::with_rows;
pub use shifts::{across_rows, along_rows, at};
pub use tile::Tile;
pub use upcoming::Upcoming;

/// The sites along each side of a block.
pub const SIDE: usize = 8;

/// The most sites that a block has.
pub const CUBE: usize = SIDE * SIDE * SIDE;

/// The 8 × 8 values of one component at one z. In 2D that is the whole component, and its rows follow along z.
pub type Square<T> = [[T; SIDE]; SIDE];

#[inline(always)]
pub fn squares<T>(values: &[T]) -> &[Square<T>] {
    values.as_chunks::<SIDE>().0.as_chunks::<SIDE>().0
}

#[inline(always)]
pub fn squares_mut<T>(values: &mut [T]) -> &mut [Square<T>] {
    values.as_chunks_mut::<SIDE>().0.as_chunks_mut::<SIDE>().0
}

/// Evaluates `body`, compiled for the vectors of `backend`. What it calls must be `#[inline(always)]`.
macro_rules! vectorized_for {
    ($backend:expr, $simd:ident => $body:expr) => {
        $crate::kernel::with_simd!($backend, $simd => {
            fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
        })
    };
    ($backend:expr, $body:expr) => {
        $crate::mesh::blocks::vectorized_for!($backend, _simd => $body)
    };
}
pub(super) use vectorized_for;

/// The block `direction` of a [`Neighbourhood`] lies these many blocks away along x, y and z.
fn offset_of(direction: usize) -> [isize; 3] {
    [1, 3, 9].map(|stride| (direction / stride % 3) as isize - 1)
}

/// The site with this index in a block that has `rows` rows in each plane.
#[inline(always)]
pub fn site_of(index: usize, rows: usize) -> [usize; 3] {
    [index % SIDE, index / SIDE % rows, index / (SIDE * rows)]
}
