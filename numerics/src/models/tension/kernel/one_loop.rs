//! The step of a row in 2D, in one loop. It fits the 32 registers of AVX-512, and is then faster than the loops of `span`.

use super::row::{PASSED_ON, Row};
use crate::kernel::Lanes;
use crate::lattice::{Real, prefetch, prefetch_near};
use crate::models::phase_factor::phase_factor_table;
use crate::models::tension::GAUGE;
use crate::models::tension::force::{
    Modulus, exp_i_theta, flux, gauge_force, link, scalar_force, tilt_force,
};

/// The place of the one flux among what is passed on.
const FLUX: usize = 4;

impl<T: Real, V: Lanes<T>, const D: usize> Row<'_, T, V, D> {
    /// `saved` holds what the row behind passes on, and is left with what this one does.
    #[inline(always)]
    pub unsafe fn update_in_one_loop(&self, upcoming: &[*const T], saved: &mut [T]) {
        let (couplings, zero, lanes) = (&self.couplings, self.zero, V::COUNT as isize);
        let (mut before, mut here) = (self.passed_round_the_box(), self.site(Self::OWN, 0));
        for (vector, saved) in saved.chunks_exact_mut(PASSED_ON * V::COUNT).enumerate() {
            let x = vector as isize * lanes;
            self.prefetch_ahead(x, upcoming);
            let (mut after, mut next, above) =
                (self.site(Self::OWN, x + lanes), here, self.site(self.above[1], x));
            for c in 0..Self::COORDINATES {
                *next.coordinate(c) = next.coordinate(c).one_site_on(*after.coordinate(c));
            }
            let factors = phase_factor_table(here.a, couplings.turns);
            let links = [
                link(couplings, here.phi, next.phi, factors[0]),
                link(couplings, here.phi, above.phi, factors[1]),
            ];

            let own = flux(here.a, (0, next.a), (1, above.a));
            let behind = [zero.load(&saved[FLUX * V::COUNT..]), own.one_site_back(before[FLUX])];
            own.store(&mut saved[FLUX * V::COUNT..]);
            before[FLUX] = own;
            let mut on_links = [zero; D];
            for i in 0..2 {
                on_links[i] = gauge_force(i, links[i].current, [own; 2], [behind[i]; 2]);
            }

            let mut on_scalars = [zero; 4];
            for c in 0..4 {
                let (j, part, saved) = (c / 2, c % 2, &mut saved[c * V::COUNT..]);
                let from_behind = [links[0].backward[j][part].one_site_back(before[c]), zero.load(saved)];
                let second =
                    [links[0].forward[j][part] + from_behind[0], links[1].forward[j][part] + from_behind[1]];
                on_scalars[c] = scalar_force(couplings, second, here.phi[j], here.phi[j][part]);
                before[c] = links[0].backward[j][part];
                links[1].backward[j][part].store(saved);
            }
            if couplings.has_tilt() {
                let moduli = [Modulus::of(here.phi[0]), Modulus::of(here.phi[1])];
                let [phase] = exp_i_theta(couplings, &[[moduli[0].direction, moduli[1].direction]]);
                let tilt = tilt_force(couplings, &here.phi, &moduli, phase);
                for c in 0..4 {
                    on_scalars[c] = on_scalars[c] + tilt[c / 2][c % 2];
                }
            }
            self.kick(x, 0, on_scalars);
            self.kick(x, GAUGE, on_links);
            self.store_coordinates(x, here, 0..Self::COORDINATES);
            here = after;
        }
        self.rows.mend_ends(self.sites, 0..2 * Self::COORDINATES);
    }

    /// The row above has too many streams for the processor to foresee.
    #[inline(always)]
    fn prefetch_ahead(&self, x: isize, upcoming: &[*const T]) {
        for component in upcoming {
            prefetch(component.wrapping_offset(x));
        }
        let mut address = self.sites.wrapping_offset(self.above[1].offset + x + 2 * V::COUNT as isize);
        for c in 0..2 * Self::COORDINATES {
            // A along that axis itself is not read there.
            if c % Self::COORDINATES != GAUGE + 1 {
                prefetch_near(address);
            }
            address = address.wrapping_add(self.component);
        }
    }
}
