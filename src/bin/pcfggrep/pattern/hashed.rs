//! Matching a long list of identifiers by hashing.
//!
//! An automaton for a million strings takes half a minute to build, and misses the cache at every
//! byte. Here each position of the text is tested against a Bloom filter of the strings' first
//! bytes, which takes about a nanosecond. Only where that passes is the whole string looked up.

use std::collections::HashSet;
use std::ops::Range;

use super::boundary::Boundary;

/// The longest string. It bounds the work at one position of the text.
pub const MAX_HASHED_LEN: usize = 256;

/// The most bytes of a string that the filter sees, which are those of one word.
pub const MAX_PREFIX_LEN: usize = size_of::<u64>();

/// With so many bits for each string, about one position in 200 passes the filter in vain.
const FILTER_BITS_PER_STRING: usize = 32;
const MIN_FILTER_WORDS: usize = 512;

/// Some string begins with this prefix and has this length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    prefix: u64,
    len: usize,
}

pub struct HashedStrings {
    /// In lower case, if case is ignored.
    strings: HashSet<Box<[u8]>>,
    /// Sorted and distinct.
    shapes: Vec<Shape>,
    /// Each prefix sets two bits of one word. The number of words is a power of two.
    filter: Vec<u64>,
    /// Keeps as many bytes of a word as the shortest string has.
    prefix_mask: u64,
    ignore_case: bool,
    boundary: Boundary,
}

impl HashedStrings {
    /// Each string has from 1 to [`MAX_HASHED_LEN`] bytes.
    pub fn new(strings: &[&[u8]], ignore_case: bool, boundary: Boundary) -> HashedStrings {
        let prefix_len = strings.iter().fold(MAX_PREFIX_LEN, |len, string| len.min(string.len()));
        // The two cases of a letter differ only in the bit 0x20.
        let byte_mask = if ignore_case { !0x20 } else { 0xFF };
        let words = strings.len() * FILTER_BITS_PER_STRING / 64;
        let mut set = HashedStrings {
            strings: HashSet::with_capacity(strings.len()),
            shapes: Vec::with_capacity(strings.len()),
            filter: vec![0; words.max(MIN_FILTER_WORDS).next_power_of_two()],
            prefix_mask: first_word(&[byte_mask; MAX_PREFIX_LEN][..prefix_len]),
            ignore_case,
            boundary,
        };
        for &string in strings {
            let prefix = first_word(string) & set.prefix_mask;
            let (word, bits) = set.filter_place(prefix);
            set.filter[word] |= bits;
            set.shapes.push(Shape { prefix, len: string.len() });
            set.strings.insert(if ignore_case {
                string.to_ascii_lowercase().into()
            } else {
                string.into()
            });
        }
        set.shapes.sort_unstable();
        set.shapes.dedup();
        set
    }

    /// The longest of the leftmost matches in `text` that begin at `from` or later.
    pub fn longest_from(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        (from..text.len()).find_map(|start| {
            let prefix = first_word(&text[start..]) & self.prefix_mask;
            let (word, bits) = self.filter_place(prefix);
            if self.filter[word] & bits == bits {
                self.longest_at(text, start, prefix)
            } else {
                None
            }
        })
    }

    /// The word of the filter for `prefix`, and its bits in that word.
    #[inline(always)]
    fn filter_place(&self, prefix: u64) -> (usize, u64) {
        // Folding the full product lets every bit of the prefix reach every bit of the hash.
        let product = u128::from(prefix) * 0x9E37_79B9_7F4A_7C15;
        let hash = (product >> 64) as u64 ^ product as u64;
        let bits = 1 << (hash >> 58) | 1 << (hash >> 52 & 63);
        ((hash >> 24) as usize & (self.filter.len() - 1), bits)
    }

    #[inline(never)]
    fn longest_at(&self, text: &[u8], start: usize, prefix: u64) -> Option<Range<usize>> {
        if !self.boundary.admits(text[..start].last()) {
            return None;
        }
        let end = self.shapes.partition_point(|shape| shape.prefix <= prefix);
        let shapes = self.shapes[..end].iter().rev().take_while(|shape| shape.prefix == prefix);
        shapes.map(|shape| start..start + shape.len).find(|place| {
            place.end <= text.len()
                && self.boundary.admits(text.get(place.end))
                && self.contains(&text[place.clone()])
        })
    }

    fn contains(&self, candidate: &[u8]) -> bool {
        if !self.ignore_case {
            return self.strings.contains(candidate);
        }
        let lower = &mut [0; MAX_HASHED_LEN][..candidate.len()];
        lower.copy_from_slice(candidate);
        lower.make_ascii_lowercase();
        self.strings.contains(&*lower)
    }
}

/// The first bytes of `text` as a word, padded with zeros.
#[inline(always)]
fn first_word(text: &[u8]) -> u64 {
    match text.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => text.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
