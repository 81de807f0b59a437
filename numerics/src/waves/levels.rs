//! u at two times, and the leapfrog from them to the next. With R the scale factor and ± the middles of two steps,
//!
//! ```text
//! R₊² (u' − u)/Δ₊ − R₋² (u − u_earlier)/Δ₋ = ½ (Δ₊ + Δ₋) R² (∇²u + S)
//! ```
//!
//! u' takes the place of u_earlier, so a step is one pass over memory.

use std::ops::Range;

use super::coarsen::CoarseStress;
use super::rows::{ScratchRows, along_row, prefetch_next};
use super::stress::Stress;
use super::{TENSOR, WaveLattice, WaveTimes};
use crate::error::Result;
use crate::kernel::{Lanes, Vector, vectorized};
use crate::lattice::{Field, Grid, Ranks, Real, RowsAround, Source, Window};
use crate::physics::Model;

pub struct Levels<T> {
    later: Field<T>,
    earlier: Field<T>,
    spacing: usize,
    /// Only on a coarser lattice than the field's.
    coarse: Option<CoarseStress<T>>,
}

/// u' = u + `carry` (u − u_earlier) + `kick` (`stiffness` × the differences of u + S).
#[derive(Clone, Copy)]
struct Weights<T> {
    carry: T,
    kick: T,
    stiffness: T,
}

impl<T: Real> Levels<T> {
    pub fn zeros(lattice: WaveLattice, ranks: &Ranks) -> Result<Self> {
        let zeros = || Field::zeros(lattice.grid(), TENSOR, ranks, 1);
        let (later, earlier, spacing) = (zeros()?, zeros()?, lattice.spacing);
        Ok(Self { later, earlier, spacing, coarse: (spacing > 1).then(|| CoarseStress::new(lattice, ranks)) })
    }

    pub fn copy_of(lattice: WaveLattice, values: &dyn Source<T>) -> Result<Self> {
        let mut levels = Self::zeros(lattice, values.ranks())?;
        let copied =
            levels.later.copy_from(values).and_then(|()| levels.earlier.copy_from(&SecondHalf(values)));
        values.ranks().agree(copied).map(|()| levels)
    }

    /// From `times` to `tau`, under the stress of the field at `times.later`. Collective.
    pub fn step(&mut self, field: &mut Field<T>, model: &Model, times: WaveTimes, tau: f64) {
        let WaveTimes { earlier, later } = times;
        let (before, after) = (later - earlier, tau - later);
        let over_next = |time: f64| model.expansion.growth(time, later + 0.5 * after).powi(2);
        let weights = Weights {
            carry: T::of(if before > 0.0 { over_next(later - 0.5 * before) * after / before } else { 0.0 }),
            kick: T::of(over_next(later) * after * 0.5 * (before + after)),
            stiffness: T::of(1.0 / (self.spacing * self.spacing) as f64),
        };
        field.exchange_halos(1);
        self.later.exchange_halos(1);
        let (stress, u) = (|| Stress::new(field, model, later), &self.later);
        let scratch = || ScratchRows::new(TENSOR, u.grid().nx);
        match &mut self.coarse {
            None => self.earlier.update_rows(
                || (stress(), scratch()),
                |(stress, sources), z, y, rows| {
                    stress.fill(z, y, sources.rows_mut(0));
                    update(rows, &u.rows_around(z, y), sources, weights);
                },
            ),
            Some(coarse) => {
                coarse.work_out(&stress);
                self.earlier.update_rows(scratch, |sources, z, y, rows| {
                    coarse.fill(z, y, sources.rows_mut(0));
                    update(rows, &u.rows_around(z, y), sources, weights);
                });
            }
        }
        std::mem::swap(&mut self.later, &mut self.earlier);
    }
}

/// Replaces a row of each component of u_earlier by u'.
fn update<T: Real>(
    rows: &mut [&mut [T]],
    u: &RowsAround<'_, T>,
    sources: &ScratchRows<T>,
    weights: Weights<T>,
) {
    vectorized!(simd => for (c, row) in rows.iter_mut().enumerate() {
        update_component(Vector::<_, T>::zero(simd), row, (u, c), sources.row(c), weights);
    });
}

#[inline(always)]
fn update_component<T: Real, V: Lanes<T>>(
    lanes: V,
    row: &mut [T],
    (u, c): (&RowsAround<'_, T>, usize),
    source: &[T],
    Weights { carry, kick, stiffness }: Weights<T>,
) {
    let nx = row.len();
    let (here, source) = (&u.at(c, [0; 3])[..nx], &source[..nx]);
    let (left, right) = (&u.at(c, [-1, 0, 0])[..nx], &u.at(c, [1, 0, 0])[..nx]);
    let (down, up) = (&u.at(c, [0, -1, 0])[..nx], &u.at(c, [0, 1, 0])[..nx]);
    let (behind, ahead) = (&u.at(c, [0, 0, -1])[..nx], &u.at(c, [0, 0, 1])[..nx]);
    along_row!(nx, lanes: T, x => {
        prefetch_next(&[ahead, row], x, u.row_stride());
        let (here, earlier) = (lanes.load(&here[x..]), lanes.load(&row[x..]));
        let twice = here + here;
        let differences = (lanes.load(&left[x..]) + lanes.load(&right[x..]) - twice)
            + (lanes.load(&down[x..]) + lanes.load(&up[x..]) - twice)
            + (lanes.load(&behind[x..]) + lanes.load(&ahead[x..]) - twice);
        let force = lanes.splat(stiffness) * differences + lanes.load(&source[x..]);
        (here + (lanes.splat(carry) * (here - earlier) + lanes.splat(kick) * force)).store(&mut row[x..]);
    });
}

/// The later level's components, and then the earlier one's. Only a rank's own planes can be read.
impl<T: Real> Source<T> for Levels<T> {
    fn grid(&self) -> Grid {
        self.later.grid()
    }

    fn components(&self) -> usize {
        2 * TENSOR
    }

    fn ranks(&self) -> &Ranks {
        self.later.ranks()
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        let level = |component: usize| if component < TENSOR { &self.later } else { &self.earlier };
        reader(&Window::new(self.grid().nx, 2 * TENSOR, planes, |c, z| level(c).plane(c % TENSOR, z)));
        Ok(())
    }
}

struct SecondHalf<'a, T>(&'a dyn Source<T>);

impl<T: Real> Source<T> for SecondHalf<'_, T> {
    fn grid(&self) -> Grid {
        self.0.grid()
    }

    fn components(&self) -> usize {
        TENSOR
    }

    fn ranks(&self) -> &Ranks {
        self.0.ranks()
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        self.0.visit(planes.clone(), &mut |whole| {
            reader(&Window::new(self.grid().nx, TENSOR, planes.clone(), |c, z| whole.plane(TENSOR + c, z)));
        })
    }
}
