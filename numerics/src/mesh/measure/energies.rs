//! Energies and walls. Each site stands for its own cell, unless a finer level has that.
//!
//! Every level is read as φ = |φ| exp(iθ), with the modulus of the vacuum where there is only θ.
#![allow(clippy::needless_range_loop)] // One counter lets the compiler drop the bounds checks.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::lattice::Real;
use crate::lattice::phase::arg;
use crate::lattice::rows::{cross, norm2, outward_speed, ratio, sum, totals};
use crate::measure::EnergySplit;
use crate::mesh::angles::wrapped;
use crate::mesh::blocks::{Level, Place, SIDE, Tile, site_of, vectorized_for};
use crate::mesh::hierarchy::Hierarchy;
use crate::models::phase_factor::phase_factor;
use crate::models::scalar::{above_vacuum, vacuum};
use crate::parallel;
use crate::physics::Model;

/// What is summed over sites: |φ|²θ̇², (∂|φ|)², the same two of the gradient, (|φ|² − 1)², 1 − |φ|ᴺ and
/// |φ|ᴺ (1 − cos Nθ); the links that walls cut; and the links of an angle that could belong to a string.
const TERMS: usize = 9;

pub struct Sums {
    /// Over the box.
    means: [f64; 7],
    /// As many as the top level's lattice would have.
    pub wall_links: u64,
    pub unresolved_links: u64,
}

impl Sums {
    pub fn split(&self, model: &Model, tau: f64) -> EnergySplit {
        let [round, outward, along, across, ring, stretch, misalignment] = self.means;
        let axion_potential = model.ma2(tau) / f64::from(model.domain_walls()).powi(2) * misalignment;
        EnergySplit {
            axion_kinetic: round / 2.0,
            axion_gradient: along / 2.0,
            axion_potential,
            radial_kinetic: outward / 2.0,
            radial_gradient: across / 2.0,
            radial_potential: above_vacuum(model, tau, ring, stretch + misalignment) - axion_potential,
        }
    }
}

impl<T: Real> Hierarchy<T> {
    pub(super) fn sums(&self, model: &Model, tau: f64) -> Sums {
        let mut sums = Sums { means: [0.0; 7], wall_links: 0, unresolved_links: 0 };
        let modulus = T::of(vacuum(model, tau));
        for (index, level) in self.levels.iter().enumerate() {
            let mine = parallel::map(level.runs(self.own(index)), |run| {
                let mut polar = Polar::new(Tile::new(level, self.backend), modulus, model.domain_walls());
                totals(
                    level.places_of(&run).map(|place| polar.sums(level, self.levels.get(index + 1), place)),
                )
            });
            let [terms @ .., wall_links, unresolved_links] =
                totals(self.slabs.ranks.all_gather(mine).concat());
            let per_length2 = 1.0 / (level.spacing * level.spacing) as f64;
            for (term, (mean, sum)) in sums.means.iter_mut().zip(terms).enumerate() {
                *mean += sum / level.lattice.sites() as f64
                    * if (2..4).contains(&term) { per_length2 } else { 1.0 };
            }
            let finer = (level.spacing / self.top().spacing) as u64;
            sums.wall_links += wall_links as u64 * finer.pow(level.lattice.dimensions() as u32 - 1);
            sums.unresolved_links += unresolved_links as u64;
        }
        sums
    }
}

/// A tile in polar form, and the terms at each of its sites.
struct Polar<T> {
    tile: Tile<T>,
    vacuum: T,
    vacua: u32,
    theta: Vec<T>,
    modulus: Vec<T>,
    /// 1 at the sites that count, and else 0.
    counts: Vec<T>,
    terms: [Vec<T>; TERMS],
}

impl<T: Real> Polar<T> {
    fn new(tile: Tile<T>, vacuum: T, vacua: u32) -> Self {
        let zeros = vec![T::zero(); tile.component];
        let terms = std::array::from_fn(|_| zeros.clone());
        Self { tile, vacuum, vacua, theta: zeros.clone(), modulus: zeros.clone(), counts: zeros, terms }
    }

    fn sums(&mut self, level: &Level<T>, finer: Option<&Level<T>>, place: Place) -> [f64; TERMS] {
        let is_refined: [bool; 8] =
            std::array::from_fn(|octant| finer.and_then(|finer| finer.child(place, octant)).is_some());
        if is_refined.iter().filter(|&&refined| refined).count() == 1 << level.lattice.dimensions() {
            return [0.0; TERMS];
        }
        for first in (0..level.block_sites()).step_by(SIDE / 2) {
            let [x, y, z] = site_of(first, level.rows());
            let count = if is_refined[x / 4 + y / 4 * 2 + z / 4 * 4] { T::zero() } else { T::one() };
            self.counts[self.tile.index([x, y, z])..][..SIDE / 2].fill(count);
        }
        let near = level.neighbourhood(place);
        self.tile.gather(&near);
        for (axis, direction) in [14, 16, 22].into_iter().enumerate() {
            if near.missing >> direction & 1 == 1 {
                self.reflect(axis);
            }
        }
        vectorized_for!(self.tile.backend, {
            self.read_sites();
            self.read_links();
            let (sites, mut sums) = (self.tile.planes(), [0.0; TERMS]);
            for term in 0..TERMS {
                let (values, counts) = (&mut self.terms[term][sites.clone()], &self.counts[sites.clone()]);
                for site in 0..values.len() {
                    values[site] *= counts[site];
                }
                sums[term] = sum(values);
            }
            sums
        })
    }

    /// A link that leaves the level is taken to be like the one before it.
    fn reflect(&mut self, axis: usize) {
        let (rows, stride, component) = (self.tile.rows(), self.tile.strides[axis], self.tile.component);
        for site in
            (0..SIDE * rows * SIDE).map(|index| site_of(index, rows)).filter(|site| site[axis] == SIDE - 1)
        {
            let last = self.tile.index(site);
            for values in self.tile.halves().0.chunks_exact_mut(component) {
                values[last + stride] = values[last - stride];
            }
        }
    }

    #[inline(always)]
    fn read_sites(&mut self) {
        let (tile, count) = (&self.tile, self.tile.component);
        let (theta, modulus) = (&mut self.theta[..count], &mut self.modulus[..count]);
        let [round, outward, _, _, ring, stretch, misalignment, ..] = &mut self.terms;
        let (round, outward, ring) = (&mut round[..count], &mut outward[..count], &mut ring[..count]);
        let (stretch, misalignment) = (&mut stretch[..count], &mut misalignment[..count]);
        if tile.fields == 2 {
            let (re, im, re_dot, im_dot) = (tile.values(0), tile.values(1), tile.values(2), tile.values(3));
            for site in 0..count {
                (theta[site], modulus[site]) =
                    (arg([re[site], im[site]]), norm2([re[site], im[site]]).sqrt());
            }
            for site in 0..count {
                let (phi, dot) = ([re[site], im[site]], [re_dot[site], im_dot[site]]);
                round[site] = ratio(cross(phi, dot) * cross(phi, dot), norm2(phi));
                outward[site] = outward_speed(phi, dot) * outward_speed(phi, dot);
            }
        } else {
            let rate = tile.values(1);
            theta.copy_from_slice(tile.values(0));
            modulus.fill(self.vacuum);
            for site in 0..count {
                round[site] = (self.vacuum * rate[site]) * (self.vacuum * rate[site]);
            }
        }
        stretch.fill(T::one());
        for _ in 0..self.vacua {
            for site in 0..count {
                stretch[site] *= modulus[site];
            }
        }
        let half_turns = T::of(f64::from(self.vacua) / (2.0 * TAU));
        for site in 0..count {
            let ([_, sine], power) = (phase_factor(theta[site], half_turns), stretch[site]);
            let off_circle = (modulus[site] - T::one()) * (modulus[site] + T::one());
            (ring[site], stretch[site]) = (off_circle * off_circle, T::one() - power);
            misalignment[site] = T::of(2.0) * power * sine * sine;
        }
    }

    /// On a link of φ, |a − b|² = 4|a||b| sin²(Δθ/2) + (|a| − |b|)². An angle has Δθ² for the first.
    #[inline(always)]
    fn read_links(&mut self) {
        let (sites, is_phi) = (self.tile.planes(), self.tile.fields == 2);
        let [_, _, along, across, .., walls, unresolved] = &mut self.terms;
        let (along, across) = (&mut along[sites.clone()], &mut across[sites.clone()]);
        let (walls, unresolved) = (&mut walls[sites.clone()], &mut unresolved[sites.clone()]);
        for terms in [&mut *along, &mut *across, &mut *walls, &mut *unresolved] {
            terms.fill(T::zero());
        }
        let (theta, modulus, count) = (&self.theta[sites.clone()], &self.modulus[sites.clone()], sites.len());
        let (vacua_per_radian, half) = (T::of(f64::from(self.vacua) / TAU), T::of(0.5));
        for stride in self.tile.strides {
            let (next_theta, next_modulus) = (
                &self.theta[sites.start + stride..][..count],
                &self.modulus[sites.start + stride..][..count],
            );
            for site in 0..count {
                let (turn, rise) =
                    (wrapped(next_theta[site] - theta[site]), next_modulus[site] - modulus[site]);
                let [_, sine] = phase_factor(turn, T::of(0.5 / TAU));
                let chord = if is_phi { sine + sine } else { turn };
                along[site] += modulus[site] * next_modulus[site] * chord * chord;
                across[site] += rise * rise;
            }
            for site in 0..count {
                let turn = wrapped(next_theta[site] - theta[site]);
                let nearest = theta[site].mul_add(vacua_per_radian, half).floor();
                let is_cut = nearest != (theta[site] + turn).mul_add(vacua_per_radian, half).floor();
                let is_unresolved = !is_phi & (turn.abs() >= T::of(FRAC_PI_2));
                walls[site] += if is_cut { T::one() } else { T::zero() };
                unresolved[site] += if is_unresolved { T::one() } else { T::zero() };
            }
        }
    }
}
