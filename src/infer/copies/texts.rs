//! Comparing the text with its possible sources, along diagonals.

use std::ops::Range;

use crate::grammar::{Source, complement};

/// Bytes compared at once, between mismatches.
const STRIDE: usize = 32;

/// A pairing of each position of the block with a byte of one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Diagonal {
    /// The offset in the source text that position 0 pairs with.
    pub origin: i64,
    /// The source is read downwards, and complemented.
    pub reverse: bool,
    /// The source is the text that the block leans on, not the block.
    pub leans: bool,
}

impl Diagonal {
    /// The diagonal that pairs `position` with `offset`.
    #[inline]
    pub fn through(position: usize, offset: i64, reverse: bool, leans: bool) -> Diagonal {
        Diagonal { origin: offset, reverse, leans }.skipping(-(position as i64))
    }

    /// The offset that `position` pairs with.
    #[inline(always)]
    pub fn offset(self, position: usize) -> i64 {
        self.skipping(position as i64).origin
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
        ((self.reverse, self.leans) == (other.reverse, other.leans)).then_some(if self.reverse {
            -skip
        } else {
            skip
        })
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
    /// The text that the block leans on.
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
        if diagonal.leans { self.base } else { self.clean }
    }

    /// The positions among `within` at which `diagonal` reads a byte that is already derived.
    #[inline]
    pub fn span(&self, diagonal: Diagonal, within: &Range<usize>) -> Range<usize> {
        let (origin, base) = (diagonal.origin, self.base.len() as i64);
        let (start, end) = match (diagonal.reverse, diagonal.leans) {
            (false, false) => (-origin, if origin < 0 { i64::MAX } else { 0 }),
            (false, true) => (-origin, base - origin),
            (true, false) => (origin / 2 + 1, origin + 1),
            (true, true) => (origin + 1 - base, origin + 1),
        };
        start.max(within.start as i64) as usize..end.clamp(0, within.end as i64) as usize
    }

    /// Where `diagonal` reads at `position`, as a derivation names it.
    pub fn address(&self, diagonal: Diagonal, position: usize) -> Source {
        let before = if diagonal.leans { 0 } else { self.base.len() as i64 };
        Source { at: (before + diagonal.offset(position)) as u32, reverse: diagonal.reverse }
    }

    /// The bytes that `diagonal` reads over `range`, in the order in which they are stored.
    #[inline(always)]
    pub fn read(&self, diagonal: Diagonal, range: Range<usize>) -> &'a [u8] {
        let first = diagonal.offset(if diagonal.reverse { range.end - 1 } else { range.start });
        &self.source(diagonal)[first as usize..][..range.len()]
    }

    /// The first mismatch in `range`, or its end.
    #[inline]
    pub fn match_end(&self, diagonal: Diagonal, range: Range<usize>) -> usize {
        if range.is_empty() {
            return range.end;
        }
        let (target, source) = (&self.target[range.clone()], self.read(diagonal, range.clone()));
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
        let (target, source) = (&self.target[range.clone()], self.read(diagonal, range.clone()));
        range.end
            - if diagonal.reverse {
                mirrored(source, target)
            } else {
                common_suffix(target, source)
            }
    }
}

/// The bits in which two words differ, the first byte lowest.
#[inline(always)]
fn difference(a: &[u8; 8], b: &[u8; 8]) -> u64 {
    u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b)
}

/// How many bytes `a` and `b` begin with alike.
#[inline]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let strides = a.as_chunks::<STRIDE>().0.iter().zip(b.as_chunks::<STRIDE>().0);
    let mut len = STRIDE * strides.take_while(|(a, b)| a == b).count();
    while let (Some(a), Some(b)) = (a[len..].first_chunk(), b[len..].first_chunk()) {
        match difference(a, b) {
            0 => len += 8,
            bits => return len + bits.trailing_zeros() as usize / 8,
        }
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes `a` and `b`, of one length, end with alike.
#[inline]
pub fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let strides = a.as_rchunks::<STRIDE>().1.iter().rev().zip(b.as_rchunks().1.iter().rev());
    let mut rest = a.len() - STRIDE * strides.take_while(|(a, b)| a == b).count();
    while let (Some(x), Some(y)) = (a[..rest].last_chunk(), b[..rest].last_chunk()) {
        match difference(x, y) {
            0 => rest -= 8,
            bits => return a.len() - rest + bits.leading_zeros() as usize / 8,
        }
    }
    let bytes = a[..rest].iter().rev().zip(b[..rest].iter().rev());
    a.len() - rest + bytes.take_while(|(a, b)| a == b).count()
}

/// How many bytes at the start of `rising` are the complements of those at the end of `falling`.
fn mirrored(rising: &[u8], falling: &[u8]) -> usize {
    static COMPLEMENTS: [u8; 256] = {
        let (mut table, mut byte) = ([0; 256], 0);
        while byte < 256 {
            table[byte] = complement(byte as u8);
            byte += 1;
        }
        table
    };
    let pairs = rising.iter().zip(falling.iter().rev());
    pairs.take_while(|&(&a, &b)| a == COMPLEMENTS[usize::from(b)]).count()
}

/// How many times `text` repeats its first byte at its start.
#[inline]
pub fn run_length(text: &[u8]) -> usize {
    match text {
        [first, second, ..] if first == second => 1 + common_prefix(text, &text[1..]),
        _ => text.len().min(1),
    }
}

/// How many times `text`, which is not empty, repeats its last byte at its end.
#[inline]
pub fn last_run_length(text: &[u8]) -> usize {
    1 + common_suffix(&text[..text.len() - 1], &text[1..])
}
