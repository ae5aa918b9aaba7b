//! Comparing the text with its possible sources, along diagonals.

use std::ops::Range;

use super::compare::{common_prefix, common_suffix};
use crate::grammar::{CopySource, complement, mirrored};

/// A pairing of each position of the block with a byte of one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Diagonal {
    /// The offset in the source text that position 0 pairs with.
    pub origin: i64,
    /// Whether the source is read downwards and complemented, as the other strand of DNA is.
    pub reverse: bool,
    /// Whether the source is the base. Otherwise it is the block itself.
    pub in_base: bool,
}

impl Diagonal {
    /// The diagonal that pairs `position` with `offset`.
    #[inline]
    pub fn through(position: usize, offset: i64, reverse: bool, in_base: bool) -> Diagonal {
        Diagonal { origin: offset, reverse, in_base }.skipping(-(position as i64))
    }

    /// The offset that `position` pairs with.
    #[inline(always)]
    pub fn offset(self, position: usize) -> i64 {
        self.skipping(position as i64).origin
    }

    /// The offsets that the positions of `range` pair with.
    #[inline(always)]
    pub fn offsets(self, range: Range<usize>) -> Range<usize> {
        let first = self.offset(if self.reverse { range.end - 1 } else { range.start }) as usize;
        first..first + range.len()
    }

    /// The diagonal after `count` bytes of the source are passed over.
    #[inline(always)]
    pub fn skipping(self, count: i64) -> Diagonal {
        Diagonal { origin: self.origin + if self.reverse { -count } else { count }, ..self }
    }

    /// How many bytes of the source lie between this diagonal and `other`, if they are parallel.
    #[inline]
    pub fn skip_to(self, other: Diagonal) -> Option<i64> {
        let skip = other.origin - self.origin;
        ((self.reverse, self.in_base) == (other.reverse, other.in_base))
            .then_some(if self.reverse { -skip } else { skip })
    }

    /// A byte as it reads on the other side of this diagonal.
    #[inline(always)]
    pub fn across(self, byte: u8) -> u8 {
        if self.reverse { complement(byte) } else { byte }
    }
}

/// What is to be derived, and what it may be copied from.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    /// The text that the block depends on.
    pub base: &'a [u8],
    /// The block as copies see it: without its private noise.
    pub clean: &'a [u8],
    /// The block as it is to be matched.
    pub target: &'a [u8],
}

impl<'a> Texts<'a> {
    /// A block that has no private noise.
    pub fn new(base: &'a [u8], text: &'a [u8]) -> Texts<'a> {
        Texts { base, clean: text, target: text }
    }

    #[inline(always)]
    fn source(&self, diagonal: Diagonal) -> &'a [u8] {
        if diagonal.in_base { self.base } else { self.clean }
    }

    /// The positions among `within` at which `diagonal` reads a byte that is already derived.
    #[inline]
    pub fn span(&self, diagonal: Diagonal, within: &Range<usize>) -> Range<usize> {
        let origin = diagonal.origin;
        let base = self.base.len() as i64;
        let (start, end) = match (diagonal.reverse, diagonal.in_base) {
            (false, false) => (-origin, if origin < 0 { i64::MAX } else { 0 }),
            (false, true) => (-origin, base - origin),
            (true, false) => (origin / 2 + 1, origin + 1),
            (true, true) => (origin + 1 - base, origin + 1),
        };
        start.max(within.start as i64) as usize..end.clamp(0, within.end as i64) as usize
    }

    /// Where `diagonal` reads at `position`, as a derivation names it.
    pub fn address(&self, diagonal: Diagonal, position: usize) -> CopySource {
        let before = if diagonal.in_base { 0 } else { self.base.len() as i64 };
        CopySource { at: (before + diagonal.offset(position)) as u32, reverse: diagonal.reverse }
    }

    /// The bytes that `diagonal` reads over `range`, in the order in which they are stored.
    #[inline(always)]
    pub fn read(&self, diagonal: Diagonal, range: Range<usize>) -> &'a [u8] {
        &self.source(diagonal)[diagonal.offsets(range)]
    }

    /// The byte that `diagonal` gives at `position`.
    pub fn parent(&self, diagonal: Diagonal, position: usize) -> u8 {
        diagonal.across(self.source(diagonal)[diagonal.offset(position) as usize])
    }

    /// The first mismatch in `range`, or its end.
    #[inline]
    pub fn match_end(&self, diagonal: Diagonal, range: Range<usize>) -> usize {
        if range.is_empty() {
            return range.end;
        }
        let target = &self.target[range.clone()];
        let source = self.read(diagonal, range.clone());
        range.start
            + if diagonal.reverse {
                mirrored(target, source)
            } else {
                common_prefix(target, source)
            }
    }

    /// The position after the last mismatch in `range`, or its start.
    #[inline]
    pub fn match_start(&self, diagonal: Diagonal, range: Range<usize>) -> usize {
        if range.is_empty() {
            return range.start;
        }
        let target = &self.target[range.clone()];
        let source = self.read(diagonal, range.clone());
        range.end
            - if diagonal.reverse {
                mirrored(source, target)
            } else {
                common_suffix(target, source)
            }
    }
}
