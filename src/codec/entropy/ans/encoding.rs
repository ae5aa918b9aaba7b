//! The tANS encoder: from symbols to bits, the last symbol first.

use super::bits::{BackWriter, low};
use super::markov::{self, CHUNK, LANE, LANES, MarkovModel};
use crate::memory::{self, OutOfMemory};

/// The context in which each of `symbols` is coded. In each chunk, a lane goes on from its own last
/// symbol in the chunk before.
pub fn contexts(model: &MarkovModel, symbols: &[u8]) -> Result<Vec<u8>, OutOfMemory> {
    let mut contexts = memory::filled(0, symbols.len())?;
    let mut last = [0; LANES];
    if model.context_bits == 0 {
        return Ok(contexts);
    }
    for (symbols, contexts) in symbols.chunks(CHUNK).zip(contexts.chunks_mut(CHUNK)) {
        let lane_len = if symbols.len() == CHUNK { LANE } else { CHUNK };
        let lanes = symbols.chunks(lane_len).zip(contexts.chunks_mut(lane_len));
        for ((symbols, contexts), last) in lanes.zip(&mut last) {
            for (&symbol, context) in symbols.iter().zip(contexts) {
                *context = std::mem::replace(last, model.next(*last, symbol)) as u8;
            }
        }
    }
    Ok(contexts)
}

/// How one symbol is coded in one context, as in FSE's symbol transform.
#[derive(Clone, Copy, Default)]
struct Transform {
    /// Adding this to a state leaves the number of bits to write in the top half.
    bits: u32,
    /// Adding this to the state without those bits gives the index of the new state in `next`.
    place: u32,
}

pub struct AnsEncoder {
    log: u32,
    /// The size of the alphabet.
    symbols: usize,
    /// One for each context, and each symbol in it.
    transforms: Vec<Transform>,
    /// For each context, the states of each symbol in order. The encoder's states have `2^log`
    /// added.
    next: Vec<u16>,
    states: [u32; LANES],
}

impl AnsEncoder {
    pub fn new(model: &MarkovModel) -> Result<AnsEncoder, OutOfMemory> {
        let log = model.log;
        let symbols = model.symbols();
        let mut transforms = memory::filled(Transform::default(), model.contexts() * symbols)?;
        let mut next = memory::filled(0, model.states())?;
        let mut spread = memory::filled(0, 1 << log)?;
        for (context, transforms) in transforms.chunks_exact_mut(symbols).enumerate() {
            let shares = markov::normalise(model.roots(context), log);
            markov::spread(&shares[..symbols], &mut spread);
            let mut places = [0; markov::MAX_SYMBOLS];
            let mut place = (context as u32) << log;
            for ((transform, share), first) in transforms.iter_mut().zip(shares).zip(&mut places) {
                let share = u32::from(share);
                let most = log - (share | 1).ilog2();
                let bits = (most << 16).wrapping_sub(share << most);
                *transform = Transform { bits, place: place.wrapping_sub(share) };
                *first = place;
                place += share;
            }
            for (state, &symbol) in (1 << log..).zip(&spread) {
                next[places[usize::from(symbol)] as usize] = state;
                places[usize::from(symbol)] += 1;
            }
        }
        Ok(AnsEncoder { log, symbols, transforms, next, states: [1 << log; LANES] })
    }

    /// Writes one chunk in front of those that follow it.
    pub fn encode(
        &mut self,
        symbols: &[u8],
        contexts: &[u8],
        out: &mut BackWriter,
    ) -> Result<(), OutOfMemory> {
        out.reserve(symbols.len())?;
        let mut states = self.states;
        if symbols.len() == CHUNK {
            for index in (0..LANE).rev() {
                for (lane, state) in states.iter_mut().enumerate().rev() {
                    let at = lane * LANE + index;
                    self.encode_symbol(state, symbols[at], contexts[at], out);
                }
            }
        } else {
            for (&symbol, &context) in symbols.iter().zip(contexts).rev() {
                self.encode_symbol(&mut states[0], symbol, context, out);
            }
        }
        self.states = states;
        Ok(())
    }

    #[inline(always)]
    fn encode_symbol(&self, state: &mut u32, symbol: u8, context: u8, out: &mut BackWriter) {
        let Transform { bits, place } =
            self.transforms[usize::from(context) * self.symbols + usize::from(symbol)];
        let count = state.wrapping_add(bits) >> 16;
        out.prepend(low((*state).into(), count), count);
        *state = self.next[(*state >> count).wrapping_add(place) as usize].into();
    }

    /// Writes the states that the decoder starts from, in front of all `count` symbols.
    pub fn finish(self, count: usize, out: &mut BackWriter) -> Result<(), OutOfMemory> {
        out.reserve(LANES)?;
        for &state in self.states[..if count >= CHUNK { LANES } else { 1 }].iter().rev() {
            out.prepend(low(state.into(), self.log), self.log);
        }
        Ok(())
    }
}
