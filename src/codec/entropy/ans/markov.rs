//! A Markov markov with stated weights, and the layout of its tables.

use crate::memory::{self, OutOfMemory};

/// The states that take turns in a whole chunk, and the symbols in a row that each gives.
pub const LANES: usize = 4;
pub const LANE: usize = 1024;
pub const CHUNK: usize = LANES * LANE;

pub const MAX_SYMBOLS: usize = 256;

/// A context is the classes of the last few symbols, the latest lowest, cut to `context_bits`.
#[derive(Default)]
pub struct MarkovModel {
    /// Each context's table has 2^this states.
    pub log: u32,
    pub class_bits: u32,
    pub context_bits: u32,
    /// One for each symbol.
    pub classes: Vec<u8>,
    /// For each context, and each symbol in it: the square root of its weight.
    pub roots: Vec<u16>,
}

impl MarkovModel {
    pub const LEAST_LOG: u32 = 5;
    pub const MAX_LOG: u32 = 12;
    pub const MAX_CLASS_BITS: u32 = 4;
    pub const MAX_CONTEXT_BITS: u32 = 8;
    /// All tables together have at most 2^this states.
    pub const MAX_STATE_BITS: u32 = 16;

    /// `clone`, without aborting when memory runs out.
    pub fn try_clone(&self) -> Result<MarkovModel, OutOfMemory> {
        let (classes, roots) = (memory::copied(&self.classes)?, memory::copied(&self.roots)?);
        Ok(MarkovModel { classes, roots, ..*self })
    }

    pub fn symbols(&self) -> usize {
        self.classes.len()
    }

    pub fn contexts(&self) -> usize {
        1 << self.context_bits
    }

    /// The number of states of all contexts; none where there is only one symbol.
    pub fn states(&self) -> usize {
        if self.symbols() > 1 { self.contexts() << self.log } else { 0 }
    }

    #[inline(always)]
    pub fn next(&self, context: usize, symbol: u8) -> usize {
        (context << self.class_bits | usize::from(self.classes[usize::from(symbol)]))
            & (self.contexts() - 1)
    }

    pub fn roots(&self, context: usize) -> &[u16] {
        &self.roots[context * self.symbols()..][..self.symbols()]
    }
}

/// Shares 2^`log` states out: one for each symbol that has a weight, and the rest in proportion.
/// With no weight at all, the first symbol gets them.
pub fn normalise(roots: &[u16], log: u32) -> [u16; MAX_SYMBOLS] {
    let (mut shares, weight) = ([0; MAX_SYMBOLS], |&root: &u16| u64::from(root).pow(2));
    let total: u64 = roots.iter().map(weight).sum();
    let spare = (1 << log) - roots.iter().filter(|&&root| root > 0).count() as u64;
    let (mut sum, mut given) = (0, 0);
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

/// Gives each state its symbol, scattering those of one symbol over the table.
pub fn spread(shares: &[u16], symbols: &mut [u8]) {
    let (mask, stride) = (symbols.len() - 1, symbols.len() / 2 + symbols.len() / 8 + 3);
    let mut state = 0;
    for (symbol, &share) in (0..=u8::MAX).zip(shares) {
        for _ in 0..share {
            symbols[state & mask] = symbol;
            state += stride;
        }
    }
}
