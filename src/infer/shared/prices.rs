//! What a token under a shared grammar should cost.
//!
//! The coder sends a symbol's first byte, given the byte before it, and then its name among the
//! symbols with that byte. Both are priced here by how often the grammar's own tokens did so.

use crate::codec::cost::Bits;
use crate::codec::markers;
use crate::codec::prices::tokens;
use crate::grammar::{Grammar, Head, Symbol};
use crate::memory::{self, OutOfMemory};

/// After any last byte, the overall frequencies of first bytes count as this many tokens.
const PRIOR: u64 = 8;

/// The first and the last byte of a symbol. A marker byte stands for a head.
#[derive(Clone, Copy)]
struct Ends {
    first: u8,
    last: u8,
}

pub struct TokenPrices {
    /// By symbol.
    ends: Vec<Ends>,
    /// The price of a first byte: by the last byte before it, and then by the first byte.
    first: Vec<u16>,
    /// The price of each symbol once its first byte is known.
    names: Vec<u16>,
}

impl TokenPrices {
    pub fn new(grammar: &Grammar) -> Result<TokenPrices, OutOfMemory> {
        let ends = ends_of(grammar)?;
        let mut pairs = memory::filled(0, 256 * 256)?;
        let mut uses = memory::filled(0, ends.len())?;
        let bodies =
            (0..ends.len() as u32).filter_map(|symbol| match grammar.head(Symbol(symbol)) {
                Head::Rule(body) => Some(body),
                _ => None,
            });
        for body in bodies.chain([&grammar.start[..]]) {
            body.iter().for_each(|symbol| uses[symbol.index()] += 1);
            for pair in body.windows(2) {
                pairs[pair_index(ends[pair[0].index()].last, ends[pair[1].index()].first)] += 1;
            }
        }
        Ok(TokenPrices {
            first: tokens::first_bytes(&pairs, 256, PRIOR)?,
            names: names(&ends, &uses)?,
            ends,
        })
    }

    /// The price of `symbol` after a token whose last byte is `byte`.
    #[inline]
    pub fn token(&self, byte: u8, symbol: Symbol) -> Bits {
        let first = self.first[pair_index(byte, self.ends[symbol.index()].first)];
        Bits::from(first) + Bits::from(self.names[symbol.index()])
    }

    /// The context that `symbol` leaves for the next token, when its text ends in `byte`.
    #[inline]
    pub fn last_byte_of(&self, symbol: Symbol, byte: u8) -> u8 {
        if self.ends[symbol.index()].last == markers::NUMERAL { markers::NUMERAL } else { byte }
    }
}

fn pair_index(last: u8, first: u8) -> usize {
    usize::from(last) * 256 + usize::from(first)
}

/// The ends of each symbol. The rules of a decoded grammar name only symbols before their own.
fn ends_of(grammar: &Grammar) -> Result<Vec<Ends>, OutOfMemory> {
    let mut all: Vec<Ends> = memory::with_capacity(grammar.next_symbol().index())?;
    for symbol in (0..grammar.next_symbol().0).map(Symbol) {
        let both = |byte| Ends { first: byte, last: byte };
        all.push(match grammar.head(symbol) {
            Head::Byte(byte) => both(byte),
            Head::Copy => both(markers::COPY),
            Head::Raw => both(markers::RAW),
            Head::Numeral(_) | Head::Letters(_) => both(markers::NUMERAL),
            Head::Rule([first, .., last]) => {
                Ends { first: all[first.index()].first, last: all[last.index()].last }
            }
            _ => both(markers::CHOICE),
        });
    }
    Ok(all)
}

/// The price of each symbol among the symbols with its first byte.
fn names(ends: &[Ends], uses: &[u64]) -> Result<Vec<u16>, OutOfMemory> {
    // In quarters. A head's first use was its definition, which named nothing.
    let weight = |symbol: usize| {
        4 * uses[symbol].saturating_sub(u64::from(symbol >= Symbol::FIRST_HEAD.index())) + 1
    };
    let mut totals = [0; 256];
    for (symbol, ends) in ends.iter().enumerate() {
        totals[usize::from(ends.first)] += weight(symbol);
    }
    let ends = ends.iter().enumerate();
    memory::collect(ends.map(|(symbol, ends)| {
        tokens::by_share(weight(symbol), totals[usize::from(ends.first)]) as u16
    }))
}
