//! The field that a command works on: a hash in the store, or a path outside it.

use std::path::{Path, PathBuf};

use super::context::Context;
use crate::error::{Error, Result};
use crate::physics::{Laplacian, Model, Tilt};
use crate::pipeline::{Runner, SharedStore, Stage};
use crate::stages::{External, FieldInfo, Reader, Snapshot, Worker};

/// What a .npy file cannot say of itself.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "For a file")]
pub struct Description {
    /// The field's conformal time τ, in lattice spacings
    #[arg(long, value_parser = not_negative, allow_negative_numbers = true)]
    tau: Option<f64>,
    /// The saxion mass times the lattice spacing
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    ms_a: Option<f64>,
    /// m_s τ₀, where m_a τ = 1; leave it out for a massless axion
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    ms_tau0: Option<f64>,
    /// χ(T) ∝ T⁻ⁿ [default: 7]
    #[arg(long, value_parser = not_negative, allow_negative_numbers = true)]
    n: Option<f64>,
    /// The number of walls that end on each string [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=16))]
    domain_walls: Option<u32>,
    /// m_a·a grows no further than this [default: no cap]
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    ma_a_max: Option<f64>,
    /// The charge q₁ of a field of the high-tension model
    #[arg(long, value_name = "Q", value_parser = clap::value_parser!(u32).range(2..=8))]
    charge: Option<u32>,
}

fn not_negative(text: &str) -> std::result::Result<f64, String> {
    // Adding zero turns −0 into 0, which has another hash.
    text.trim()
        .parse()
        .ok()
        .filter(|number| (0.0..=1e9).contains(number))
        .map(|number: f64| number + 0.0)
        .ok_or("give a number from 0 to 1e9".into())
}

fn positive(text: &str) -> std::result::Result<f64, String> {
    not_negative(text).ok().filter(|&number| number >= 1e-9).ok_or("give a number from 1e-9 to 1e9".into())
}

impl Description {
    /// Opens a file, with the flags in place of what it says itself. Collective.
    pub fn open(&self, path: &Path, context: &Context) -> Result<External> {
        let mut file = context.ranks.agree(External::open(path))?;
        file.warnings.iter().for_each(|warning| context.warn(warning));
        file.tau = self.tau.or(file.tau);
        file.model = file.model.or(self.ms_a.map(Model::strings));
        if let Some(model) = &mut file.model {
            model.ms_a = self.ms_a.unwrap_or(model.ms_a);
            let (n, domain_walls) = model.tilt.map_or((7.0, 1), |tilt| (tilt.n, tilt.domain_walls));
            let (n, domain_walls) = (self.n.unwrap_or(n), self.domain_walls.unwrap_or(domain_walls));
            let ma_a_max = self.ma_a_max.or(model.tilt.and_then(|tilt| tilt.ma_a_max));
            model.charge = self.charge.or(model.charge);
            model.tilt = self.ms_tau0.or(model.tilt.map(|tilt| tilt.ms_tau0)).map(|ms_tau0| Tilt {
                ms_tau0,
                n,
                domain_walls,
                ma_a_max,
            });
            if model.tilt.is_none()
                && (self.n.is_some() || self.domain_walls.is_some() || self.ma_a_max.is_some())
            {
                return Err(Error::bad_input(
                    "--n, --domain-walls and --ma-a-max describe the axion's mass, and need --ms-tau0",
                ));
            }
        }
        let info = file.info()?;
        if info.model.ma2(info.tau) > 1e6 {
            return Err(Error::bad_input(
                "that τ and τ₀ make the axion far heavier than the lattice can hold; check --tau and --ms-tau0",
            ));
        }
        info.check_ranks(Laplacian::Nearest, context.ranks.size())?;
        Ok(file)
    }
}

#[derive(clap::Args)]
pub struct Target {
    /// A field's hash, perhaps cut short; or a .npy file, a jaxions dump or a Zarr snapshot
    #[arg(value_name = "HASH|PATH")]
    field: PathBuf,
    #[command(flatten)]
    description: Description,
}

pub enum Opened {
    Stored(Snapshot, SharedStore),
    File(External),
}

impl Target {
    /// Collective.
    pub fn open(&self, context: &Context) -> Result<Opened> {
        let is_hash = |name: &&str| !name.is_empty() && name.chars().all(|digit| digit.is_ascii_hexdigit());
        let exists = context.ranks.lead(|| Ok(self.field.exists()))?;
        let Some(prefix) = self.field.to_str().filter(is_hash).filter(|_| !exists) else {
            return self.description.open(&self.field, context).map(Opened::File);
        };
        if self.description != Description::default() {
            return Err(Error::bad_input(
                "a stored field knows its own time and masses; leave out the flags that describe a file",
            ));
        }
        let shared = context.shared(context.control())?;
        let field = Worker::find(&shared, prefix)?;
        field.info.check_ranks(Laplacian::Nearest, context.ranks.size())?;
        Ok(Opened::Stored(field, shared))
    }
}

/// Every method is collective.
impl Opened {
    pub fn info(&self) -> Result<FieldInfo> {
        match self {
            Self::Stored(field, _) => Ok(field.info),
            Self::File(file) => file.info(),
        }
    }

    pub fn hash(&self) -> Option<String> {
        match self {
            Self::Stored(field, _) => Some(field.hash.to_string()),
            Self::File(_) => None,
        }
    }

    pub fn read<R: Reader>(&self, reader: &R, context: &Context) -> Result<R::Output> {
        match self {
            Self::Stored(field, shared) => with_worker(shared, |runner| runner.context.read(field, reader)),
            Self::File(file) => file.read(&context.ranks, reader),
        }
    }

    /// The same for a stage, which is cached if the field is in the store and that can be written.
    pub fn stage<S, O>(&self, stage: &S, context: &Context) -> Result<O>
    where
        S: Stage<Worker, Input = Snapshot, Output = O> + Reader<Output = O>,
    {
        match self {
            Self::Stored(field, shared) => with_worker(shared, |runner| runner.output(stage, field)),
            Self::File(_) => self.read(stage, context),
        }
    }
}

fn with_worker<R>(shared: &SharedStore, work: impl FnOnce(&mut Runner<Worker>) -> Result<R>) -> Result<R> {
    let mut runner = Runner::new(shared.clone(), Worker::new(shared.clone())?);
    runner.record_if_possible = true;
    work(&mut runner)
}
