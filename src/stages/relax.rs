//! `relax`: a network at rest, with formed cores, at a stated time and string density.

mod search;

use std::f64::consts::PI;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use self::search::{Search, SearchCheckpoint};
use super::origin::Origin;
use super::start::SeededStart;
use super::{FieldInfo, KeepPolicy, Snapshot, Worker};
use crate::error::{Error, Result};
use crate::evolve::{empty_field, make_relaxed};
use crate::lattice::{Field, Grid, Precision, Ranks, Real};
use crate::measure;
use crate::physics::Model;
use crate::pipeline::{Stage, Status};
use crate::store::Store;

/// How far the density may be from the one asked for.
const TOLERANCE: f64 = 0.03;
/// The first tries are held to a tighter bound, so that an ensemble is not biased by the first guess.
const FIRST_TOLERANCE: f64 = 0.015;
const STRICT_TRIES: usize = 4;
const MOST_TRIES: usize = 30;
/// Forming the cores removes as many strings as adding about this, over m_s², to the smoothing's ℓ².
const CORE_SMOOTHING: f64 = 12.0;
/// The smoothing is not quite Gaussian, and leaves fewer strings by this factor.
const SMOOTHING_EXCESS: f64 = 1.09;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Relax {
    pub dimensions: usize,
    pub size: usize,
    pub precision: Precision,
    /// With no tilt.
    #[serde(flatten)]
    pub model: Model,
    pub seed: u64,
    /// m_s(τ) τ.
    pub at_ms_tau: f64,
    pub xi_rest: f64,
    #[serde(skip)]
    pub keep: KeepPolicy,
}

impl Relax {
    pub fn info(&self) -> Result<FieldInfo> {
        let (grid, tau) = (Grid::cube(self.dimensions, self.size)?, self.model.tau_at_ms_tau(self.at_ms_tau));
        let plaquettes = measure::plaquettes_at_density(grid, &self.model, tau, self.xi_rest);
        // Strings come in pairs in 2D, and in 3D the smallest loop pierces four plaquettes.
        if plaquettes * TOLERANCE < 1.0 {
            let size = self.size as f64 * libm::pow(plaquettes * TOLERANCE, -1.0 / self.dimensions as f64);
            return Err(Error::bad_input(format!(
                "at xi_rest = {} and m_s τ = {} the strings of a {grid} box pierce only {plaquettes:.0} plaquettes, too few to meet a density to 3 %; set lattice.size to {} or more, or lower initial.at_ms_tau",
                self.xi_rest,
                self.at_ms_tau,
                size.ceil()
            )));
        }
        Ok(FieldInfo { grid, precision: self.precision, tau, model: self.model, mesh: None })
    }

    /// The field alone, with no store and no checkpoints. Collective.
    pub fn network<T: Real>(&self, ranks: &Ranks) -> Result<Field<T>> {
        self.search(&self.info()?, ranks, None, &mut |_, _| Ok(()))
    }

    /// Leaves the field with the worker, and writes nothing.
    pub(super) fn rebuild(&self, worker: &mut Worker) -> Result<()> {
        self.make(worker, KeepPolicy::Drop, None).map(drop)
    }

    fn too_dense(&self, densest: f64) -> Error {
        Error::bad_input(format!(
            "at m_s τ = {} strings with formed cores reach only xi_rest = {densest:.2}, not {}; lower initial.xi_rest, or set initial.at_ms_tau to about {:.0} or more",
            self.at_ms_tau,
            self.xi_rest,
            (1.1 * self.at_ms_tau * (self.xi_rest / densest.max(1e-3 * self.xi_rest)).sqrt()).ceil()
        ))
    }

    /// Seeks the smoothing length ℓ that leaves the density asked for. A Gaussian field has
    /// ξ_rest = τ²/(8πℓ²) in 3D in the radiation era, and half of that in 2D, which gives the first guess and each correction.
    /// It goes on from `earlier`, and tells `between_tries` how far it is and how long the last try took.
    fn search<T: Real>(
        &self,
        &FieldInfo { grid, tau, model, .. }: &FieldInfo,
        ranks: &Ranks,
        earlier: Option<Search>,
        between_tries: &mut dyn FnMut(&Search, Duration) -> Result<()>,
    ) -> Result<Field<T>> {
        let by_cores = CORE_SMOOTHING / (model.ms(tau) * model.ms(tau));
        let per_density = (self.dimensions - 1) as f64 * tau * tau
            / (4.0 * model.expansion.conformal_over_cosmic2() * PI * SMOOTHING_EXCESS);
        let first = Search { length2: (per_density / self.xi_rest - by_cores).max(0.0), ..Search::default() };
        let Search { tries: done, mut length2, mut too_short, mut too_long } = earlier.unwrap_or(first);
        let mut field = empty_field(grid, &model, ranks)?;
        for tries in done..MOST_TRIES {
            let began = Instant::now();
            make_relaxed(&mut field, &model, self.seed, length2.sqrt(), tau);
            let found = measure::xi_rest(&field, &model, tau)?;
            let excess = found / self.xi_rest;
            let is_last_resort = tries >= STRICT_TRIES || (length2 == 0.0 && excess < 1.0);
            if (excess - 1.0).abs() <= if is_last_resort { TOLERANCE } else { FIRST_TOLERANCE } {
                return Ok(field);
            }
            if length2 == 0.0 && excess < 1.0 {
                return Err(self.too_dense(found));
            }
            *(if excess > 1.0 { &mut too_short } else { &mut too_long }) = Some(length2);
            length2 = ((length2 + by_cores) * excess.max(0.25) - by_cores).max(0.0);
            if let Some((short, long)) = too_short.zip(too_long)
                && (tries >= STRICT_TRIES || !(short < length2 && length2 < long))
            {
                length2 = 0.5 * (short + long);
            }
            between_tries(&Search { tries: tries + 1, length2, too_short, too_long }, began.elapsed())?;
        }
        Err(Error::bad_input(format!(
            "seed {} gives no network within 3 % of xi_rest = {} in a {grid} box, where a single loop changes the density by more; raise lattice.size, or lower initial.at_ms_tau",
            self.seed, self.xi_rest
        )))
    }
}

impl SeededStart for Relax {
    fn describe(&self) -> Result<FieldInfo> {
        self.info()
    }

    fn field<T: Real>(&self, info: &FieldInfo, worker: &Worker) -> Result<Field<T>> {
        let mut checkpoint = SearchCheckpoint::new(self, worker);
        let earlier = checkpoint.read()?;
        self.search(info, &worker.shared.ranks, earlier, &mut |search, took| {
            checkpoint.between_tries(search, took)
        })
    }
}

impl Stage<Worker> for Relax {
    const NAME: &'static str = "relax";
    const VERSION: u32 = 1;
    type Input = ();
    type Output = Snapshot;

    fn run(&self, (): &(), worker: &mut Worker) -> Result<(Snapshot, Status)> {
        Ok((self.make(worker, self.keep, Some(&|| Origin::Relax(*self)))?, Status::Ran))
    }

    fn is_served_by(&self, cached: &Snapshot, store: &Store) -> bool {
        self.keep.is_met(&cached.hash, store)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::ModelKind;

    fn relax(dimensions: usize, size: usize, model: Model, at_ms_tau: f64, xi_rest: f64) -> Relax {
        Relax {
            dimensions,
            size,
            precision: Precision::F32,
            model,
            seed: 3,
            at_ms_tau,
            xi_rest,
            keep: KeepPolicy::Drop,
        }
    }

    fn field(relax: &Relax) -> Result<Field<f32>> {
        relax.network(&Ranks::solo())
    }

    #[test]
    fn the_network_has_the_density_asked_for_and_rests_with_formed_cores() {
        let tension = Model { kind: ModelKind::Tension { charge: 4 }, ..Model::strings(1.0) };
        for relax in [
            relax(2, 256, Model::strings(1.5), 40.0, 0.3),
            relax(2, 200, tension, 40.0, 2.0),
            relax(3, 48, Model::strings(1.5), 30.0, 0.5),
            relax(3, 56, tension, 40.0, 1.5),
        ] {
            let (info, field) = (relax.info().unwrap(), field(&relax).unwrap());
            let start = measure::observe(&field, &info.model, info.tau).unwrap();
            assert!((start.ms_tau / relax.at_ms_tau - 1.0).abs() < 1e-12);
            assert!((start.xi_rest / relax.xi_rest - 1.0).abs() <= 0.03, "{relax:?}: {}", start.xi_rest);
            assert_eq!((start.kinetic, start.v), (0.0, Some(0.0)));

            // By Derrick's theorem a formed core's potential energy exceeds its magnetic energy by π/2. Without
            // the relaxation there would be neither. Close neighbours strain a core, which adds about a tenth.
            let per_length = |density: f64| density * info.tau * info.tau / (4.0 * start.xi_rest);
            let balance =
                per_length(start.potential) / (per_length(start.magnetic.unwrap_or(0.0)) + PI / 2.0);
            assert!((balance - 1.0).abs() < 0.15, "{relax:?}: {balance}");
        }
    }

    #[test]
    fn physical_cores_start_as_fat_ones_of_the_same_mass_whatever_the_end() {
        for (size, end) in [(300, 60.0), (600, 300.0)] {
            let physical = Model { physical_at_tau: Some(end), ..Model::strings(1.5) };
            let ms = physical.ms(relax(2, size, physical, 30.0, 0.3).info().unwrap().tau);
            let [found, fat] = [physical, Model::strings(ms)].map(|model| {
                let relax = relax(2, size, model, 30.0, 0.3);
                measure::observe(&field(&relax).unwrap(), &model, relax.info().unwrap().tau).unwrap()
            });
            assert!((found.ms_tau / 30.0 - 1.0).abs() < 1e-12 && (found.xi_rest / 0.3 - 1.0).abs() <= 0.03);
            assert_eq!(found.plaquettes, fat.plaquettes);
            assert!((found.potential / fat.potential - 1.0).abs() < 1e-4);
        }
    }

    #[test]
    fn a_density_that_cores_or_the_box_cannot_hold_is_refused_with_advice_that_works() {
        let advised = |relax: &Relax, before: &str| -> f64 {
            let message = field(relax).err().unwrap().to_string();
            message.split(before).nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
        };
        let dense = relax(2, 128, Model::strings(1.5), 10.0, 3.0);
        assert!(field(&Relax { at_ms_tau: advised(&dense, "to about "), ..dense }).is_ok());
        let small = relax(2, 32, Model::strings(1.5), 40.0, 0.3);
        assert!(field(&Relax { size: advised(&small, "lattice.size to ") as usize, ..small }).is_ok());
    }
}
