//! Strides that keep a stencil's streams apart. All lengths here are in cache lines.
//!
//! A processor first compares addresses modulo 4 KiB, and picks the set of its first-level cache in the same way.
//! So a load waits for a recent store that only seems to overlap it, and streams at one position evict each other.

const PERIOD: usize = 4096 / super::CACHE_LINE;

/// Components at the very same position do not wait, since a vector is loaded before it is stored. But they
/// may take only half of the eight ways of a set.
const MOST_IN_ONE_SET: usize = 4;

/// How far `offset` is from a multiple of the period.
fn distance(offset: usize) -> usize {
    (offset % PERIOD).min(PERIOD - offset % PERIOD)
}

/// The components of one row.
pub struct Streams {
    /// From one to the next.
    pub component: usize,
    count: usize,
}

impl Streams {
    /// With the stride of rows, in which a line comes before the components. That is the shortest which keeps them
    /// apart from one another and from those of the next row.
    pub fn of_a_row(unpadded: usize, count: usize) -> (Self, usize) {
        let mut best = (Self { component: unpadded, count }, usize::MAX);
        for streams in (unpadded..unpadded + PERIOD).map(|component| Self { component, count }) {
            let shortest = 1 + count * streams.component;
            if shortest >= best.1 {
                break;
            }
            let is_clear = |&row: &usize| streams.clearance(row) == streams.gap();
            let row = streams.are_apart().then(|| (shortest..best.1.min(shortest + PERIOD)).find(is_clear));
            if let Some(row) = row.flatten() {
                best = (streams, row);
            }
        }
        best
    }

    /// The least distance at which a load no longer meets the last eight stores.
    fn gap(&self) -> usize {
        1 + 8_usize.div_ceil(self.count.max(4))
    }

    fn are_apart(&self) -> bool {
        let distances = (0..self.count).map(|k| distance(k * self.component));
        distances.clone().all(|distance| distance == 0 || distance >= self.gap())
            && distances.filter(|&distance| distance == 0).count() <= MOST_IN_ONE_SET
    }

    /// The least distance, up to the gap, between these streams and those of a row that is `offset` away.
    fn clearance(&self, offset: usize) -> usize {
        // Many components leave no room between them, so a row may meet them exactly if each has a set to itself.
        let may_coincide =
            self.count > MOST_IN_ONE_SET && (1..self.count).all(|k| distance(k * self.component) > 0);
        let both_ways = |k: usize| {
            let shift = k * self.component % PERIOD;
            [distance(offset + shift), distance(offset + PERIOD - shift)]
        };
        let distances = (0..self.count).flat_map(both_ways);
        distances.filter(|&distance| distance > 0 || !may_coincide).fold(self.gap(), usize::min)
    }

    /// The stride of planes. Two are updated at once, so a store can also meet the next plane but one, and the
    /// rows beside its own in the other plane. Planes far apart spread a short span of a row over all sets.
    pub fn plane(&self, unpadded: usize, row: usize) -> usize {
        let score = |&plane: &usize| {
            let beside = self.clearance(plane + row).min(self.clearance(plane - row));
            let spread = distance(plane).min(distance(2 * plane)).min(PERIOD / 4);
            (self.clearance(plane), self.clearance(2 * plane), beside, spread)
        };
        (unpadded..unpadded + PERIOD).rev().max_by_key(score).unwrap_or(unpadded)
    }
}

#[cfg(test)]
mod tests {
    use crate::lattice::{Grid, Layout};

    /// Whether a load and a store, at these sites and components, are less than `gap` lines apart modulo 4 KiB.
    /// They may coincide within a row, and anywhere in a field of many components, which has the smaller gap.
    fn alias(layout: Layout, bytes: usize, gap: usize, [a, b]: [(usize, [usize; 3]); 2]) -> bool {
        let apart = (layout.index(a.0, a.1) * bytes).abs_diff(layout.index(b.0, b.1) * bytes) % 4096;
        let is_harmless = apart == 0 && (a.1 == b.1 || gap < 3);
        !is_harmless && apart.min(4096 - apart) < 64 * gap
    }

    #[test]
    fn no_load_of_a_stencil_lies_near_one_of_its_stores_at_any_size() {
        for (dimensions, components, gap) in [(2, 4, 3), (3, 4, 3), (2, 12, 2), (3, 14, 2)] {
            for (size, bytes) in
                (2..=2200).step_by(7).chain([4096, 6144, 8192]).flat_map(|n| [(n, 4), (n, 8)])
            {
                let layout = Layout::new(Grid::cube(dimensions, size).unwrap(), components, bytes);
                // The stencil is symmetric, so the neighbours above stand for those below.
                let mut loaded = vec![[0, 0, 0], [0, 0, 1]];
                loaded.extend((dimensions == 3).then_some([0, 1, 0]));
                loaded.extend((components == 4).then_some([0, 0, 2]));
                for (site, load, store) in loaded.into_iter().flat_map(|site| {
                    (0..components * components).map(move |pair| (site, pair / components, pair % components))
                }) {
                    assert!(
                        !alias(layout, bytes, gap, [(load, site), (store, [0; 3])]),
                        "{layout:?}: component {load} at {site:?} against {store}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_padding_of_a_large_box_is_small() {
        for (components, size) in (900..2100).flat_map(|size| [(4, size), (14, size)]) {
            let layout = Layout::new(Grid::cube(3, size).unwrap(), components, 4);
            assert!(layout.plane * 100 < 111 * components * size * size, "{layout:?}");
        }
    }
}
