//! Finds an array's chunks, decodes them, and puts their values in place.

use std::ops::Range;
use std::path::PathBuf;

use super::codec::Codec;
use super::metadata::{Array, Shards};
use crate::error::{Error, Result};
use crate::formats::input::{Input, refuse};

/// A chunk's place along each of the lattice's axes.
pub type ChunkIndex = Vec<usize>;

/// In the index of a shard, each chunk has an offset and a length.
const ENTRY_BYTES: usize = 16;

impl Array {
    pub fn chunk_bytes(&self) -> usize {
        self.chunk_shape.iter().product::<usize>() * self.float.bytes()
    }

    /// The decoded size of all the chunks that one plane goes through.
    pub fn layer_bytes(&self) -> usize {
        (1..self.shape.len()).map(|axis| self.chunks_along(axis)).product::<usize>() * self.chunk_bytes()
    }

    fn chunks_along(&self, axis: usize) -> usize {
        self.shape[axis].div_ceil(self.chunk_shape[axis])
    }

    pub fn chunks_on(&self, planes: Range<usize>) -> Vec<ChunkIndex> {
        let layers = planes.start / self.chunk_shape[0]..planes.end.div_ceil(self.chunk_shape[0]);
        let mut indices: Vec<ChunkIndex> = layers.map(|layer| vec![layer]).collect();
        for axis in 1..self.shape.len() {
            let extended =
                |index: ChunkIndex| (0..self.chunks_along(axis)).map(move |at| [&index[..], &[at]].concat());
            indices = indices.into_iter().flat_map(extended).collect();
        }
        indices
    }

    /// The decoded bytes, or `None` for a chunk that holds the fill value throughout.
    pub fn read_chunk(&self, index: &[usize]) -> Result<Option<Vec<u8>>> {
        let mut stored_index = vec![0; index.len()];
        for (&axis, &at) in self.stored_axes.iter().zip(index) {
            stored_index[axis] = at;
        }
        let (file_index, place) = match &self.shards {
            Some(shards) => shards.locate(&stored_index),
            None => (stored_index, 0),
        };
        let path = self.file(&file_index);
        let absent = || match self.fill.is_finite() {
            true => Ok(None),
            false => Err(refuse(
                &path,
                format!("is missing, or holds only {}; copy or save the field again", self.fill),
            )),
        };
        let Some(input) = Input::open_if_present(&path)? else { return absent() };
        let (offset, len) = match &self.shards {
            None => (0, input.len),
            Some(shards) => match shards.entry(&input, place)? {
                Some(entry) => entry,
                None => return absent(),
            },
        };
        self.decode(&input, offset, len).map(Some)
    }

    fn file(&self, index: &[usize]) -> PathBuf {
        let indices: Vec<String> = index.iter().map(usize::to_string).collect();
        self.path.join(format!("{}{}", self.key_prefix, indices.join(self.key_separator)))
    }

    fn decode(&self, input: &Input, offset: u64, len: u64) -> Result<Vec<u8>> {
        // Compression can leave noise a little larger than it was.
        let expected = self.chunk_bytes();
        let limit = expected + expected / 8 + 4096;
        if len > limit as u64 {
            return Err(damaged(input, &format!("it has {len} bytes for a chunk of {expected}")));
        }
        let mut bytes = input.read(offset, len as usize)?;
        for codec in self.codecs.iter().rev() {
            bytes = codec.decode(bytes, limit).map_err(|cause| damaged(input, &cause))?;
        }
        if bytes.len() != expected {
            return Err(damaged(input, &format!("it gives {} bytes for a chunk of {expected}", bytes.len())));
        }
        Ok(bytes)
    }

    /// Copies the part of a chunk that lies on `planes` into `values`, which hold those planes.
    pub fn copy_chunk(
        &self,
        index: &[usize],
        chunk: Option<&[u8]>,
        planes: Range<usize>,
        values: &mut [f64],
    ) {
        // The sites that the chunk covers, and its stride.
        let along = |axis: usize| {
            let first = index[axis] * self.chunk_shape[axis];
            (first..self.shape[axis].min(first + self.chunk_shape[axis]), self.chunk_strides[axis])
        };
        let last = self.shape.len() - 1;
        let ((zs, z_stride), (xs, x_stride), nx) = (along(0), along(last), self.shape[last]);
        let ((ys, y_stride), ny) = if last == 2 { (along(1), self.shape[1]) } else { ((0..1, 0), 1) };
        for z in zs.start.max(planes.start)..zs.end.min(planes.end) {
            for y in ys.clone() {
                let row = &mut values[((z - planes.start) * ny + y) * nx..][xs.clone()];
                let first = (z - zs.start) * z_stride + (y - ys.start) * y_stride;
                match chunk {
                    Some(bytes) => self.float.gather(bytes, first, x_stride as isize, row),
                    None => row.fill(self.fill),
                }
            }
        }
    }
}

impl Shards {
    /// The shard that holds a chunk, and the chunk's place in that shard's index.
    fn locate(&self, index: &[usize]) -> (Vec<usize>, usize) {
        let axes = index.iter().zip(&self.chunks);
        let place = axes.clone().fold(0, |place, (at, along)| place * along + at % along);
        (axes.map(|(at, along)| at / along).collect(), place)
    }

    /// A chunk's offset and length, unless it is not stored.
    fn entry(&self, shard: &Input, place: usize) -> Result<Option<(u64, u64)>> {
        let index_len =
            ENTRY_BYTES * self.chunks.iter().product::<usize>() + 4 * usize::from(self.index_has_checksum);
        let Some(data_len) = shard.len.checked_sub(index_len as u64) else {
            return Err(damaged(shard, "it is shorter than its index"));
        };
        let mut index = shard.read(if self.index_at_start { 0 } else { data_len }, index_len)?;
        if self.index_has_checksum {
            index = Codec::Crc32c.decode(index, index_len).map_err(|cause| damaged(shard, &cause))?;
        }
        let words = index.as_chunks().0;
        match [words[2 * place], words[2 * place + 1]].map(u64::from_le_bytes) {
            [u64::MAX, u64::MAX] => Ok(None),
            [offset, len] if offset.saturating_add(len) <= shard.len => Ok(Some((offset, len))),
            _ => Err(damaged(shard, "its index points past its end")),
        }
    }
}

fn damaged(input: &Input, cause: &str) -> Error {
    input.refuse(format!("cannot be decoded: {cause}; copy or save the field again"))
}
