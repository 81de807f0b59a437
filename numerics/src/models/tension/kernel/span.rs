//! The step of one span of a row. The whole of it needs more vectors than there are registers, so it is taken in short
//! loops that each fit them, with lines of scratch between them that stay in the first-level cache.

use super::row::{OWN, PASSED_ON, Row, place_of_flux};
use crate::kernel::Lanes;
use crate::lattice::{CACHE_LINE, Real, prefetch, prefetch_near};
use crate::models::phase_factor::phase_factor_table;
use crate::models::tension::GAUGE;
use crate::models::tension::force::{
    Complex, Modulus, Site, exp_i_theta, flux, gauge_force, link, scalar_force, tilt_force,
};

/// The most sites of a span.
const SPAN: usize = 128;
/// The most lanes of a vector.
const MARGIN: usize = 16;

/// One value for each site of a span, and for a vector of them on either side.
type Line<T> = [T; MARGIN + SPAN + MARGIN];

#[repr(C, align(64))]
pub struct Scratch<T> {
    /// The coordinates at this step's time.
    here: [Line<T>; GAUGE + 3],
    /// Along each axis: first its four parts of U, and then in their place its term of the covariant Laplacian. That
    /// of axis 0 lacks the part from behind.
    links: [[Line<T>; 4]; 3],
    /// What each site passes on along the row.
    passed: [Line<T>; PASSED_ON],
    /// The flux of the axes 1 and 2.
    flux: Line<T>,
    currents: [Line<T>; 3],
    tilt: [Line<T>; 4],
    /// Of each scalar, what [`Modulus`] has besides the direction.
    masks: [[Line<T>; 3]; 2],
}

impl<T: Real> Default for Scratch<T> {
    fn default() -> Self {
        let line = [T::zero(); _];
        Self {
            here: [line; _],
            links: [[line; _]; _],
            passed: [line; _],
            flux: line,
            currents: [line; _],
            tilt: [line; _],
            masks: [[line; _]; _],
        }
    }
}

/// Runs `body` with `x` at each vector of a span, counted within a line. The compiler sees that it stays in the line.
macro_rules! each_vector {
    ($span:ident, $x:ident => $body:block) => {
        let mut $x = MARGIN;
        while $x < MARGIN + $span.length.min(SPAN) {
            $body;
            $x += V::COUNT;
        }
    };
}

/// The same for parts that need nothing of each other's from another vector. With AVX-512's 32 registers they share one
/// loop, in which the loads of one overlap with the arithmetic of another.
macro_rules! in_turn {
    ($span:ident, $x:ident => $($part:block),+) => {
        if const { V::COUNT * size_of::<T>() == 64 } {
            each_vector!($span, $x => { $($part;)+ });
        } else {
            $(each_vector!($span, $x => $part);)+
        }
    };
}

impl<T: Real, V: Lanes<T>, const D: usize> Row<'_, T, V, D> {
    /// `saved` holds what the rows behind along the axes 1 and 2 pass on, and is left with what this one does.
    #[inline(always)]
    pub unsafe fn update(&self, upcoming: &[*const T], saved: [&mut [T]; 2], scratch: &mut Scratch<T>) {
        let sites = self.rows.layout.sites.next_multiple_of(V::COUNT);
        let ([along, across], mut from_behind) = (saved, self.passed_round_the_box());
        let mut first = 0;
        while first < sites {
            let length = SPAN.min(sites - first);
            let mut span = Span { row: self, scratch, first: first as isize, length };
            for place in 0..D + 3 {
                from_behind[place].store(&mut span.scratch.passed[place][MARGIN - V::COUNT..]);
            }
            let along = &mut along[PASSED_ON * first..][..PASSED_ON * length];
            let across =
                if D == 3 { &mut across[PASSED_ON * first..][..PASSED_ON * length] } else { &mut [] };
            span.drift(MARGIN);
            in_turn!(span, x => { span.drift(x + V::COUNT) }, { span.phase_factors(x, upcoming) });
            in_turn!(
                span, x => { span.links_along_row(x) },
                { span.links_across(x, 1, along) },
                { if D == 3 { span.links_across(x, 2, across) } },
                { span.fluxes(x) }
            );
            if self.couplings.has_tilt() {
                span.tilt();
                in_turn!(span, x => { span.kick_gauge_field(x, along, across) }, { span.kick_scalars::<true>(x) });
            } else {
                in_turn!(span, x => { span.kick_gauge_field(x, along, across) }, { span.kick_scalars::<false>(x) });
            }
            for place in 0..D + 3 {
                from_behind[place] =
                    self.zero.load(&span.scratch.passed[place][MARGIN + length - V::COUNT..]);
            }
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

    /// The row that lies furthest above has too many streams, and too short ones, for the processor to foresee.
    #[inline(always)]
    fn prefetch(&self, x: usize, upcoming: &[*const T]) {
        let (row, at) = (self.row, self.in_row(x));
        for component in upcoming {
            prefetch(component.wrapping_offset(at));
        }
        let mut address = row.sites.wrapping_offset(row.above[D - 1].offset + at);
        for c in 0..2 * (GAUGE + D) {
            // A along that axis itself is not read there.
            if c % (GAUGE + D) != GAUGE + D - 1 {
                prefetch_near(address);
            }
            address = address.wrapping_add(row.component);
        }
    }

    #[inline(always)]
    fn links_along_row(&mut self, x: usize) {
        let link = link(
            &self.row.couplings,
            self.here(x).phi,
            self.here(x + 1).phi,
            self.pair(&self.scratch.links[0], x),
        );
        for c in 0..4 {
            link.forward[c / 2][c % 2].store(&mut self.scratch.links[0][c][x..]);
            link.backward[c / 2][c % 2].store(&mut self.scratch.passed[c][x..]);
        }
        link.current.store(&mut self.scratch.currents[0][x..]);
    }

    #[inline(always)]
    unsafe fn links_across(&mut self, x: usize, k: usize, saved: &mut [T]) {
        let (there, factors) =
            (self.row.site(self.row.above[k], self.in_row(x)), self.pair(&self.scratch.links[k], x));
        let (link, saved) =
            (link(&self.row.couplings, self.here(x).phi, there.phi, factors), Self::at(saved, x));
        for c in 0..4 {
            let second = link.forward[c / 2][c % 2] + self.row.zero.load(&saved[c * V::COUNT..]);
            second.store(&mut self.scratch.links[k][c][x..]);
            link.backward[c / 2][c % 2].store(&mut saved[c * V::COUNT..]);
        }
        link.current.store(&mut self.scratch.currents[k][x..]);
    }

    #[inline(always)]
    unsafe fn fluxes(&mut self, x: usize) {
        let (here, mut next) = (self.here(x).a, [self.here(x + 1).a; D]);
        for k in 1..D {
            next[k] = self.row.site(self.row.above[k], self.in_row(x)).a;
        }
        for i in 1..D {
            flux(here, (0, next[0]), (i, next[i])).store(&mut self.scratch.passed[place_of_flux(i, 0)][x..]);
        }
        if D == 3 {
            flux(here, (1, next[1]), (2, next[D - 1])).store(&mut self.scratch.flux[x..]);
        }
    }

    #[inline(always)]
    unsafe fn kick_gauge_field(&mut self, x: usize, along: &mut [T], across: &mut [T]) {
        let (zero, scratch) = (self.row.zero, &*self.scratch);
        // By i, and then by k.
        let (mut own, mut behind) = ([[zero; D]; D], [[zero; D]; D]);
        for i in 1..D {
            let line = &scratch.passed[place_of_flux(i, 0)];
            (own[i][0], own[0][i], behind[i][0]) =
                (zero.load(&line[x..]), zero.load(&line[x..]), zero.load(&line[x - 1..]));
        }
        if D == 3 {
            (own[1][D - 1], own[D - 1][1]) = (zero.load(&scratch.flux[x..]), zero.load(&scratch.flux[x..]));
        }
        for k in 1..D {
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
            forces[i] = gauge_force(i, zero.load(&scratch.currents[i][x..]), own[i], behind[i]);
        }
        self.row.write(self.in_row(x), GAUGE, self.here(x).a, forces);
    }

    /// The lines of the tilt first hold the scalars' directions, and then exp(iθ).
    #[inline(always)]
    fn tilt(&mut self) {
        each_vector!(self, x => {
            for j in 0..2 {
                let Modulus { direction: [re, im], mask, mask_over_s, twice_mask_slope } = Modulus::of(self.here(x).phi[j]);
                re.store(&mut self.scratch.tilt[2 * j][x..]);
                im.store(&mut self.scratch.tilt[2 * j + 1][x..]);
                mask.store(&mut self.scratch.masks[j][0][x..]);
                mask_over_s.store(&mut self.scratch.masks[j][1][x..]);
                twice_mask_slope.store(&mut self.scratch.masks[j][2][x..]);
            }
        });
        // Two vectors at a time. The second of the last pair may lie past the span, and is then not used.
        let mut x = MARGIN;
        while x < MARGIN + self.length.min(SPAN) {
            let directions = [self.pair(&self.scratch.tilt, x), self.pair(&self.scratch.tilt, x + V::COUNT)];
            let phases = exp_i_theta(&self.row.couplings, &directions);
            for c in 0..4 {
                phases[c / 2][c % 2].store(&mut self.scratch.tilt[c % 2][x + c / 2 * V::COUNT..]);
            }
            x += 2 * V::COUNT;
        }
        each_vector!(self, x => {
            let (moduli, [phase, _]) = ([self.masks(0, x), self.masks(1, x)], self.pair(&self.scratch.tilt, x));
            let force = tilt_force(&self.row.couplings, &self.here(x).phi, &moduli, phase);
            for c in 0..4 {
                force[c / 2][c % 2].store(&mut self.scratch.tilt[c][x..]);
            }
        });
    }

    #[inline(always)]
    unsafe fn kick_scalars<const TILTED: bool>(&mut self, x: usize) {
        let (zero, scratch, phi) = (self.row.zero, &*self.scratch, self.here(x).phi);
        let mut forces = [zero; 4];
        for c in 0..4 {
            let mut second = [zero; D];
            for k in 0..D {
                second[k] = zero.load(&scratch.links[k][c][x..]);
            }
            second[0] = second[0] + zero.load(&scratch.passed[c][x - 1..]);
            forces[c] = scalar_force(&self.row.couplings, second, phi[c / 2], phi[c / 2][c % 2]);
            if TILTED {
                forces[c] = forces[c] + zero.load(&scratch.tilt[c][x..]);
            }
        }
        self.row.write(self.in_row(x), 0, [phi[0][0], phi[0][1], phi[1][0], phi[1][1]], forces);
    }

    #[inline(always)]
    fn in_row(&self, x: usize) -> isize {
        self.first + (x - MARGIN) as isize
    }

    /// The part of a saved row that belongs to the vector `x`.
    #[inline(always)]
    fn at(saved: &mut [T], x: usize) -> &mut [T] {
        &mut saved[PASSED_ON * (x - MARGIN)..][..PASSED_ON * V::COUNT]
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

    /// Without the direction, which has been used up.
    #[inline(always)]
    fn masks(&self, j: usize, x: usize) -> Modulus<V> {
        let (zero, [mask, over_s, slope]) = (self.row.zero, &self.scratch.masks[j]);
        Modulus {
            direction: [zero; 2],
            mask: zero.load(&mask[x..]),
            mask_over_s: zero.load(&over_s[x..]),
            twice_mask_slope: zero.load(&slope[x..]),
        }
    }
}
