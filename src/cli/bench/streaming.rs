//! `axiloom bench --streaming`: the time of free streaming beside that of a count, and its memory.

use std::time::Instant;

use serde::Serialize;

use super::memory::{check_room, peak_bytes, peak_text};
use super::subject::noise;
use crate::cli::context::Context;
use crate::error::Result;
use crate::evolve::Streaming;
use crate::lattice::Real;
use crate::measure::density::DensityStatistics;
use crate::measure::{self, CountMethod, Formulas};
use crate::physics::{Laplacian, Model, Tilt};
use crate::processor::Processor;
use crate::stages::FieldInfo;
use crate::study::MiniclustersSettings;

#[derive(Serialize)]
struct Answer {
    processor: &'static str,
    count_seconds: f64,
    streaming_seconds: f64,
    /// The spectrum, the distribution and the regions, at the default thresholds.
    measuring_seconds: f64,
    /// The most that the first rank has held, over its sites. Only Linux tells.
    peak_bytes_per_site: Option<f64>,
}

/// Collective.
pub fn run<T: Real>(info: &FieldInfo, context: &Context) -> Result<()> {
    let (FieldInfo { grid, precision, .. }, ranks) = (*info, &context.ranks);
    // From 4 τ₀, where m_a·a is 1/2, to 20 τ₀.
    let model = Model { tilt: Some(Tilt::new(1024.0 * info.model.ms_a, 7.0, 1)), ..info.model };
    let streaming = Streaming { model, from_tau: 4096.0, to_tau: 20480.0 };
    info.check_ranks(Laplacian::Nearest, ranks.size())?;
    let bytes = Streaming::memory(
        grid,
        precision,
        ranks.size(),
        info.bytes_in_memory(Laplacian::Nearest, ranks.size()),
    );
    check_room(bytes, ranks)?;
    let field = noise::<T>(info, ranks)?;

    let count =
        || measure::count_axions(&field, &model, streaming.from_tau, CountMethod::Fft, Formulas::Corrected);
    let (_, count_seconds) = timed(count)?;
    let (streamed, streaming_seconds) = timed(|| streaming.in_place_of(field))?;
    let (_, measuring_seconds) =
        timed(|| DensityStatistics::of(streamed.density(), &MiniclustersSettings::DEFAULT_THRESHOLDS))?;
    let sites = ranks.slab(grid).len() * grid.plane_sites();
    let answer = Answer {
        processor: &Processor::of_this_machine().name,
        count_seconds,
        streaming_seconds,
        measuring_seconds,
        peak_bytes_per_site: peak_bytes().map(|bytes| bytes / sites as f64),
    };
    context.show(&answer, || {
        format!(
            "{grid} on {}\nstreaming takes {streaming_seconds:.3} s, which is {:.2} FFT counts of {count_seconds:.3} s\nmeasuring the density takes {measuring_seconds:.3} s{}",
            super::workers(context),
            streaming_seconds / count_seconds,
            peak_text(answer.peak_bytes_per_site)
        )
    })
}

fn timed<R>(work: impl FnOnce() -> Result<R>) -> Result<(R, f64)> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64()))
}
