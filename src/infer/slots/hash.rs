//! Quick hashes of numbers and of short texts, and the dense numbering of a sample's values.

use crate::memory::{self, OutOfMemory};

/// Folds `value` into `hash`. The top bits of the result are the best mixed.
#[inline(always)]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(29) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Two different texts of one length, up to this many bytes, never have the same [`hash`].
pub const EXACT_LEN: usize = 8;

/// A hash of `bytes`, which reads them a word at a time.
#[inline(always)]
pub fn hash(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    let seed = (len as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    if let Some(&last) = bytes.last_chunk::<EXACT_LEN>() {
        let words = bytes[..len - 1].as_chunks::<EXACT_LEN>().0.iter().chain([&last]);
        words.fold(seed, |hash, &word| mix(hash, u64::from_le_bytes(word)))
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        mix(seed, u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last)))
    } else if len > 0 {
        mix(seed, u32::from_le_bytes([bytes[0], bytes[len / 2], bytes[len - 1], 0]).into())
    } else {
        1
    }
}

/// Values replaced by small numbers, which are given out from 0 in the order of first use.
pub struct Numbering {
    /// The number of each value.
    pub numbers: Vec<u16>,
    /// How many different values there are.
    pub distinct: usize,
}

impl Numbering {
    /// Numbers at most 2^15 `values`.
    pub fn new(values: &[u64]) -> Result<Numbering, OutOfMemory> {
        let mask = (2 * values.len()).next_power_of_two() - 1;
        // An open hash table of one more than the index of each value's first use.
        let mut firsts = memory::filled(0u16, mask + 1)?;
        let mut numbers = memory::with_capacity(values.len())?;
        let mut distinct = 0;
        for (index, &value) in values.iter().enumerate() {
            let mut place = (mix(0, value) >> 40) as usize & mask;
            while firsts[place] > 0 && values[usize::from(firsts[place] - 1)] != value {
                place = (place + 1) & mask;
            }
            if firsts[place] == 0 {
                firsts[place] = index as u16 + 1;
                numbers.push(distinct as u16);
                distinct += 1;
            } else {
                numbers.push(numbers[usize::from(firsts[place] - 1)]);
            }
        }
        Ok(Numbering { numbers, distinct })
    }
}
