//! Finds the plaquettes that strings pierce and the links that walls cut (the paper's appendix A.2).

use fearless_simd::{Level, dispatch};

use super::angle::nearest_vacua;
use super::rows::{ComplexRow, for_each_marked};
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
#[inline(always)]
pub fn plaquette_corners(normal: usize) -> [usize; 4] {
    let (i, j) = (1 << ((normal + 1) % 3), 1 << ((normal + 2) % 3));
    [0, i, i | j, j]
}

/// φ or φ̇ at the corners of the cells that start in one row.
pub struct Cells<'a, T> {
    rows: [ComplexRow<'a, T>; 4],
}

impl<'a, T: Real> Cells<'a, T> {
    /// Of the two components from `component` on.
    #[inline(always)]
    pub fn new(window: &Window<'a, T>, grid: Grid, component: usize, z: isize, y: usize) -> Self {
        let up = if y + 1 == grid.ny { 0 } else { y + 1 };
        let row = |z, y| ComplexRow { re: window.row(component, z, y), im: window.row(component + 1, z, y) };
        Self { rows: [row(z, y), row(z, up), row(z + 1, y), row(z + 1, up)] }
    }

    #[inline(always)]
    pub fn at(&self, x: usize, corner: usize) -> [f64; 2] {
        let (row, x) = (self.rows[corner >> 1], x + (corner & 1));
        let [re, im] = row.at(if x == row.re.len() { 0 } else { x });
        [re.widen(), im.widen()]
    }
}

/// +1 if the straight path from `a` to `b` crosses the negative real axis anticlockwise, −1 if
/// clockwise, else 0. Im φ = 0 counts as above the axis.
#[inline(always)]
fn crossing(a: [f64; 2], b: [f64; 2]) -> i8 {
    // Without branches, since near a core none could be predicted.
    let sense = i8::from(b[1] < 0.0) - i8::from(a[1] < 0.0);
    // The sign of Im(a* b), exactly: where the products round alike, their errors decide.
    let (p, q) = (a[0] * b[1], a[1] * b[0]);
    let turn =
        if p == q && sense != 0 { libm::fma(a[0], b[1], -p) - libm::fma(a[1], b[0], -q) } else { p - q };
    sense * i8::from(turn * f64::from(sense) > 0.0)
}

/// How often the path through these values of φ goes anticlockwise round zero.
pub fn winding([a, b, c, d]: [[f64; 2]; 4]) -> i8 {
    crossing(a, b) + crossing(b, c) + crossing(c, d) + crossing(d, a)
}

#[inline(always)]
fn axis_bits(x: bool, y: bool, z: bool) -> u8 {
    u8::from(x) | (u8::from(y) << 1) | (u8::from(z) << 2)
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
        let rows = &self.signs;
        let (here, x1, y1, z1) = (&rows[0][..nx], &rows[0][1..=nx], &rows[up][..nx], &rows[2][..nx]);
        let (xy, xz, yz, xyz) =
            (&rows[up][1..=nx], &rows[2][1..=nx], &rows[up_ahead][..nx], &rows[up_ahead][1..=nx]);
        let (cores, walls) = (&mut self.cores[..nx], &mut self.walls[..nx]);
        for x in 0..nx {
            cores[x] =
                u8::from(here[x] | x1[x] | y1[x] | z1[x] | xy[x] | xz[x] | yz[x] | xyz[x] == ALL_SIGNS);
        }
        if self.vacua == 1 {
            const CUT: u8 = BELOW | ABOVE | LEFT;
            for x in 0..nx {
                walls[x] = axis_bits(here[x] | x1[x] == CUT, here[x] | y1[x] == CUT, here[x] | z1[x] == CUT);
            }
        } else {
            let rows = &self.nearest;
            let (here, x1, y1, z1) = (&rows[0][..nx], &rows[0][1..=nx], &rows[up][..nx], &rows[2][..nx]);
            for x in 0..nx {
                walls[x] = axis_bits(here[x] != x1[x], here[x] != y1[x], here[x] != z1[x]);
            }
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
            for ((sign, &re), &im) in signs.iter_mut().zip(phi.re).zip(phi.im) {
                *sign = (if im < T::zero() { BELOW } else { ABOVE })
                    | (if re < T::zero() { LEFT } else { RIGHT });
            }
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
        let cells = Cells::new(window, self.grid, 0, z, y);
        for_each_marked(&self.cores, |x| {
            let mut phi = [[0.0; 2]; 7];
            for (corner, phi) in phi.iter_mut().enumerate() {
                *phi = cells.at(x, corner);
            }
            // The nine links that border the cell's three plaquettes, each looked at once.
            let link = |from: usize, to: usize| crossing(phi[from], phi[to]);
            let own = [link(0, 1), link(0, 2), link(0, 4)];
            for axis in 0..3 {
                self.walls[x] |= u8::from(self.vacua == 1 && own[axis] != 0) << axis;
                let [_, i, far, j] = plaquette_corners(axis);
                if own[(axis + 1) % 3] + link(i, far) + link(far, j) - own[(axis + 2) % 3] != 0 {
                    self.piercings.push(Piercing { x, normal: axis });
                }
            }
        });
    }
}
