//! The tapes of a block's copies: the letters that they insert, and their substitutions.
//!
//! Between distantly related sequences, nearly every event is a substitution a few dozen bytes
//! after the last. One tape has those gaps, and each original letter has a tape of its substitutes.
//! All other events stay in the adaptive stream.

use super::header::TapeHeader;
use super::tape::Tape;
use crate::codec::fault::Fault;
use crate::codec::models::letters::LetterTapes;
use crate::memory::{self, OutOfMemory};

/// Every block has the headers of three tapes: bases, other letters, and gaps. If the tape of gaps
/// is not empty, the 256 tapes of substitutes follow.
pub const ALWAYS_STATED: usize = 3;

/// How many tapes the copies have, as far as the `headers` so far can tell.
pub fn count(headers: &[TapeHeader]) -> usize {
    ALWAYS_STATED
        + if headers.get(ALWAYS_STATED - 1).is_some_and(|gaps| gaps.count > 0) { 256 } else { 0 }
}

/// The decoders of those tapes.
pub struct CopyTapes<'a> {
    /// The bytes in which all tapes lie.
    bytes: &'a [u8],
    /// Each symbol is four bases, the first lowest.
    bases: Tape,
    /// The insertions that are not over an alphabet of four.
    letters: Tape,
    /// For each event with a gap: the gap plus one before a substitution, or 0 before any other
    /// event.
    gaps: Tape,
    /// Indexed by the original letter.
    substitutes: Vec<Tape>,
    /// The unused bases of the last symbol of `bases`, with a 1 bit above them. So 1 means none.
    spare: u32,
}

impl<'a> CopyTapes<'a> {
    /// Sets up the tapes, of which the first begins at the bit offset `bit`.
    pub fn new(
        bytes: &'a [u8],
        headers: Vec<TapeHeader>,
        mut bit: u64,
    ) -> Result<Self, OutOfMemory> {
        let mut tapes = headers.into_iter().map(|header| Tape::new(header, &mut bit));
        let absent = || Tape::new(TapeHeader::default(), &mut 0);
        let [bases, letters, gaps] =
            [(); ALWAYS_STATED].map(|()| tapes.next().unwrap_or_else(absent));
        let substitutes = memory::collect(tapes)?;
        Ok(CopyTapes { bytes, bases, letters, gaps, substitutes, spare: 1 })
    }

    /// Checks that every tape is used up.
    pub fn finish(&self) -> Result<(), Fault> {
        let always = [&self.bases, &self.letters, &self.gaps];
        always.into_iter().chain(&self.substitutes).try_for_each(Tape::finish)
    }

    /// Fills the first of `letters` with the spare bases, and returns the letters that are left.
    fn use_spare<'l>(&mut self, alphabet: [u8; 4], mut letters: &'l mut [u8]) -> &'l mut [u8] {
        while self.spare > 1
            && let Some(letter) = letters.split_off_first_mut()
        {
            *letter = alphabet[self.spare as usize % 4];
            self.spare >>= 2;
        }
        letters
    }
}

impl LetterTapes for &mut CopyTapes<'_> {
    fn bases(&mut self, alphabet: [u8; 4], letters: &mut [u8]) -> Result<bool, Fault> {
        if self.bases.is_absent() {
            return Ok(false);
        }
        let pairs: [_; 16] = std::array::from_fn(|two| [alphabet[two % 4], alphabet[two / 4]]);
        let (mut fours, rest) = self.use_spare(alphabet, letters).as_chunks_mut::<4>();
        while !fours.is_empty() {
            let symbols = self.bases.take(self.bytes, fours.len())?;
            let (now, later) = fours.split_at_mut(symbols.len());
            for (four, &symbol) in now.iter_mut().zip(symbols) {
                let two = [pairs[usize::from(symbol % 16)], pairs[usize::from(symbol / 16)]];
                *four = bytemuck::cast(two);
            }
            fours = later;
        }
        if !rest.is_empty() {
            self.spare = 256 | u32::from(self.bases.take(self.bytes, 1)?[0]);
            self.use_spare(alphabet, rest);
        }
        Ok(true)
    }

    fn letters(&mut self, letters: &mut [u8]) -> Result<bool, Fault> {
        if self.letters.is_absent() {
            return Ok(false);
        }
        self.letters.fill(self.bytes, letters).map(|()| true)
    }

    #[inline(always)]
    fn gap(&mut self) -> Result<Option<usize>, Fault> {
        if self.gaps.is_absent() {
            return Ok(None);
        }
        Ok(usize::from(self.gaps.byte(self.bytes)?).checked_sub(1))
    }

    #[inline(always)]
    fn substitute(&mut self, original: u8) -> Result<u8, Fault> {
        self.substitutes[usize::from(original)].byte(self.bytes)
    }
}
