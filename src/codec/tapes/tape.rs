//! Reading one tape, a chunk at a time. Its tables are built when it is first read.
//!
//! The raw bits of a chunk's uses follow the bits of its symbols, so one position serves both.

use super::bins::Bin;
use super::header::TapeHeader;
use crate::codec::entropy::ans::bits;
use crate::codec::entropy::ans::decoding::AnsDecoder;
use crate::codec::entropy::ans::markov::{CHUNK, MarkovModel};
use crate::codec::fault::Fault;
use crate::codec::walk::series::mode;
use crate::memory::Grow;

const TOO_SHORT: Fault = Fault::Invalid("a tape ends before the derivation");
pub const TOO_LONG: Fault = Fault::Invalid("a tape does not end with the derivation");

/// The labels of bins, which are their numbers.
static NUMBERS: [u8; 256] = {
    let (mut numbers, mut number) = ([0; 256], 0);
    while number < 256 {
        numbers[number] = number as u8;
        number += 1;
    }
    numbers
};

pub struct Tape {
    /// The next symbol of the chunk, and the next bit among those of all tapes.
    next: usize,
    bit: u64,
    chunk: Vec<u8>,
    bins: Vec<Bin>,
    has_raw_bits: bool,
    end: u64,
    /// The symbols that are in no chunk yet.
    left: usize,
    alphabet: Vec<u8>,
    /// Until the first chunk.
    markov: Option<MarkovModel>,
    /// None for a tape with one symbol.
    decoder: Option<AnsDecoder>,
}

impl Tape {
    /// The tape whose bits begin at `bit`, which is moved past them.
    pub fn new(header: TapeHeader, bit: &mut u64) -> Tape {
        let TapeHeader { count, size, bins, alphabet, markov } = header;
        let (left, start) = (count as usize, std::mem::replace(bit, *bit + size));
        let (has_raw_bits, end) = (bins.iter().any(|bin| bin.bits > 0), *bit);
        Tape {
            next: 0,
            bit: start,
            chunk: Vec::new(),
            bins,
            has_raw_bits,
            end,
            left,
            alphabet,
            markov: Some(markov),
            decoder: None,
        }
    }

    /// Whether any of its bins is a rank in a queue.
    pub fn has_ranks(&self) -> bool {
        self.bins.iter().any(|bin| u32::from(bin.mode) < mode::AGAIN)
    }

    /// How many of its symbols are still to be read.
    pub fn remaining(&self) -> usize {
        self.left + self.chunk.len() - self.next
    }

    /// Reads the ways and the numbers of the next uses of a series.
    #[inline(always)]
    pub fn decisions(
        &mut self,
        bytes: &[u8],
        modes: &mut [u8],
        numbers: &mut [u64],
    ) -> Result<(), Fault> {
        let mut done = 0;
        while done < modes.len() {
            let count = self.take(bytes, modes.len() - done)?.len();
            let (symbols, bins) = (&self.chunk[self.next - count..self.next], &self.bins[..]);
            let uses = symbols.iter().zip(&mut modes[done..]).zip(&mut numbers[done..]);
            let mut bit = self.bit;
            if self.has_raw_bits {
                for ((&symbol, mode), number) in uses {
                    let bin = &bins[usize::from(symbol)];
                    let raw = bits::read(bytes, &mut bit, bin.bits.into());
                    (*mode, *number) = (bin.mode, bin.lower.wrapping_add(raw));
                }
            } else {
                for ((&symbol, mode), number) in uses {
                    let bin = &bins[usize::from(symbol)];
                    (*mode, *number) = (bin.mode, bin.lower);
                }
            }
            (self.bit, done) = (bit, done + count);
        }
        Ok(())
    }

    #[inline(never)]
    fn refill(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if self.left == 0 || self.bit > self.end {
            return Err(TOO_SHORT);
        }
        if let Some(markov) = self.markov.take() {
            let labels = if self.alphabet.is_empty() { &NUMBERS[..] } else { &self.alphabet };
            let labels = &labels[..markov.symbols()];
            self.chunk.try_resize(self.left.min(CHUNK), labels[0])?;
            if labels.len() > 1 {
                self.decoder =
                    Some(AnsDecoder::new(&markov, labels, self.left, (bytes, &mut self.bit))?);
            }
        }
        self.chunk.truncate(self.left);
        (self.next, self.left) = (0, self.left - self.chunk.len());
        if let Some(decoder) = &mut self.decoder {
            decoder.decode(&mut self.chunk, bytes, &mut self.bit);
        }
        Ok(())
    }

    /// The next symbols: at least one, and at most `most`.
    #[inline]
    pub fn take(&mut self, bytes: &[u8], most: usize) -> Result<&[u8], Fault> {
        if self.next == self.chunk.len() {
            self.refill(bytes)?;
        }
        let start = self.next;
        self.next += most.min(self.chunk.len() - start);
        Ok(&self.chunk[start..self.next])
    }

    /// The next symbol of a tape of bytes.
    #[inline(always)]
    pub fn byte(&mut self, bytes: &[u8]) -> Result<u8, Fault> {
        if self.next == self.chunk.len() {
            self.refill(bytes)?;
        }
        self.next += 1;
        Ok(self.chunk[self.next - 1])
    }

    /// Fills `letters` from a tape of bytes.
    #[inline]
    pub fn fill(&mut self, bytes: &[u8], mut letters: &mut [u8]) -> Result<(), Fault> {
        while !letters.is_empty() {
            let taken = self.take(bytes, letters.len())?;
            let (now, later) = letters.split_at_mut(taken.len());
            now.copy_from_slice(taken);
            letters = later;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn is_absent(&self) -> bool {
        self.alphabet.is_empty()
    }

    /// Checks that every symbol and every bit was used.
    pub fn finish(&self) -> Result<(), Fault> {
        if self.left > 0 || self.next < self.chunk.len() || self.bit < self.end {
            return Err(TOO_LONG);
        }
        if self.bit > self.end { Err(TOO_SHORT) } else { Ok(()) }
    }
}
