//! The ends of the parses that are still worth going on with.
//!
//! A long rule passes many positions that shorter ones reach too. A parse is given up when another
//! has come further for clearly less, so the time goes with the number of tokens, not of bytes.

use crate::codec::cost::Bits;
use crate::grammar::Symbol;
use crate::memory::{self, OutOfMemory};

/// The most parses kept. Ordinary grammars stay far below it.
const WIDTH: usize = 64;

/// The last token of a parse of the text up to `end`.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub end: u32,
    pub cost: u64,
    /// The cost without that of numbers, which any parse must pay sooner or later.
    pub tokens: u64,
    /// The index of the arrival before this one, among those that the parser has taken.
    pub from: u32,
    pub symbol: Symbol,
    /// The source, if the symbol is a copy.
    pub source: u32,
    /// The context for the first byte of the next token.
    pub last_byte: u8,
}

pub struct Frontier {
    /// At most one for each position, the furthest first.
    arrivals: Vec<Arrival>,
    /// How far behind a parse may be and still be kept.
    margin: u64,
}

impl Frontier {
    pub fn new(margin: Bits) -> Result<Frontier, OutOfMemory> {
        Ok(Frontier { arrivals: memory::with_capacity(WIDTH + 1)?, margin: margin.into() })
    }

    /// Takes the arrival that has come least far.
    #[inline]
    pub fn take(&mut self) -> Option<Arrival> {
        self.arrivals.pop()
    }

    /// Keeps `new` unless another arrival beats it, and returns whether it was kept.
    #[inline]
    pub fn offer(&mut self, new: Arrival) -> bool {
        let margin = self.margin;
        let beats = |ahead: &Arrival, other: &Arrival| {
            ahead.tokens + margin < other.tokens || ahead.cost + margin < other.cost
        };
        let mut place = 0;
        while let Some(ahead) = self.arrivals.get(place).filter(|ahead| ahead.end > new.end) {
            if beats(ahead, &new) {
                return false;
            }
            place += 1;
        }
        match self.arrivals.get_mut(place).filter(|rival| rival.end == new.end) {
            Some(rival) if rival.cost <= new.cost => return false,
            Some(rival) => *rival = new,
            None => self.arrivals.insert(place, new),
        }
        self.arrivals.retain(|other| other.end >= new.end || !beats(&new, other));
        self.arrivals.truncate(WIDTH);
        true
    }
}
