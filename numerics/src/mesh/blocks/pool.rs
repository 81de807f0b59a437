//! The memory of all blocks. It comes from the system in huge pages, since a sweep through small ones would wait for
//! their addresses, and goes back to it when they are empty.
#![allow(unsafe_code)]

use std::alloc::{Layout, handle_alloc_error};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use memmap2::MmapMut;

use crate::lattice::{CACHE_LINE, Real, huge_pages};

/// What is taken from the system at a time.
const REGION_BYTES: usize = 4 << 20;

static POOL: Mutex<Pool> = Mutex::new(Pool { regions: BTreeMap::new(), with_room: BTreeSet::new() });

struct Pool {
    /// By their addresses.
    regions: BTreeMap<usize, Region>,
    /// The size of the slots, and the address, of each region that has a free one.
    with_room: BTreeSet<(usize, usize)>,
}

/// Slots of one size.
struct Region {
    memory: MmapMut,
    /// Their offsets. The last is taken first.
    free: Vec<usize>,
}

impl Pool {
    fn lock() -> MutexGuard<'static, Self> {
        POOL.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same regions are always filled first, so that the others can empty.
    fn take(&mut self, bytes: usize) -> *mut u8 {
        let found = self.with_room.range((bytes, 0)..(bytes + 1, 0)).next_back().map(|&(_, address)| address);
        let address = found.unwrap_or_else(|| self.add_region(bytes));
        let region = self.regions.get_mut(&address).expect("a region with room is listed");
        let offset = region.free.pop().expect("it has room");
        if region.free.is_empty() {
            self.with_room.remove(&(bytes, address));
        }
        std::ptr::with_exposed_provenance_mut(address + offset)
    }

    fn add_region(&mut self, bytes: usize) -> usize {
        let mut memory = huge_pages(REGION_BYTES)
            .unwrap_or_else(|_| handle_alloc_error(Layout::new::<[u8; REGION_BYTES]>()));
        let address = memory.as_mut_ptr().expose_provenance();
        let free = (0..REGION_BYTES / bytes).rev().map(|slot| slot * bytes).collect();
        self.regions.insert(address, Region { memory, free });
        self.with_room.insert((bytes, address));
        address
    }

    fn give_back(&mut self, slot: usize, bytes: usize) {
        let (&address, region) =
            self.regions.range_mut(..=slot).next_back().expect("a slot lies in a region");
        region.free.push(slot - address);
        if region.free.len() == REGION_BYTES / bytes {
            self.with_room.remove(&(bytes, address));
            drop(self.regions.remove(&address).map(|region| region.memory));
        } else {
            self.with_room.insert((bytes, address));
        }
    }
}

/// Each coordinate and then each rate, at every site, with x fastest. They begin on a cache line.
pub struct Block<T> {
    /// A slot of the pool that this alone holds until it is dropped, or no values.
    values: NonNull<[T]>,
}

// SAFETY: it owns its values, as a `Box` does.
unsafe impl<T: Send> Send for Block<T> {}
// SAFETY: the same.
unsafe impl<T: Sync> Sync for Block<T> {}

/// One line more than the values, so that the same sites of different blocks do not crowd into one set of the cache.
fn slot_bytes<T>(values: usize) -> usize {
    (values * size_of::<T>()).next_multiple_of(CACHE_LINE) + CACHE_LINE
}

impl<T: Real> Block<T> {
    pub fn zeros(values: usize) -> Self {
        let mut block = Self::with_any_values(values);
        block.fill(T::zero());
        block
    }

    fn with_any_values(values: usize) -> Self {
        assert!(values > 0 && slot_bytes::<T>(values) <= REGION_BYTES);
        let first = NonNull::new(Pool::lock().take(slot_bytes::<T>(values))).expect("no region lies at 0");
        Self { values: NonNull::slice_from_raw_parts(first.cast(), values) }
    }
}

impl<T> Default for Block<T> {
    fn default() -> Self {
        Self { values: NonNull::slice_from_raw_parts(NonNull::dangling(), 0) }
    }
}

impl<T: Real> From<&[T]> for Block<T> {
    fn from(values: &[T]) -> Self {
        let mut block = Self::with_any_values(values.len());
        block.copy_from_slice(values);
        block
    }
}

impl<T: Real> Clone for Block<T> {
    fn clone(&self) -> Self {
        Self::from(&**self)
    }
}

impl<T> Drop for Block<T> {
    #[inline]
    fn drop(&mut self) {
        if !self.values.is_empty() {
            Pool::lock().give_back(self.values.addr().get(), slot_bytes::<T>(self.values.len()));
        }
    }
}

impl<T> Deref for Block<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the slot is aligned, and its region stays mapped while it is held. It holds the system's zeros or an
        // earlier block's values, and any bytes are a `Real`.
        unsafe { self.values.as_ref() }
    }
}

impl<T> DerefMut for Block<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above, and no other block has this slot.
        unsafe { self.values.as_mut() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No other test has blocks of this size.
    const VALUES: usize = 5000;

    fn regions_with_room() -> usize {
        Pool::lock().with_room.iter().filter(|(bytes, _)| *bytes == slot_bytes::<f32>(VALUES)).count()
    }

    #[test]
    fn blocks_keep_their_own_values_and_their_regions_go_back_to_the_system() {
        let filled = |index: usize| Block::from(&[index as f32; VALUES][..]);
        let mut blocks: Vec<Block<f32>> = (0..500).map(filled).collect();
        blocks.iter_mut().step_by(2).for_each(|block| *block = Block::default());
        assert_eq!(regions_with_room(), 3);
        assert_eq!(*Block::<f32>::zeros(VALUES), [0.0; VALUES]);
        (0..500).step_by(2).for_each(|index| blocks[index] = filled(index));
        assert_eq!(regions_with_room(), 1);
        for (index, block) in blocks.iter().enumerate() {
            assert!(**block == [index as f32; VALUES] && block.as_ptr().addr() % CACHE_LINE == 0);
        }
        drop(blocks);
        assert_eq!(regions_with_room(), 0);
    }
}
