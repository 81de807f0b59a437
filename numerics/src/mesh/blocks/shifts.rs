//! The neighbours within a square of the sites in a vector, which holds one whole row or two.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use super::{SIDE, Square};
use crate::kernel::Lanes;
use crate::lattice::Real;

/// Evaluates `body` with `lanes` bound to zeros of `T`: a cache line if that fits a register of `S`, and else a row.
macro_rules! with_rows {
    ($simd:ident: $S:ty, $lanes:ident: $T:ty => $body:expr) => {
        if const { $crate::kernel::is_a_line::<$T, $crate::kernel::Vector<$S, $T>>() } {
            let $lanes = $crate::kernel::Line::<$S, $T>::zero($simd);
            $body
        } else {
            let $lanes = $crate::kernel::Eight::<$S, $T>::zero($simd);
            $body
        }
    };
}
pub(in crate::mesh) use with_rows;

/// Lane i takes the lane `source[i]` of `one` and `other` in a row. The compiler makes one shuffle of this.
#[inline(always)]
fn shuffled<T: Real, V: Lanes<T>>(one: V, other: V, source: &[usize; 2 * SIDE]) -> V {
    let (mut both, mut chosen) = ([T::zero(); 4 * SIDE], [T::zero(); 2 * SIDE]);
    one.store(&mut both);
    other.store(&mut both[2 * SIDE..]);
    for lane in 0..2 * SIDE {
        chosen[lane] = both[source[lane]];
    }
    one.load(&chosen)
}

/// Before and after the sites `here` along x. `left` and `right` are the same sites of the blocks beside it.
#[inline(always)]
pub fn along_rows<T: Real, V: Lanes<T>>(left: V, here: V, right: V) -> [V; 2] {
    if V::COUNT == SIDE {
        return [here.one_site_back(left), here.one_site_on(right)];
    }
    [
        shuffled(here, left, &[23, 0, 1, 2, 3, 4, 5, 6, 31, 8, 9, 10, 11, 12, 13, 14]),
        shuffled(here, right, &[1, 2, 3, 4, 5, 6, 7, 16, 9, 10, 11, 12, 13, 14, 15, 24]),
    ]
}

/// The rows before and after those `here`, from the vectors before and after it.
#[inline(always)]
pub fn across_rows<T: Real, V: Lanes<T>>(before: V, here: V, after: V) -> [V; 2] {
    const BETWEEN: [usize; 2 * SIDE] = [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23];
    if V::COUNT == SIDE {
        [before, after]
    } else {
        [shuffled(before, here, &BETWEEN), shuffled(here, after, &BETWEEN)]
    }
}

/// The vector that begins at a site of a square.
#[inline(always)]
pub fn at<T: Real, V: Lanes<T>>(lanes: V, square: &Square<T>, site: usize) -> V {
    lanes.load(&square.as_flattened()[site..])
}
