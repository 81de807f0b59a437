//! The one way in which measurements walk over a field.

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::lattice::{Real, Source, Window};

/// `measure(scratch, window, z)` of every plane of the box, in order. The window also holds plane
/// `z + 1`. Collective.
pub fn map_planes<T: Real, S, R: Send + Serialize + DeserializeOwned>(
    source: &dyn Source<T>,
    scratch: impl Fn() -> S + Sync,
    measure: impl Fn(&mut S, &Window<'_, T>, isize) -> R + Sync,
) -> Result<Vec<R>> {
    let mine: Result<Vec<Vec<R>>> = map_chunks(source, &scratch, &measure).collect();
    source.ranks().concat(mine.map(|chunks| chunks.into_iter().flatten().collect()))
}

/// The same for this rank's planes alone, in one list for each chunk.
pub fn map_chunks<T: Real, S, R: Send>(
    source: &dyn Source<T>,
    scratch: &(impl Fn() -> S + Sync),
    measure: &(impl Fn(&mut S, &Window<'_, T>, isize) -> R + Sync),
) -> impl ParallelIterator<Item = Result<Vec<R>>> {
    let (grid, ranks) = (source.grid(), source.ranks());
    grid.slab_chunks(ranks.rank(), ranks.size()).into_par_iter().map(move |chunk| {
        let planes = grid.chunk_planes(chunk..chunk + 1);
        let (first, end) = (planes.start as isize, planes.end as isize);
        let (mut scratch, mut results) = (scratch(), Vec::new());
        source.visit(first..end + 1, &mut |window| {
            results.extend((first..end).map(|z| measure(&mut scratch, window, z)));
        })?;
        Ok(results)
    })
}

/// The sums of lists of equal length, taken in order.
pub fn totals<const N: usize>(parts: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
    parts.into_iter().fold([0.0; N], |total, part| std::array::from_fn(|i| total[i] + part[i]))
}
