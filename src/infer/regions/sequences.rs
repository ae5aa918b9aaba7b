//! Telling a sequence from other words, and finding its quality scores.

use std::ops::Range;

use memchr::memchr;

use super::letters::leading_letters;

/// A shorter stretch of nucleotides does not pay for being a copy of its own.
pub const MIN_SEQUENCE: usize = 32;
/// A protein is a word of at least this many capitals.
const MIN_PROTEIN: usize = 64;
/// Its sample has at least this many different letters, which quality scores do not.
const AMINO_ACIDS: usize = 15;
/// How many letters of a word are looked at, to tell whether it is a sequence.
const SAMPLED_LETTERS: usize = 128;

/// The letters of a word, by a sample.
struct Composition {
    /// How often each letter occurs in either case, by its place in the alphabet from 1.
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

    /// The total count of these `letters`.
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

/// Whether `word`, which is all letters and gaps, is DNA, RNA or a protein.
pub fn is_sequence(word: &[u8]) -> bool {
    if word.len() < MIN_SEQUENCE {
        return false;
    }
    let mut sample = Composition::new(word, SAMPLED_LETTERS);
    if sample.gaps > sample.letters {
        sample = Composition::new(word, SAMPLED_LETTERS * (sample.gaps / (sample.letters + 1) + 1));
    }
    sample.is_nucleic() || word.len() >= MIN_PROTEIN && sample.is_protein()
}

/// The scores of `sequence`: a word of as many printable bytes, in the next field as SAM has it, or
/// after a line that begins with a plus as FASTQ has.
pub fn scores_after(text: &[u8], sequence: Range<usize>) -> Option<Range<usize>> {
    let skipped = match text[sequence.end..] {
        [b'\t', ..] if sequence.len() >= MIN_SEQUENCE => 1,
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
