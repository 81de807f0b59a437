//! Finds the plaquettes that strings pierce and the links that walls cut (the paper's appendix A.2).

use fearless_simd::{Level, dispatch};

use super::angle::nearest_vacua;
use super::rows::{ComplexRow, fill, for_each_marked};
use crate::lattice::{Grid, Real, Window};

// A site's signs, one bit each, so that OR tells which signs a group of sites has among them.
const BELOW: u8 = 1;
const ABOVE: u8 = 2;
const LEFT: u8 = 4;
const RIGHT: u8 = 8;
const ALL_SIGNS: u8 = BELOW | ABOVE | LEFT | RIGHT;

/// The plaquette that starts at site `x` of a row and is normal to an axis.
#[derive(Debug, Clone, Copy)]
pub struct Piercing {
    pub x: usize,
    pub normal: usize,
}

/// The corners of a plaquette, anticlockwise, as corners of a cell: bit `i` is a step along axis `i`.
pub fn plaquette_corners(normal: usize) -> [usize; 4] {
    let (i, j) = (1 << ((normal + 1) % 3), 1 << ((normal + 2) % 3));
    [0, i, i | j, j]
}

/// Two components, from `component` on, at a corner of the cell that starts at (`x`, `y`, `z`).
#[inline]
pub fn at_corner<T: Real>(
    window: &Window<'_, T>,
    grid: Grid,
    component: usize,
    (x, y, z): (usize, usize, isize),
    corner: usize,
) -> [f64; 2] {
    let wrap = |position: usize, side: usize| if position == side { 0 } else { position };
    let (x, y) = (wrap(x + (corner & 1), grid.nx), wrap(y + ((corner >> 1) & 1), grid.ny));
    [component, component + 1].map(|c| window.row(c, z + (corner >> 2) as isize, y)[x].widen())
}

/// +1 if the straight path from `a` to `b` crosses the negative real axis anticlockwise, −1 if
/// clockwise, else 0. Im φ = 0 counts as above the axis.
fn crossing(a: [f64; 2], b: [f64; 2]) -> i8 {
    if (a[1] < 0.0) == (b[1] < 0.0) {
        return 0;
    }
    let (upper, lower, sense) = if b[1] < 0.0 { (a, b, 1) } else { (b, a, -1) };
    // The sign of Im(upper* lower), exactly: where the products round alike, their errors decide.
    let (p, q) = (upper[0] * lower[1], upper[1] * lower[0]);
    let negative_half =
        if p == q { libm::fma(upper[0], lower[1], -p) > libm::fma(upper[1], lower[0], -q) } else { p > q };
    if negative_half { sense } else { 0 }
}

/// How often the path through these values of φ goes anticlockwise round zero.
pub fn winding([a, b, c, d]: [[f64; 2]; 4]) -> i8 {
    crossing(a, b) + crossing(b, c) + crossing(c, d) + crossing(d, a)
}

/// The defects of one row at a time. Rows are cheapest in order.
pub struct Scanner<T> {
    /// For each site, bit `i` is set if a wall cuts its link along axis `i`.
    pub walls: Vec<u8>,
    pub piercings: Vec<Piercing>,
    /// Marks the cells in which both parts of φ change sign: no other can hold a string.
    pub cores: Vec<u8>,
    grid: Grid,
    vacua: u32,
    /// The row last scanned.
    last: Option<(isize, usize)>,
    /// Of rows (z, y), (z, y + 1), (z + 1, y) and (z + 1, y + 1), each with its first site repeated.
    signs: [Vec<u8>; 4],
    /// The same rows' nearest vacua, for N > 1.
    nearest: [Vec<T>; 4],
}

impl<T: Real> Scanner<T> {
    pub fn new(grid: Grid, vacua: u32) -> Self {
        Self {
            walls: vec![0; grid.nx],
            piercings: Vec::new(),
            grid,
            vacua,
            last: None,
            signs: std::array::from_fn(|_| vec![0; grid.nx + 1]),
            nearest: std::array::from_fn(|_| vec![T::zero(); if vacua > 1 { grid.nx + 1 } else { 0 }]),
            cores: vec![0; grid.nx],
        }
    }

    pub fn scan(&mut self, window: &Window<'_, T>, z: isize, y: usize) {
        dispatch!(Level::new(), _ => self.compare_signs(window, z, y));
        self.examine_cores(window, z, y);
    }

    #[inline(always)]
    fn compare_signs(&mut self, window: &Window<'_, T>, z: isize, y: usize) {
        self.classify(window, z, y);
        let nx = self.grid.nx;
        // In 2D a step along y leads back to the same row.
        let (up, up_ahead) = if self.grid.ny > 1 { (1, 3) } else { (0, 2) };
        let signs = |row: usize, dx: usize| &self.signs[row][dx..][..nx];
        let (here, x1, y1, z1) = (signs(0, 0), signs(0, 1), signs(up, 0), signs(2, 0));
        let (xy, xz, yz, xyz) = (signs(up, 1), signs(2, 1), signs(up_ahead, 0), signs(up_ahead, 1));
        fill(&mut self.cores[..nx], |x| {
            u8::from(here[x] | x1[x] | y1[x] | z1[x] | xy[x] | xz[x] | yz[x] | xyz[x] == ALL_SIGNS)
        });
        if self.vacua == 1 {
            let cut = |a: u8, b: u8| u8::from(a | b == BELOW | ABOVE | LEFT);
            fill(&mut self.walls[..nx], |x| {
                cut(here[x], x1[x]) | (cut(here[x], y1[x]) << 1) | (cut(here[x], z1[x]) << 2)
            });
        } else {
            let nearest = |row: usize, dx: usize| &self.nearest[row][dx..][..nx];
            let (here, x1, y1, z1) = (nearest(0, 0), nearest(0, 1), nearest(up, 0), nearest(2, 0));
            let cut = |a: T, b: T| u8::from(a != b);
            fill(&mut self.walls[..nx], |x| {
                cut(here[x], x1[x]) | (cut(here[x], y1[x]) << 1) | (cut(here[x], z1[x]) << 2)
            });
        }
    }

    /// The wall links of the row last scanned.
    #[inline(always)]
    pub fn wall_links(&self) -> u32 {
        let (words, rest) = self.walls.as_chunks::<8>();
        let in_words: u32 = words.iter().map(|word| u64::from_ne_bytes(*word).count_ones()).sum();
        in_words + rest.iter().map(|bits| bits.count_ones()).sum::<u32>()
    }

    /// Brings `signs` and `nearest` to this row, keeping what the last row shares with it.
    #[inline(always)]
    fn classify(&mut self, window: &Window<'_, T>, z: isize, y: usize) {
        let Grid { nx, ny, .. } = self.grid;
        let (kept, fresh): (&[_], &[usize]) = match self.last.replace((z, y)) {
            Some(last) if ny == 1 && last == (z - 1, 0) => (&[(0, 2)], &[2]),
            _ if ny == 1 => (&[], &[0, 2]),
            Some((last_z, last_y)) if (last_z, last_y + 1) == (z, y) => (&[(0, 1), (2, 3)], &[1, 3]),
            _ => (&[], &[0, 1, 2, 3]),
        };
        for &(to, from) in kept {
            self.signs.swap(to, from);
            self.nearest.swap(to, from);
        }
        for &row in fresh {
            let phi = ComplexRow::phi(
                window,
                z + (row >> 1) as isize,
                if y + (row & 1) == ny { 0 } else { y + (row & 1) },
            )
            .part(0, nx);
            let signs = &mut self.signs[row];
            fill(&mut signs[..nx], |x| {
                (if phi.im[x] < T::zero() { BELOW } else { ABOVE })
                    | (if phi.re[x] < T::zero() { LEFT } else { RIGHT })
            });
            signs[nx] = signs[0];
            if self.vacua > 1 {
                let nearest = &mut self.nearest[row];
                nearest_vacua(phi, self.vacua, &mut nearest[..nx]);
                nearest[nx] = nearest[0];
            }
        }
    }

    /// Settles by arithmetic the few cells that signs alone leave open.
    fn examine_cores(&mut self, window: &Window<'_, T>, z: isize, y: usize) {
        self.piercings.clear();
        let Grid { nx, ny, .. } = self.grid;
        let up = if y + 1 == ny { 0 } else { y + 1 };
        let row = |z, y| ComplexRow::phi(window, z, y);
        let rows = [row(z, y), row(z, up), row(z + 1, y), row(z + 1, up)];
        for_each_marked(&self.cores, |x| {
            let mut phi = [[0.0; 2]; 7];
            for (corner, phi) in phi.iter_mut().enumerate() {
                let [re, im] =
                    rows[corner >> 1].at(if x + (corner & 1) == nx { 0 } else { x + (corner & 1) });
                *phi = [re.widen(), im.widen()];
            }
            for axis in 0..3 {
                if self.vacua == 1 && crossing(phi[0], phi[1 << axis]) != 0 {
                    self.walls[x] |= 1 << axis;
                }
                if winding(plaquette_corners(axis).map(|corner| phi[corner])) != 0 {
                    self.piercings.push(Piercing { x, normal: axis });
                }
            }
        });
    }
}
