//! `axiloom bench --mesh`: a network of physical strings on a mesh, from a log of 3 until the box is 1.5τ wide.

use std::time::Instant;

use serde::Serialize;

use super::memory::{check_room, peak_bytes, peak_text};
use crate::cli::context::Context;
use crate::error::{Error, Result};
use crate::lattice::Real;
use crate::mesh::{Mesh, Refinement};
use crate::physics::{Laplacian, Model, sound_time};
use crate::processor::Processor;
use crate::stages::{FieldInfo, KeepPolicy, Relax};
use crate::study::Speed;

/// The start of `pipelines/validation/mesh-log-8.toml`, and its step.
const FIRST_MS_TAU: f64 = 20.0855;
const FIRST_XI_REST: f64 = 0.3094;
const STEPS_PER_A: u32 = 3;

#[derive(Serialize)]
struct Answer {
    processor: &'static str,
    /// ln(m_s τ) at the end.
    log: f64,
    seconds: f64,
    /// Over all levels, with their rims and regridding.
    site_updates_per_s: f64,
    /// The share of the box that each level covers at the end, from the base on.
    shares: Vec<f64>,
    /// Over the finest lattice's sites.
    peak_bytes_per_site: Option<f64>,
}

/// Collective.
pub fn run<T: Real>(lattice: &FieldInfo, levels: u32, context: &Context) -> Result<()> {
    let (FieldInfo { grid, precision, .. }, ranks) = (*lattice, &context.ranks);
    let (refinement, last_tau) = (Refinement::usual(levels), sound_time(&Model::strings(1.0), 3, grid.nx));
    refinement.check_lattice(grid)?;
    refinement.check_ranks(grid, ranks.size())?;
    if last_tau < 2.0 * FIRST_MS_TAU {
        return Err(Error::bad_input(
            "a mesh has no time to evolve in so small a box; use --size 64 or more",
        ));
    }
    let model = Model { physical_at_tau: Some(last_tau), ..Model::strings(1.0) };
    let first_tau = model.tau_at_ms_tau(FIRST_MS_TAU);
    let spacing = refinement.spacing_for(&model, first_tau);
    let forecast =
        refinement.forecast((grid, precision), (&model, STEPS_PER_A), [first_tau, last_tau], spacing);
    let last = FieldInfo { tau: last_tau, model, mesh: Some(refinement), ..*lattice };
    let bytes = last.share_of_mesh(forecast.peak_bytes, ranks.size());
    check_room(bytes, ranks)?;

    let start = last.coarser_by(spacing);
    start.check_ranks(Laplacian::Nearest, ranks.size())?;
    let relax = Relax {
        dimensions: grid.dimensions(),
        size: start.grid.nx,
        precision,
        model: start.model,
        seed: 1,
        at_ms_tau: FIRST_MS_TAU,
        xi_rest: FIRST_XI_REST,
        keep: KeepPolicy::Drop,
    };
    let mut mesh = Mesh::from_field(relax.network::<T>(ranks)?, refinement, grid, &model, first_tau);

    let (times, started) = (refinement.times(STEPS_PER_A, first_tau), Instant::now());
    let step = |step| mesh.advance(&model, STEPS_PER_A, times.tau(step), times.tau(step + 1));
    let updates: u64 = ranks.all_gather((0..times.step_at(last_tau)).map(step).sum::<u64>()).iter().sum();
    let seconds = started.elapsed().as_secs_f64();
    let answer = Answer {
        processor: &Processor::of_this_machine().name,
        log: last_tau.ln(),
        seconds,
        site_updates_per_s: updates as f64 / seconds,
        shares: mesh.shares(),
        peak_bytes_per_site: peak_bytes().map(|bytes| bytes * ranks.size() as f64 / grid.sites() as f64),
    };
    let work = Speed { mesh: true, ..Speed::plain(grid.dimensions(), precision) };
    super::remember(work, answer.site_updates_per_s, context);
    context.show(&answer, || {
        format!(
            "{grid} with {levels} levels on {}\n{:.3e} site updates/s over all levels, and {seconds:.1} s to a log of {:.2}{}",
            super::workers(context),
            answer.site_updates_per_s,
            answer.log,
            peak_text(answer.peak_bytes_per_site)
        )
    })
}
