//! The processes that share a lattice, and the few ways in which they talk.
//!
//! Every method that communicates is collective: all ranks call it, in the same order, from the
//! thread that started them and never from inside a rayon task.

#[cfg(test)]
mod threads;

use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Grid, wire};
use crate::error::Result;

trait Transport: Send + Sync {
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
