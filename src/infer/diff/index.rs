//! Hash chains over the grams of a text.

use crate::memory::{OutOfMemory, Zeroed};

/// Grams of this length, at every multiple of it, find any match of twice that in a quarter of the
/// reference's memory.
pub const LONG_GRAM: usize = 32;
/// A shorter copy costs more than its bytes.
const SHORT_GRAM: usize = 5;
/// ShortGrams grams take eight bytes for each of the text. In a longer one, short matches are
/// mostly chance, and cost much to name.
const MAX_DENSE: usize = 8 << 20;

/// The index of a reference, for the match finder of patches.
pub struct Index {
    /// Long grams at multiples of their length, over all the reference.
    pub(super) long: HashChains<LONG_GRAM, LONG_GRAM>,
    /// Short grams at every position. It is empty for a long reference.
    pub(super) short: ShortGrams,
}

impl Index {
    pub fn new(reference: &[u8]) -> Result<Index, OutOfMemory> {
        let mut long = HashChains::new(reference.len())?;
        let mut short = short(reference.len())?;
        (0..reference.len()).step_by(LONG_GRAM).for_each(|at| long.add(reference, at));
        (0..short.links.len()).for_each(|at| short.add(reference, at));
        Ok(Index { long, short })
    }
}

pub type ShortGrams = HashChains<SHORT_GRAM, 1>;

/// Empty hash chains for the short grams of `len` bytes. They have no capacity if `len` is too
/// large.
pub fn short(len: usize) -> Result<ShortGrams, OutOfMemory> {
    HashChains::new(if len <= MAX_DENSE { len } else { 0 })
}

/// The places of grams that begin at multiples of `STRIDE`. Entries are a place's number plus one.
pub struct HashChains<const GRAM: usize, const STRIDE: usize> {
    /// By hash, the entry of the latest gram.
    latest: Zeroed<u32>,
    /// For each gram, the entry of the previous gram with the same hash.
    links: Zeroed<u32>,
}

impl<const GRAM: usize, const STRIDE: usize> HashChains<GRAM, STRIDE> {
    fn new(len: usize) -> Result<Self, OutOfMemory> {
        let count = len.div_ceil(STRIDE);
        Ok(HashChains { latest: Zeroed::new(count)?, links: Zeroed::new(count)? })
    }

    /// Adds the gram at `at`, which is a multiple of `STRIDE`.
    #[inline]
    pub fn add(&mut self, text: &[u8], at: usize) {
        if let Some(bucket) = self.bucket(&text[at..]) {
            let number = at / STRIDE;
            self.links[number] = std::mem::replace(&mut self.latest[bucket], number as u32 + 1);
        }
    }

    /// The places that may have the gram with which `text` begins, the latest first.
    #[inline]
    pub fn places(&self, text: &[u8]) -> impl Iterator<Item = usize> {
        let number = |entry: u32| entry.checked_sub(1).map(|number| number as usize);
        let latest = self.bucket(text).and_then(|bucket| number(self.latest[bucket]));
        std::iter::successors(latest, move |&at| number(self.links[at])).map(|at| at * STRIDE)
    }

    #[inline]
    fn bucket(&self, text: &[u8]) -> Option<usize> {
        let gram: &[u8; GRAM] = text.first_chunk().filter(|_| !self.latest.is_empty())?;
        let hash = gram.chunks(8).fold(0u64, |hash, chunk| {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            (hash.rotate_left(29) ^ u64::from_le_bytes(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        Some((((hash >> 32) * self.latest.len() as u64) >> 32) as usize)
    }
}
