//! What a token under a shared grammar should cost.
//!
//! The coder sends a symbol's first key, given the key before it, and then its name among the
//! symbols with that key. Both are priced here by how often the grammar's own tokens did so.

use crate::codec::cost::{BIT, Bits, log2};
use crate::codec::markers;
use crate::grammar::{Grammar, Head, Symbol};
use crate::memory::{self, OutOfMemory};

/// How many tokens the frequencies of all first keys count for, after any one key.
const PRIOR: u64 = 8;

/// The first and the last key of a symbol.
#[derive(Clone, Copy)]
struct Keys {
    first: u8,
    last: u8,
}

pub struct Prices {
    keys: Vec<Keys>,
    /// By the key before, and then the first key.
    first: Vec<u16>,
    names: Vec<u16>,
}

impl Prices {
    pub fn new(grammar: &Grammar) -> Result<Prices, OutOfMemory> {
        let keys = keys_of(grammar)?;
        let (mut pairs, mut uses) = (memory::filled(0, 256 * 256)?, memory::filled(0, keys.len())?);
        let bodies =
            (0..keys.len() as u32).filter_map(|symbol| match grammar.head(Symbol(symbol)) {
                Head::Rule(body) => Some(body),
                _ => None,
            });
        for body in bodies.chain([&grammar.start[..]]) {
            body.iter().for_each(|symbol| uses[symbol.index()] += 1);
            for pair in body.windows(2) {
                pairs[key_pair(keys[pair[0].index()].last, keys[pair[1].index()].first)] += 1;
            }
        }
        Ok(Prices { first: first_keys(&pairs)?, names: names(&keys, &uses)?, keys })
    }

    /// The price of `symbol` after a token whose last key is `key`.
    #[inline]
    pub fn token(&self, key: u8, symbol: Symbol) -> Bits {
        let first = self.first[key_pair(key, self.keys[symbol.index()].first)];
        Bits::from(first) + Bits::from(self.names[symbol.index()])
    }

    /// The key that the next token follows, when the text of `symbol` ends in `byte`.
    #[inline]
    pub fn key_after(&self, symbol: Symbol, byte: u8) -> u8 {
        if self.keys[symbol.index()].last == markers::NUMERAL { markers::NUMERAL } else { byte }
    }
}

fn key_pair(last: u8, first: u8) -> usize {
    usize::from(last) * 256 + usize::from(first)
}

fn price(weight: u64, total: u64) -> u16 {
    log2(total).saturating_sub(log2(weight)).min(64 * BIT) as u16
}

/// A decoded grammar's rules name only symbols before their own.
fn keys_of(grammar: &Grammar) -> Result<Vec<Keys>, OutOfMemory> {
    let mut all: Vec<Keys> = memory::with_capacity(grammar.next_symbol().index())?;
    for symbol in (0..grammar.next_symbol().0).map(Symbol) {
        let both = |key| Keys { first: key, last: key };
        all.push(match grammar.head(symbol) {
            Head::Byte(byte) => both(byte),
            Head::Copy => both(markers::COPY),
            Head::Raw => both(markers::RAW),
            Head::Numeral(_) | Head::Letters(_) => both(markers::NUMERAL),
            Head::Rule([first, .., last]) => {
                Keys { first: all[first.index()].first, last: all[last.index()].last }
            }
            _ => both(markers::CHOICE),
        });
    }
    Ok(all)
}

fn first_keys(pairs: &[u64]) -> Result<Vec<u16>, OutOfMemory> {
    let mut any = [1; 256];
    for row in pairs.chunks(256) {
        any.iter_mut().zip(row).for_each(|(any, count)| *any += count);
    }
    let all: u64 = any.iter().sum();
    let mut prices = memory::with_capacity(pairs.len())?;
    for row in pairs.chunks(256) {
        let total = (row.iter().sum::<u64>() + PRIOR) * all;
        prices.extend(
            row.iter().zip(any).map(|(count, any)| price(count * all + PRIOR * any, total)),
        );
    }
    Ok(prices)
}

fn names(keys: &[Keys], uses: &[u64]) -> Result<Vec<u16>, OutOfMemory> {
    // In quarters. A head's first use was its definition, which named nothing.
    let weight = |symbol: usize| {
        4 * uses[symbol].saturating_sub(u64::from(symbol >= Symbol::FIRST_HEAD.index())) + 1
    };
    let mut totals = [0; 256];
    for (symbol, keys) in keys.iter().enumerate() {
        totals[usize::from(keys.first)] += weight(symbol);
    }
    let keys = keys.iter().enumerate();
    memory::collect(
        keys.map(|(symbol, keys)| price(weight(symbol), totals[usize::from(keys.first)])),
    )
}
