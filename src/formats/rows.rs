//! Streams a field into a file, row by row.

use std::io;

use crate::lattice::{Real, Source};

// The writers copy numbers as they lie in memory and label them little-endian.
const _: () = assert!(cfg!(target_endian = "little"));

/// Shows `write` the four components of every row in turn, holding one chunk at a time.
pub fn for_each_row<T: Real>(
    source: &dyn Source<T>,
    mut write: impl FnMut([&[T]; 4]) -> io::Result<()>,
) -> io::Result<()> {
    assert_eq!(source.ranks().size(), 1, "a file is written by a lone rank");
    let grid = source.grid();
    for chunk in 0..grid.chunks() {
        let planes = grid.chunk_planes(chunk..chunk + 1);
        let planes = planes.start as isize..planes.end as isize;
        let mut written = Ok(());
        let read = source.visit(planes.clone(), &mut |window| {
            let mut rows = planes.clone().flat_map(|z| (0..grid.ny).map(move |y| (z, y)));
            written =
                rows.try_for_each(|(z, y)| write([0, 1, 2, 3].map(|component| window.row(component, z, y))));
        });
        read.map_err(io::Error::other)?;
        written?;
    }
    Ok(())
}
