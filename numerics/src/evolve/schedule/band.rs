//! An interval of one axis whose ends move with each step: a trapezoid in space and time.

use std::ops::Range;

use crate::kernel::Ahead;

/// An edge that moves in leaves its neighbours behind; one that moves out catches up with them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edge {
    MovingIn(isize),
    MovingOut(isize),
}

#[derive(Debug, Clone, Copy)]
pub struct Band {
    pub low: Edge,
    pub high: Edge,
}

impl Band {
    /// Depends on nothing outside `sites`, so such bands can run side by side.
    pub fn shrinking(sites: Range<isize>) -> Self {
        Self { low: Edge::MovingIn(sites.start), high: Edge::MovingIn(sites.end) }
    }

    /// Fills the gap that opened at `at` between two shrinking bands.
    pub fn seam(at: isize) -> Self {
        Self { low: Edge::MovingOut(at), high: Edge::MovingOut(at) }
    }

    /// The fewest sites that a shrinking band needs, so that the seams on its two sides never touch.
    pub fn min_width(depth: usize, reach: usize) -> usize {
        (2 * depth + 1) * reach
    }

    /// The sites that take `step`.
    #[inline]
    pub fn at(&self, step: usize, reach: isize) -> Range<isize> {
        let moved = (step as isize + 1) * reach;
        let start = match self.low {
            Edge::MovingIn(at) => at + moved,
            Edge::MovingOut(at) => at - moved,
        };
        let end = match self.high {
            Edge::MovingIn(at) => at - moved,
            Edge::MovingOut(at) => at + moved,
        };
        start..end
    }

    /// The band's span in coordinates that move back by `reach` at each step.
    pub fn skewed_span(&self, depth: usize, reach: isize) -> Range<isize> {
        self.at(0, reach).start..self.at(depth - 1, reach).end + (depth as isize - 1) * reach
    }

    /// Those of `sites` that take `step`.
    #[inline]
    fn clip(&self, sites: Range<isize>, step: usize, reach: isize) -> Range<isize> {
        let live = self.at(step, reach);
        sites.start.max(live.start)..sites.end.min(live.end)
    }

    /// The same, as (first site, count, neighbours). A site near an edge of the band, or near 0 where
    /// the box wraps round, makes a run by itself.
    #[inline]
    pub fn runs(
        &self,
        sites: Range<isize>,
        step: usize,
        reach: isize,
    ) -> impl Iterator<Item = (isize, usize, Ahead)> {
        let (live, mut left) = (self.at(step, reach), self.clip(sites, step, reach));
        std::iter::from_fn(move || {
            let first = left.next()?;
            if first >= live.start + reach && !(-reach..reach).contains(&first) {
                let limit = if first < 0 { live.end.min(0) } else { live.end } - reach;
                left.start = left.start.max(limit.min(left.end));
            }
            Some((first, (left.start - first) as usize, self.ahead(first, step, reach)))
        })
    }

    /// The state of `site`'s neighbours when it takes `step`.
    #[inline]
    fn ahead(&self, site: isize, step: usize, reach: isize) -> Ahead {
        let sites = self.at(step, reach);
        let distances = [1, reach];
        Ahead {
            below: distances.map(|d| site - d >= sites.start || matches!(self.low, Edge::MovingOut(_))),
            above: distances.map(|d| site + d >= sites.end && matches!(self.high, Edge::MovingOut(_))),
        }
    }
}
