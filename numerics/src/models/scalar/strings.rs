//! Finds the plaquettes round which φ winds (the paper's appendix A.2), and the strings' velocities.

use super::{PHI, PHI_DOT};
use crate::kernel::vectorized;
use crate::lattice::phase::{ALL_SIGNS, crossing, signs};
use crate::lattice::rows::{ComplexRow, CornerRows, for_each_marked, norm2, plaquette_corners};
use crate::lattice::{Grid, Real, Window};
use crate::models::{Piercing, StringFinder};

/// The slope c of a string's profile at its centre, f(r) = c m_s r (the paper's eq. `small_f`).
pub const CORE_SLOPE: f64 = 0.412377;

pub struct GlobalStrings {
    grid: Grid,
    ms: f64,
    signs: CornerRows<Vec<u8>>,
    /// Marks the cells in which both parts of φ change sign: no other can hold a string.
    cores: Vec<u8>,
}

impl GlobalStrings {
    pub fn new(grid: Grid, ms: f64) -> Self {
        Self { grid, ms, signs: CornerRows::new(grid, vec![0; grid.nx + 1]), cores: vec![0; grid.nx] }
    }

    #[inline(always)]
    fn mark_cores<T: Real>(&mut self, window: &Window<'_, T>, z: isize, y: usize) {
        self.signs.move_to(
            z,
            y,
            #[inline(always)]
            |z, y, row| signs(ComplexRow::of(window, PHI, z, y), row),
        );
        let (nx, [here, up, ahead, up_ahead]) = (self.grid.nx, self.signs.all());
        let near = [&here[..nx], &up[..nx], &ahead[..nx], &up_ahead[..nx]];
        let far = [&here[1..=nx], &up[1..=nx], &ahead[1..=nx], &up_ahead[1..=nx]];
        let cores = &mut self.cores[..nx];
        for x in 0..nx {
            let (near, far) = (
                near[0][x] | near[1][x] | near[2][x] | near[3][x],
                far[0][x] | far[1][x] | far[2][x] | far[3][x],
            );
            cores[x] = u8::from(near | far == ALL_SIGNS);
        }
    }
}

impl<T: Real> StringFinder<T> for GlobalStrings {
    fn find(&mut self, window: &Window<'_, T>, z: isize, y: usize, found: &mut Vec<Piercing>) {
        vectorized!(self.mark_cores(window, z, y));
        found.clear();
        let cells = Cells::new(window, self.grid, PHI, z, y);
        for_each_marked(&self.cores, |x| {
            let mut phi = [[0.0; 2]; 7];
            for (corner, phi) in phi.iter_mut().enumerate() {
                *phi = cells.at(x, corner);
            }
            // The nine links that border the cell's three plaquettes, each looked at once.
            let link = |from: usize, to: usize| crossing(phi[from], phi[to]);
            let own = [link(0, 1), link(0, 2), link(0, 4)];
            for normal in 0..3 {
                let [_, i, far, j] = plaquette_corners(normal);
                let winding = own[(normal + 1) % 3] + link(i, far) + link(far, j) - own[(normal + 2) % 3];
                if winding != 0 {
                    found.push(Piercing { x, normal, winding });
                }
            }
        });
    }

    /// From φ̇ at the plaquette's corners (eq. `eq:vsq`).
    fn gamma2_v2(
        &self,
        window: &Window<'_, T>,
        z: isize,
        y: usize,
        piercings: &[Piercing],
        found: &mut Vec<f64>,
    ) {
        const C2: f64 = CORE_SLOPE * CORE_SLOPE;
        let [phi, dot] = [PHI, PHI_DOT].map(|first| Cells::new(window, self.grid, first, z, y));
        found.extend(piercings.iter().map(|piercing| {
            let mut sum = 0.0;
            for corner in plaquette_corners(piercing.normal) {
                let (phi, dot) = (phi.at(piercing.x, corner), dot.at(piercing.x, corner));
                let radial = phi[0] * dot[0] + phi[1] * dot[1];
                sum += norm2(dot) * (1.0 / C2 + norm2(phi) * (0.125 / (C2 * C2)))
                    + radial * radial * (0.25 / (C2 * C2));
            }
            // Physical strings have m_s = 0 at τ = 0, when nothing moves.
            if self.ms > 0.0 { sum / (4.0 * self.ms * self.ms) } else { 0.0 }
        }));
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
        let [re, im] = row.at(if x == row.re.len() { 0 } else { x });
        [re.widen(), im.widen()]
    }
}
