//! The step of one span of a row. The whole of it needs more vectors than there are registers, so it is taken in short
//! loops that each fit them, with lines of scratch between them that stay in the first-level cache.

use std::ops::Range;

use super::row::{Neighbour, PASSED_ON, Row, place_of_flux};
use crate::kernel::{Lanes, is_a_line};
use crate::lattice::{CACHE_LINE, Real, prefetch, prefetch_near};
use crate::models::phase_factor::phase_factor_table;
use crate::models::tension::GAUGE;
use crate::models::tension::force::{
    Complex, Modulus, Site, exp_i_theta, flux, gauge_force, link, scalar_force, tilt_force,
};

/// The most sites of a span.
pub const LONGEST: usize = 128;
/// The most lanes of a vector.
const MARGIN: usize = 16;

/// One value for each site of a span, and for a vector of them after it.
type Line<T> = [T; LONGEST + MARGIN];

#[repr(C, align(64))]
pub struct Scratch<T> {
    /// The four parts of U along each axis. Those of axis 0 then make room for the covariant Laplacian's sum.
    links: [[Line<T>; 4]; 3],
    currents: [Line<T>; 3],
    tilt_force: [Line<T>; 4],
    /// 1/|φ| of each scalar, for the two vectors whose tilt is due and for the next two, in turn.
    inverse_moduli: [[T; 4 * MARGIN]; 2],
}

impl<T: Real> Default for Scratch<T> {
    fn default() -> Self {
        let line = [T::zero(); _];
        Self {
            links: [[line; _]; _],
            currents: [line; _],
            tilt_force: [line; _],
            inverse_moduli: [[T::zero(); _]; _],
        }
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
    /// Processors with narrower vectors than a line have a smaller first-level cache, and gain from short spans.
    const SPAN: usize = if is_a_line::<T, V>() { LONGEST } else { LONGEST / 4 };

    /// The row must have been drifted, and leaves the next one so. `saved` holds what the rows behind along the axes 1
    /// and 2 pass on, and is left with what this one does.
    #[inline(always)]
    pub unsafe fn update(&self, upcoming: &[*const T], saved: [&mut [T]; 2], scratch: &mut Scratch<T>) {
        let sites = self.rows.layout.sites.next_multiple_of(V::COUNT);
        let ([along, across], mut before) = (saved, self.passed_round_the_box());
        let mut first = 0;
        while first < sites {
            let length = Self::SPAN.min(sites - first);
            let mut span = Span { row: self, scratch, first: first as isize, length };
            let along = &mut along[PASSED_ON * first..][..PASSED_ON * LONGEST];
            let across =
                if D == 3 { &mut across[PASSED_ON * first..][..PASSED_ON * LONGEST] } else { &mut [] };
            each_vector!(span, x => { span.phase_factors(x, upcoming) });
            in_turn!(
                span, x => { span.links_along_row(x, &mut before) },
                { if D == 3 { span.links_across(x, 1, along) } }
            );
            if self.couplings.has_tilt() {
                span.tilt();
            }
            in_turn!(
                span, x => { span.links_across(x, D - 1, if D == 3 { across } else { along }) },
                { span.kick_gauge_field(x, &mut before, along, across) }
            );
            first += length;
        }
        self.rows.mend_ends(self.sites, Self::COORDINATES..2 * Self::COORDINATES);
        if self.has_next {
            self.rows.mend_ends(self.sites.offset(self.above[1].offset), 0..Self::COORDINATES);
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
    /// U = exp(−i q_j A_k). This loop is all arithmetic, so it has time to fetch what later loops and rows will read.
    #[inline(always)]
    unsafe fn phase_factors(&mut self, x: usize, upcoming: &[*const T]) {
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
            for c in 0..2 * (GAUGE + D) {
                // A along axis 2 is not read in the plane above.
                if k == 1 || c % (GAUGE + D) != GAUGE + k {
                    prefetch_near(row.address(row.above[k].offset + at, c));
                }
            }
        }
    }

    /// `before` is what the last vector passed on along the row.
    #[inline(always)]
    unsafe fn links_along_row(&mut self, x: usize, before: &mut [V; PASSED_ON]) {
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
        let (there, factors) = (self.above(x, k, 0..GAUGE), self.pair(&self.scratch.links[k], x));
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
                    forces[c] = forces[c] + row.zero.load(&self.scratch.tilt_force[c][x..]);
                }
            }
            row.kick(self.in_row(x), 0, forces);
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
            next[k] = self.above(x, k, GAUGE..GAUGE + D).a;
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
        self.row.kick(self.in_row(x), GAUGE, forces);
    }

    /// 1/|φ| of each scalar, for two vectors.
    #[inline(always)]
    unsafe fn inverse_moduli(&mut self, x: usize) {
        for x in [x, x + V::COUNT] {
            for j in 0..2 {
                let place = Self::place_of_inverse(x);
                Modulus::inverse(self.here(x).phi[j]).store(&mut self.scratch.inverse_moduli[j][place..]);
            }
        }
    }

    /// Two vectors at a time. The second of the last pair may lie past the span, and is then not used.
    #[inline(always)]
    unsafe fn tilt(&mut self) {
        let mut x = 0;
        if self.first == 0 {
            self.inverse_moduli(0);
        }
        while x < self.length.min(LONGEST) {
            // The divider works for the next pair meanwhile.
            if self.in_row(x + 2 * V::COUNT) < self.row.rows.layout.sites as isize {
                self.inverse_moduli(x + 2 * V::COUNT);
            }
            let ([a, b], [c, d]) = (self.moduli(x), self.moduli(x + V::COUNT));
            let phases =
                exp_i_theta(&self.row.couplings, &[[a.direction, b.direction], [c.direction, d.direction]]);
            for vector in 0..2 {
                let force =
                    tilt_force(&self.row.couplings, &self.here(x).phi, &self.moduli(x), phases[vector]);
                for c in 0..4 {
                    force[c / 2][c % 2].store(&mut self.scratch.tilt_force[c][x..]);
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
    unsafe fn here(&self, x: usize) -> Site<V, D> {
        self.row.site(Row::<T, V, D>::OWN, self.in_row(x))
    }

    /// The sites one step along the axis `k`, of which the caller reads the `coordinates` once. If their row is the next
    /// to take the step, it is left with them drifted, which saves it that work.
    #[inline(always)]
    unsafe fn above(&self, x: usize, k: usize, coordinates: Range<usize>) -> Site<V, D> {
        let (row, at) = (self.row, self.in_row(x));
        if k == 1 && row.has_next {
            let site = row.site(Neighbour { is_ahead: false, ..row.above[k] }, at);
            row.store_coordinates(row.above[k].offset + at, site, coordinates);
            site
        } else {
            row.site(row.above[k], at)
        }
    }

    #[inline(always)]
    fn pair(&self, [a, b, c, d]: &[Line<T>; 4], x: usize) -> [Complex<V>; 2] {
        let zero = self.row.zero;
        [[zero.load(&a[x..]), zero.load(&b[x..])], [zero.load(&c[x..]), zero.load(&d[x..])]]
    }

    #[inline(always)]
    unsafe fn moduli(&self, x: usize) -> [Modulus<V>; 2] {
        let ([phi1, phi2], [first, second]) = (self.here(x).phi, &self.scratch.inverse_moduli);
        let (zero, place) = (self.row.zero, Self::place_of_inverse(x));
        [
            Modulus::with_inverse(phi1, zero.load(&first[place..])),
            Modulus::with_inverse(phi2, zero.load(&second[place..])),
        ]
    }

    #[inline(always)]
    fn place_of_inverse(x: usize) -> usize {
        // So the turns go on from one span to the next.
        const { assert!(Row::<T, V, D>::SPAN.is_multiple_of(4 * V::COUNT)) };
        x % (4 * V::COUNT)
    }
}
