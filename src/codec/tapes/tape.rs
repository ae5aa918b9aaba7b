//! Reading one tape, a chunk of symbols at a time.
//!
//! The raw bits of a chunk's uses follow the tANS bits of its symbols, so one read position serves
//! both. The tANS tables are built when the tape is first read, so a tape that a search skips costs
//! nothing.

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

/// The labels of a tape of bins: each symbol is output as its own number.
static IDENTITY: [u8; 256] = {
    let mut numbers = [0; 256];
    let mut number = 0;
    while number < 256 {
        numbers[number] = number as u8;
        number += 1;
    }
    numbers
};

/// The decoder of one tape. Its methods take `bytes`, in which all tapes of the block lie.
pub struct Tape {
    /// The index of the next symbol in `chunk`.
    next: usize,
    /// The offset of the next bit to read.
    bit: u64,
    /// The symbols decoded last.
    chunk: Vec<u8>,
    /// Empty for a tape of bytes.
    bins: Vec<Bin>,
    has_raw_bits: bool,
    /// The offset of the bit after the tape.
    end: u64,
    /// How many symbols come after `chunk`.
    undecoded: usize,
    /// Empty for a series' tape.
    alphabet: Vec<u8>,
    /// It is replaced by `decoder` at the first chunk.
    markov: Option<MarkovModel>,
    /// `None` for an alphabet of one symbol, which takes no bits.
    decoder: Option<AnsDecoder>,
}

impl Tape {
    /// The tape that begins at the bit offset `bit`, which is advanced past it.
    pub fn new(header: TapeHeader, bit: &mut u64) -> Tape {
        let TapeHeader { count, size, bins, alphabet, markov } = header;
        let undecoded = count as usize;
        let start = *bit;
        let end = start + size;
        *bit = end;
        let has_raw_bits = bins.iter().any(|bin| bin.bits > 0);
        Tape {
            next: 0,
            bit: start,
            chunk: Vec::new(),
            bins,
            has_raw_bits,
            end,
            undecoded,
            alphabet,
            markov: Some(markov),
            decoder: None,
        }
    }

    /// Whether any of its bins is a rank in a move-to-front list.
    pub fn has_ranks(&self) -> bool {
        self.bins.iter().any(|bin| u32::from(bin.mode) < mode::AGAIN)
    }

    /// How many of its symbols are still to be read.
    pub fn remaining(&self) -> usize {
        self.undecoded + self.chunk.len() - self.next
    }

    /// Reads the next decisions of a series into `modes` and `numbers`, which are equally long.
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
            let symbols = &self.chunk[self.next - count..self.next];
            let bins = &self.bins[..];
            let uses = symbols.iter().zip(&mut modes[done..]).zip(&mut numbers[done..]);
            let mut bit = self.bit;
            if self.has_raw_bits {
                for ((&symbol, mode), number) in uses {
                    let bin = &bins[usize::from(symbol)];
                    let raw = bits::read(bytes, &mut bit, bin.bits.into());
                    *mode = bin.mode;
                    *number = bin.lower.wrapping_add(raw);
                }
            } else {
                for ((&symbol, mode), number) in uses {
                    let bin = bins[usize::from(symbol)];
                    *mode = bin.mode;
                    *number = bin.lower;
                }
            }
            self.bit = bit;
            done += count;
        }
        Ok(())
    }

    /// Decodes the next chunk.
    #[inline(never)]
    fn refill(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if self.undecoded == 0 || self.bit > self.end {
            return Err(TOO_SHORT);
        }
        if let Some(markov) = self.markov.take() {
            let labels = if self.alphabet.is_empty() { &IDENTITY[..] } else { &self.alphabet };
            let labels = &labels[..markov.symbols()];
            self.chunk.try_resize(self.undecoded.min(CHUNK), labels[0])?;
            if labels.len() > 1 {
                self.decoder =
                    Some(AnsDecoder::new(&markov, labels, self.undecoded, bytes, &mut self.bit)?);
            }
        }
        self.chunk.truncate(self.undecoded);
        self.next = 0;
        self.undecoded -= self.chunk.len();
        if let Some(decoder) = &mut self.decoder {
            decoder.decode(&mut self.chunk, bytes, &mut self.bit);
        }
        Ok(())
    }

    /// Reads the next symbols: at least one, and at most `most`.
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

    /// Whether a tape of bytes has no symbols, so that the adaptive stream has them instead.
    #[inline(always)]
    pub fn is_absent(&self) -> bool {
        self.alphabet.is_empty()
    }

    /// Checks that every symbol and every bit was used.
    pub fn finish(&self) -> Result<(), Fault> {
        if self.undecoded > 0 || self.next < self.chunk.len() || self.bit < self.end {
            return Err(TOO_LONG);
        }
        if self.bit > self.end { Err(TOO_SHORT) } else { Ok(()) }
    }
}
