//! Quick hashes of numbers and of short texts.

use crate::memory::{self, OutOfMemory};

/// Folds `value` into `hash`. The top bits of the result are the best mixed.
#[inline(always)]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(29) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Two texts of one length, up to this many bytes, never have the same [`hash`].
pub const EXACT: usize = 8;

#[inline(always)]
pub fn hash(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    let seed = (len as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    if let Some(&last) = bytes.last_chunk::<EXACT>() {
        let words = bytes[..len - 1].as_chunks::<EXACT>().0.iter().chain([&last]);
        words.fold(seed, |hash, &word| mix(hash, u64::from_le_bytes(word)))
    } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        mix(seed, u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last)))
    } else if len > 0 {
        mix(seed, u32::from_le_bytes([bytes[0], bytes[len / 2], bytes[len - 1], 0]).into())
    } else {
        1
    }
}

/// Each value's number in the order of first use, and how many differ. There are at most 2^15.
pub fn number(values: &[u64]) -> Result<(Vec<u16>, usize), OutOfMemory> {
    let mask = (2 * values.len()).next_power_of_two() - 1;
    // One more than the index of a value's first use.
    let mut firsts = memory::filled(0u16, mask + 1)?;
    let (mut numbers, mut distinct) = (memory::with_capacity(values.len())?, 0);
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
    Ok((numbers, distinct))
}
