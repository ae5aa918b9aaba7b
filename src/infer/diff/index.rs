//! Hash chains over the grams of a text.

use crate::memory::{OutOfMemory, Zeroed};

/// Grams of this length, at every multiple of it, find any match of twice that in a quarter of the
/// reference's memory.
pub const LONG_GRAM: usize = 32;
/// A shorter copy costs more than its bytes.
const SHORT_GRAM: usize = 5;
/// Short grams take eight bytes for each of the text. In a longer one, short matches are mostly
/// chance, and cost much to name.
const MAX_DENSE: usize = 8 << 20;

pub struct Index {
    pub(super) long: Chains<LONG_GRAM, LONG_GRAM>,
    pub(super) short: Short,
}

impl Index {
    pub fn new(reference: &[u8]) -> Result<Index, OutOfMemory> {
        let (mut long, mut short) = (Chains::new(reference.len())?, short(reference.len())?);
        (0..reference.len()).step_by(LONG_GRAM).for_each(|at| long.add(reference, at));
        (0..short.links.len()).for_each(|at| short.add(reference, at));
        Ok(Index { long, short })
    }
}

pub type Short = Chains<SHORT_GRAM, 1>;

/// Room for the short grams of `len` bytes, or none if they are too many.
pub fn short(len: usize) -> Result<Short, OutOfMemory> {
    Chains::new(if len <= MAX_DENSE { len } else { 0 })
}

/// The places of grams that begin at multiples of `STRIDE`. Entries are a place's number plus one.
pub struct Chains<const GRAM: usize, const STRIDE: usize> {
    latest: Zeroed<u32>,
    links: Zeroed<u32>,
}

impl<const GRAM: usize, const STRIDE: usize> Chains<GRAM, STRIDE> {
    fn new(len: usize) -> Result<Self, OutOfMemory> {
        let count = len.div_ceil(STRIDE);
        Ok(Chains { latest: Zeroed::new(count)?, links: Zeroed::new(count)? })
    }

    #[inline]
    pub fn add(&mut self, text: &[u8], at: usize) {
        if let Some(slot) = self.slot(&text[at..]) {
            let number = at / STRIDE;
            self.links[number] = std::mem::replace(&mut self.latest[slot], number as u32 + 1);
        }
    }

    /// The places that may have the gram with which `text` begins, the latest first.
    #[inline]
    pub fn places(&self, text: &[u8]) -> impl Iterator<Item = usize> {
        let number = |entry: u32| entry.checked_sub(1).map(|number| number as usize);
        let latest = self.slot(text).and_then(|slot| number(self.latest[slot]));
        std::iter::successors(latest, move |&at| number(self.links[at])).map(|at| at * STRIDE)
    }

    #[inline]
    fn slot(&self, text: &[u8]) -> Option<usize> {
        let gram: &[u8; GRAM] = text.first_chunk().filter(|_| !self.latest.is_empty())?;
        let hash = gram.chunks(8).fold(0u64, |hash, chunk| {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            (hash.rotate_left(29) ^ u64::from_le_bytes(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        Some((((hash >> 32) * self.latest.len() as u64) >> 32) as usize)
    }
}
