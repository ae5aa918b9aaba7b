//! The encoder's way to tell that a stretch of letters has come before.
//!
//! A memory holds a stretch as its address above its length. Giving equal stretches the same
//! address lets the memory find them as it finds equal numbers.

use crate::memory::{OutOfMemory, Zeroed};

/// Twice what a memory holds, several times over. A stretch that is displaced is spelt anew.
const MAX_PLACES: usize = 1 << 18;

/// The stretches seen, by their hashes.
#[derive(Default)]
pub struct Stretches(Zeroed<u64>);

/// What a memory keeps of the `len` letters at `at`.
#[inline(always)]
pub fn mark(at: usize, len: u64) -> u64 {
    (at as u64) << 32 | len
}

/// The address and the length in a mark.
#[inline(always)]
pub fn place(mark: u64) -> (usize, usize) {
    ((mark >> 32) as usize, mark as u32 as usize)
}

impl Stretches {
    /// The mark of `letters`, which lie at `at` among `total`, or that of an equal stretch seen
    /// earlier. `lie_at` tells whether they lie at another address too.
    pub fn mark(
        &mut self,
        letters: &[u8],
        (at, total): (usize, usize),
        lie_at: impl Fn(usize) -> bool,
    ) -> Result<u64, OutOfMemory> {
        if self.0.is_empty() {
            self.0 = Zeroed::new((total / 4).next_power_of_two().clamp(256, MAX_PLACES))?;
        }
        let index = crc32fast::hash(letters) as usize & (self.0.len() - 1);
        let seen = &mut self.0[index];
        let (earlier, len) = place(*seen);
        if len != letters.len() || !lie_at(earlier) {
            *seen = mark(at, letters.len() as u64);
        }
        Ok(*seen)
    }
}
