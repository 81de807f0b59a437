//! Strings, walls, velocities and energies, in one pass over the field.

use std::f64::consts::{FRAC_PI_4, PI};

use fearless_simd::{Level, Simd, dispatch};

use super::Observables;
use super::energy;
use super::planes::{map_planes, totals};
use super::potential::{above_vacuum, power};
use super::rows::{ComplexRow, norm2, sum};
use super::topology::{Cells, Piercing, Scanner, plaquette_corners};
use crate::error::Result;
use crate::lattice::{Grid, Real, Source, Window};
use crate::physics::Model;

/// The slope c of a string's profile at its centre, f(r) = c m_s r (the paper's eq. `small_f`).
pub const CORE_SLOPE: f64 = 0.412377;

/// Length per pierced plaquette and area per cut link in 3D, averaged over directions
/// (eq. `count_factor`).
pub const PER_CROSSING_3D: f64 = 2.0 / 3.0;

/// Collective.
pub fn observe<T: Real>(source: &dyn Source<T>, model: &Model, tau: f64) -> Result<Observables> {
    let (grid, ms, ma2) = (source.grid(), model.ms(tau), model.ma2(tau));
    let planes = map_planes(
        source,
        || Pass::new(grid, ms, model.domain_walls()),
        |pass, window, z| dispatch!(Level::new(), simd => pass.plane(simd, window, z)),
    )?;
    let plaquettes: u64 = planes.iter().map(|plane| plane.plaquettes).sum();
    let wall_links: u64 = planes.iter().map(|plane| plane.wall_links).sum();
    let volume = grid.sites() as f64;
    let [gamma, gamma_v, gamma_v2, gamma2] = totals(planes.iter().map(|plane| plane.motion));
    let [kinetic, gradient, ring, tilt] =
        totals(planes.iter().map(|plane| plane.energy)).map(|sum| sum / volume);

    let (length, area) =
        if grid.dimensions() == 3 { (PER_CROSSING_3D, PER_CROSSING_3D) } else { (1.0, FRAC_PI_4) };
    let string_density = length * gamma / volume;
    let wall_density = area * wall_links as f64 / volume;
    // The logarithm is cut off at r⁻² = m_a² + τ⁻², and means nothing while r is inside the core.
    let string_tension = PI * libm::log((ms * tau / (1.0 + ma2 * tau * tau).sqrt()).max(1.0));
    let wall_tension = 8.0 * ma2.sqrt() / (f64::from(model.domain_walls()) * f64::from(model.domain_walls()));
    let mean = |weighted: f64| (plaquettes > 0).then(|| weighted / gamma);
    Ok(Observables {
        tau,
        ms_tau: ms * tau,
        ma2,
        plaquettes,
        wall_links,
        xi_rest: length * plaquettes as f64 / volume * tau * tau / 4.0,
        xi: string_density * tau * tau / 4.0,
        wall_area: wall_density * tau,
        v: mean(gamma_v),
        v2: mean(gamma_v2),
        gamma: mean(gamma2),
        kinetic: kinetic / 2.0,
        gradient: gradient / 2.0,
        potential: above_vacuum(model, tau, ring, tilt),
        string_energy: string_tension * string_density,
        wall_energy: wall_tension * wall_density,
    })
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct PlaneSums {
    plaquettes: u64,
    wall_links: u64,
    /// Of γ, γv, γv² and γ² over pierced plaquettes.
    motion: [f64; 4],
    /// Of |φ̇|², |∇φ|², (|φ|² − 1)² and 1 − Re φᴺ over sites.
    energy: [f64; 4],
}

struct Pass<T> {
    grid: Grid,
    ms: f64,
    vacua: u32,
    scanner: Scanner<T>,
    /// Rows to work in.
    scratch: [Vec<T>; 2],
}

impl<T: Real> Pass<T> {
    fn new(grid: Grid, ms: f64, vacua: u32) -> Self {
        let scratch = std::array::from_fn(|_| vec![T::zero(); grid.nx]);
        Self { grid, ms, vacua, scanner: Scanner::new(grid, vacua), scratch }
    }

    #[inline(always)]
    fn plane<S: Simd>(&mut self, simd: S, window: &Window<'_, T>, z: isize) -> PlaneSums {
        let mut sums = PlaneSums::default();
        for y in 0..self.grid.ny {
            sums.energy = totals([sums.energy, self.energy(simd, window, z, y)]);
            self.scanner.scan(window, z, y);
            sums.wall_links += u64::from(self.scanner.wall_links());
            sums.plaquettes += self.scanner.piercings.len() as u64;
            if self.scanner.piercings.is_empty() {
                continue;
            }
            let (phi, dot) = (Cells::new(window, self.grid, 0, z, y), Cells::new(window, self.grid, 2, z, y));
            for piercing in &self.scanner.piercings {
                let u2 = self.gamma2_v2(&phi, &dot, piercing);
                let gamma = (1.0 + u2).sqrt();
                for (total, term) in sums.motion.iter_mut().zip([gamma, u2.sqrt(), u2 / gamma, 1.0 + u2]) {
                    *total += term;
                }
            }
        }
        sums
    }

    #[inline(always)]
    fn energy<S: Simd>(&mut self, simd: S, window: &Window<'_, T>, z: isize, y: usize) -> [f64; 4] {
        let rows = energy::Rows {
            phi: ComplexRow::phi(window, z, y),
            up: ComplexRow::phi(window, z, if y + 1 == self.grid.ny { 0 } else { y + 1 }),
            ahead: ComplexRow::phi(window, z + 1, y),
            dot: ComplexRow::phi_dot(window, z, y),
        };
        let mut sums = energy::sums(simd, &rows);
        if self.vacua > 1 {
            let [re, im] = &mut self.scratch;
            power(rows.phi, self.vacua, re, im);
            sums[3] = self.grid.nx as f64 - sum(re);
        }
        sums
    }

    /// γ²v² of the string through a plaquette, from φ̇ at its corners (eq. `eq:vsq`).
    #[inline(always)]
    fn gamma2_v2(&self, phi: &Cells<'_, T>, dot: &Cells<'_, T>, piercing: &Piercing) -> f64 {
        const C2: f64 = CORE_SLOPE * CORE_SLOPE;
        let mut sum = 0.0;
        for corner in plaquette_corners(piercing.normal) {
            let (phi, dot) = (phi.at(piercing.x, corner), dot.at(piercing.x, corner));
            let radial = phi[0] * dot[0] + phi[1] * dot[1];
            sum += norm2(dot) * (1.0 / C2 + norm2(phi) * (0.125 / (C2 * C2)))
                + radial * radial * (0.25 / (C2 * C2));
        }
        // Physical strings have m_s = 0 at τ = 0, when nothing moves.
        if self.ms > 0.0 { sum / (4.0 * self.ms * self.ms) } else { 0.0 }
    }
}
