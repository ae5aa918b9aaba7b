//! From bits to symbols.

use super::bits::{self, low, peek};
use super::markov::{self, CHUNK, LANE, LANES, MarkovModel};
use crate::codec::entropy::cpu;
use crate::memory::{self, OutOfMemory};

/// From the top: the next state before its bits are added, a symbol's label, and how many bits.
type Entry = u32;

#[derive(Default)]
pub struct AnsDecoder {
    /// The tables of all contexts in a row, so that a state tells its context too.
    table: Vec<Entry>,
    states: [u32; LANES],
}

impl AnsDecoder {
    /// Starts on `count` symbols at the bit `at`. Each is given as its byte in `labels`.
    pub fn new(
        model: &MarkovModel,
        labels: &[u8],
        count: usize,
        (bytes, at): (&[u8], &mut u64),
    ) -> Result<AnsDecoder, OutOfMemory> {
        let (mut table, log) = (memory::filled(0, model.states())?, model.log);
        let mut symbols = memory::filled(0, 1 << log)?;
        for (context, entries) in table.chunks_exact_mut(1 << log).enumerate() {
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

    /// Fills a whole chunk, or the shorter last one.
    pub fn decode(&mut self, chunk: &mut [u8], bytes: &[u8], at: &mut u64) {
        let AnsDecoder { table, states } = self;
        cpu::fastest(
            #[inline(always)]
            || match chunk.first_chunk_mut() {
                Some(whole) => in_lanes(table, states, whole, bytes, at),
                None => alone(table, &mut states[0], chunk, bytes, at),
            },
        );
    }
}

#[inline(always)]
fn in_lanes(
    table: &[Entry],
    states: &mut [u32; LANES],
    chunk: &mut [u8; CHUNK],
    bytes: &[u8],
    at: &mut u64,
) {
    let (mut own, mut position) = (*states, *at);
    for index in 0..LANE {
        let mut word = peek(bytes, position);
        for (lane, state) in own.iter_mut().enumerate() {
            chunk[lane * LANE + index] = step(table, state, &mut word, &mut position);
        }
    }
    (*states, *at) = (own, position);
}

#[inline(always)]
fn alone(table: &[Entry], state: &mut u32, chunk: &mut [u8], bytes: &[u8], at: &mut u64) {
    let (mut own, mut position) = (*state, *at);
    for symbols in chunk.chunks_mut(LANES) {
        let mut word = peek(bytes, position);
        for symbol in symbols {
            *symbol = step(table, &mut own, &mut word, &mut position);
        }
    }
    (*state, *at) = (own, position);
}

/// Four of these take no more bits than one peek gives.
#[inline(always)]
fn step(table: &[Entry], state: &mut u32, word: &mut u64, position: &mut u64) -> u8 {
    let entry = table[*state as usize];
    let count = entry % 64;
    *state = (entry >> 16) + low(*word, count) as u32;
    *word >>= count;
    *position += u64::from(count);
    (entry >> 8) as u8
}
