//! Reading and writing strings of bits, in which the least significant bit of each byte comes
//! first.

use crate::memory::{self, Grow, OutOfMemory};

/// The least number of valid bits that [`peek`] returns.
pub const PEEKED: u32 = 57;

/// The bits of `bytes` from the bit offset `at` on, with zeros past the end.
#[inline(always)]
pub fn peek(bytes: &[u8], at: u64) -> u64 {
    #[cold]
    #[inline(never)]
    fn padded(bytes: &[u8], first: usize) -> u64 {
        let rest = bytes.get(first..).unwrap_or_default();
        u64::from_le_bytes(std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)))
    }
    // This fits in a `usize`: a reader stops after the first chunk that overruns its tape.
    let first = (at / 8) as usize;
    let word = bytes.get(first..first + 8).and_then(|word| word.try_into().ok());
    word.map_or_else(|| padded(bytes, first), u64::from_le_bytes) >> (at % 8)
}

/// The low `count` bits of `word`; `count` is below 64.
#[inline(always)]
pub fn low(word: u64, count: u32) -> u64 {
    word & !(u64::MAX << (count % 64))
}

/// Reads `count` bits, fewer than 64, at the bit offset `at`, and advances `at`.
#[inline(always)]
pub fn read(bytes: &[u8], at: &mut u64, count: u32) -> u64 {
    #[cold]
    #[inline(never)]
    fn long(bytes: &[u8], at: u64) -> u64 {
        low(peek(bytes, at), 32) | peek(bytes, at + 32) << 32
    }
    let word = if count > PEEKED { long(bytes, *at) } else { peek(bytes, *at) };
    *at += u64::from(count);
    low(word, count)
}

/// Builds a string of bits from its end to its start.
#[derive(Default)]
pub struct BackWriter {
    /// The first `full` words are finished. The string's last word comes first.
    words: Vec<u32>,
    full: usize,
    /// The low `held_count` bits are the string's first bits, which do not fill a word yet.
    held: u64,
    held_count: u32,
}

impl BackWriter {
    /// The number of bits so far.
    pub fn len(&self) -> u64 {
        32 * self.full as u64 + u64::from(self.held_count)
    }

    /// Reserves the capacity for `count` calls of [`prepend`](Self::prepend).
    pub fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.words.try_resize(self.words.len().max(self.full + count + 1), 0)
    }

    /// Puts a value of `count` bits, at most 32, in front of the string. It has no branch.
    #[inline(always)]
    pub fn prepend(&mut self, value: u64, count: u32) {
        self.held = self.held << count | value;
        self.held_count += count;
        let is_full = self.held_count >= 32;
        self.held_count %= 32;
        self.words[self.full] = (self.held >> self.held_count) as u32;
        self.full += usize::from(is_full);
    }

    /// As [`prepend`](Self::prepend) for up to 64 bits. It needs the capacity of two calls.
    #[inline(always)]
    pub fn prepend_long(&mut self, value: u64, count: u32) {
        if count > 32 {
            self.prepend(value >> 32, count - 32);
        }
        self.prepend(low(value, 32), count.min(32));
    }

    /// The string, with as many zeros in front as make it whole bytes.
    pub fn finish(self) -> Result<Vec<u8>, OutOfMemory> {
        let first_len = self.held_count.div_ceil(8);
        let first = low(self.held, self.held_count) << (8 * first_len - self.held_count);
        let mut bytes = memory::with_capacity(4 * self.full + 4)?;
        bytes.extend(&first.to_le_bytes()[..first_len as usize]);
        bytes.extend(self.words[..self.full].iter().rev().flat_map(|word| word.to_le_bytes()));
        Ok(bytes)
    }
}
