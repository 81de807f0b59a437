//! The rate that `bench` last measured, from which `plan` estimates the time.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::lattice::{Grid, Precision};
use crate::physics::Laplacian;
use crate::pipeline::{content_hash, machine};
use crate::stages::Dynamics;
use crate::store::Store;
use crate::waves::WaveLattice;

const SHELF: &str = "speeds";
/// Over all levels, with rims and regridding.
const MESH_RATE: f64 = 3.7e8;
/// One step of the gravitational waves takes the time of this many of the field's, on the full lattice and on a
/// coarser one. That includes what the field loses by its shorter passes.
const FULL_WAVE_STEP: f64 = 10.0;
const COARSE_WAVE_STEP: f64 = 8.0;

/// One kind of work on this host.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Speed {
    pub dimensions: usize,
    pub precision: Precision,
    pub laplacian: Laplacian,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub charge: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub angle: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub mesh: bool,
    /// The time that gravitational waves add to each step, in steps.
    #[serde(skip)]
    pub waves: f64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    site_updates_per_s_per_thread: f64,
}

impl Speed {
    /// Of the single scalar on a uniform lattice.
    pub fn plain(dimensions: usize, precision: Precision) -> Self {
        let laplacian = Laplacian::Nearest;
        Self { dimensions, precision, laplacian, charge: None, angle: false, mesh: false, waves: 0.0 }
    }

    pub fn of(grid: Grid, dynamics: &Dynamics, waves: Option<WaveLattice>) -> Self {
        let Dynamics { model, laplacian, precision, steps_per_a, .. } = *dynamics;
        let wave_cost = |waves: WaveLattice| {
            let step = if waves.spacing == 1 { FULL_WAVE_STEP } else { COARSE_WAVE_STEP };
            step / f64::from(waves.stride(steps_per_a))
        };
        Self {
            laplacian,
            charge: model.charge(),
            angle: model.is_angle(),
            mesh: dynamics.mesh.is_some(),
            waves: waves.map_or(0.0, wave_cost),
            ..Self::plain(grid.dimensions(), precision)
        }
    }

    fn name(&self) -> String {
        content_hash("speed", &(machine::host_name(), self)).short()
    }

    pub fn remember(&self, store: &Store, site_updates_per_s_per_thread: f64) -> Result<()> {
        store.put(SHELF, &self.name(), &Measured { site_updates_per_s_per_thread })
    }

    /// Site updates a second on one thread, and whether that was measured.
    pub fn per_thread(&self, store: &Store) -> (f64, bool) {
        if self.waves > 0.0 {
            let (rate, _) = Self { waves: 0.0, ..*self }.per_thread(store);
            return (rate / (1.0 + self.waves), false);
        }
        match store.get::<Measured>(SHELF, &self.name()) {
            Ok(Some(measured)) => (measured.site_updates_per_s_per_thread, true),
            _ => (self.typical(), false),
        }
    }

    /// Of a server core of the 2020s.
    fn typical(&self) -> f64 {
        let scalar = if self.dimensions == 2 { 1.6e9 } else { 1e9 };
        let single = match (self.charge, self.angle) {
            _ if self.mesh => MESH_RATE,
            (Some(_), _) => scalar / 5.0,
            (None, true) => 1.4 * scalar,
            (None, false) => scalar,
        };
        single * 4.0 / (self.precision.bytes() * self.laplacian.reach()) as f64
    }
}
