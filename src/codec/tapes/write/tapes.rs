//! Putting decisions or letters on a tape, in the way that is cheapest.

use super::binning::{self, Binning, Decisions};
use super::markov;
use super::prices::{BIT, Cost, Prices, time};
use crate::codec::entropy::ans::bits::BackWriter;
use crate::codec::entropy::ans::chain::{CHUNK, MAX_SYMBOLS, MarkovChain};
use crate::codec::entropy::ans::encoding::{self, AnsEncoder};
use crate::codec::fault::Fault;
use crate::codec::tapes::bins::Bin;
use crate::codec::tapes::header::Header;
use crate::codec::walk::series::{Model, Series, way};
use crate::grammar::{Numeral, Recall};
use crate::memory::{self, OutOfMemory};

/// What a tape costs beyond its tables: its size, their shape, and its first state.
const CHAIN_OVERHEAD: Cost = 36 * BIT;

/// How a series' decisions are to be written.
pub struct Plan {
    pub decisions: Decisions,
    binning: Binning,
    chain: MarkovChain,
    pub cost: Cost,
}

impl Plan {
    pub fn new(decisions: Decisions, fine: bool, prices: Prices) -> Result<Plan, OutOfMemory> {
        let binning = binning::fit(&decisions, fine)?;
        let (chain, cost) = markov::fit(&binning.symbols, binning.bins.len(), prices)?;
        Ok(Plan { cost: cost + binning.cost + CHAIN_OVERHEAD, decisions, binning, chain })
    }

    /// For a choice that takes `alternatives` among `count`: by their numbers, which a chain may
    /// predict from the last few.
    pub fn plain(alternatives: &[u32], count: u32, prices: Prices) -> Result<Plan, OutOfMemory> {
        let way = |&taken: &u32| if taken == 0 { way::PREDICTED } else { way::RESIDUAL } as u8;
        let ways = memory::collect(alternatives.iter().map(way))?;
        let numbers = memory::collect(alternatives.iter().map(|&taken| taken.into()))?;
        Plan::new(Decisions { ways, numbers }, count as usize <= MAX_SYMBOLS, prices)
    }

    /// The same by a memory that has no key, and names them by order or by age, whichever is cheaper.
    pub fn recalled(
        alternatives: &[u32],
        count: u32,
        prices: Prices,
    ) -> Result<(Recall, Plan), Fault> {
        let archive_bits = count.next_power_of_two().ilog2() as u8;
        let recall = Recall { archive_bits, queued: true, ..Recall::default() };
        let (mut series, mut decisions) = (Series::default(), Decisions::default());
        let numeral = Numeral { recall: Some(recall), ..Numeral::PLAIN };
        series.add(Model::default())?;
        let index = series.add(Model::new(&numeral, true, 1, |_| 0))?;
        let (mut ages, mut kept) = (memory::with_capacity(alternatives.len())?, 0);
        for &taken in alternatives {
            let mut one = series.begin(index)?;
            let decision = one.decide(taken.into())?;
            one.take(decision, 0)?;
            decisions.push(decision)?;
            ages.push(if decision.way == way::ARCHIVED { kept - 1 - decision.number } else { 0 });
            kept += u64::from(decision.way == way::PREDICTED);
        }
        let aged = Decisions { ways: memory::copied(&decisions.ways)?, numbers: ages };
        let (ordered, aged) =
            (Plan::new(decisions, false, prices)?, Plan::new(aged, false, prices)?);
        let by_age = aged.cost < ordered.cost;
        let mut plan = if by_age { aged } else { ordered };
        plan.cost += prices.time(alternatives.len(), time::RECALL);
        Ok((Recall { by_age, ..recall }, plan))
    }

    /// Puts the tape before those in `out`.
    pub fn write(self, prices: Prices, out: &mut BackWriter) -> Result<Header, OutOfMemory> {
        let Plan { decisions, binning: Binning { bins, symbols, .. }, mut chain, .. } = self;
        let (count, before, numbers) = (decisions.len() as u32, out.len(), &decisions.numbers);
        let has_raw = bins.iter().any(|bin| bin.bits > 0);
        write_chunks(&mut chain, &symbols, prices, out, |chunk, out| {
            let chunk = if has_raw { chunk } else { 0..0 };
            let bins = symbols[chunk.clone()].iter().map(|&symbol| bins[usize::from(symbol)]);
            write_raw(bins.zip(numbers[chunk].iter().copied()), out)
        })?;
        Ok(Header { count, size: out.len() - before, bins, chain, ..Header::default() })
    }
}

/// Puts a tape of `bytes` before those in `out`.
pub fn write_bytes(
    mut bytes: Vec<u8>,
    prices: Prices,
    out: &mut BackWriter,
) -> Result<Header, OutOfMemory> {
    if bytes.is_empty() {
        return Ok(Header::default());
    }
    let (mut is_used, mut symbols) = ([false; 256], [0; 256]);
    bytes.iter().for_each(|&byte| is_used[usize::from(byte)] = true);
    let alphabet = memory::collect((0..=u8::MAX).filter(|&byte| is_used[usize::from(byte)]))?;
    for (symbol, &byte) in (0..=u8::MAX).zip(&alphabet) {
        symbols[usize::from(byte)] = symbol;
    }
    bytes.iter_mut().for_each(|byte| *byte = symbols[usize::from(*byte)]);

    // Letters are so many that a longer look at them costs little.
    let sample = prices.sample.max(bytes.len() / 16).min(8 * prices.sample);
    let (mut chain, _) = markov::fit(&bytes, alphabet.len(), Prices { sample, ..prices })?;
    let (count, before) = (bytes.len() as u32, out.len());
    write_chunks(&mut chain, &bytes, prices, out, |_, _| Ok(()))?;
    Ok(Header { count, size: out.len() - before, alphabet, chain, ..Header::default() })
}

/// Weighs `chain`, and writes each chunk of `symbols` with what `follow` writes after it.
fn write_chunks(
    chain: &mut MarkovChain,
    symbols: &[u8],
    prices: Prices,
    out: &mut BackWriter,
    follow: impl Fn(std::ops::Range<usize>, &mut BackWriter) -> Result<(), OutOfMemory>,
) -> Result<(), OutOfMemory> {
    if chain.symbols() <= 1 {
        return follow(0..symbols.len(), out);
    }
    let contexts = encoding::contexts(chain, symbols)?;
    markov::weigh(chain, symbols, &contexts, prices)?;
    let mut encoder = AnsEncoder::new(chain)?;
    for start in (0..symbols.len()).step_by(CHUNK).rev() {
        let chunk = start..symbols.len().min(start + CHUNK);
        follow(chunk.clone(), out)?;
        encoder.encode(&symbols[chunk.clone()], &contexts[chunk], out)?;
    }
    encoder.finish(symbols.len(), out)
}

/// Writes where each number lies in its bin.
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
