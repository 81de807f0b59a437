//! Which blocks one layer has. A block's key counts along x, and then along y.

/// A set of keys that finds the rank of each among them without a search.
#[derive(Clone, Default)]
pub struct Footprint {
    /// For each 64 keys: which are there, and how many come before.
    words: Vec<(u64, u32)>,
    keys: Vec<u32>,
}

impl Footprint {
    /// In any order, and perhaps with repeats.
    pub fn of(keys: impl IntoIterator<Item = u32>) -> Self {
        let mut words: Vec<(u64, u32)> = Vec::new();
        for key in keys {
            let word = key as usize / 64;
            if word >= words.len() {
                words.resize(word + 1, (0, 0));
            }
            words[word].0 |= 1 << (key % 64);
        }
        let mut keys = Vec::new();
        for (word, (bits, before)) in words.iter_mut().enumerate() {
            *before = keys.len() as u32;
            let mut left = *bits;
            while left != 0 {
                keys.push(64 * word as u32 + left.trailing_zeros());
                left &= left - 1;
            }
        }
        Self { words, keys }
    }

    /// Ascending.
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    /// One bit for each of these keys that it has.
    #[inline]
    pub fn which_of(&self, keys: [u32; 3]) -> u32 {
        let word = |key: u32| self.words.get(key as usize / 64).map_or(0, |word| word.0);
        if keys[2] == keys[0] + 2 && keys[0] % 64 < 62 {
            return (word(keys[0]) >> (keys[0] % 64) & 7) as u32;
        }
        (0..3).map(|bit| ((word(keys[bit]) >> (keys[bit] % 64) & 1) as u32) << bit).sum()
    }

    /// The place of `key` among [`Self::keys`].
    #[inline]
    pub fn find(&self, key: u32) -> Option<usize> {
        let &(bits, before) = self.words.get(key as usize / 64)?;
        let bit = 1 << (key % 64);
        (bits & bit != 0).then(|| (before + (bits & (bit - 1)).count_ones()) as usize)
    }
}
