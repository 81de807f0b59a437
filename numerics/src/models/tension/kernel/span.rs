//! The step of one span of a row. The whole of it needs more vectors than there are registers, so it is taken in short
//! loops that each fit them, with lines of scratch between them that stay in the first-level cache.

use super::row::{OWN, PASSED_ON, Row, place_of_flux};
use crate::kernel::{Lanes, in_register, is_a_line};
use crate::lattice::{CACHE_LINE, Real, prefetch, prefetch_near};
use crate::models::phase_factor::phase_factor_table;
use crate::models::tension::GAUGE;
use crate::models::tension::force::{
    Complex, Modulus, Site, exp_i_theta, flux, gauge_force, link, scalar_force, tilt_force,
};

/// The most sites of a span.
const LONGEST: usize = 128;
/// The most lanes of a vector.
const MARGIN: usize = 16;

/// One value for each site of a span, and for a vector of them after it.
type Line<T> = [T; LONGEST + MARGIN];

#[repr(C, align(64))]
pub struct Scratch<T> {
    /// The coordinates at this step's time.
    here: [Line<T>; GAUGE + 3],
    /// The four parts of U along each axis. Those of axis 0 then make room for the covariant Laplacian's sum.
    links: [[Line<T>; 4]; 3],
    currents: [Line<T>; 3],
    /// First 1/|φ| of each scalar, in two of the lines, and then the tilt's force.
    tilt: [Line<T>; 4],
}

impl<T: Real> Default for Scratch<T> {
    fn default() -> Self {
        let line = [T::zero(); _];
        Self { here: [line; _], links: [[line; _]; _], currents: [line; _], tilt: [line; _] }
    }
}

/// Runs `body` with `x` at each vector of a span, counted within a line. The compiler sees that it stays in the line.
macro_rules! each_vector {
    ($span:ident, $x:ident => $body:block) => {
        let mut $x = 0;
        while $x < $span.length.min(LONGEST) {
            $body;
            $x += V::COUNT;
        }
    };
}

/// The same for parts that need nothing of each other's from another vector. With AVX-512's 32 registers they share one
/// loop, in which the loads of one overlap with the arithmetic of another.
macro_rules! in_turn {
    ($span:ident, $x:ident => $($part:block),+) => {
        if const { is_a_line::<T, V>() } {
            each_vector!($span, $x => { $($part;)+ });
        } else {
            $(each_vector!($span, $x => $part);)+
        }
    };
}

impl<T: Real, V: Lanes<T>, const D: usize> Row<'_, T, V, D> {
    /// Processors with narrower vectors than a line have a smaller first-level cache.
    const SPAN: usize = if is_a_line::<T, V>() { LONGEST } else { LONGEST / 2 };

    /// `saved` holds what the rows behind along the axes 1 and 2 pass on, and is left with what this one does.
    #[inline(always)]
    pub unsafe fn update(&self, upcoming: &[*const T], saved: [&mut [T]; 2], scratch: &mut Scratch<T>) {
        let sites = self.rows.layout.sites.next_multiple_of(V::COUNT);
        let ([along, across], mut before) = (saved, self.passed_round_the_box());
        let mut first = 0;
        while first < sites {
            let length = Self::SPAN.min(sites - first);
            let mut span = Span { row: self, scratch, first: first as isize, length };
            let along = &mut along[PASSED_ON * first..][..PASSED_ON * length];
            let across =
                if D == 3 { &mut across[PASSED_ON * first..][..PASSED_ON * length] } else { &mut [] };
            span.drift(0);
            in_turn!(span, x => { span.drift(x + V::COUNT) }, { span.phase_factors(x, upcoming) });
            if self.couplings.has_tilt() {
                span.tilt();
            }
            in_turn!(
                span, x => { span.links_along_row(x, &mut before) },
                { if D == 3 { span.links_across(x, 1, along) } }
            );
            in_turn!(
                span, x => { span.links_across(x, D - 1, if D == 3 { across } else { along }) },
                { span.kick_gauge_field(x, &mut before, along, across) }
            );
            first += length;
        }
    }
}

/// # Safety
/// Its `length` sites from `first` on are whole vectors among those that hold the row's sites.
struct Span<'a, T, V, const D: usize> {
    row: &'a Row<'a, T, V, D>,
    scratch: &'a mut Scratch<T>,
    first: isize,
    length: usize,
}

impl<T: Real, V: Lanes<T>, const D: usize> Span<'_, T, V, D> {
    /// q ← q + drift·u.
    #[inline(always)]
    unsafe fn drift(&mut self, x: usize) {
        let mut site = self.row.site(OWN, self.in_row(x));
        for c in 0..GAUGE + D {
            site.coordinate(c).store(&mut self.scratch.here[c][x..]);
        }
        // The divider has nothing else to do here.
        if self.row.couplings.has_tilt() {
            for j in 0..2 {
                Modulus::inverse(site.phi[j]).store(&mut self.scratch.tilt[j][x..]);
            }
        }
    }

    /// U = exp(−i q_j A_k). This loop is all arithmetic, so it has time to fetch what later loops and rows will read.
    #[inline(always)]
    fn phase_factors(&mut self, x: usize, upcoming: &[*const T]) {
        if x.is_multiple_of(CACHE_LINE / size_of::<T>()) {
            self.prefetch(x, upcoming);
        }
        let factors = phase_factor_table(self.here(x).a, self.row.couplings.turns);
        for k in 0..D {
            for c in 0..4 {
                factors[k][c / 2][c % 2].store(&mut self.scratch.links[k][c][x..]);
            }
        }
    }

    /// The rows above have too many streams, and too short ones, for the processor to foresee.
    #[inline(always)]
    fn prefetch(&self, x: usize, upcoming: &[*const T]) {
        let (row, at) = (self.row, self.in_row(x));
        for component in upcoming {
            prefetch(component.wrapping_offset(at));
        }
        for k in 1..D {
            let mut address = row.sites.wrapping_offset(row.above[k].offset + at);
            for c in 0..2 * (GAUGE + D) {
                // A along that axis itself is not read there.
                if c % (GAUGE + D) != GAUGE + k {
                    prefetch_near(address);
                }
                address = in_register(address).wrapping_add(row.component);
            }
        }
    }

    /// `before` is what the last vector passed on along the row.
    #[inline(always)]
    fn links_along_row(&mut self, x: usize, before: &mut [V; PASSED_ON]) {
        let factors = self.pair(&self.scratch.links[0], x);
        let link = link(&self.row.couplings, self.here(x).phi, self.here(x + 1).phi, factors);
        for c in 0..4 {
            let backward = link.backward[c / 2][c % 2];
            let second = link.forward[c / 2][c % 2] + backward.one_site_back(before[c]);
            second.store(&mut self.scratch.links[0][c][x..]);
            before[c] = backward;
        }
        link.current.store(&mut self.scratch.currents[0][x..]);
    }

    /// The last axis completes the Laplacian, and so kicks the scalars.
    #[inline(always)]
    unsafe fn links_across(&mut self, x: usize, k: usize, saved: &mut [T]) {
        let (row, phi, saved) = (self.row, self.here(x).phi, Self::at(saved, x));
        let (there, factors) = (row.site(row.above[k], self.in_row(x)), self.pair(&self.scratch.links[k], x));
        let link = link(&row.couplings, phi, there.phi, factors);
        link.current.store(&mut self.scratch.currents[k][x..]);
        let mut forces = [row.zero; 4];
        for c in 0..4 {
            let (saved, sum) = (&mut saved[c * V::COUNT..], &mut self.scratch.links[0][c][x..]);
            let second = [row.zero.load(sum), link.forward[c / 2][c % 2] + row.zero.load(saved)];
            link.backward[c / 2][c % 2].store(saved);
            if k + 1 < D {
                (second[0] + second[1]).store(sum);
            } else {
                forces[c] = scalar_force(&row.couplings, second, phi[c / 2], phi[c / 2][c % 2]);
            }
        }
        if k + 1 == D {
            if row.couplings.has_tilt() {
                for c in 0..4 {
                    forces[c] = forces[c] + row.zero.load(&self.scratch.tilt[c][x..]);
                }
            }
            row.write(self.in_row(x), 0, [phi[0][0], phi[0][1], phi[1][0], phi[1][1]], forces);
        }
    }

    #[inline(always)]
    unsafe fn kick_gauge_field(
        &mut self,
        x: usize,
        before: &mut [V; PASSED_ON],
        along: &mut [T],
        across: &mut [T],
    ) {
        let (zero, here, mut next) = (self.row.zero, self.here(x).a, [self.here(x + 1).a; D]);
        for k in 1..D {
            next[k] = self.row.site(self.row.above[k], self.in_row(x)).a;
        }
        // By i, and then by k.
        let (mut own, mut behind) = ([[zero; D]; D], [[zero; D]; D]);
        for k in 1..D {
            for i in 0..k {
                own[i][k] = flux(here, (i, next[i]), (k, next[k]));
                own[k][i] = own[i][k];
            }
        }
        for k in 1..D {
            behind[k][0] = own[k][0].one_site_back(before[place_of_flux(k, 0)]);
            before[place_of_flux(k, 0)] = own[k][0];
            let saved = Self::at(if k == 1 { &mut *along } else { &mut *across }, x);
            for i in 0..D {
                if i != k {
                    let saved = &mut saved[place_of_flux(i, k) * V::COUNT..];
                    behind[i][k] = zero.load(saved);
                    own[i][k].store(saved);
                }
            }
        }
        let mut forces = [zero; D];
        for i in 0..D {
            forces[i] = gauge_force(i, zero.load(&self.scratch.currents[i][x..]), own[i], behind[i]);
        }
        self.row.write(self.in_row(x), GAUGE, here, forces);
    }

    /// Two vectors at a time. The second of the last pair may lie past the span, and is then not used.
    #[inline(always)]
    fn tilt(&mut self) {
        let mut x = 0;
        while x < self.length.min(LONGEST) {
            let ([a, b], [c, d]) = (self.moduli(x), self.moduli(x + V::COUNT));
            let phases =
                exp_i_theta(&self.row.couplings, &[[a.direction, b.direction], [c.direction, d.direction]]);
            for vector in 0..2 {
                let force =
                    tilt_force(&self.row.couplings, &self.here(x).phi, &self.moduli(x), phases[vector]);
                for c in 0..4 {
                    force[c / 2][c % 2].store(&mut self.scratch.tilt[c][x..]);
                }
                x += V::COUNT;
            }
        }
    }

    #[inline(always)]
    fn in_row(&self, x: usize) -> isize {
        self.first + x as isize
    }

    /// The part of a saved row that belongs to the vector `x`.
    #[inline(always)]
    fn at(saved: &mut [T], x: usize) -> &mut [T] {
        &mut saved[PASSED_ON * x..][..PASSED_ON * V::COUNT]
    }

    #[inline(always)]
    fn here(&self, x: usize) -> Site<V, D> {
        let mut site = Site::filled(self.row.zero);
        for c in 0..GAUGE + D {
            *site.coordinate(c) = self.row.zero.load(&self.scratch.here[c][x..]);
        }
        site
    }

    #[inline(always)]
    fn pair(&self, [a, b, c, d]: &[Line<T>; 4], x: usize) -> [Complex<V>; 2] {
        let zero = self.row.zero;
        [[zero.load(&a[x..]), zero.load(&b[x..])], [zero.load(&c[x..]), zero.load(&d[x..])]]
    }

    #[inline(always)]
    fn moduli(&self, x: usize) -> [Modulus<V>; 2] {
        let ([phi1, phi2], [inverses, _]) = (self.here(x).phi, self.pair(&self.scratch.tilt, x));
        [Modulus::with_inverse(phi1, inverses[0]), Modulus::with_inverse(phi2, inverses[1])]
    }
}
