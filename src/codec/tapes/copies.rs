//! The tapes of a block's copies: the letters that they insert, and their substitutions.
//!
//! Among distant relatives nearly every event is a substitution, a few dozen bytes after the last.
//! One tape has those gaps, and each original letter has a tape of its substitutes. All other
//! events stay in the adaptive stream.

use super::header::TapeHeader;
use super::tape::Tape;
use crate::codec::fault::Fault;
use crate::codec::models::letters::LetterTapes;
use crate::memory::{self, OutOfMemory};

/// The tapes that every block states: bases, other letters, and gaps. If it has gaps, those of the
/// substitutes follow.
pub const STATED: usize = 3;

/// How many tapes the copies have, given the first [`STATED`] headers or fewer.
pub fn count(headers: &[TapeHeader]) -> usize {
    STATED + if headers.get(STATED - 1).is_some_and(|gaps| gaps.count > 0) { 256 } else { 0 }
}

pub struct CopyTapes<'a> {
    bytes: &'a [u8],
    /// Each symbol is four bases, the first lowest.
    bases: Tape,
    letters: Tape,
    /// One more than the gap before a substitution, or 0 before any other event.
    gaps: Tape,
    substitutes: Vec<Tape>,
    /// The last symbol's bases that are still to be used, below a 1.
    spare: u32,
}

impl<'a> CopyTapes<'a> {
    /// The tapes whose bits begin at `bit`.
    pub fn new(
        bytes: &'a [u8],
        headers: Vec<TapeHeader>,
        mut bit: u64,
    ) -> Result<Self, OutOfMemory> {
        let mut tapes = headers.into_iter().map(|header| Tape::new(header, &mut bit));
        let absent = || Tape::new(TapeHeader::default(), &mut 0);
        let [bases, letters, gaps] = [(); STATED].map(|()| tapes.next().unwrap_or_else(absent));
        let substitutes = memory::collect(tapes)?;
        Ok(CopyTapes { bytes, bases, letters, gaps, substitutes, spare: 1 })
    }

    pub fn finish(&self) -> Result<(), Fault> {
        let stated = [&self.bases, &self.letters, &self.gaps];
        stated.into_iter().chain(&self.substitutes).try_for_each(Tape::finish)
    }

    /// Fills `letters` one by one, for as long as the last symbol has bases.
    fn spend<'l>(&mut self, alphabet: [u8; 4], mut letters: &'l mut [u8]) -> &'l mut [u8] {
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
        let (mut fours, rest) = self.spend(alphabet, letters).as_chunks_mut::<4>();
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
            self.spend(alphabet, rest);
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
