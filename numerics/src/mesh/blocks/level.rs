//! A level: a periodic lattice of which only some blocks are held, in layers along z.

use super::{Block, CUBE, Footprint, SIDE};
use crate::lattice::{Grid, Real};

/// A block's position along x, y and z, in blocks. In 2D y is 0.
pub type Place = [usize; 3];

/// The blocks at one z.
#[derive(Clone, Default)]
pub struct Layer<T: Real> {
    pub footprint: Footprint,
    /// In the order of the footprint's keys.
    pub blocks: Vec<Block<T>>,
}

pub struct Level<T: Real> {
    pub lattice: Grid,
    /// In spacings of the finest lattice.
    pub spacing: usize,
    /// The coordinates of a site: 1 for θ, and 2 for φ.
    pub fields: usize,
    /// One for each z. Those that this rank neither owns nor mirrors are empty.
    pub layers: Vec<Layer<T>>,
    zeros: Block<T>,
}

/// A block and the 26 round it, with x fastest. Zeros stand for those that the level lacks.
pub struct Neighbourhood<'a, T> {
    pub blocks: [&'a [T]; 27],
    /// One bit for each that it lacks.
    pub missing: u32,
}

impl<T: Real> Level<T> {
    pub fn empty(lattice: Grid, spacing: usize, fields: usize) -> Self {
        let (layers, zeros) = (vec![Layer::default(); lattice.nz / SIDE], Block::zeros(4 * CUBE));
        Self { lattice, spacing, fields, layers, zeros }
    }

    /// Stands for a block that the level lacks.
    pub fn zeros(&self) -> &[T] {
        &self.zeros
    }

    pub fn holds_phi(&self) -> bool {
        self.fields == 2
    }

    /// The rows in each plane of a block.
    pub fn rows(&self) -> usize {
        self.lattice.ny.min(SIDE)
    }

    pub fn block_sites(&self) -> usize {
        SIDE * self.rows() * SIDE
    }

    pub fn block_values(&self) -> usize {
        2 * self.fields * self.block_sites()
    }

    pub fn new_block(&self) -> Block<T> {
        Block::zeros(self.block_values())
    }

    /// The blocks that fit along each axis.
    pub fn extent(&self) -> [usize; 3] {
        [self.lattice.nx / SIDE, self.lattice.ny.div_ceil(SIDE), self.lattice.nz / SIDE]
    }

    pub fn key(&self, [x, y, _]: Place) -> u32 {
        (y * self.extent()[0] + x) as u32
    }

    pub fn place(&self, key: u32, z: usize) -> Place {
        let along_x = self.extent()[0] as u32;
        [(key % along_x) as usize, (key / along_x) as usize, z]
    }

    /// Every block of a layer.
    pub fn whole_footprint(&self) -> Footprint {
        let [x, y, _] = self.extent();
        Footprint::of(0..(x * y) as u32)
    }

    pub fn places(&self, z: usize) -> impl Iterator<Item = Place> {
        self.layers[z].footprint.keys().iter().map(move |&key| self.place(key, z))
    }

    #[inline]
    pub fn block(&self, place: Place) -> Option<&[T]> {
        let layer = &self.layers[place[2]];
        layer.footprint.find(self.key(place)).map(|index| &*layer.blocks[index])
    }

    /// Along each axis the positions before, at and after a block's, round the box.
    #[inline]
    pub fn around(&self, place: Place) -> [[usize; 3]; 3] {
        let extent = self.extent();
        std::array::from_fn(|axis| {
            let (at, side) = (place[axis], extent[axis]);
            [if at == 0 { side - 1 } else { at - 1 }, at, if at + 1 == side { 0 } else { at + 1 }]
        })
    }

    pub fn neighbourhood(&self, place: Place) -> Neighbourhood<'_, T> {
        let [xs, ys, zs] = self.around(place);
        let mut near = Neighbourhood { blocks: [&*self.zeros; 27], missing: 0 };
        for (dz, z) in zs.into_iter().enumerate() {
            for dy in if self.rows() == 1 { 1..2 } else { 0..3 } {
                for (dx, x) in xs.into_iter().enumerate() {
                    let direction = dx + 3 * dy + 9 * dz;
                    match self.block([x, ys[dy], z]) {
                        Some(block) => near.blocks[direction] = block,
                        None => near.missing |= 1 << direction,
                    }
                }
            }
        }
        near
    }

    /// The bits of [`Neighbourhood::missing`].
    pub fn missing(&self, place: Place) -> u32 {
        self.missing_among(self.around(place)[2].map(|z| &self.layers[z].footprint), place)
    }

    /// The same, from the footprints of the layer below the block, of its own and of that above.
    pub fn missing_among(&self, footprints: [&Footprint; 3], place: Place) -> u32 {
        let ([xs, ys, _], mut missing) = (self.around(place), 0);
        for (dz, footprint) in footprints.into_iter().enumerate() {
            for dy in if self.rows() == 1 { 1..2 } else { 0..3 } {
                missing |=
                    (7 ^ footprint.which_of(xs.map(|x| self.key([x, ys[dy], 0])))) << (3 * dy + 9 * dz);
            }
        }
        missing
    }

    /// A block, and those before and after it along x, y and z.
    pub fn with_neighbours(&self, place @ [x, y, z]: Place) -> [&[T]; 7] {
        let [[left, _, right], [before, _, after], [below, _, above]] = self.around(place);
        [place, [left, y, z], [right, y, z], [x, before, z], [x, after, z], [x, y, below], [x, y, above]]
            .map(|place| self.block(place).unwrap_or(&self.zeros))
    }

    /// Along each axis the two blocks of the next coarser level from which this one's is interpolated. Those reach
    /// at least 4 of their own sites past it.
    pub fn parents(&self, place: Place) -> [[usize; 2]; 3] {
        self.around(place).map(|[before, _, after]| [before / 2, after / 2])
    }

    /// The same, one by one, with x fastest.
    pub fn parent_places(&self, place: Place) -> [Place; 8] {
        let [x, y, z] = self.parents(place);
        std::array::from_fn(|corner| [x[corner & 1], y[corner >> 1 & 1], z[corner >> 2]])
    }

    /// The block of this level that covers an eighth of a block of the next coarser one. Bit i of `octant` chooses the
    /// upper half along axis i.
    pub fn child(&self, parent: Place, octant: usize) -> Option<Place> {
        let place = std::array::from_fn(|axis| 2 * parent[axis] + (octant >> axis & 1));
        (place[1] < self.extent()[1] && self.block(place).is_some()).then_some(place)
    }

    /// The bytes of all that this rank holds.
    pub fn bytes(&self) -> u64 {
        let blocks = self.layers.iter().map(|layer| layer.blocks.len()).sum::<usize>();
        (blocks * self.block_values() * size_of::<T>()) as u64
    }
}
