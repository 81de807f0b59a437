//! `axiloom bench`: this machine's speed, on the path that `run` takes.

mod memory;
mod mesh;
mod scan;
mod streaming;
mod subject;
mod waves;

use serde::Serialize;

use self::subject::Subject;
use super::context::Context;
use crate::error::{Error, Result};
use crate::evolve::Tiling;
use crate::kernel::Backend;
use crate::lattice::{Grid, Precision, Real, with_precision};
use crate::mesh::Refinement;
use crate::models::FieldKind;
use crate::physics::{Bias, Laplacian, Model, ModelKind, Tilt};
use crate::processor::Processor;
use crate::stages::FieldInfo;
use crate::store::Store;
use crate::study::Speed;

/// Time the evolution on this machine, and remember the rate for `plan`
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  axiloom bench --dimensions 3 --size 512 --baseline\n  axiloom bench --dimensions 2 --scan"
)]
pub struct Args {
    /// 2 or 3
    #[arg(long, default_value_t = 3)]
    dimensions: usize,
    /// Sites along a side [default: 4096 in 2D, 384 in 3D]
    #[arg(long)]
    size: Option<usize>,
    #[arg(long, value_parser = super::words::precision(), default_value = "f32", ignore_case = true)]
    precision: Precision,
    #[arg(long, value_parser = super::words::laplacian(), default_value = "nearest", ignore_case = true)]
    laplacian: Laplacian,
    /// Time the high-tension model, with this charge
    #[arg(long, value_parser = clap::value_parser!(u32).range(2..=8))]
    charge: Option<u32>,
    /// Time the angle alone
    #[arg(long, conflicts_with = "charge")]
    angle: bool,
    /// Time walls between this many vacua
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64), conflicts_with = "charge")]
    domain_walls: Option<u32>,
    /// Give those walls a bias
    #[arg(long, requires = "domain_walls", conflicts_with = "angle")]
    bias: bool,
    /// About how long to try tiles, and then how long to time the best
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(0..=3600))]
    seconds: u32,
    /// Also time the same kernel at one step a pass, a measurement and an axion count
    #[arg(long)]
    baseline: bool,
    /// The instruction set, such as avx2 [default: the fastest]
    #[arg(long, value_name = "NAME")]
    vectors: Option<String>,
    /// Time twenty sizes, to show whether any is slow
    #[arg(long, conflicts_with_all = ["size", "baseline"])]
    scan: bool,
    /// Time free streaming beside an axion count, and give the peak of the memory
    #[arg(long, conflicts_with_all = ["scan", "baseline", "vectors", "seconds"])]
    streaming: bool,
    /// Time physical strings on a mesh with this many levels [default size: 16384 in 2D, 1024 in 3D]
    #[arg(
        long,
        value_name = "LEVELS",
        value_parser = clap::value_parser!(u32).range(1..=i64::from(Refinement::MOST_LEVELS)),
        conflicts_with_all = [
            "scan", "baseline", "vectors", "seconds", "streaming", "laplacian", "charge", "angle", "domain_walls"
        ]
    )]
    mesh: Option<u32>,
    /// Time gravitational waves on a lattice with this spacing: 1, 2 or 4
    #[arg(long, value_name = "SPACING", conflicts_with_all = ["scan", "baseline", "vectors", "streaming", "mesh", "angle"])]
    waves: Option<usize>,
}

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    work: Speed,
    size: usize,
    ranks: usize,
    threads: usize,
    processor: &'static str,
    vectors: &'static str,
    tiling: Tiling,
    site_updates_per_s: f64,
    baseline_site_updates_per_s: Option<f64>,
    /// In the time of one step.
    measurement_steps: Option<f64>,
    measurement_after_smearing_steps: Option<f64>,
    count_steps: Option<f64>,
}

/// Late enough for full-size steps.
const START_TAU: f64 = 10.0;

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        if self.charge.is_some() && self.laplacian != Laplacian::Nearest {
            return Err(Error::bad_input(
                "the high-tension model has no improved Laplacian; leave out --laplacian",
            ));
        }
        let [in_2d, in_3d] = if self.mesh.is_some() { [16384, 1024] } else { [4096, 384] };
        let info =
            self.field_of_size(self.size.unwrap_or(if self.dimensions == 2 { in_2d } else { in_3d }))?;
        if let Some(levels) = self.mesh {
            return with_precision!(self.precision, T => mesh::run::<T>(&info, levels, context));
        }
        if self.streaming {
            return with_precision!(self.precision, T => streaming::run::<T>(&info, context));
        }
        let store = context.shared(context.control()).map(|shared| shared.store);
        if self.scan {
            return scan::run(&self, context, store.as_ref().ok());
        }
        if let Some(spacing) = self.waves {
            let store = store.as_ref().ok();
            return with_precision!(self.precision, T => waves::run::<T>(&self, &info, spacing, context, store));
        }
        let answer =
            with_precision!(self.precision, T => self.time::<T>(&info, context, store.as_ref().ok()))?;
        if self.vectors.is_none() && self.domain_walls.is_none() {
            remember(answer.work, answer.site_updates_per_s, context);
        }
        context.show(&answer, || text(&answer, info.grid, context))
    }

    fn field_of_size(&self, size: usize) -> Result<FieldInfo> {
        // The cap keeps the field stable however long it runs.
        let bias = self.bias.then_some(Bias { strength: 0.01, phase: 0.3 });
        let tilt = self.domain_walls.or(self.angle.then_some(1)).map(|vacua| Tilt {
            ma_a_max: Some(0.01),
            bias,
            ..Tilt::new(15.0, 7.0, vacua)
        });
        let model = Model {
            kind: if self.angle { ModelKind::Angle } else { ModelKind::of_charge(self.charge) },
            tilt,
            ..Model::strings(if self.charge.is_some() { 1.0 } else { 1.5 })
        };
        let grid = Grid::cube(self.dimensions.min(4), size)?;
        Ok(FieldInfo { grid, precision: self.precision, tau: START_TAU, model, mesh: None })
    }

    /// The place of `--vectors` among the processor's instruction sets.
    fn narrowing(&self) -> Result<Option<usize>> {
        let Some(name) = &self.vectors else { return Ok(None) };
        let names: Vec<_> = Backend::available().map(Backend::name).collect();
        names.iter().position(|known| known.eq_ignore_ascii_case(name)).map(Some).ok_or_else(|| {
            Error::bad_input(format!("this processor has no `{name}`; choose one of {}", names.join(", ")))
        })
    }

    fn time<T: Real>(&self, info: &FieldInfo, context: &Context, store: Option<&Store>) -> Result<Answer> {
        let mut subject = Subject::<T>::new(self, info, &context.ranks, store)?;
        let after_smearing = self.baseline.then(|| subject.seconds_to_measure()).transpose()?;
        let seconds = f64::from(self.seconds);
        if self.vectors.is_none() {
            subject.tune(seconds, store);
        }
        let (method, site_updates_per_s) = (subject.method(), subject.rate(seconds));
        let in_steps = |seconds: f64| seconds * site_updates_per_s / info.grid.sites() as f64;
        Ok(Answer {
            work: Speed {
                laplacian: self.laplacian,
                charge: self.charge,
                angle: self.angle,
                ..Speed::plain(self.dimensions, self.precision)
            },
            size: info.grid.nx,
            ranks: context.ranks.size(),
            threads: rayon::current_num_threads(),
            processor: &Processor::of_this_machine().name,
            vectors: FieldKind::of(&info.model).kernel_backend(method.backend()).name(),
            tiling: method.tiling,
            site_updates_per_s,
            baseline_site_updates_per_s: self.baseline.then(|| subject.untiled_rate(seconds / 2.0)),
            measurement_steps: self.baseline.then(|| subject.seconds_to_measure()).transpose()?.map(in_steps),
            measurement_after_smearing_steps: after_smearing.map(in_steps),
            count_steps: self.baseline.then(|| subject.seconds_to_count()).transpose()?.map(in_steps),
        })
    }
}

/// Leaves the rate in the store, for `plan`. Collective.
fn remember(work: Speed, site_updates_per_s: f64, context: &Context) {
    let per_thread = site_updates_per_s / (context.ranks.size() * rayon::current_num_threads()) as f64;
    let shared = context.shared(context.control());
    if context.ranks.is_leader()
        && let Err(error) = shared.and_then(|shared| work.remember(&shared.store, per_thread))
    {
        context.warn(&format!("`plan` will not know this rate: {error}"));
    }
}

/// Such as "1 × 2 threads of AMD EPYC".
fn workers(context: &Context) -> String {
    let (ranks, threads) = (context.ranks.size(), rayon::current_num_threads());
    format!("{ranks} × {threads} threads of {}", Processor::of_this_machine().name)
}

fn text(answer: &Answer, grid: Grid, context: &Context) -> String {
    let Answer { vectors, site_updates_per_s: rate, tiling, .. } = answer;
    let mut text = format!(
        "{grid} on {}, {vectors}\n{rate:.3e} site updates/s at {} steps a pass\n",
        workers(context),
        tiling.depth.max(1)
    );
    if let (Some(baseline), Some(measurement), Some(first), Some(count)) = (
        answer.baseline_site_updates_per_s,
        answer.measurement_steps,
        answer.measurement_after_smearing_steps,
        answer.count_steps,
    ) {
        text += &format!(
            "{baseline:.3e} site updates/s at 1 step a pass, so tiling gains {:.2} ×\na measurement takes the time of {measurement:.1} steps ({first:.1} just after smearing), and an axion count that of {count:.0}",
            rate / baseline
        );
    }
    text
}
