//! The Markov model of a tape, and how its weights become tANS tables.

use crate::memory::{self, OutOfMemory};

/// The number of states that take turns in a whole chunk.
pub const LANES: usize = 4;
/// Each state codes this many consecutive symbols of a whole chunk.
pub const LANE: usize = 1024;
/// The symbols in a whole chunk. A shorter last chunk is coded by the first state alone.
pub const CHUNK: usize = LANES * LANE;

/// The largest alphabet of a tape.
pub const MAX_SYMBOLS: usize = 256;

/// A distribution of symbols for each context.
///
/// Each symbol belongs to a *class* of `class_bits` bits. A context is the classes of the last few
/// symbols, with the latest lowest, cut to `context_bits` bits.
#[derive(Default)]
pub struct MarkovModel {
    /// Each context's table has `2^log` states.
    pub log: u32,
    pub class_bits: u32,
    pub context_bits: u32,
    /// The class of each symbol.
    pub classes: Vec<u8>,
    /// For each context, and each symbol in it: the square root of the symbol's weight. A count is
    /// known only to about its square root, so finer weights would not pay.
    pub roots: Vec<u16>,
}

impl MarkovModel {
    pub const LEAST_LOG: u32 = 5;
    pub const MAX_LOG: u32 = 12;
    pub const MAX_CLASS_BITS: u32 = 4;
    pub const MAX_CONTEXT_BITS: u32 = 8;
    /// The tables of all contexts together have at most `2^MAX_STATE_BITS` states.
    pub const MAX_STATE_BITS: u32 = 16;

    /// `clone`, without aborting when memory runs out.
    pub fn try_clone(&self) -> Result<MarkovModel, OutOfMemory> {
        let classes = memory::copied(&self.classes)?;
        let roots = memory::copied(&self.roots)?;
        Ok(MarkovModel { classes, roots, ..*self })
    }

    /// The size of the alphabet.
    pub fn symbols(&self) -> usize {
        self.classes.len()
    }

    pub fn contexts(&self) -> usize {
        1 << self.context_bits
    }

    /// The number of states of all contexts. An alphabet of one symbol needs none.
    pub fn states(&self) -> usize {
        if self.symbols() > 1 { self.contexts() << self.log } else { 0 }
    }

    /// The context after `symbol` in `context`.
    #[inline(always)]
    pub fn next(&self, context: usize, symbol: u8) -> usize {
        (context << self.class_bits | usize::from(self.classes[usize::from(symbol)]))
            & (self.contexts() - 1)
    }

    /// The roots of all symbols in one context.
    pub fn roots(&self, context: usize) -> &[u16] {
        &self.roots[context * self.symbols()..][..self.symbols()]
    }
}

/// Shares `2^log` states out among the symbols: one for each symbol that has a weight, and the rest
/// in proportion to the weights. If no symbol has a weight, the first symbol gets all states.
pub fn normalise(roots: &[u16], log: u32) -> [u16; MAX_SYMBOLS] {
    let mut shares = [0; MAX_SYMBOLS];
    let weight = |&root: &u16| u64::from(root).pow(2);
    let total: u64 = roots.iter().map(weight).sum();
    let spare = (1 << log) - roots.iter().filter(|&&root| root > 0).count() as u64;
    let mut sum = 0;
    let mut given = 0;
    for (share, root) in shares.iter_mut().zip(roots).filter(|(_, root)| **root > 0) {
        sum += weight(root);
        let due = sum * spare / total;
        *share = 1 + (due - std::mem::replace(&mut given, due)) as u16;
    }
    if total == 0 {
        shares[0] = 1 << log;
    }
    shares
}

/// Sets `symbols[state]` for each state, scattering each symbol's `shares` over the table.
pub fn spread(shares: &[u16], symbols: &mut [u8]) {
    let mask = symbols.len() - 1;
    let stride = symbols.len() / 2 + symbols.len() / 8 + 3;
    let mut state = 0;
    for (symbol, &share) in (0..=u8::MAX).zip(shares) {
        for _ in 0..share {
            symbols[state & mask] = symbol;
            state += stride;
        }
    }
}
