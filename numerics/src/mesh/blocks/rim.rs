//! The part that each site of a block plays at the edge of its level.
//!
//! A site's depth is its distance from the nearest site that the level lacks. Up to a depth of 2 it is replaced
//! from the coarser level; up to 6 it lies in the sponge; deeper ones replace the coarser level's.

use std::sync::LazyLock;

use super::{CUBE, SIDE, offset_of, site_of};

const REPLACED_DEPTH: f64 = 2.0;
const SPONGE_DEPTH: f64 = Rim::DEPTH as f64;

/// For each site, the share of the way that it moves to the coarser level's value, in parts of 256.
#[repr(align(64))]
pub struct Rim(pub [u8; CUBE]);

/// What one missing neighbour does by itself.
struct Facing {
    rim: Rim,
    inner_even_sites: u64,
    kept_sites: [u64; SIDE],
}

/// In 2D and 3D, for each direction.
static FACING: LazyLock<[Vec<Facing>; 2]> =
    LazyLock::new(|| [1, SIDE].map(|rows| (0..27).map(|direction| Facing::new(direction, rows)).collect()));

impl Facing {
    fn new(direction: usize, rows: usize) -> Self {
        let rim = Rim::facing(direction, rows);
        let even = (0..SIDE * rows * SIDE).filter(|&index| site_of(index, rows).iter().all(|at| at % 2 == 0));
        let inner_even_sites =
            even.enumerate().map(|(bit, index)| u64::from(rim.0[index] == Rim::INNER) << bit).sum();
        let kept_sites = std::array::from_fn(|z| {
            (0..SIDE * SIDE).map(|bit| u64::from(rim.0[z * SIDE * SIDE + bit] != Rim::REPLACED) << bit).sum()
        });
        Self { rim, inner_even_sites, kept_sites }
    }

    /// Those of the neighbours `missing` that matter.
    #[inline(always)]
    fn all(missing: u32, rows: usize) -> impl Iterator<Item = &'static Self> {
        let (facing, mut left) = (&FACING[usize::from(rows > 1)], nearest(missing));
        std::iter::from_fn(move || {
            let next = facing.get(left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            next
        })
    }
}

/// Without the neighbours that add nothing to a rim, since one nearer to the block is missing too.
#[inline(always)]
fn nearest(missing: u32) -> u32 {
    // The directions with no offset along x, y and z.
    const MIDDLES: [u32; 3] = [0o222_222_222, 0o070_070_070, 0o000_777_000];
    let outward = |bits: u32, axis: usize| {
        let (middle, stride) = (bits & MIDDLES[axis], [1, 3, 9][axis]);
        middle << stride | middle >> stride
    };
    missing & !(outward(missing, 0) | outward(missing, 1) | outward(missing, 2))
}

impl Rim {
    /// With the sponge, in sites.
    pub const DEPTH: u32 = 6;
    /// Stands for the whole way, and for the coordinates as well as the rates.
    pub const REPLACED: u8 = u8::MAX;
    pub const INNER: u8 = 0;
    pub const PARTS: f64 = 256.0;

    /// Of a block with `rows` rows in a plane, which lacks the neighbours `missing`.
    #[inline(always)]
    pub fn new(missing: u32, rows: usize) -> Self {
        let mut shares = [Self::INNER; CUBE];
        for facing in Facing::all(missing, rows) {
            for (share, &other) in shares.iter_mut().zip(&facing.rim.0) {
                *share = other.max(*share);
            }
        }
        Self(shares)
    }

    /// One bit for each site with even x, y and z, which is set if it is an inner one.
    pub fn inner_even_sites(missing: u32, rows: usize) -> u64 {
        let all = if rows > 1 { u64::MAX } else { u64::from(u16::MAX) };
        Facing::all(missing, rows).fold(all, |inner, facing| inner & facing.inner_even_sites)
    }

    /// For each square, one bit for each site that is not replaced.
    pub fn kept_sites(missing: u32, rows: usize) -> [u64; SIDE] {
        Facing::all(missing, rows)
            .fold([u64::MAX; SIDE], |kept, facing| std::array::from_fn(|z| kept[z] & facing.kept_sites[z]))
    }

    fn facing(direction: usize, rows: usize) -> Self {
        Self(std::array::from_fn(|index| {
            let gaps = site_of(index, rows).into_iter().zip(offset_of(direction));
            let gaps = gaps.map(|(at, offset)| [at + 1, 0, SIDE.saturating_sub(at)][(offset + 1) as usize]);
            let depth = (gaps.map(|gap| gap * gap).sum::<usize>() as f64).sqrt();
            let ramp = (SPONGE_DEPTH + 1.0 - depth) / (SPONGE_DEPTH + 1.0 - REPLACED_DEPTH);
            match depth {
                ..=REPLACED_DEPTH => Self::REPLACED,
                ..=SPONGE_DEPTH => (0.5 * ramp * ramp * Self::PARTS).round() as u8,
                _ => Self::INNER,
            }
        }))
    }
}
