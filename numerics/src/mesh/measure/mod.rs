//! Observables of a mesh, in the units of the finest lattice. Every function is collective.
//!
//! Strings are found on the top level, and energies and walls on the finest level that each place has. What needs a
//! transform is taken on the base lattice.

mod energies;
mod loops;
mod speeds;
mod strings;

pub use strings::Pierced;

use super::blocks::SIDE;
use super::hierarchy::Hierarchy;
use crate::error::Result;
use crate::lattice::{Field, Real};
use crate::measure::{
    self, AxionNumber, Census, CountMethod, EnergySplit, Formulas, MeshState, Mode, Observables, Picture,
    Spectra,
};
use crate::models::EnergyDensities;
use crate::physics::Model;

/// A picture is taken on the finest level whose whole lattice has no more sites, or else on the base.
const PICTURE_SITES: usize = 1 << 22;

impl<T: Real> Hierarchy<T> {
    pub fn observe(&self, model: &Model, tau: f64) -> Observables {
        let (top, sums) = (self.top(), self.sums(model, tau));
        let (spacing, split) = (top.spacing as f64, sums.split(model, tau));
        let (mine, ranks) = (self.search(&|_| false).0, &self.slabs.ranks);
        let gamma2_v2 = ranks.all_gather(self.gamma2_v2(&mine, model.ms(tau))).concat();
        let in_rim = ranks.all_gather(mine.iter().filter(|pierced| pierced.is_in_rim).count() as u64);
        // As if the top level were a whole lattice, in its own units.
        let census = Census {
            plaquettes: gamma2_v2.len() as u64,
            wall_links: sums.wall_links,
            motion: measure::motion_sums(&gamma2_v2),
            densities: EnergyDensities {
                kinetic: (split.axion_kinetic + split.radial_kinetic) * spacing * spacing,
                gradient: (split.axion_gradient + split.radial_gradient) * spacing * spacing,
                potential: (split.axion_potential + split.radial_potential) * spacing * spacing,
                electric: None,
                magnetic: None,
            },
            core_tension: 0.0,
        };
        let observables = census.observables(top.lattice, &model.refined(1.0 / spacing), tau / spacing);

        let growth = model.expansion.growth(tau, 1.0);
        let diluted = |absorbed: f64| if absorbed > 0.0 { absorbed / (growth * growth) } else { 0.0 };
        let state = MeshState {
            shares: self.shares(),
            top_spacing: top.spacing,
            absorbed_energy: diluted(self.absorbed.energy),
            absorbed_k: model.tau0().map(|tau0| diluted(self.absorbed.axions) * tau * tau / tau0),
            unresolved: sums.unresolved_links + in_rim.iter().sum::<u64>(),
        };
        Observables { mesh: Some(state), ..observables.in_spacings_of(1.0 / spacing) }
    }

    pub fn energy_split(&self, model: &Model, tau: f64) -> EnergySplit {
        self.sums(model, tau).split(model, tau)
    }

    pub fn count_axions(
        &self,
        model: &Model,
        tau: f64,
        method: CountMethod,
        formulas: Formulas,
    ) -> Result<AxionNumber> {
        let (field, model, tau) = self.in_own_units(0, model, tau)?;
        let number = measure::count_axions(&field, &model, tau, method, formulas)?;
        Ok(AxionNumber { n_ax: number.n_ax / self.refinement.base_spacing() as f64, ..number })
    }

    /// Only the shells that are sound.
    pub fn spectra(&self, model: &Model, tau: f64) -> Result<Spectra> {
        let (field, model, tau) = self.in_own_units(0, model, tau)?;
        let spectra = measure::spectra(&field, &model, tau)?;
        let shells = self.sound_shells().min(spectra.k.len());
        Ok(Spectra {
            dk: spectra.dk / self.refinement.base_spacing() as f64,
            k: self.per_finest_length(spectra.k),
            modes: spectra.modes[..shells].to_vec(),
            axion: self.per_finest_length(spectra.axion),
            axion_masked: self.per_finest_length(spectra.axion_masked),
            density_contrast: spectra.density_contrast[..shells].to_vec(),
            radial: None,
            sound_k: Some(self.refinement.sound_k()),
        })
    }

    /// In the shells of [`Self::spectra`].
    pub fn spectrum(&self, model: &Model, tau: f64, mode: Mode) -> Result<Vec<f64>> {
        let (field, model, tau) = self.in_own_units(0, model, tau)?;
        Ok(self.per_finest_length(measure::spectrum(&field, &model, tau, mode)?))
    }

    /// Shell j is centred on j times the wave number of the longest wave.
    fn sound_shells(&self) -> usize {
        let longest = self.lattice.shape().into_iter().max().unwrap_or(1) as f64;
        (self.refinement.sound_k() * longest / std::f64::consts::TAU + 0.5) as usize
    }

    /// The sound shells of k or of dρ/dk, both of which are inverse lengths.
    fn per_finest_length(&self, shells: Vec<f64>) -> Vec<f64> {
        let spacing = self.refinement.base_spacing() as f64;
        shells.into_iter().take(self.sound_shells()).map(|value| value / spacing).collect()
    }

    /// Its scale is in sites of the level on which it is taken. Each pixel of the slice also says how many levels lie
    /// above the base there.
    pub fn picture(&self, model: &Model, tau: f64) -> Result<Picture> {
        let index = self.levels.iter().rposition(|level| level.lattice.sites() <= PICTURE_SITES).unwrap_or(0);
        let (field, model, _) = self.in_own_units(index, model, tau)?;
        let mut picture = measure::picture(&field, &model)?;
        let (width, scale) = (picture.width, picture.scale * self.levels[index].spacing);
        let depth = |pixel: usize| {
            let place =
                |spacing: usize| [pixel % width, 0, pixel / width].map(|at| at * scale / (SIDE * spacing));
            let has = |index: &usize| {
                let (level, place) = (&self.levels[*index], place(self.levels[*index].spacing));
                self.own(*index).contains(&place[2]) && level.block(place).is_some()
            };
            (1..self.levels.len()).filter(has).count() as u8
        };
        let mine: Vec<u8> = (0..picture.defects.len()).map(depth).collect();
        for depths in self.slabs.ranks.all_gather(mine) {
            picture
                .defects
                .iter_mut()
                .zip(depths)
                .for_each(|(pixel, depth)| *pixel |= depth * Picture::LEVEL);
        }
        Ok(picture)
    }

    /// A level as a uniform field, with the model and the time in its units.
    fn in_own_units(&self, index: usize, model: &Model, tau: f64) -> Result<(Field<T>, Model, f64)> {
        let spacing = self.levels[index].spacing as f64;
        Ok((self.to_field(index, model, tau)?, model.refined(1.0 / spacing), tau / spacing))
    }
}
