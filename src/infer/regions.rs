//! Dividing a block by what its new text costs, which decides what a copy is worth.
//!
//! Nucleotides cost two bits each, amino acids four, and rules do nothing for either. Bytes that
//! are already compressed cost eight. All else is left to the grammar, unless a long copy covers it.

use std::ops::Range;

use crate::memory::{Grow, OutOfMemory};

/// A shorter stretch of nucleotides does not pay for being a copy of its own.
const MIN_SEQUENCE: usize = 32;
/// A protein is a word of at least this many capitals...
const MIN_PROTEIN: usize = 64;
/// ...with this many different ones among those looked at, which quality strings do not have.
const AMINO_ACIDS: usize = 15;
/// How many letters of a word are looked at, to tell whether it is a sequence.
const SAMPLED_LETTERS: usize = 128;
/// The unit in which bytes are tested for a flat histogram: a smaller one has too few to tell.
const CHUNK: usize = 1024;
/// How often two bytes of a dense chunk may be equal: once in this many pairs. Random bytes give
/// 256, and the limit is about 7.7 bits a byte.
const DENSE_ODDS: usize = 200;
/// Within a dense stretch, this fraction of its length so far is passed between two tests...
const TRUST_SHARE: usize = 256;
/// ...up to this many bytes. So much other text may be missed, and left uncompressed.
const MAX_TRUSTED: usize = 7 * CHUNK;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One sequence of nucleotides or amino acids.
    Sequence,
    /// Bytes with a flat histogram.
    Dense,
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
}

impl Region {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// How many bytes lie in the `regions` of this kind.
pub fn total_len(regions: &[Region], kind: Kind) -> usize {
    regions.iter().filter(|region| region.kind == kind).map(|region| region.range().len()).sum()
}

/// Regions that cover `text`, in order.
pub fn divide(text: &[u8]) -> Result<Vec<Region>, OutOfMemory> {
    let mut regions = Vec::new();
    let (mut done, mut probe) = (0, 0);
    // Any word that is long enough holds a whole window, so most text is passed in strides.
    const WINDOW: usize = MIN_SEQUENCE / 2;
    while let Some(window) = text[probe..].first_chunk::<WINDOW>() {
        if !all_letters(window) {
            probe += WINDOW;
            continue;
        }
        let before = text[done..probe].iter().rev().take_while(|&&byte| is_letter(byte)).count();
        let word = probe - before..probe + leading_letters(&text[probe..]);
        probe = word.end;
        if is_sequence(&text[word.clone()]) {
            divide_by_density(text, done..word.start, &mut regions)?;
            append(&mut regions, word, Kind::Sequence)?;
            done = probe;
        }
    }
    divide_by_density(text, done..text.len(), &mut regions)?;
    Ok(regions)
}

fn divide_by_density(
    text: &[u8],
    range: Range<usize>,
    regions: &mut Vec<Region>,
) -> Result<(), OutOfMemory> {
    let (mut start, mut dense_len) = (range.start, 0);
    while start < range.end {
        // The last chunk takes the remainder too.
        let mut end = if range.end - start < 2 * CHUNK { range.end } else { start + CHUNK };
        let trusted = (dense_len / TRUST_SHARE).min(MAX_TRUSTED);
        let ahead = text[..range.end - CHUNK.min(range.end)].get(start + trusted..end + trusted);
        let kind = if trusted >= CHUNK && ahead.is_some_and(is_dense) {
            end += trusted;
            Kind::Dense
        } else if is_dense(&text[start..end]) {
            Kind::Dense
        } else {
            Kind::Plain
        };
        append(regions, start..end, kind)?;
        dense_len = if kind == Kind::Dense { dense_len + end - start } else { 0 };
        start = end;
    }
    Ok(())
}

fn append(regions: &mut Vec<Region>, range: Range<usize>, kind: Kind) -> Result<(), OutOfMemory> {
    let (start, end) = (range.start as u32, range.end as u32);
    match regions.last_mut() {
        Some(last) if last.kind == kind => last.end = end,
        _ => regions.try_push(Region { start, end, kind })?,
    }
    Ok(())
}

/// A letter, or the dash that alignments put in a gap.
#[inline(always)]
pub fn is_letter(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte == b'-')
}

/// Has no branch, so that it compiles to a few vector instructions.
#[inline(always)]
fn all_letters<const N: usize>(bytes: &[u8; N]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & is_letter(byte))
}

/// How many letters and dashes `text` begins with.
#[inline]
pub fn leading_letters(text: &[u8]) -> usize {
    let whole = 16 * text.as_chunks::<16>().0.iter().take_while(|chunk| all_letters(chunk)).count();
    if whole + 16 > text.len() && text.last_chunk::<16>().is_some_and(all_letters) {
        return text.len();
    }
    whole + text[whole..].iter().take_while(|&&byte| is_letter(byte)).count()
}

/// Whether `letter` is one of the four of DNA or RNA, in either case.
#[inline]
pub fn is_base(letter: u8) -> bool {
    b"acgtu".iter().fold(false, |is, &base| is | (letter | 0x20 == base))
}

fn is_sequence(word: &[u8]) -> bool {
    if word.len() < MIN_SEQUENCE {
        return false;
    }
    let mut counts = [0; 32];
    let sample = word.iter().step_by((word.len() / SAMPLED_LETTERS) | 1);
    let sampled = sample.len();
    sample.for_each(|&letter| {
        counts[if letter == b'-' { 0 } else { usize::from(letter % 32) }] += 1;
    });
    let count = |letter: u8| counts[usize::from(letter % 32)];
    let bases = [count(b'a'), count(b'c'), count(b'g'), count(b't') + count(b'u')];
    let expected = bases.iter().sum::<usize>() + count(b'n') + counts[0];
    // Quality strings have runs of A, C and G, but no T.
    let varied = bases[3] > 0 && bases.iter().filter(|&&count| count > 0).count() >= 3;
    let is_protein = || {
        let odd: usize = b"bjouz".map(count).iter().sum();
        let one_case = word.iter().take(SAMPLED_LETTERS).all(|letter| !letter.is_ascii_lowercase());
        let kinds = counts.iter().filter(|&&count| count > 0).count();
        word.len() >= MIN_PROTEIN && one_case && 32 * odd < sampled && kinds >= AMINO_ACIDS
    };
    (varied && 8 * expected >= 7 * sampled) || is_protein()
}

fn is_dense(chunk: &[u8]) -> bool {
    // Text and most records have few high bytes, which spares them the histogram.
    if chunk.len() < CHUNK / 2 || chunk[..64].iter().filter(|&&byte| byte >= 128).count() < 12 {
        return false;
    }
    let mut counts = [0u16; 256];
    chunk.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let squares: u32 = counts.iter().map(|&count| u32::from(count).pow(2)).sum();
    (squares as usize - chunk.len()) * DENSE_ODDS < chunk.len() * chunk.len()
        && !super::numerals::is_array(chunk)
}
