//! Streams a field into a file, row by row.

use std::io;

use crate::lattice::{Real, Source, Window};

// The writers copy numbers as they lie in memory and label them little-endian.
const _: () = assert!(cfg!(target_endian = "little"));

/// Shows `write` the z and y of every row in turn, in a window that has it, holding one chunk at a time.
pub fn for_each_row<T: Real>(
    source: &dyn Source<T>,
    mut write: impl FnMut(&Window<'_, T>, isize, usize) -> io::Result<()>,
) -> io::Result<()> {
    assert_eq!(source.ranks().size(), 1, "a file is written by a lone rank");
    let grid = source.grid();
    for chunk in 0..grid.chunks() {
        let planes = grid.chunk_planes(chunk..chunk + 1);
        let planes = planes.start as isize..planes.end as isize;
        let mut written = Ok(());
        let read = source.visit(planes.clone(), &mut |window| {
            let mut rows = planes.clone().flat_map(|z| (0..grid.ny).map(move |y| (z, y)));
            written = rows.try_for_each(|(z, y)| write(window, z, y));
        });
        read.map_err(io::Error::other)?;
        written?;
    }
    Ok(())
}
