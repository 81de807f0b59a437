//! What a pipeline file asks for, checked, with defaults filled in and sweeps expanded.
//!
//! A key `…_ms_tau` holds `ms_a` times the conformal time.

use std::path::PathBuf;

use serde::Serialize;

use crate::lattice::Precision;
use crate::measure::{CountMethod, Formulas};
use crate::physics::{Cosmology, Laplacian, Tilt};

/// A string-wall run ends by default when m_a² a² reaches this.
pub const FINAL_MA2: f64 = 0.1;

#[derive(Debug, Clone)]
pub struct Study {
    /// `title`, or else the file's name.
    pub title: String,
    pub description: String,
    pub points: Vec<Point>,
}

/// One combination of the swept values: an ensemble of seeds.
#[derive(Debug, Clone, Serialize)]
pub struct Point {
    /// The keys that differ between the study's points, such as `walls.ms_tau0`, with their values here.
    #[serde(skip)]
    pub swept: Vec<(String, serde_json::Value)>,
    pub lattice: LatticeSettings,
    pub initial: InitialSettings,
    pub strings: StringsSettings,
    pub walls: Option<WallsSettings>,
    pub measure: MeasureSettings,
    pub analyze: AnalyzeSettings,
    pub count: CountSettings,
    pub estimate: Cosmology,
    pub store: StoreSettings,
}

#[derive(Debug, Clone, Serialize)]
pub struct LatticeSettings {
    pub dimensions: usize,
    /// "auto" is already resolved. None when `initial.from` supplies the lattice and the file names no size.
    pub size: Option<usize>,
    pub ms_a: f64,
    pub steps_per_a: u32,
    pub laplacian: Laplacian,
    pub precision: Precision,
    /// Which of `dimensions`, `size`, `ms_a` and `precision` the file states: a stored field must match
    /// those, and supplies the others.
    #[serde(skip)]
    pub stated: Vec<&'static str>,
}

#[derive(Debug, Clone, Serialize)]
pub struct InitialSettings {
    /// Empty when `from` is not.
    pub seeds: Vec<u64>,
    pub smear_ms: f64,
    /// Put the smeared field back on |φ| = 1.
    pub normalize: bool,
    /// Stored fields or files to start from, each one member of the ensemble. With neither `[strings]`
    /// nor `[walls]` they are only analysed.
    pub from: Vec<FieldName>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum FieldName {
    /// A hash, perhaps abbreviated.
    Hash(String),
    /// Already joined to the pipeline file's folder.
    Path(PathBuf),
}

#[derive(Debug, Clone, Serialize)]
pub struct StringsSettings {
    /// Where string-only evolution ends. With `[walls]` this is `tilt_from` × `ms_tau0`; None evolves nothing.
    pub until_ms_tau: Option<f64>,
    /// Ascending, without repeats.
    pub snapshots_ms_tau: Vec<f64>,
    /// For `core = "physical"`: m_s grows in proportion to τ and equals `ms_a` at this time.
    pub physical_at_ms_tau: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct WallsSettings {
    pub ms_tau0: f64,
    pub n: f64,
    pub domain_walls: u32,
    pub tilt_from: f64,
    /// None runs until m_a² a² = 0.1.
    pub until_ms_tau: Option<f64>,
    /// Ascending, without repeats; those before the tilt starts are taken by the `strings` stage.
    pub snapshots_ms_tau: Vec<f64>,
}

impl WallsSettings {
    pub fn tilt(&self) -> Tilt {
        Tilt::new(self.ms_tau0, self.n, self.domain_walls)
    }
}

/// When the time series is sampled; the end of each stage is sampled as well.
#[derive(Debug, Clone, Serialize)]
pub struct MeasureSettings {
    /// Samples, evenly spaced in ln τ, for each doubling of τ in the `strings` stage. Default 6; 0 for none.
    pub per_doubling: u32,
    /// Samples, evenly spaced in τ, for each τ₀ in the `walls` stage. Default 20; 0 for none.
    pub per_tau0: u32,
    /// Count axions at each sample of the `walls` stage: K against time.
    pub count: bool,
}

/// What `analyze` measures on each snapshot, beyond strings, walls, energies and a picture.
#[derive(Debug, Clone, Serialize)]
pub struct AnalyzeSettings {
    pub spectra: bool,
    pub loops: bool,
    /// Analyse the final field too, and not just the snapshots.
    pub last: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct CountSettings {
    pub method: CountMethod,
    pub formulas: Formulas,
}

#[derive(Debug, Clone, Serialize)]
pub struct StoreSettings {
    pub keep: Keep,
}

/// Whose final fields stay in the store. Requested snapshots always do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Keep {
    None,
    First,
    All,
}
