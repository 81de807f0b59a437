//! Chunks that were decoded lately. A chunk may be many planes deep, and planes are asked for a few at a time.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::chunks::ChunkIndex;
use crate::error::Result;

const MAX_BYTES: usize = 2 << 30;

/// A component, and a chunk of it.
type Key = (usize, ChunkIndex);

/// `None` if the chunk is not stored.
type Chunk = Option<Arc<Vec<u8>>>;

pub struct Cache {
    capacity: usize,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    /// Threads that want the same chunk wait for the first of them to decode it.
    chunks: HashMap<Key, Arc<OnceLock<Result<Chunk>>>>,
    /// With their sizes, oldest first.
    arrivals: VecDeque<(Key, usize)>,
    bytes: usize,
}

impl Cache {
    /// Has room for two layers of chunks a thread, since each works along z from its own place.
    pub fn for_layers_of(bytes: usize) -> Self {
        let capacity = bytes.saturating_mul(2 * rayon::current_num_threads()).min(MAX_BYTES);
        Self { capacity, contents: Mutex::default() }
    }

    pub fn get(
        &self,
        key: Key,
        bytes: usize,
        read: impl FnOnce() -> Result<Option<Vec<u8>>>,
    ) -> Result<Chunk> {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        if !contents.chunks.contains_key(&key) {
            while contents.bytes + bytes > self.capacity
                && let Some((oldest, freed)) = contents.arrivals.pop_front()
            {
                contents.chunks.remove(&oldest);
                contents.bytes -= freed;
            }
            contents.arrivals.push_back((key.clone(), bytes));
            contents.bytes += bytes;
        }
        let slot = contents.chunks.entry(key).or_default().clone();
        drop(contents);
        slot.get_or_init(|| Ok(read()?.map(Arc::new))).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunk_is_read_again_only_once_it_was_pushed_out() {
        let cache = Cache { capacity: 20, contents: Mutex::default() };
        let mut reads = Vec::new();
        for chunk in [0, 1, 0, 1, 2, 1, 0] {
            let read = || {
                reads.push(chunk);
                Ok(Some(vec![chunk as u8]))
            };
            assert_eq!(*cache.get((0, vec![chunk]), 10, read).unwrap().unwrap(), [chunk as u8]);
        }
        assert_eq!(reads, [0, 1, 2, 0]);
    }
}
