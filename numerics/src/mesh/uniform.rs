//! From a uniform field to a mesh, and back. A field is in the units of its own lattice, and a mesh in those of the
//! finest, so their rates differ by the spacing.

use std::f64::consts::TAU;
use std::io;

use super::Refinement;
use super::angles::angles_of;
use super::blocks::{Block, Layer, Level, SIDE};
use super::hierarchy::Hierarchy;
use super::sharing::{Slabs, foreign_planes};
use super::transfer::{Interpolator, Modulus};
use crate::error::Result;
use crate::kernel::vectorized;
use crate::lattice::rows::{fill, norm2};
use crate::lattice::{Field, Grid, Real, Source, Window};
use crate::models::phase_factor::phase_factor;
use crate::models::scalar::{COMPONENTS, vacuum};
use crate::parallel;
use crate::physics::Model;

const PHI: usize = COMPONENTS.len();

/// Takes a block's first site on its level's lattice, and θ, θ̇ and |φ| at all its sites, one after another.
pub type ShowBlock<'a> = dyn FnMut([usize; 3], &[f32]) -> io::Result<()> + 'a;

impl<T: Real> Hierarchy<T> {
    /// The field becomes the top level, and gives up its memory as it does. Collective.
    pub fn from_field(
        field: Field<T>,
        refinement: Refinement,
        lattice: Grid,
        model: &Model,
        tau: f64,
    ) -> Self {
        let mut mesh = Self::whole(field, refinement, lattice);
        let cores = mesh.cores();
        (1..mesh.levels.len()).rev().for_each(|index| mesh.regrid(index, &cores, model, tau));
        mesh
    }

    /// The same with every block of every level.
    pub(super) fn whole(mut field: Field<T>, refinement: Refinement, lattice: Grid) -> Self {
        let (grid, ranks) = (field.grid(), field.ranks().clone());
        let slabs = Slabs::balanced(&ranks, &vec![1; lattice.nz / refinement.size_step()]);
        let mut mesh = Self::empty(refinement, lattice, lattice.nx / grid.nx, slabs);
        let top = mesh.levels.len() - 1;
        mesh.take_top(&mut field);
        drop(field);
        for index in (0..top).rev() {
            let (own, level) = (mesh.own(index), &mut mesh.levels[index]);
            let footprint = level.whole_footprint();
            let zeros = Layer { blocks: vec![level.new_block(); footprint.keys().len()], footprint };
            level.layers[own].fill(zeros);
            mesh.pass_down(index + 1, false);
        }
        mesh
    }

    fn take_top(&mut self, field: &mut Field<T>) {
        let (index, grid, ranks) = (self.levels.len() - 1, field.grid(), self.slabs.ranks.clone());
        let (has, wants) = (|rank| grid.slab(rank, ranks.size()), |rank| self.planes_of(rank, index));
        let foreign = foreign_planes(&ranks, [&has, &wants], PHI * grid.plane_sites(), &|z, plane| {
            for (row, to) in plane.chunks_exact_mut(grid.nx).enumerate() {
                to.copy_from_slice(row_of(field, row % PHI, row / PHI, z));
            }
        });
        let (own, slab, level) = (self.own(index), field.slab(), &mut self.levels[index]);
        let (footprint, per_spacing) = (level.whole_footprint(), T::of(1.0 / level.spacing as f64));
        for layer in own {
            let row = |component: usize, y: usize, z: usize| match foreign.get(&z) {
                Some(plane) => &plane[(y * PHI + component) * grid.nx..][..grid.nx],
                None => row_of(field, component, y, z),
            };
            let block = |&key: &u32| {
                let [x, y, z] = level.place(key, layer).map(|at| at * SIDE);
                let mut block = level.new_block();
                for (index, to) in block.chunks_exact_mut(SIDE).enumerate() {
                    let (plane, dy) = (index / level.rows(), index % level.rows());
                    to.copy_from_slice(&row(plane / SIDE, y + dy, z + plane % SIDE)[x..][..SIDE]);
                }
                block[2 * level.block_sites()..].iter_mut().for_each(|rate| *rate *= per_spacing);
                block
            };
            let runs =
                parallel::map(footprint.keys().chunks(64), |keys| keys.iter().map(block).collect::<Vec<_>>());
            level.layers[layer] =
                Layer { footprint: footprint.clone(), blocks: runs.into_iter().flatten().collect() };
            field.discard(slab.start..((layer + 1) * SIDE).clamp(slab.start, slab.end));
        }
        self.slabs.mirror(index, level);
    }

    fn planes_of(&self, rank: usize, level: usize) -> std::ops::Range<usize> {
        let layers = self.slabs.of_rank(rank, level);
        layers.start * SIDE..layers.end * SIDE
    }

    /// φ on the whole lattice of a level: that of the top where it has the site, and else from the finest angle there
    /// is. Collective.
    pub fn to_field(&self, index: usize, model: &Model, tau: f64) -> Result<Field<T>> {
        let mut filled = None;
        for finer in 1..=index {
            filled = Some(self.filled(finer, filled.as_ref().unwrap_or(&self.levels[0]), model, tau));
        }
        let (level, ranks) = (filled.as_ref().unwrap_or(&self.levels[0]), &self.slabs.ranks);
        let (grid, modulus) = (level.lattice, T::of(vacuum(model, tau)));
        let (has, wants) = (|rank| self.planes_of(rank, index), |rank| grid.slab(rank, ranks.size()));
        let mut field = Field::zeros(grid, PHI, ranks, Window::<T>::REACH)?;
        let foreign = foreign_planes(ranks, [&has, &wants], PHI * grid.plane_sites(), &|z, plane| {
            for (y, row) in plane.chunks_exact_mut(PHI * grid.nx).enumerate() {
                self.write_row(
                    level,
                    modulus,
                    [y, z],
                    &mut row.chunks_exact_mut(grid.nx).collect::<Vec<_>>(),
                );
            }
        });
        field.fill_rows(|z, y, rows| match foreign.get(&z) {
            None => self.write_row(level, modulus, [y, z], rows),
            Some(plane) => {
                let held = plane[y * PHI * grid.nx..].chunks_exact(grid.nx);
                rows.iter_mut().zip(held).for_each(|(to, from)| to.copy_from_slice(from));
            }
        });
        field.exchange_halos(Window::<T>::REACH);
        Ok(field)
    }

    pub fn for_each_block(
        &self,
        spacing: usize,
        model: &Model,
        tau: f64,
        show: &mut ShowBlock<'_>,
    ) -> io::Result<()> {
        let index = self.refinement.level_of(spacing);
        let (level, sites) = (&self.levels[index], self.top().block_sites());
        let mut polar = vec![T::of(vacuum(model, tau)); 3 * sites];
        for place in self.own(index).flat_map(|z| level.places(z)) {
            let (block, (angles, modulus)) =
                (level.block(place).expect("it is listed"), polar.split_at_mut(2 * sites));
            if level.holds_phi() {
                let (theta, rate) = angles.split_at_mut(sites);
                angles_of(block, sites, theta, rate);
                fill(modulus, |site| norm2([block[site], block[sites + site]]).sqrt());
            } else {
                angles.copy_from_slice(block);
            }
            show(
                place.map(|at| at * SIDE),
                &polar.iter().map(|value| value.widen() as f32).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }

    /// A level with all its blocks, from the whole level below it. Collective.
    fn filled(&self, index: usize, below: &Level<T>, model: &Model, tau: f64) -> Level<T> {
        let (level, modulus) = (&self.levels[index], Modulus::at(model, tau));
        let layers = parallel::map(self.own(index), |z| {
            let (footprint, mut interpolator) =
                (level.whole_footprint(), Interpolator::new(below, level, modulus, self.backend));
            let block = |&key: &u32| {
                let place = level.place(key, z);
                Block::from(level.block(place).unwrap_or_else(|| interpolator.block(place)))
            };
            Layer { blocks: footprint.keys().iter().map(block).collect(), footprint }
        });
        let mut filled = Level::empty(level.lattice, level.spacing, level.fields);
        filled.layers.splice(self.own(index), layers);
        self.slabs.mirror(index, &mut filled);
        filled
    }

    /// One row of φ and φ̇ of a whole `level`.
    fn write_row(&self, level: &Level<T>, modulus: T, [y, z]: [usize; 2], rows: &mut [&mut [T]]) {
        let (sites, first) = (level.block_sites(), (z % SIDE * level.rows() + y % SIDE) * SIDE);
        for x in 0..level.extent()[0] {
            let block = level.block([x, y / SIDE, z / SIDE]).expect("the level is whole");
            for (row, values) in rows.iter_mut().zip(block.chunks_exact(sites)) {
                row[x * SIDE..][..SIDE].copy_from_slice(&values[first..][..SIDE]);
            }
        }
        let [re, im, re_dot, im_dot] = rows else { unreachable!("φ has four components") };
        if !level.holds_phi() {
            let count = re.len();
            let (im, re_dot, im_dot) = (&mut im[..count], &mut re_dot[..count], &mut im_dot[..count]);
            vectorized!(for x in 0..count {
                let (rate, [cosine, sine]) = (im[x], phase_factor(re[x], T::of(1.0 / TAU)));
                (re[x], im[x]) = (modulus * cosine, modulus * sine);
                (re_dot[x], im_dot[x]) = (-rate * im[x], rate * re[x]);
            });
            let (top, ratio) = (self.top(), level.spacing / self.top().spacing);
            for x in 0..count {
                let site = [x, y, z].map(|at| at * ratio);
                if let Some(block) = top.block(site.map(|at| at / SIDE)) {
                    let index = (site[2] % SIDE * top.rows() + site[1] % SIDE) * SIDE + site[0] % SIDE;
                    [re[x], im[x], re_dot[x], im_dot[x]] =
                        [0, 1, 2, 3].map(|part| block[part * sites + index]);
                }
            }
        }
        let spacing = T::of(level.spacing as f64);
        re_dot.iter_mut().chain(im_dot.iter_mut()).for_each(|rate| *rate *= spacing);
    }
}

/// Of a plane that this rank owns.
fn row_of<T: Real>(field: &Field<T>, component: usize, y: usize, z: usize) -> &[T] {
    let (layout, held) = (field.layout(), z + field.halo() - field.slab().start);
    &field.values()[layout.index(component, [0, y, held])..][..layout.sites]
}
