//! Finds the plaquettes round which φ winds (the paper's appendix A.2), and the strings' velocities.

use fearless_simd::Simd;

use super::cuts::{Bits, Signs, for_each_bit, mark_cut_links};
use super::{PHI, PHI_DOT};
use crate::kernel::vectorized;
use crate::lattice::rows::{ComplexRow, CornerRows, norm2, plaquette_corners};
use crate::lattice::{Grid, Real, Window, prefetch};
use crate::models::{Piercing, StringFinder};

/// The slope c of a string's profile at its centre, f(r) = c m_s r (the paper's eq. `small_f`).
pub const CORE_SLOPE: f64 = 0.412377;

/// The piercings whose velocities are worked out together.
const BATCH: usize = 8;

pub struct GlobalStrings {
    grid: Grid,
    ms: f64,
    rows: CornerRows<SignedRow>,
    /// The links along y from the rows (z, y) and (z + 1, y), and along z from (z, y) and (z, y + 1).
    cut_along_y: [Bits; 2],
    cut_along_z: [Bits; 2],
    last_searched: Option<(isize, usize)>,
}

#[derive(Clone)]
struct SignedRow {
    signs: Signs,
    cut_along_x: Bits,
}

impl GlobalStrings {
    pub fn new(grid: Grid, ms: f64) -> Self {
        let none = || Bits::new(grid.nx);
        Self {
            grid,
            ms,
            rows: CornerRows::new(grid, SignedRow { signs: Signs::new(grid.nx), cut_along_x: none() }),
            cut_along_y: [none(), none()],
            cut_along_z: [none(), none()],
            last_searched: None,
        }
    }

    #[inline(always)]
    fn mark_links<S: Simd, T: Real>(&mut self, simd: S, window: &Window<'_, T>, z: isize, y: usize) {
        self.rows.move_to(
            z,
            y,
            #[inline(always)]
            |z, y, row| {
                let phi = ComplexRow::of(window, PHI, z, y);
                row.signs.read(simd, phi);
                mark_cut_links(simd, &mut row.cut_along_x, (&row.signs, phi), (&row.signs, phi), 1);
            },
        );
        let (rows, phi) = (self.rows.all(), Cells::new(window, self.grid, PHI, z, y).rows);
        let row = |index: usize| (&rows[index].signs, phi[index]);
        if self.last_searched.replace((z, y)).is_some_and(|(last_z, last_y)| (last_z, last_y + 1) == (z, y)) {
            self.cut_along_z.swap(0, 1);
        } else {
            mark_cut_links(simd, &mut self.cut_along_z[0], row(0), row(2), 0);
        }
        if self.grid.dimensions() == 3 {
            mark_cut_links(simd, &mut self.cut_along_z[1], row(1), row(3), 0);
            mark_cut_links(simd, &mut self.cut_along_y[0], row(0), row(1), 0);
            mark_cut_links(simd, &mut self.cut_along_y[1], row(2), row(3), 0);
        }
    }

    /// From φ̇ at each plaquette's corners (eq. `eq:vsq`).
    #[inline(always)]
    fn gamma2_v2_of_batch<T: Real>(
        &self,
        phi: [ComplexRow<'_, T>; 4],
        dot: [ComplexRow<'_, T>; 4],
        batch: &[Piercing],
    ) -> [f64; BATCH] {
        const C2: f64 = CORE_SLOPE * CORE_SLOPE;
        const CORNERS: [[usize; 4]; 3] = [plaquette_corners(0), plaquette_corners(1), plaquette_corners(2)];
        let nx = self.grid.nx;
        let (phi, dot) = (phi.map(|row| row.part(0, nx)), dot.map(|row| row.part(0, nx)));
        let to_next_row = dot[3].re.as_ptr().addr().wrapping_sub(dot[2].re.as_ptr().addr());
        let mut values = [[[T::zero(); BATCH]; 4]; 4];
        for (lane, piercing) in batch.iter().take(BATCH).enumerate() {
            // Nothing else reads φ̇ in the next plane yet, and strings go on into the rows that follow.
            for part in [dot[3].re, dot[3].im] {
                prefetch(
                    part.as_ptr().wrapping_add(piercing.x).wrapping_byte_add(to_next_row.wrapping_mul(2)),
                );
            }
            let xs = [piercing.x, if piercing.x + 1 == nx { 0 } else { piercing.x + 1 }];
            for (corner, [re, im, dot_re, dot_im]) in CORNERS[piercing.normal].into_iter().zip(&mut values) {
                let (row, x) = ((corner >> 1) % 4, xs[corner & 1]);
                ([re[lane], im[lane]], [dot_re[lane], dot_im[lane]]) = (phi[row].at(x), dot[row].at(x));
            }
        }
        let mut sums = [0.0; BATCH];
        for [re, im, dot_re, dot_im] in &values {
            for lane in 0..BATCH {
                let (phi, dot) =
                    ([re[lane].widen(), im[lane].widen()], [dot_re[lane].widen(), dot_im[lane].widen()]);
                let radial = phi[0] * dot[0] + phi[1] * dot[1];
                sums[lane] += norm2(dot) * (1.0 / C2 + norm2(phi) * (0.125 / (C2 * C2)))
                    + radial * radial * (0.25 / (C2 * C2));
            }
        }
        for sum in &mut sums {
            // Physical strings have m_s = 0 at τ = 0, when nothing moves.
            *sum = if self.ms > 0.0 { *sum / (4.0 * self.ms * self.ms) } else { 0.0 };
        }
        sums
    }

    #[inline(always)]
    fn collect(&self, found: &mut Vec<Piercing>) {
        let (rows, along_y, along_z) = (self.rows.all(), &self.cut_along_y, &self.cut_along_z);
        let along_x = [&rows[0].cut_along_x, &rows[1].cut_along_x, &rows[2].cut_along_x];
        // The links round each plaquette, anticlockwise, with their steps along the row.
        let sides = [
            [(&along_y[0], 0), (&along_z[1], 0), (&along_y[1], 0), (&along_z[0], 0)],
            [(&along_z[0], 0), (along_x[2], 0), (&along_z[0], 1), (along_x[0], 0)],
            [(along_x[0], 0), (&along_y[0], 1), (along_x[1], 0), (&along_y[0], 0)],
        ];
        for index in 0..along_x[0].words() {
            let (mut pierced, mut backwards) = ([0; 3], [0; 3]);
            for normal in 0..3 {
                if normal != 1 && self.grid.dimensions() == 2 {
                    continue;
                }
                // A cut link counts −1 if it starts below the axis, and else +1. The sum is 0 or ±1, so it is
                // negative when there are more of the first kind.
                let (mut rising, mut falling) = (0, 0);
                for (corner, (links, step)) in plaquette_corners(normal).into_iter().zip(sides[normal]) {
                    let (cut, below) =
                        (links.word(index, step), rows[corner >> 1].signs.below.word(index, corner & 1));
                    pierced[normal] ^= cut;
                    (rising, falling) = (rising ^ (cut & below), falling | (cut & !below));
                    backwards[normal] |= cut & below;
                }
                // With one link or three: no falling one, or two rising ones.
                backwards[normal] &= !falling | !rising;
            }
            let pierced = [0, 1, 2].map(
                #[inline(always)]
                |normal| pierced[normal] & along_x[0].inside(index),
            );
            let count = pierced[0].count_ones() + pierced[1].count_ones() + pierced[2].count_ones();
            if count == 0 {
                continue;
            }
            // Which plaquettes of a cell are pierced cannot be predicted, so each is written, and then kept or not.
            let mut next = found.len();
            found.resize(next + count as usize + 1, Piercing { x: 0, normal: 0, winding: 0 });
            let slots = &mut found[..];
            for_each_bit(
                index,
                pierced[0] | pierced[1] | pierced[2],
                #[inline(always)]
                |x| {
                    let bit = |word: u64| (word >> (x % 64)) & 1;
                    for normal in 0..3 {
                        slots[next] = Piercing { x, normal, winding: 1 - 2 * bit(backwards[normal]) as i8 };
                        next += bit(pierced[normal]) as usize;
                    }
                },
            );
            found.pop();
        }
    }
}

impl<T: Real> StringFinder<T> for GlobalStrings {
    fn find(&mut self, window: &Window<'_, T>, z: isize, y: usize, found: &mut Vec<Piercing>) {
        found.clear();
        vectorized!(simd => {
            self.mark_links(simd, window, z, y);
            self.collect(found);
        });
    }

    fn links_past_pi(&self) -> Option<u32> {
        let own = [&self.rows.all()[0].cut_along_x, &self.cut_along_y[0], &self.cut_along_z[0]];
        Some(vectorized!(own[0].count() + own[1].count() + own[2].count()))
    }

    fn gamma2_v2(
        &self,
        window: &Window<'_, T>,
        z: isize,
        y: usize,
        piercings: &[Piercing],
        found: &mut Vec<f64>,
    ) {
        let [phi, dot] = [PHI, PHI_DOT].map(|first| Cells::new(window, self.grid, first, z, y).rows);
        vectorized!(for batch in piercings.chunks(BATCH) {
            let speeds = self.gamma2_v2_of_batch(phi, dot, batch);
            found.extend_from_slice(&speeds);
            found.truncate(found.len() - BATCH + batch.len());
        });
    }

    fn corners(&self, window: &Window<'_, T>, z: isize, y: usize, piercing: Piercing) -> [[f64; 2]; 4] {
        let cells = Cells::new(window, self.grid, PHI, z, y);
        plaquette_corners(piercing.normal).map(|corner| cells.at(piercing.x, corner))
    }

    /// The paper's string energy has the logarithm alone.
    fn core_tension(&self) -> f64 {
        0.0
    }
}

/// φ or φ̇ at the corners of the cells that start in one row.
struct Cells<'a, T> {
    rows: [ComplexRow<'a, T>; 4],
}

impl<'a, T: Real> Cells<'a, T> {
    #[inline(always)]
    fn new(window: &Window<'a, T>, grid: Grid, first: usize, z: isize, y: usize) -> Self {
        let (up, row) = (grid.next_y(y), |z, y| ComplexRow::of(window, first, z, y));
        Self { rows: [row(z, y), row(z, up), row(z + 1, y), row(z + 1, up)] }
    }

    #[inline(always)]
    fn at(&self, x: usize, corner: usize) -> [f64; 2] {
        let (row, x) = (self.rows[corner >> 1], x + (corner & 1));
        row.wide_at(if x == row.re.len() { 0 } else { x })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::phase::crossing;
    use crate::lattice::{Field, Ranks, Source};

    /// Small whole numbers put many strings exactly on a site or a link.
    #[test]
    fn windings_and_cut_links_are_those_of_each_link_by_itself() {
        for (nx, ny, largest) in
            [(64, 1, 2.0), (200, 1, 1e6), (129, 3, 2.0), (128, 4, 1e6), (63, 2, 3.0), (2, 2, 9.0)]
        {
            let grid = Grid { nx, ny, nz: 3 };
            let field = Field::<f32>::from_components(grid, 4, &Ranks::solo(), 0, |c, [x, y, z]| {
                (libm::sin((x * 7919 + y * 104_729 + z * 611_953 + c * 31).pow(2) as f64) * largest).round()
            });
            let link = |from, to| {
                crossing([field.at(0, from), field.at(1, from)], [field.at(0, to), field.at(1, to)])
            };
            let next = |site, axis: usize| grid.neighbour(site, axis % 3, 1);
            let (mut finder, mut found) = (GlobalStrings::new(grid, 1.0), Vec::new());
            let mut check = |window: &Window<'_, f32>| {
                for (z, y) in (0..grid.nz).flat_map(|z| (0..ny).map(move |y| (z, y))) {
                    let (mut expected, mut cut) = (Vec::new(), 0);
                    for (x, normal) in (0..nx).flat_map(|x| (0..3).map(move |normal| (x, normal))) {
                        let site = [x, y, z];
                        let path = [
                            site,
                            next(site, normal + 1),
                            next(next(site, normal + 1), normal + 2),
                            next(site, normal + 2),
                        ];
                        let winding: i8 = (0..4).map(|k| link(path[k], path[(k + 1) % 4])).sum();
                        expected.extend((winding != 0).then_some((x, normal, winding)));
                        cut += u32::from(link(site, next(site, normal)) != 0);
                    }
                    finder.find(window, z as isize, y, &mut found);
                    assert_eq!(
                        found.iter().map(|p| (p.x, p.normal, p.winding)).collect::<Vec<_>>(),
                        expected,
                        "{grid}"
                    );
                    assert_eq!(StringFinder::<f32>::links_past_pi(&finder), Some(cut), "{grid}");
                }
            };
            field.visit(0..4, &mut check).unwrap();
        }
    }
}
