//! Rules for the lines that occur twice, found while the sequence is being written.
//!
//! Most lines of a skeleton repeat, so the sequence never takes the memory that all lines would.

use super::chunks::ChunkExtractor;
use super::draft::Draft;
use crate::grammar::{Grammar, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// Shorter lines save pairing little time, and as rules they hide the repeats that span them.
const LONG_LINE: usize = 32;
/// A head counts as this many letters of such a line, so that the rows of a table are rules.
const HEAD_LETTERS: usize = 12;
/// Symbols are widened and hashed this many at a time, which compiles to vector instructions.
const LANES: usize = 8;

/// A start sequence that is being written.
pub struct Lines {
    extractor: ChunkExtractor,
    /// The number of heads in the unfinished line.
    heads: usize,
    /// Barriers are the letters from the grammar's next symbol up to `end`.
    next_barrier: u32,
    /// The terminator of the draft.
    end: u32,
}

impl Lines {
    /// An empty sequence over the symbols of `grammar`, which will have this many `barriers`.
    pub fn new(grammar: &Grammar, barriers: usize) -> Lines {
        let next_barrier = grammar.next_symbol().0;
        let end = next_barrier + barriers as u32;
        Lines { extractor: ChunkExtractor::new(Vec::new(), end + 1), heads: 0, next_barrier, end }
    }

    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    pub fn push_bytes(&mut self, bytes: &[u8], len: usize) -> Result<(), OutOfMemory> {
        let symbols = &mut self.extractor.symbols;
        let total = symbols.len() + len;
        symbols.try_reserve(len + LANES)?;
        match bytes.first_chunk::<LANES>() {
            Some(chunk) if len <= LANES => symbols.extend_from_slice(&chunk.map(u32::from)),
            _ => symbols.extend(bytes[..len].iter().copied().map(u32::from)),
        }
        symbols.truncate(total);
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, symbol: Symbol) -> Result<(), OutOfMemory> {
        self.heads += usize::from(symbol >= Symbol::FIRST_HEAD);
        self.extractor.symbols.try_push(symbol.0)
    }

    /// Appends a letter that never repeats, and so enters no rule.
    pub fn push_barrier(&mut self) -> Result<(), OutOfMemory> {
        self.next_barrier += 1;
        self.extractor.symbols.try_push(self.next_barrier - 1)
    }

    /// Replaces what was appended since the last call by a rule, if it came before.
    #[inline]
    pub fn end_line(&mut self) -> Result<(), OutOfMemory> {
        let line = self.extractor.unfinished();
        let is_long = line.len() + HEAD_LETTERS * std::mem::take(&mut self.heads) >= LONG_LINE;
        let hash = is_long.then(|| hash(line));
        self.extractor.take_rest(hash)
    }

    pub(super) fn finish(mut self) -> Result<Draft, OutOfMemory> {
        self.end_line()?;
        self.extractor.finish(self.end, self.end + 1)
    }
}

#[inline]
fn hash(line: &[u32]) -> u32 {
    let (chunks, rest) = line.as_chunks::<LANES>();
    let mut lanes = [0u32; LANES];
    for chunk in chunks {
        for (lane, &symbol) in lanes.iter_mut().zip(chunk) {
            *lane = (lane.wrapping_add(*lane << 10) ^ *lane >> 6).wrapping_add(symbol);
        }
    }
    let fold =
        |hash: u32, &item: &u32| hash.rotate_left(7).wrapping_add(item.wrapping_mul(0x9E37_79B1));
    lanes.iter().chain(rest).fold(0, fold)
}
