//! What later blocks will need from memory. A kick fetches a little of it in each turn, since hints that
//! came all at once would stall the processor.

use crate::lattice::{CACHE_LINE, prefetch};

const MOST_PIECES: usize = 256;

/// A queue of addresses.
pub struct Upcoming {
    pieces: [*const u8; MOST_PIECES],
    added: usize,
    fetched: usize,
}

impl Default for Upcoming {
    fn default() -> Self {
        Self { pieces: [std::ptr::null(); _], added: 0, fetched: 0 }
    }
}

impl Upcoming {
    pub const PIECE_BYTES: usize = 2 * CACHE_LINE;

    #[inline(always)]
    pub fn add<T>(&mut self, values: &[T]) {
        let count = size_of_val(values).div_ceil(Self::PIECE_BYTES).min(MOST_PIECES);
        self.fetch_all_but(MOST_PIECES - count);
        for piece in 0..count {
            let address = values.as_ptr().cast::<u8>().wrapping_add(piece * Self::PIECE_BYTES);
            self.pieces[(self.added + piece) % MOST_PIECES] = address;
        }
        self.added += count;
    }

    #[inline(always)]
    pub fn fetch_a_piece(&mut self) {
        if self.fetched < self.added {
            let piece = self.pieces[self.fetched % MOST_PIECES];
            prefetch(piece);
            prefetch(piece.wrapping_add(CACHE_LINE));
            self.fetched += 1;
        }
    }

    #[inline(always)]
    pub fn fetch_all_but(&mut self, pieces: usize) {
        while self.fetched + pieces < self.added {
            self.fetch_a_piece();
        }
    }
}
