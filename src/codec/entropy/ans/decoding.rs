//! The tANS decoder: from bits to symbols.

use super::bits::{self, low, peek};
use super::markov::{self, CHUNK, LANE, LANES, MarkovModel};
use crate::codec::entropy::cpu;
use crate::memory::{self, OutOfMemory};

/// What to do in one state. From the top: 16 bits of the next state, to which the bits read are
/// added; the symbol's label in 8 bits; and how many bits to read.
type TableEntry = u32;

#[derive(Default)]
pub struct AnsDecoder {
    /// The tables of all contexts, back to back. So a state also tells its context.
    table: Vec<TableEntry>,
    states: [u32; LANES],
}

impl AnsDecoder {
    /// Builds the tables, and reads the first states of a tape of `count` symbols from the bit
    /// offset `at`. Each symbol will be output as its byte in `labels`.
    pub fn new(
        model: &MarkovModel,
        labels: &[u8],
        count: usize,
        bytes: &[u8],
        at: &mut u64,
    ) -> Result<AnsDecoder, OutOfMemory> {
        let mut table = memory::filled(0, model.states())?;
        let log = model.log;
        let mut symbols = memory::filled(0, 1 << log)?;
        for (context, entries) in table.chunks_exact_mut(1 << log).enumerate() {
            // The states of a symbol with a share of n are numbered from n up to 2n - 1.
            let mut ranks = markov::normalise(model.roots(context), log);
            markov::spread(&ranks[..model.symbols()], &mut symbols);
            let mut starts = [0; markov::MAX_SYMBOLS];
            for ((start, &label), symbol) in starts.iter_mut().zip(labels).zip(0..=u8::MAX) {
                let first = ((model.next(context, symbol) as u32) << log).wrapping_sub(1 << log);
                *start = first << 16 | u32::from(label) << 8;
            }
            for (entry, &symbol) in entries.iter_mut().zip(&symbols) {
                let rank = u32::from(ranks[usize::from(symbol)]);
                ranks[usize::from(symbol)] += 1;
                let bits = log - (rank | 1).ilog2();
                *entry = starts[usize::from(symbol)].wrapping_add(rank << bits << 16) | bits;
            }
        }
        let mut states = [0; LANES];
        for state in &mut states[..if count >= CHUNK { LANES } else { 1 }] {
            *state = bits::read(bytes, at, log) as u32;
        }
        Ok(AnsDecoder { table, states })
    }

    /// Fills a whole chunk, or the shorter last one, and advances the bit offset `at`.
    pub fn decode(&mut self, chunk: &mut [u8], bytes: &[u8], at: &mut u64) {
        let AnsDecoder { table, states } = self;
        cpu::fastest(
            #[inline(always)]
            || match chunk.first_chunk_mut() {
                Some(whole) => in_lanes(table, states, whole, bytes, at),
                None => in_one_lane(table, &mut states[0], chunk, bytes, at),
            },
        );
    }
}

/// Decodes a whole chunk, one symbol from each lane in turn.
#[inline(always)]
fn in_lanes(
    table: &[TableEntry],
    states: &mut [u32; LANES],
    chunk: &mut [u8; CHUNK],
    bytes: &[u8],
    at: &mut u64,
) {
    let mut current = *states;
    let mut position = *at;
    for index in 0..LANE {
        let mut word = peek(bytes, position);
        for (lane, state) in current.iter_mut().enumerate() {
            chunk[lane * LANE + index] = decode_symbol(table, state, &mut word, &mut position);
        }
    }
    *states = current;
    *at = position;
}

#[inline(always)]
fn in_one_lane(
    table: &[TableEntry],
    state: &mut u32,
    chunk: &mut [u8],
    bytes: &[u8],
    at: &mut u64,
) {
    let mut current = *state;
    let mut position = *at;
    for symbols in chunk.chunks_mut(LANES) {
        let mut word = peek(bytes, position);
        for symbol in symbols {
            *symbol = decode_symbol(table, &mut current, &mut word, &mut position);
        }
    }
    *state = current;
    *at = position;
}

/// Decodes one symbol with bits from `word`. One [`peek`] has enough bits for four calls.
#[inline(always)]
fn decode_symbol(table: &[TableEntry], state: &mut u32, word: &mut u64, position: &mut u64) -> u8 {
    let entry = table[*state as usize];
    let count = entry % 64;
    *state = (entry >> 16) + low(*word, count) as u32;
    *word >>= count;
    *position += u64::from(count);
    (entry >> 8) as u8
}
