//! Stretches of letters as values that a value cache can hold.
//!
//! A cache holds a stretch as one word: its address above its length. The encoder gives equal
//! stretches the same address, so the cache finds a repeated stretch as it finds a repeated number.

use crate::memory::{OutOfMemory, Zeroed};

/// The largest hash table: eight times the largest ring. A stretch that a collision has displaced
/// is just coded anew.
const MAX_ENTRIES: usize = 1 << 18;

/// Where some letters lie.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub at: usize,
    pub len: usize,
}

impl Stretch {
    #[inline(always)]
    pub fn pack(self) -> u64 {
        (self.at as u64) << 32 | self.len as u64
    }

    #[inline(always)]
    pub fn unpack(value: u64) -> Stretch {
        Stretch { at: (value >> 32) as usize, len: value as u32 as usize }
    }
}

/// The encoder's hash table from letters to the packed stretch where they were first seen.
#[derive(Default)]
pub struct StretchIndex(Zeroed<u64>);

impl StretchIndex {
    /// An earlier stretch that is equal to `letters`, or else `letters` at their own address `at`.
    ///
    /// `lie_at` tells whether `letters` also lie at a given address. `total` is the length of all
    /// the text, which sizes the table at the first call.
    pub fn intern(
        &mut self,
        letters: &[u8],
        at: usize,
        total: usize,
        lie_at: impl Fn(usize) -> bool,
    ) -> Result<Stretch, OutOfMemory> {
        if self.0.is_empty() {
            self.0 = Zeroed::new((total / 4).next_power_of_two().clamp(256, MAX_ENTRIES))?;
        }
        let index = crc32fast::hash(letters) as usize & (self.0.len() - 1);
        let entry = &mut self.0[index];
        let earlier = Stretch::unpack(*entry);
        if earlier.len != letters.len() || !lie_at(earlier.at) {
            *entry = Stretch { at, len: letters.len() }.pack();
        }
        Ok(Stretch::unpack(*entry))
    }
}
