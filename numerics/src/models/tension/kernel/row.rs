//! One row of the field among its neighbours.

use std::ops::Range;

use crate::kernel::{Lanes, Rows, Weights, in_register, is_a_line};
use crate::lattice::Real;
use crate::models::phase_factor::phase_factor_table;
use crate::models::tension::GAUGE;
use crate::models::tension::force::{Complex, Couplings, Site, flux, link};

/// The vectors that a vector of sites passes on along one axis: the four of `backward`, and at most two fluxes.
pub const PASSED_ON: usize = 6;

/// Among those passed on along the axis `k`, the place of the flux of `i` and `k`.
#[inline(always)]
pub fn place_of_flux(i: usize, k: usize) -> usize {
    4 + i - usize::from(i > k)
}

/// Another row, as an offset from the one being updated.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub offset: isize,
    /// Whether its coordinates are at this step's time already.
    pub is_ahead: bool,
}

/// # Safety
/// It is one of `rows`, for which the caller of [`Kernel::update`](crate::kernel::Kernel::update) vouches. The unsafe
/// methods must be given the row itself or one of the neighbours named here, and an `x` at most one vector outside
/// those that hold its sites.
pub struct Row<'a, T, V, const D: usize> {
    pub rows: &'a Rows<'a, T>,
    pub sites: *mut T,
    /// From one component to the next.
    pub component: usize,
    /// By axis. Along axis 0 the neighbours are in the row itself.
    pub above: [Neighbour; 3],
    pub below: [Neighbour; 3],
    /// For the axes 1 and 2, the row one step back along it and one step on along the other.
    pub diagonal: [Neighbour; 3],
    /// Whether the row above along axis 1 is the next of `rows`.
    pub has_next: bool,
    pub weights: Weights<T>,
    pub couplings: Couplings<T>,
    pub zero: V,
}

impl<T: Real, V: Lanes<T>, const D: usize> Row<'_, T, V, D> {
    pub const COORDINATES: usize = Site::<V, D>::COORDINATES;
    pub const TAKES_ONE_LOOP: bool = D == 2 && is_a_line::<T, V>();
    /// The row itself. One that is taken in spans has been drifted before.
    pub const OWN: Neighbour = Neighbour { offset: 0, is_ahead: !Self::TAKES_ONE_LOOP };

    /// q ← q + drift·u. Only the first of `rows` needs this, since each leaves the next one drifted.
    #[inline(always)]
    pub unsafe fn drift(&self) {
        for x in (0..self.rows.layout.sites as isize).step_by(V::COUNT) {
            let site = self.site(Neighbour { offset: 0, is_ahead: false }, x);
            self.store_coordinates(x, site, 0..Self::COORDINATES);
        }
        self.rows.mend_ends(self.sites, 0..Self::COORDINATES);
    }

    /// What the row one step back along the axis `k` passes on to this one.
    #[inline(always)]
    pub unsafe fn work_out_behind(&self, k: usize, saved: &mut [T]) {
        for (vector, saved) in saved.chunks_exact_mut(PASSED_ON * V::COUNT).enumerate() {
            let x = (vector * V::COUNT) as isize;
            let mut next = [self.site(Self::OWN, x); D];
            next[0] = self.site(self.below[k], x + 1);
            if D == 3 {
                next[3 - k] = self.site(self.diagonal[k], x);
            }
            let passed = self.passed_on(&self.site(self.below[k], x), &next, k);
            for place in 0..D + 3 {
                passed[place].store(&mut saved[place * V::COUNT..]);
            }
        }
    }

    /// What the vector before the row passes on along it. Its last lane is the ghost of the row's last site.
    #[inline(always)]
    pub unsafe fn passed_round_the_box(&self) -> [V; PASSED_ON] {
        let x = -(V::COUNT as isize);
        let mut next = [self.site(Self::OWN, x + 1); D];
        for k in 1..D {
            next[k] = self.site(self.above[k], x);
        }
        self.passed_on(&self.site(Self::OWN, x), &next, 0)
    }

    /// What `site` adds to the forces one step along the axis `k`, given its neighbours along every axis.
    #[inline(always)]
    fn passed_on(&self, site: &Site<V, D>, next: &[Site<V, D>; D], k: usize) -> [V; PASSED_ON] {
        let [factors] = phase_factor_table([site.a[k]], self.couplings.turns);
        let [[a, b], [c, d]]: [Complex<V>; 2] =
            link(&self.couplings, site.phi, next[k].phi, factors).backward;
        let mut passed = [a, b, c, d, self.zero, self.zero];
        for i in 0..D {
            if i != k {
                passed[place_of_flux(i, k)] = flux(site.a, (i, next[i].a), (k, next[k].a));
            }
        }
        passed
    }

    /// The compiler drops the loads of the coordinates that are not used.
    #[inline(always)]
    pub unsafe fn site(&self, row: Neighbour, x: isize) -> Site<V, D> {
        let mut site = Site::filled(self.zero);
        for c in 0..Self::COORDINATES {
            *site.coordinate(c) = self.load(row.offset + x, c);
        }
        if !row.is_ahead {
            for c in 0..Self::COORDINATES {
                let (q, u) = (site.coordinate(c), self.load(row.offset + x, Self::COORDINATES + c));
                *q = u.splat(self.weights.drift).fma(u, *q);
            }
        }
        site
    }

    /// `offset` may lie in the next row, if it [`has_next`](Self::has_next).
    #[inline(always)]
    pub unsafe fn store_coordinates(&self, offset: isize, mut site: Site<V, D>, coordinates: Range<usize>) {
        for c in coordinates {
            self.store(offset, c, *site.coordinate(c));
        }
    }

    /// Kicks the rates of the coordinates from `first` on. All loads come before the stores, so that the compiler may
    /// interleave the kicks.
    #[inline(always)]
    pub unsafe fn kick<const COUNT: usize>(&self, x: isize, first: usize, forces: [V; COUNT]) {
        let mut rates = [self.zero; COUNT];
        for c in 0..COUNT {
            rates[c] = self.weights.kicked(self.load(x, Self::COORDINATES + first + c), forces[c]);
        }
        for c in 0..COUNT {
            self.store(x, Self::COORDINATES + first + c, rates[c]);
        }
    }

    #[inline(always)]
    unsafe fn load(&self, offset: isize, component: usize) -> V {
        self.rows.load(self.zero, self.address(offset, component))
    }

    #[inline(always)]
    unsafe fn store(&self, offset: isize, component: usize, value: V) {
        self.rows.store(self.address(offset, component), value);
    }

    /// A row needs only four registers: one each for the scalars, the gauge field, and the rates of either.
    #[inline(always)]
    pub fn address(&self, offset: isize, component: usize) -> *mut T {
        let coordinate = component % Self::COORDINATES;
        let in_group = if coordinate < GAUGE { coordinate } else { coordinate - GAUGE };
        let group = self.sites.wrapping_add((component - in_group) * self.component);
        in_register(group.wrapping_offset(offset)).wrapping_add(in_group * self.component)
    }
}
