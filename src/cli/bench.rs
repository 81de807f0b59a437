//! `axiloom bench`: this machine's speed, on the path that `run` takes.

use std::ops::ControlFlow;
use std::time::Instant;

use serde::Serialize;

use super::context::Context;
use crate::error::{Error, Result};
use crate::evolve::{Smearing, Stepper, Tiling, TimeGrid, smeared_field};
use crate::kernel::Backend;
use crate::lattice::{Field, Grid, Precision, Real, Source, with_precision};
use crate::measure::{self, CountMethod, Formulas};
use crate::physics::{Laplacian, Model};
use crate::pipeline::machine;
use crate::stages::FieldInfo;
use crate::study::Speed;

/// Time the evolution on this machine, and remember the rate for `plan`
#[derive(clap::Args)]
#[command(after_help = "Example:\n  axiloom bench --dimensions 3 --size 512 --baseline")]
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
    /// About how long to evolve
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(0..=3600))]
    seconds: u32,
    /// Also time the same kernel at one step a pass, a measurement and an axion count
    #[arg(long)]
    baseline: bool,
    /// The instruction set, such as avx2 [default: the widest that the processor has]
    #[arg(long, value_name = "NAME")]
    vectors: Option<String>,
}

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    work: Speed,
    size: usize,
    ranks: usize,
    threads: usize,
    vectors: &'static str,
    tiling: Tiling,
    site_updates_per_s: f64,
    baseline_site_updates_per_s: Option<f64>,
    /// In the time of one step.
    measurement_steps: Option<f64>,
    count_steps: Option<f64>,
}

/// Late enough for full-size steps.
const START_TAU: f64 = 10.0;

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let size = self.size.unwrap_or(if self.dimensions == 2 { 4096 } else { 384 });
        let grid = Grid::cube(self.dimensions.min(4), size)?;
        let ranks = &context.ranks;
        Stepper::check_ranks(grid, self.laplacian, ranks.size())?;
        if self.charge.is_some() && self.laplacian != Laplacian::Nearest {
            return Err(Error::bad_input(
                "the high-tension model has no improved Laplacian; leave out --laplacian",
            ));
        }
        let model =
            Model { charge: self.charge, ..Model::strings(if self.charge.is_some() { 1.0 } else { 1.5 }) };
        let info = FieldInfo { grid, precision: self.precision, tau: START_TAU, model };
        ranks.agree(machine::check_memory(
            "this benchmark",
            info.bytes() / ranks.size() as u64 / 16 * 17,
            1,
        ))?;
        let stepper = Stepper {
            backend: ranks.agree(self.backend())?,
            ..Stepper::for_model(grid, self.precision, &info.model, self.laplacian, ranks)
        };
        let answer = with_precision!(self.precision, T => self.time::<T>(&info, stepper, context))?;
        if self.vectors.is_none() {
            let per_thread = answer.site_updates_per_s / (answer.ranks * answer.threads) as f64;
            let shared = context.shared(context.control());
            if let Err(error) =
                shared.and_then(|shared| shared.ask(|store| answer.work.remember(store, per_thread)))
            {
                context.warn(&format!("`plan` will not know this rate: {error}"));
            }
        }
        context.show(&answer, || text(&answer, grid))
    }

    fn backend(&self) -> Result<Backend> {
        let Some(name) = &self.vectors else { return Ok(Backend::widest()) };
        let available: Vec<Backend> = Backend::available().collect();
        available.iter().copied().find(|backend| backend.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            Error::bad_input(format!("this processor has no `{name}`; choose one of {}", names.join(", ")))
        })
    }

    fn time<T: Real>(&self, info: &FieldInfo, stepper: Stepper, context: &Context) -> Result<Answer> {
        let mut field = smeared_field::<T>(
            info.grid,
            &info.model,
            &context.ranks,
            &Smearing { seed: 1, length: 1.4, normalize: true },
        )?;
        let seconds = f64::from(self.seconds);
        let site_updates_per_s = rate(&mut field, &stepper, &info.model, seconds);
        let mut answer = Answer {
            work: Speed {
                dimensions: self.dimensions,
                precision: self.precision,
                laplacian: self.laplacian,
                charge: self.charge,
            },
            size: info.grid.nx,
            ranks: context.ranks.size(),
            threads: rayon::current_num_threads(),
            vectors: stepper.backend.name(),
            tiling: stepper.tiling,
            site_updates_per_s,
            baseline_site_updates_per_s: None,
            measurement_steps: None,
            count_steps: None,
        };
        if self.baseline {
            let untiled = Stepper { tiling: stepper.tiling.single_step(), ..stepper };
            answer.baseline_site_updates_per_s = Some(rate(&mut field, &untiled, &info.model, seconds / 2.0));
            let in_steps = |started: Instant| {
                started.elapsed().as_secs_f64() * site_updates_per_s / info.grid.sites() as f64
            };
            let model = Model { tilt: Some(crate::physics::Tilt::new(15.0, 7.0, 1)), ..info.model };
            let started = Instant::now();
            measure::observe(&field, &model, START_TAU)?;
            answer.measurement_steps = Some(in_steps(started));
            let started = Instant::now();
            measure::count_axions(&field, &model, START_TAU, CountMethod::Fft, Formulas::Corrected)?;
            answer.count_steps = Some(in_steps(started));
        }
        Ok(answer)
    }
}

/// Site updates a second, over whole passes that take at least `seconds`. Collective.
fn rate<T: Real>(field: &mut Field<T>, stepper: &Stepper, model: &Model, seconds: f64) -> f64 {
    let (times, sites, started) = (TimeGrid::new(6, START_TAU), field.grid().sites() as f64, Instant::now());
    let mut rate = 0.0;
    stepper.advance(field, model, &times, 0..u64::from(u32::MAX), |step, field| {
        let elapsed = field.ranks().all_gather(started.elapsed().as_secs_f64())[0];
        if rate == 0.0 && elapsed >= seconds {
            rate = (step + 1) as f64 * sites / elapsed;
        }
        if rate > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    rate
}

fn text(answer: &Answer, grid: Grid) -> String {
    let Answer { ranks, threads, vectors, site_updates_per_s: rate, tiling, .. } = answer;
    let mut text = format!(
        "{grid} on {ranks} × {threads} threads, {vectors}\n{rate:.3e} site updates/s at {} steps a pass\n",
        tiling.depth.max(1)
    );
    if let (Some(baseline), Some(measurement), Some(count)) =
        (answer.baseline_site_updates_per_s, answer.measurement_steps, answer.count_steps)
    {
        text += &format!(
            "{baseline:.3e} site updates/s at 1 step a pass, so tiling gains {:.2} ×\na measurement takes the time of {measurement:.1} steps, and an axion count that of {count:.0}",
            rate / baseline
        );
    }
    text
}
