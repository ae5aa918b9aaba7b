//! Planning and writing one tape: of a series' decisions, or of bytes.
//!
//! tANS is encoded backwards, so each tape is written from its end, in front of the tapes after it.

use super::binning::{self, Binning, Decisions};
use super::contexts;
use super::prices::{BIT, Cost, Prices, time};
use crate::codec::coding::Tradeoff;
use crate::codec::cost;
use crate::codec::entropy::ans::bits::BackWriter;
use crate::codec::entropy::ans::encoding::{self, AnsEncoder};
use crate::codec::entropy::ans::markov::{CHUNK, MAX_SYMBOLS, MarkovModel};
use crate::codec::fault::Fault;
use crate::codec::tapes::bins::Bin;
use crate::codec::tapes::header::TapeHeader;
use crate::codec::walk::series::{SeriesModel, SeriesStates, mode};
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::{SeriesHead, ValueCache};
use crate::memory::{self, OutOfMemory};

/// What a tape costs beyond its tables: its size, the shape of its tables, and its first state.
const TAPE_OVERHEAD: Cost = 36 * BIT;

/// How a series' decisions are to be written, and an estimate of what that costs.
pub struct TapePlan {
    pub decisions: Decisions,
    binning: Binning,
    /// Its weights are not set until the tape is written.
    markov: MarkovModel,
    pub cost: Cost,
}

/// What a tape of `decisions` costs, in 256ths of a bit.
pub fn tape_cost(decisions: Decisions, tradeoff: Tradeoff) -> Result<u64, OutOfMemory> {
    let plan = TapePlan::new(decisions, false, Prices::new(tradeoff))?;
    Ok((plan.cost / (BIT / Cost::from(cost::BIT))).unsigned_abs())
}

impl TapePlan {
    /// Plans a tape for `decisions`. `fine` is as for [`binning::fit`].
    pub fn new(decisions: Decisions, fine: bool, prices: Prices) -> Result<TapePlan, OutOfMemory> {
        let binning = binning::fit(&decisions, fine)?;
        let (markov, cost) = contexts::fit(&binning.symbols, binning.bins.len(), prices)?;
        Ok(TapePlan { cost: cost + binning.cost + TAPE_OVERHEAD, decisions, binning, markov })
    }

    /// For a choice that takes `alternatives` among `count`, without a value cache: each use is the
    /// alternative's index, which the Markov model may predict from the last few.
    pub fn uncached_choice(
        alternatives: &[u32],
        count: u32,
        prices: Prices,
    ) -> Result<TapePlan, OutOfMemory> {
        let mode = |&taken: &u32| if taken == 0 { mode::PREDICTED } else { mode::RESIDUAL } as u8;
        let modes = memory::collect(alternatives.iter().map(mode))?;
        let numbers = memory::collect(alternatives.iter().map(|&taken| taken.into()))?;
        TapePlan::new(Decisions { modes, numbers }, count as usize <= MAX_SYMBOLS, prices)
    }

    /// Writes the tape in front of those in `out`.
    pub fn write(self, prices: Prices, out: &mut BackWriter) -> Result<TapeHeader, OutOfMemory> {
        let TapePlan { decisions, binning: Binning { bins, symbols, .. }, mut markov, .. } = self;
        let count = decisions.len() as u32;
        let before = out.len();
        let numbers = &decisions.numbers;
        let has_raw = bins.iter().any(|bin| bin.bits > 0);
        write_chunks(&mut markov, &symbols, prices, out, |chunk, out| {
            let chunk = if has_raw { chunk } else { 0..0 };
            let bins = symbols[chunk.clone()].iter().map(|&symbol| bins[usize::from(symbol)]);
            write_raw(bins.zip(numbers[chunk].iter().copied()), out)
        })?;
        Ok(TapeHeader { count, size: out.len() - before, bins, markov, ..TapeHeader::default() })
    }
}

/// A series' value cache, and the plan of its tape under that cache.
pub struct ChosenTape {
    pub cache: Option<ValueCache>,
    pub plan: TapePlan,
}

impl ChosenTape {
    /// For a choice that takes `alternatives` among `count`, with a value cache that has no key.
    /// The cache names values by ring index or by age, whichever is cheaper.
    pub fn cached_choice(
        alternatives: &[u32],
        count: u32,
        prices: Prices,
    ) -> Result<ChosenTape, Fault> {
        let ring_bits = ValueCache::ring_bits_for(count);
        let cache = ValueCache { ring_bits, has_mtf: true, ..ValueCache::default() };
        let mut states = SeriesStates::default();
        let id =
            states.add(SeriesModel::new(&SeriesHead::Choice(Some(cache)), SeriesId::FIRST, &[]))?;
        let mut decisions = Decisions::default();
        let mut ages = memory::with_capacity(alternatives.len())?;
        let mut inserted = 0;
        for &taken in alternatives {
            let mut current = states.begin(id)?;
            let decision = current.decide(taken.into())?;
            current.apply(decision, 0)?;
            decisions.push(decision)?;
            ages.push(if decision.mode == mode::IN_RING {
                inserted - 1 - decision.number
            } else {
                0
            });
            inserted += u64::from(decision.is_new());
        }
        let aged = Decisions { modes: memory::copied(&decisions.modes)?, numbers: ages };
        let indexed = TapePlan::new(decisions, false, prices)?;
        let aged = TapePlan::new(aged, false, prices)?;
        let by_age = aged.cost < indexed.cost;
        let mut plan = if by_age { aged } else { indexed };
        plan.cost += prices.time(alternatives.len(), time::CACHED_USE);
        Ok(ChosenTape { cache: Some(ValueCache { by_age, ..cache }), plan })
    }
}

/// Writes a tape of `bytes` in front of those in `out`.
pub fn write_bytes(
    mut bytes: Vec<u8>,
    prices: Prices,
    out: &mut BackWriter,
) -> Result<TapeHeader, OutOfMemory> {
    if bytes.is_empty() {
        return Ok(TapeHeader::default());
    }
    let mut is_used = [false; 256];
    let mut symbols = [0; 256];
    bytes.iter().for_each(|&byte| is_used[usize::from(byte)] = true);
    let alphabet = memory::collect((0..=u8::MAX).filter(|&byte| is_used[usize::from(byte)]))?;
    for (symbol, &byte) in (0..=u8::MAX).zip(&alphabet) {
        symbols[usize::from(byte)] = symbol;
    }
    bytes.iter_mut().for_each(|byte| *byte = symbols[usize::from(*byte)]);

    // Letters are so many that a larger sample of them adds little to the encoder's time.
    let sample = prices.sample.max(bytes.len() / 16).min(8 * prices.sample);
    let (mut markov, _) = contexts::fit(&bytes, alphabet.len(), Prices { sample, ..prices })?;
    let count = bytes.len() as u32;
    let before = out.len();
    write_chunks(&mut markov, &bytes, prices, out, |_, _| Ok(()))?;
    Ok(TapeHeader { count, size: out.len() - before, alphabet, markov, ..TapeHeader::default() })
}

/// Sets the weights of `markov`, and writes each chunk of `symbols`. `follow` writes whatever comes
/// after a chunk's symbols, given the chunk's range.
fn write_chunks(
    markov: &mut MarkovModel,
    symbols: &[u8],
    prices: Prices,
    out: &mut BackWriter,
    follow: impl Fn(std::ops::Range<usize>, &mut BackWriter) -> Result<(), OutOfMemory>,
) -> Result<(), OutOfMemory> {
    if markov.symbols() <= 1 {
        return follow(0..symbols.len(), out);
    }
    let symbol_contexts = encoding::contexts(markov, symbols)?;
    contexts::weigh(markov, symbols, &symbol_contexts, prices)?;
    let mut encoder = AnsEncoder::new(markov)?;
    for start in (0..symbols.len()).step_by(CHUNK).rev() {
        let chunk = start..symbols.len().min(start + CHUNK);
        follow(chunk.clone(), out)?;
        encoder.encode(&symbols[chunk.clone()], &symbol_contexts[chunk], out)?;
    }
    encoder.finish(symbols.len(), out)
}

/// Writes the raw bits of each use: the offset of its number within its bin.
fn write_raw(
    uses: impl DoubleEndedIterator<Item = (Bin, u64)> + ExactSizeIterator,
    out: &mut BackWriter,
) -> Result<(), OutOfMemory> {
    out.reserve(2 * uses.len())?;
    for (bin, number) in uses.rev() {
        out.prepend_long(number.wrapping_sub(bin.lower), bin.bits.into());
    }
    Ok(())
}
