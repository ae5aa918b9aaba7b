//! The settings of a value cache, which lets a head refer to an earlier value instead of coding it
//! again.

use super::Symbol;

/// A head's value cache: a ring buffer of the values that were new when they came, and
/// move-to-front lists of the most recently used ones.
///
/// Another head can be the cache's *key*: the key's last value selects the move-to-front list. If
/// a file's size is keyed by the file's name, the size that last came with this name has rank 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ValueCache {
    /// The ring holds `2^ring_bits` values. At most [`Self::MAX_BITS`].
    pub ring_bits: u8,
    /// Whether a value in the ring is named by its age (how many were inserted after it) rather
    /// than by its ring index.
    pub by_age: bool,
    /// How many bits of a name, below its top bit, are modelled. The rest are coded as raw bits.
    pub depth: u8,
    /// Whether values may be named by their ranks in a move-to-front list.
    pub has_mtf: bool,
    /// The head whose last value selects the move-to-front list: this head itself, or a series
    /// that is first used before it. `None` unless `has_mtf` is set.
    pub key: Option<Symbol>,
    /// There are `2^key_bits` move-to-front lists. At most [`Self::MAX_BITS`], and 0 without a key.
    pub key_bits: u8,
    /// A hint for the encoder, which no payload states: give each value by its residual, or by rank
    /// 0 if that is the predicted value. A small residual can cost less than a name in the ring.
    pub deltas_only: bool,
}

impl ValueCache {
    pub const MAX_BITS: u8 = 15;
    /// The length of a move-to-front list.
    pub const MTF_LEN: usize = 12;

    /// The `ring_bits` of the smallest ring that holds `count` values.
    pub fn ring_bits_for(count: u32) -> u8 {
        count.next_power_of_two().ilog2() as u8
    }

    /// Makes the cache use one move-to-front list for all values.
    pub fn remove_key(&mut self) {
        self.key = None;
        self.key_bits = 0;
    }
}
