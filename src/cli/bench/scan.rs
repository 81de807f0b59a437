//! `axiloom bench --scan`: the rate at twenty sizes.

use serde::Serialize;

use super::Args;
use super::subject::{Subject, check_memory};
use crate::cli::context::Context;
use crate::error::Result;
use crate::lattice::with_precision;
use crate::processor::Processor;
use crate::store::Store;

/// Powers of two and their multiples, round numbers, and odd ones.
const SIZES_2D: [usize; 20] = [
    512, 600, 768, 1000, 1024, 1350, 1536, 2000, 2048, 2701, 3072, 4000, 4096, 5000, 6144, 7000, 8000, 8192,
    12000, 16384,
];
const SIZES_3D: [usize; 20] =
    [128, 144, 160, 192, 200, 230, 256, 288, 320, 360, 384, 448, 509, 512, 560, 640, 720, 768, 896, 1000];

/// Other work on the machine only slows a timing, so the fastest of several counts.
const TIMINGS: usize = 8;
/// A size below this share of the median is timed again at the end.
const DOUBTFUL: f64 = 0.9;

#[derive(Serialize)]
struct Scan {
    processor: &'static str,
    sizes: Vec<Timed>,
    /// Among the sizes that were timed.
    slowest_over_median: Option<f64>,
}

#[derive(Serialize)]
struct Timed {
    size: usize,
    /// None for a size that does not fit in memory or on these ranks.
    site_updates_per_s: Option<f64>,
}

pub fn run(args: &Args, context: &Context, store: Option<&Store>) -> Result<()> {
    let mut sizes = Vec::new();
    for size in if args.dimensions == 2 { SIZES_2D } else { SIZES_3D } {
        sizes.push(Timed { size, site_updates_per_s: fastest_rate(args, size, context, store)? });
    }
    // A busy spell may have lasted through all timings of a size. A real cliff is still there later.
    let doubtful = DOUBTFUL * median_rate(&sizes).unwrap_or(0.0);
    for timed in &mut sizes {
        if let Some(first) = timed.site_updates_per_s.filter(|&rate| rate < doubtful) {
            let again = fastest_rate(args, timed.size, context, store)?;
            timed.site_updates_per_s = Some(first.max(again.unwrap_or(first)));
        }
    }
    let median = median_rate(&sizes);
    let slowest = sizes.iter().filter_map(|timed| timed.site_updates_per_s).reduce(f64::min);
    let slowest_over_median = slowest.zip(median).map(|(slowest, median)| slowest / median);
    let scan = Scan { processor: &Processor::of_this_machine().name, sizes, slowest_over_median };
    context.show(&scan, || text(&scan, median.unwrap_or(1.0)))
}

fn median_rate(sizes: &[Timed]) -> Option<f64> {
    let mut rates: Vec<f64> = sizes.iter().filter_map(|timed| timed.site_updates_per_s).collect();
    rates.sort_by(f64::total_cmp);
    rates.get(rates.len() / 2).map(|upper| 0.5 * (upper + rates[(rates.len() - 1) / 2]))
}

fn fastest_rate(args: &Args, size: usize, context: &Context, store: Option<&Store>) -> Result<Option<f64>> {
    let (info, ranks) = (args.field_of_size(size)?, &context.ranks);
    let fits = info.check_ranks(args.laplacian, ranks.size()).and_then(|()| check_memory(args, &info, ranks));
    if ranks.agree(fits).is_err() {
        return Ok(None);
    }
    with_precision!(args.precision, T => {
        let mut subject = Subject::<T>::new(args, &info, ranks, store)?;
        let each = f64::from(args.seconds) / TIMINGS as f64;
        let mut fastest = subject.rate(each);
        // A pass over a large box is long enough to average by itself.
        let pass = (info.grid.sites() * subject.method().tiling.depth) as f64 / fastest;
        for _ in 1..if pass > f64::from(args.seconds) / 3.0 { 3 } else { TIMINGS } {
            fastest = fastest.max(subject.rate(each));
        }
        Ok(Some(fastest))
    })
}

fn text(scan: &Scan, median: f64) -> String {
    let mut text = format!("{}\n size  site updates/s  over the median\n", scan.processor);
    for Timed { size, site_updates_per_s } in &scan.sizes {
        text += &match site_updates_per_s {
            Some(rate) => format!(
                "{size:>5}  {rate:>14.2e}  {:.2} {}\n",
                rate / median,
                "#".repeat((20.0 * rate / median) as usize)
            ),
            None => format!("{size:>5}  does not fit\n"),
        };
    }
    text + &scan
        .slowest_over_median
        .map_or(String::new(), |ratio| format!("the slowest has {ratio:.2} of the median"))
}
