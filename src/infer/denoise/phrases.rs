//! One round of denoising: parsing the noisy text with the rules of the clean one.
//!
//! The noise that a rule would need at some position is the sum of what its body's symbols would
//! need at theirs. So one pass over the text for each symbol of a body prices every rule at every
//! position, however long the rules are, and no hash has to survive the noise.
//!
//! With that table the start sequence is parsed at least cost, and then each rule's body, longest
//! first, against all the places where the rule now stands. A body of letters is thereby put to
//! the vote, and a body of rules has its boundaries corrected.

use super::confusion::Confusion;
use super::usage::{body, usage};
use crate::codec::cost::{BIT, Bits, log2};
use crate::grammar::{Grammar, Head, Symbol};
use crate::memory::{self, OutOfMemory, Zeroed};

/// The most phrases in a round; the rarer rules are dissolved. Time is in proportion.
const MAX_PHRASES: usize = 192;
/// The most cells in the table, which leaves a long text fewer phrases.
const MAX_CELLS: usize = 1 << 23;
/// The most additions that filling the table may take, which long bodies would otherwise multiply.
const MAX_ADDITIONS: usize = 1 << 27;
/// The most places that vote on one body. More would not change the result.
const MAX_VOTERS: usize = 48;
/// The positions whose votes are summed at once.
const STRIDE: usize = 32;

/// A letter or a rule of the clean text.
#[derive(Clone, Copy)]
struct Phrase {
    symbol: Symbol,
    len: usize,
    /// The cost of naming it once more.
    price: Bits,
}

/// The table and the other buffers that rounds share.
pub struct Cleaner<'a> {
    text: &'a [u8],
    /// Sorted by length, so a body names only phrases before its own.
    phrases: Vec<Phrase>,
    /// For each phrase a row: the noise that it would need at each position.
    table: Zeroed<Bits>,
    /// For each phrase, its price plus its noise at each of [`STRIDE`] offsets of a body.
    sums: Vec<[Bits; STRIDE]>,
    /// The least cost from each offset to the end of a body.
    rest: Vec<Bits>,
    /// The phrase with which that cheapest remainder begins.
    first: Vec<u8>,
}

impl<'a> Cleaner<'a> {
    pub fn new(text: &'a [u8]) -> Result<Cleaner<'a>, OutOfMemory> {
        let rows = MAX_PHRASES.min(MAX_CELLS / text.len());
        Ok(Cleaner {
            text,
            phrases: Vec::new(),
            table: Zeroed::new(rows * (text.len() + STRIDE))?,
            sums: memory::filled([0; STRIDE], rows)?,
            rest: memory::filled(0, text.len() + 1)?,
            first: memory::filled(0, text.len())?,
        })
    }

    /// The text that the rules of `grammar` derive most cheaply, noise included.
    pub fn clean(
        &mut self,
        grammar: &Grammar,
        confusion: &Confusion,
    ) -> Result<Vec<u8>, OutOfMemory> {
        let mut clean = memory::filled(0, self.text.len())?;
        self.choose(grammar)?;
        self.tabulate(grammar, confusion)?;
        let count = self.phrases.len();
        let mut places = memory::collect((0..count).map(|_| Vec::new()))?;
        self.place(&[0], self.text.len(), &mut places)?;
        while let Some(own) = places.pop() {
            let Phrase { symbol, len, .. } = self.phrases[places.len()];
            match grammar.head(symbol) {
                Head::Byte(letter) => own.iter().for_each(|&at| clean[at as usize] = letter),
                _ if own.is_empty() => {}
                _ => self.place(&own, len, &mut places)?,
            }
        }
        Ok(clean)
    }

    /// Takes the symbols derived most often as the phrases. They include all that they name, and so
    /// some letter, with which any body can be parsed.
    fn choose(&mut self, grammar: &Grammar) -> Result<(), OutOfMemory> {
        let usage = usage(grammar)?;
        let names = log2(usage.iter().map(|usage| u64::from(usage.names)).sum());
        let derived = usage.iter().zip(0..).filter(|(usage, _)| usage.derivations > 0);
        self.phrases = memory::collect(derived.map(|(usage, symbol)| Phrase {
            symbol: Symbol(symbol),
            len: usage.len as usize,
            price: names + BIT - log2(2 * u64::from(usage.names) - 1),
        }))?;
        self.phrases.sort_unstable_by_key(|phrase| {
            (!usage[phrase.symbol.index()].derivations, phrase.len, phrase.symbol)
        });
        let mut additions = 0;
        let affordable = self.phrases.iter().take(self.sums.len()).take_while(|phrase| {
            additions += body(grammar, phrase.symbol).len();
            additions <= MAX_ADDITIONS / self.text.len()
        });
        self.phrases.truncate(affordable.count());
        self.phrases.sort_unstable_by_key(|phrase| (phrase.len, phrase.symbol));
        Ok(())
    }

    /// Fills the table, the shortest phrases first.
    fn tabulate(&mut self, grammar: &Grammar, confusion: &Confusion) -> Result<(), OutOfMemory> {
        let table = &mut *self.table;
        let width = self.text.len() + STRIDE;
        let mut rows = memory::filled(0, grammar.next_symbol().index())?;
        for (index, phrase) in self.phrases.iter().enumerate() {
            rows[phrase.symbol.index()] = index;
            let (above, row) = table.split_at_mut(index * width);
            let row = &mut row[..=self.text.len() - phrase.len];
            if let Head::Byte(letter) = grammar.head(phrase.symbol) {
                let prices = confusion.of(letter);
                row.iter_mut()
                    .zip(self.text)
                    .for_each(|(cell, &seen)| *cell = prices[usize::from(seen)]);
                continue;
            }
            row.fill(0);
            let mut offset = 0;
            for part in body(grammar, phrase.symbol) {
                let part = rows[part.index()];
                add(row, &above[part * width + offset..]);
                offset += self.phrases[part].len;
            }
        }
        Ok(())
    }

    /// Parses a body of `len` letters that stands at each of the positions `own`. It may use the
    /// first `places.len()` phrases, and adds to `places` the positions at which each then stands.
    fn place(
        &mut self,
        own: &[u32],
        len: usize,
        places: &mut [Vec<u32>],
    ) -> Result<(), OutOfMemory> {
        let count = self.phrases[..places.len()].partition_point(|phrase| phrase.len < len);
        self.rest[len] = 0;
        for from in (0..len).step_by(STRIDE).rev() {
            self.vote(own, from, count);
            for offset in (from..len.min(from + STRIDE)).rev() {
                let (cost, phrase) = cheapest(
                    &self.phrases[..count],
                    &self.sums,
                    offset - from,
                    &self.rest[offset..=len],
                );
                self.rest[offset] = cost;
                self.first[offset] = phrase;
            }
        }
        let mut offset = 0;
        while offset < len {
            let phrase = usize::from(self.first[offset]);
            places[phrase].try_reserve(own.len())?;
            places[phrase].extend(own.iter().map(|at| at + offset as u32));
            offset += self.phrases[phrase].len;
        }
        Ok(())
    }

    /// Sums, for the first `count` phrases, their price and their noise at all of `own`.
    fn vote(&mut self, own: &[u32], from: usize, count: usize) {
        let rows = self.table.chunks(self.text.len() + STRIDE);
        for ((sums, row), phrase) in self.sums[..count].iter_mut().zip(rows).zip(&self.phrases) {
            *sums = [phrase.price; STRIDE];
            for &at in own.iter().step_by(own.len().div_ceil(MAX_VOTERS)) {
                add(sums, &row[at as usize + from..][..STRIDE]);
            }
        }
    }
}

#[inline]
fn add(sums: &mut [Bits], terms: &[Bits]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = sum.wrapping_add(*term));
}

/// The least cost of a body's remainder, and its first phrase.
#[inline]
fn cheapest(
    phrases: &[Phrase],
    sums: &[[Bits; STRIDE]],
    column: usize,
    rest: &[Bits],
) -> (Bits, u8) {
    let mut best = u64::MAX;
    for (index, (phrase, sums)) in phrases.iter().zip(sums).enumerate() {
        let Some(rest) = rest.get(phrase.len) else { break };
        best = best.min(u64::from(sums[column] + rest) << 8 | index as u64);
    }
    ((best >> 8) as Bits, best as u8)
}
