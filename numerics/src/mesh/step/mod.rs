//! The order in which the levels move. One step of a level is followed by two of the next finer one, whose rim is
//! then taken from it, and whose inner sites then replace its own. Nothing is interpolated in time.

mod kick;
mod layer;
mod leapfrog;
mod order;
#[cfg(test)]
pub mod plain;
mod sweep;

use super::hierarchy::Hierarchy;
use super::regrid::Spot;
use super::transfer::Modulus;
use crate::lattice::Real;
use crate::lattice::rows::totals;
use crate::physics::Model;
pub use leapfrog::Leapfrog;
pub use sweep::Sweep;

/// One step of some level.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub from: f64,
    pub to: f64,
    /// How many full-size steps of that level lie between τ = 0 and this one.
    pub count: u64,
}

impl Interval {
    pub fn halves(self) -> [Self; 2] {
        let (middle, count) = (0.5 * (self.from + self.to), 2 * self.count);
        [Self { to: middle, count, ..self }, Self { from: middle, count: count + 1, ..self }]
    }
}

/// What holds throughout one step of the base.
struct Course<'a> {
    model: &'a Model,
    /// A level is regridded after this many steps of the one below. It is even, so that both have fresh rims.
    regrid_every: u64,
}

impl<T: Real> Hierarchy<T> {
    /// Takes all levels through one step of the base, and returns the site updates of this rank. Collective.
    pub fn advance(&mut self, model: &Model, steps_per_a: u32, from: f64, to: f64) -> u64 {
        let steps_to_end = to * f64::from(steps_per_a) / self.refinement.base_spacing() as f64;
        let interval = Interval { from, to, count: (steps_to_end.round() as u64).saturating_sub(1) };
        // In that time a string moves less than 3 sites.
        let course = Course { model, regrid_every: u64::from(steps_per_a).next_multiple_of(2) };
        while self.top().spacing > self.refinement.spacing_for(model, to) {
            self.gain_level(model, from);
        }
        if interval.count.is_multiple_of(course.regrid_every) {
            self.balance();
        }
        self.step_from(0, &course, interval, None)
    }

    #[cfg(test)]
    pub fn advance_without_regridding(&mut self, model: &Model, from: f64, to: f64) {
        self.step_from(0, &Course { model, regrid_every: u64::MAX }, Interval { from, to, count: 1 }, None);
    }

    /// One step of `level`, and the same time on all finer ones. `cores` is where the strings are, if that is known.
    fn step_from(
        &mut self,
        level: usize,
        course: &Course,
        interval: Interval,
        cores: Option<Vec<Spot>>,
    ) -> u64 {
        let (finer, top) = (level + 1, self.levels.len() - 1);
        if level == top {
            return self.update(level, course.model, &[interval]);
        }
        let cores = interval.count.is_multiple_of(course.regrid_every).then(|| {
            let cores = cores.unwrap_or_else(|| self.cores());
            self.regrid(finer, &cores, course.model, interval.from);
            cores
        });
        let mut updates = self.update(level, course.model, &[interval]);
        let [first, second] = interval.halves();
        if finer == top {
            updates += self.update(finer, course.model, &[first, second]);
        } else {
            updates += self.step_from(finer, course, first, cores);
            updates += self.step_from(finer, course, second, None);
        }
        self.pass_down(finer, finer == top);
        updates
    }

    /// One or two steps of one level, and its rim if it has then caught up with the level below.
    fn update(&mut self, index: usize, model: &Model, intervals: &[Interval]) -> u64 {
        let (own, backend) = (self.own(index), self.backend);
        self.shared.resize_with(self.top().layers.len(), Vec::new);
        for (leapfrog, interval) in
            Leapfrog::steps(&self.levels[index], model, intervals).iter().zip(intervals)
        {
            let (below, [level, ..]) = self.levels.split_at_mut(index) else {
                unreachable!("the level exists")
            };
            let coarser = below.last().filter(|_| !interval.count.is_multiple_of(2));
            let coarser = coarser.map(|coarser| (coarser, Modulus::at(model, interval.to)));
            let absorbed = Sweep { leapfrog, coarser, backend }.apply(level, own.clone(), &mut self.shared);
            self.slabs.mirror(index, level);
            if coarser.is_some() {
                self.note_absorbed(index, absorbed, model, interval.to);
            }
        }
        (self.own_blocks(index) * self.levels[index].block_sites() * intervals.len()) as u64
    }

    /// From each layer's sums of the whole energy, and of the axion's. Collective.
    fn note_absorbed(&mut self, index: usize, layers: Vec<[f64; 2]>, model: &Model, tau: f64) {
        let level = &self.levels[index];
        let [whole, axion] = totals(self.slabs.ranks.all_gather(layers).concat());
        let growth = model.expansion.growth(tau, 1.0);
        let weight = growth * growth / level.lattice.sites() as f64;
        // The coarser level stops waves at a frequency of 1/spacing, and longer ones pass.
        let frequency = (model.ma2(tau) + 1.0 / (level.spacing * level.spacing) as f64).sqrt();
        self.absorbed.energy += weight * whole;
        self.absorbed.axions += weight * axion / frequency;
    }
}
