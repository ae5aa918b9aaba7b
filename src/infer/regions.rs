//! Dividing a block by what its new text costs, which decides what a copy is worth.
//!
//! Nucleotides cost two bits each, amino acids four, and rules do nothing for either. Bytes that
//! are already compressed cost eight. All else is left to the grammar, unless a long copy covers it.

use std::ops::Range;

use memchr::memchr;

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
    /// The quality scores of the sequence before them, one byte for each of its letters.
    Scores,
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
    let (mut done, mut probe, mut last_len) = (0, 0, 0);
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
        // A row of an alignment is as long as the last, however few letters it has.
        if word.len() == last_len && is_gap(text[word.start]) || is_sequence(&text[word.clone()]) {
            last_len = word.len();
            divide_by_density(text, done..word.start, &mut regions)?;
            append(&mut regions, word.clone(), Kind::Sequence)?;
            if let Some(scores) = scores_after(text, word) {
                append(&mut regions, probe..scores.start, Kind::Plain)?;
                probe = scores.end;
                append(&mut regions, scores, Kind::Scores)?;
            }
            done = probe;
        }
    }
    divide_by_density(text, done..text.len(), &mut regions)?;
    Ok(regions)
}

/// The scores of `sequence`: a word of as many printable bytes, in the next field as SAM has it, or
/// after a line that begins with a plus as FASTQ has.
fn scores_after(text: &[u8], sequence: Range<usize>) -> Option<Range<usize>> {
    let skipped = match text[sequence.end..] {
        [b'\t', ..] => 1,
        [b'\n', b'+', b'\n', ..] => 3,
        [b'\n', b'+', ref rest @ ..] | [b'\r', b'\n', b'+', ref rest @ ..] => {
            text.len() - rest.len() - sequence.end + memchr(b'\n', rest)? + 1
        }
        _ => return None,
    };
    let start = sequence.end + skipped;
    let (scores, rest) = text[start..].split_at_checked(sequence.len())?;
    let is_word = scores.iter().fold(true, |all, byte| all & byte.is_ascii_graphic());
    // A table may hold two sequences side by side.
    let is_twin = || skipped == 1 && leading_letters(scores) == scores.len() && is_sequence(scores);
    (is_word && !rest.first().is_some_and(u8::is_ascii_graphic) && !is_twin())
        .then_some(start..start + scores.len())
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

/// What alignments put in a gap: a dash, or a dot where other sequences have an insertion.
#[inline(always)]
pub fn is_gap(byte: u8) -> bool {
    byte.wrapping_sub(b'-') < 2
}

/// A letter or a gap.
#[inline(always)]
pub fn is_letter(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | is_gap(byte)
}

/// Has no branch, so that it compiles to a few vector instructions.
#[inline(always)]
fn all_letters<const N: usize>(bytes: &[u8; N]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & is_letter(byte))
}

/// How many letters and gaps `text` begins with.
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

/// The letters of a word, by a sample.
struct Composition {
    /// By the letter's place in the alphabet, from 1.
    counts: [usize; 32],
    lower_case: usize,
    gaps: usize,
    letters: usize,
}

impl Composition {
    fn new(word: &[u8], wanted: usize) -> Composition {
        let (mut counts, mut lower_case) = ([0; 32], 0);
        let sample = word.iter().step_by((word.len() / wanted) | 1);
        let sampled = sample.len();
        for &letter in sample {
            counts[usize::from(letter % 32 * (letter >> 6))] += 1;
            lower_case += usize::from(letter >= b'a');
        }
        let gaps = std::mem::take(&mut counts[0]);
        Composition { counts, lower_case, gaps, letters: sampled - gaps }
    }

    fn of(&self, letters: &[u8]) -> usize {
        letters.iter().map(|&letter| self.counts[usize::from(letter % 32)]).sum()
    }

    fn is_nucleic(&self) -> bool {
        let bases = [self.of(b"a"), self.of(b"c"), self.of(b"g"), self.of(b"tu")];
        // Quality strings have runs of A, C and G, but no T.
        let varied = bases[3] > 0 && bases.iter().filter(|&&count| count > 0).count() >= 3;
        varied && 8 * self.of(b"acgtun") >= 7 * self.letters
    }

    /// Alignments put the amino acids of an insertion in lower case.
    fn is_protein(&self) -> bool {
        let kinds = self.counts.iter().filter(|&&count| count > 0).count();
        let is_capital = self.lower_case <= self.gaps.min(self.letters / 2);
        is_capital && 32 * self.of(b"bjouz") < self.letters && kinds >= AMINO_ACIDS
    }
}

fn is_sequence(word: &[u8]) -> bool {
    if word.len() < MIN_SEQUENCE {
        return false;
    }
    let mut sample = Composition::new(word, SAMPLED_LETTERS);
    if sample.gaps > sample.letters {
        sample = Composition::new(word, SAMPLED_LETTERS * (sample.gaps / (sample.letters + 1) + 1));
    }
    sample.is_nucleic() || word.len() >= MIN_PROTEIN && sample.is_protein()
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
