//! `axiloom bench --waves`: the time and the memory that gravitational waves add to an evolution.

use serde::Serialize;

use super::Args;
use super::memory::{check_room, peak_bytes};
use super::subject::Subject;
use crate::cli::context::Context;
use crate::error::{Error, Result};
use crate::lattice::Real;
use crate::processor::Processor;
use crate::stages::FieldInfo;
use crate::store::Store;
use crate::waves::{WaveLattice, Waves};

/// Timings with and without waves take turns, and the fastest of each counts.
const TIMINGS: usize = 3;

#[derive(Serialize)]
struct Answer {
    processor: &'static str,
    site_updates_per_s: f64,
    /// The time with waves over that without, at 6 steps per a and at 3.
    time_factor: f64,
    time_factor_at_3_steps: f64,
    /// What the waves and their spectrum add to the first rank's peak, over its sites.
    added_bytes_per_site: Option<f64>,
}

/// Collective.
pub fn run<T: Real>(
    args: &Args,
    info: &FieldInfo,
    spacing: usize,
    context: &Context,
    store: Option<&Store>,
) -> Result<()> {
    let (FieldInfo { grid, precision, .. }, ranks) = (*info, &context.ranks);
    if grid.dimensions() != 3 || !WaveLattice::SPACINGS.contains(&spacing) {
        return Err(Error::bad_input("gravitational waves need --dimensions 3, and --waves 1, 2 or 4"));
    }
    let lattice = WaveLattice { fine: grid, precision, spacing };
    lattice.check()?;
    let bytes = info.bytes_in_memory(args.laplacian, ranks.size()) + lattice.bytes_in_memory(ranks.size());
    check_room(bytes, ranks)?;
    let (mut subject, seconds) = (Subject::<T>::new(args, info, ranks, store)?, f64::from(args.seconds));
    subject.tune(seconds, store);
    let without_waves = peak_bytes();

    let (mut waves, each) = (Waves::at_rest(lattice, info.tau, ranks)?, seconds / 2.0);
    let mut fastest = [0.0_f64; 3];
    for _ in 0..TIMINGS {
        let rates = [
            subject.rate(each),
            subject.rate_with_waves(&mut waves, 6, each),
            subject.rate_with_waves(&mut waves, 3, each),
        ];
        fastest = std::array::from_fn(|index| fastest[index].max(rates[index]));
    }
    waves.spectrum(&info.model, waves.times().later)?;
    let sites = (ranks.slab(grid).len() * grid.plane_sites()) as f64;
    let answer = Answer {
        processor: &Processor::of_this_machine().name,
        site_updates_per_s: fastest[0],
        time_factor: fastest[0] / fastest[1],
        time_factor_at_3_steps: fastest[0] / fastest[2],
        added_bytes_per_site: peak_bytes().zip(without_waves).map(|(with, without)| (with - without) / sites),
    };
    context.show(&answer, || {
        let memory = answer.added_bytes_per_site.map(|bytes| format!("\nthey add {bytes:.1} bytes a site"));
        format!(
            "{grid} on {}\n{:.3e} site updates/s without waves\nwith them a run takes {:.2} × as long at 6 steps per a, and {:.2} × at 3{}",
            super::workers(context),
            answer.site_updates_per_s,
            answer.time_factor,
            answer.time_factor_at_3_steps,
            memory.unwrap_or_default()
        )
    })
}
