//! The processes that share a lattice, and the few ways in which they talk.
//!
//! Every method that communicates is collective: all ranks call it, in the same order, from the
//! thread that started them and never from inside a rayon task.

mod threads;

use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Grid, wire};
use crate::error::Result;

/// MPI counts the elements of a message in an i32, so longer ones are cut.
pub const MESSAGE_BYTES: usize = 1 << 30;

pub fn messages(bytes: usize) -> impl Iterator<Item = Range<usize>> {
    (0..bytes).step_by(MESSAGE_BYTES).map(move |start| start..bytes.min(start + MESSAGE_BYTES))
}

/// How bytes get from one rank to another.
pub trait Transport: Send + Sync {
    /// Sends to one rank while receiving exactly `receive.len()` bytes from another.
    fn exchange(&self, send: &[u8], to: usize, receive: &mut [u8], from: usize);

    /// Every rank's bytes, in rank order.
    fn all_gather(&self, mine: &[u8]) -> Vec<Vec<u8>>;
}

#[derive(Clone)]
pub struct Ranks {
    rank: usize,
    size: usize,
    /// Absent for a lone process.
    transport: Option<Arc<dyn Transport>>,
}

impl Ranks {
    pub fn solo() -> Self {
        Self { rank: 0, size: 1, transport: None }
    }

    pub fn joined_by(transport: Arc<dyn Transport>, rank: usize, size: usize) -> Self {
        Self { rank, size, transport: (size > 1).then_some(transport) }
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The leader speaks to the user and reads and writes records for all.
    pub fn is_leader(&self) -> bool {
        self.rank == 0
    }

    /// The planes of `grid` that this rank holds.
    pub fn slab(&self, grid: Grid) -> Range<usize> {
        grid.slab(self.rank, self.size)
    }

    /// Sends to rank `to` while receiving from rank `from`, at any length.
    pub fn exchange<T: bytemuck::Pod>(&self, send: &[T], to: usize, receive: &mut [T], from: usize) {
        match &self.transport {
            Some(transport) if to != self.rank => {
                transport.exchange(bytemuck::cast_slice(send), to, bytemuck::cast_slice_mut(receive), from);
            }
            _ => receive.copy_from_slice(send),
        }
    }

    /// Every rank's value, in rank order. `T` must not skip, flatten or untag fields.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, mine: T) -> Vec<T> {
        match &self.transport {
            None => vec![mine],
            Some(transport) => {
                transport.all_gather(&wire::encode(&mine)).iter().map(|bytes| wire::decode(bytes)).collect()
            }
        }
    }

    /// Makes one rank's failure everyone's, so that none waits for a rank that has given up.
    pub fn agree<T>(&self, mine: Result<T>) -> Result<T> {
        match self.all_gather(mine.as_ref().err().cloned()).into_iter().flatten().next() {
            Some(first) => Err(first),
            None => mine,
        }
    }

    /// Joins lists in rank order: per-plane values come out in plane order whatever the slabs.
    pub fn concat<T: Serialize + DeserializeOwned>(&self, mine: Result<Vec<T>>) -> Result<Vec<T>> {
        let lists: Result<Vec<Vec<T>>> = self.all_gather(mine).into_iter().collect();
        Ok(lists?.into_iter().flatten().collect())
    }

    /// Runs `work` on the leader alone and gives all ranks its outcome.
    pub fn lead<T: Serialize + DeserializeOwned>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = self.is_leader().then(work);
        self.all_gather(outcome).swap_remove(0).expect("the leader has an outcome")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::lattice::Layout;

    #[test]
    fn halos_of_the_largest_lattices_are_cut_into_messages_that_mpi_can_count() {
        for (size, depth, expected) in [(1600, 4, 1), (4096, 4, 2), (8192, 4, 5)] {
            let layout = Layout::new(Grid::cube(3, size).unwrap(), 4, 4);
            let bytes = depth * layout.plane * 4;
            let parts: Vec<_> = messages(bytes).collect();
            assert_eq!(parts.len(), expected);
            assert!(parts.iter().all(|part| i32::try_from(part.len()).is_ok()));
            assert!(parts.windows(2).all(|pair| pair[0].end == pair[1].start));
            assert_eq!((parts[0].start, parts[expected - 1].end), (0, bytes));
            let overhead = (layout.plane * size) as f64 / (4.0 * (size as f64).powi(3));
            assert!((1.0..1.013).contains(&overhead), "{size}: {overhead}");
        }
    }

    #[test]
    fn one_ranks_error_becomes_everyones() {
        let outcomes = Ranks::on_threads(3, |ranks| {
            ranks.agree(if ranks.rank() == 1 { Err(Error::failed("one")) } else { Ok(()) })
        });
        assert_eq!(outcomes, vec![Err(Error::failed("one")); 3]);
    }
}
