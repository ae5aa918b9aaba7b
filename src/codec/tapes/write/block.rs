//! Writing a taped block from a parse, in the order of its payload.

use super::prices::{BIT, Cost, Prices, time};
use super::split::{self, Inserted, SeriesData, Split};
use super::start::{self, TapedStart};
use super::substitutions;
use super::tapes::{ChosenTape, TapePlan, write_bytes};
use crate::codec::budget::Budget;
use crate::codec::coding::{Coding, Payload, Syntax, Tradeoff};
use crate::codec::cost;
use crate::codec::entropy::ans::bits::BackWriter;
use crate::codec::entropy::ans::markov::{CHUNK, MAX_SYMBOLS};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Encoder};
use crate::codec::fault::Fault;
use crate::codec::models::pass::Pass;
use crate::codec::models::token_loop::TokenStream;
use crate::codec::tapes::directory::{Directory, SeriesHeaders, TapedState};
use crate::codec::tapes::token_list::{ListedSeries, RECURSIVE_CHOICE, StartShape, TapedGrammar};
use crate::codec::tapes::walk::{Mounted, TapeWalk};
use crate::codec::trace::TapeCosts;
use crate::codec::walk::input::Input;
use crate::codec::walk::output::{ANOTHER_TEXT, Output};
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::text::Text;
use crate::grammar::{Grammar, Parse, SeriesHead, ValueCache};
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

const CODING: Coding = Coding { syntax: Syntax::Taped, mixing: false, memory_class: 0 };

/// A decoder holds the grammar's fixed text in its pool, beside the block. Tapes are declined if
/// the pool exceeds both this fraction of the block and [`LEAST_LARGE_POOL`].
const TEXT_PER_POOLED: usize = 4;
const LEAST_LARGE_POOL: usize = 2 << 20;

/// The texts that go with a parse.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    /// The text that the block depends on.
    pub base: &'a [u8],
    /// What the parse must derive: the block with its noise, and without its wraps.
    pub noisy: &'a [u8],
    /// The block before its noise. Substitutions go on tapes only if this is given.
    pub clean: Option<&'a [u8]>,
}

/// The result of trying a taped payload.
#[derive(Debug)]
pub enum Attempt {
    Written(Payload),
    /// The parse is sound, but the adaptive payload should code it.
    Declined(#[cfg_attr(not(test), expect(dead_code, reason = "only tests ask why"))] Reason),
}

/// Why a parse is not put on tapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A choice is used inside itself, which a taped block cannot express.
    Recursion,
    /// The grammar's fixed text is much of the block. An adaptive block then takes a decoder less
    /// memory, and little more time.
    LargePool,
    /// The block would exceed a taped block's budgets, which differ from an adaptive block's.
    OverBudget,
}

impl Attempt {
    pub fn payload(self) -> Option<Payload> {
        match self {
            Attempt::Written(payload) => Some(payload),
            Attempt::Declined(_) => None,
        }
    }
}

/// As [`write_itemised`], without the costs.
#[cfg(test)]
pub fn write(parse: &Parse, texts: Texts, tradeoff: Tradeoff) -> Result<Attempt, Fault> {
    write_itemised(parse, texts, tradeoff, &mut TapeCosts::default())
}

/// Codes `parse` as a taped block, and proves by decoding its tapes that it derives the text. Sets
/// `costs` to what the tapes took.
pub fn write_itemised(
    parse: &Parse,
    texts: Texts,
    tradeoff: Tradeoff,
    costs: &mut TapeCosts,
) -> Result<Attempt, Fault> {
    let len = texts.noisy.len() + parse.derivation.added();
    match (BlockWriter { parse, texts, len, prices: Prices::new(tradeoff) }).write(costs) {
        Err(RECURSIVE_CHOICE) => Ok(Attempt::Declined(Reason::Recursion)),
        Err(Fault::Budget(_)) => Ok(Attempt::Declined(Reason::OverBudget)),
        other => other,
    }
}

struct BlockWriter<'a> {
    parse: &'a Parse,
    texts: Texts<'a>,
    /// The block's length with its wraps.
    len: usize,
    prices: Prices,
}

impl BlockWriter<'_> {
    /// Writes the block with its start sequence as tokens or on a tape, whichever costs less.
    fn write(&self, costs: &mut TapeCosts) -> Result<Attempt, Fault> {
        let start = start::tape(&self.parse.grammar, self.prices)?;
        if let Some(start) = start.as_ref().filter(|start| !start.is_clear_win) {
            let rival = start.cost + self.token_list_cost(&start.grammar)?;
            if let Some(attempt) = self.write_with(None, rival, costs)? {
                return Ok(attempt);
            }
        }
        self.write_with(start, Cost::MAX, costs)?.ok_or(ANOTHER_TEXT)
    }

    /// What the token list of `grammar` costs, whose start sequence is one symbol.
    fn token_list_cost(&self, grammar: &Grammar) -> Result<Cost, Fault> {
        let TapedState { mut estimator, mut models, token_list, .. } = TapedState::new()?;
        let coder = &mut ModelCoder { range: Encoder::new(), estimator: &mut estimator };
        let budget = &mut Budget::writing(CODING, self.len);
        let input = &mut Input::of(grammar, &self.parse.derivation)?;
        let stream = TokenStream { coder, models: &mut models, input, budget };
        token_list.code(stream, StartShape { len: 1, rounds: 1 }, 0, false)?;
        Ok(spent(&coder.range))
    }

    /// Writes the block, with its start sequence on a tape if `start` is given. Gives up with
    /// `None` if the token list costs more than `rival`.
    fn write_with(
        &self,
        start: Option<TapedStart>,
        rival: Cost,
        costs: &mut TapeCosts,
    ) -> Result<Option<Attempt>, Fault> {
        let BlockWriter { parse, texts: Texts { base, noisy, clean }, len, prices } = *self;
        let TapedState { mut estimator, mut models, token_list, directory: mut directory_model } =
            TapedState::new()?;
        let mut coder = ModelCoder { range: Encoder::new(), estimator: &mut estimator };
        let budget = &mut Budget::writing(CODING, len);
        let mut pass = Pass::new(len, Syntax::Taped, base, parse, budget);
        pass.begin(&mut coder, &models)?;

        let (start_grammar, start_symbols, start_tape) = match start {
            Some(TapedStart { grammar, alternatives, tape, .. }) => {
                (Some(grammar), Some(alternatives), Some(tape))
            }
            None => (None, None, None),
        };
        let source = start_grammar.as_ref().unwrap_or(&parse.grammar);
        let mut input = Input::of(source, &parse.derivation)?;
        let rounds = start_symbols.as_ref().map_or(1, Vec::len) as u32;
        let shape = StartShape { len: source.start.len() as u32, rounds };
        let stream = TokenStream {
            coder: &mut coder,
            models: &mut models,
            input: &mut input,
            budget: pass.budget,
        };
        let mut grammar = token_list.code(stream, shape, len, false)?;
        if spent(&coder.range) > rival {
            return Ok(None);
        }
        if grammar.program.fixed_len > LEAST_LARGE_POOL.max(len / TEXT_PER_POOLED) {
            return Ok(Some(Attempt::Declined(Reason::LargePool)));
        }

        drop_foreign_keys(&mut grammar);
        let max_choice_uses = 1024 + 32 * len as u64;
        let split =
            split::split(&grammar, &parse.derivation, start_symbols.as_deref(), max_choice_uses)?;
        let edits = if clean.is_some() { &parse.derivation.edits[..] } else { &[] };
        let substitutions = substitutions::split(edits, base, clean.unwrap_or_default())?;
        let (directory, tapes) =
            write_tapes(&mut grammar, split, substitutions, start_tape, prices)?;
        let directory = directory_model.code(
            &mut coder,
            &models.definitions,
            pass.budget,
            &mut grammar,
            &directory,
            None,
        )?;

        let own_series = directory.series.values().skip(start_symbols.is_some().into());
        costs.series_bits = memory::collect(own_series.map(SeriesHeaders::size))?;

        // Walking the tapes as a decoder does also codes the events of the copies.
        let mut mounted = Mounted::new(grammar, directory, &tapes)?;
        let mut derived = Zeroed::new(noisy.len())?;
        let walk = TapeWalk {
            block: &mut mounted,
            text: Text::new(base, Output::Blank(&mut derived)),
            budget: pass.budget,
            coder: &mut coder,
            models: &mut models,
            lists: &mut input.lists,
            trace: None,
        };
        walk.run()?;
        pass.end(&mut coder, &models, Output::Blank(&mut derived))?;
        if *derived != *noisy {
            return Err(ANOTHER_TEXT);
        }
        let mut bytes = coder.range.finish()?;
        bytes.try_extend(&tapes)?;
        Ok(Some(Attempt::Written(Payload { coding: budget.settle(bytes.len())?, bytes })))
    }
}

/// What `range` has coded so far, in the units of [`Cost`].
fn spent(range: &Encoder) -> Cost {
    range.spent() as Cost * (BIT / Cost::from(cost::BIT))
}

/// Removes the key of each branching choice that is keyed by another head. A decoder decides such a
/// choice before it has the values of other heads.
fn drop_foreign_keys(grammar: &mut TapedGrammar) {
    for (id, &own) in grammar.series.ids().zip(&grammar.symbols) {
        if let ListedSeries { head: SeriesHead::Choice(Some(cache)), is_branching: true, .. } =
            &mut grammar.series[id]
            && cache.key != Some(own)
        {
            cache.remove_key();
        }
    }
}

/// Writes all tapes, the last one first, and returns their directory and their bytes. Each series
/// of `grammar` gets the value cache that suits its tape. `start` is the tape of the first series,
/// if that series is the start sequence.
fn write_tapes(
    grammar: &mut TapedGrammar,
    Split { series, inserted: Inserted { bases, letters, .. } }: Split,
    substitutions: Vec<Vec<u8>>,
    mut start: Option<ChosenTape>,
    prices: Prices,
) -> Result<(Directory, Vec<u8>), OutOfMemory> {
    let mut out = BackWriter::default();
    // Less than a chunk of inserted letters is left to the adaptive coder.
    let inserted =
        [bases, letters].map(|bytes| if bytes.len() < CHUNK { Vec::new() } else { bytes });
    let mut copies = Vec::new();
    for bytes in inserted.into_iter().chain(substitutions).rev() {
        copies.try_push(write_bytes(bytes, prices, &mut out)?)?;
    }
    copies.reverse();
    let mut headers = memory::with_capacity(series.len())?;
    for (id, mut data) in series.ids().zip(series.into_values()).rev() {
        let listed = &mut grammar.series[id];
        let letters = write_bytes(std::mem::take(&mut data.letters), prices, &mut out)?;
        let ChosenTape { cache, plan } = match start.take_if(|_| id == SeriesId::FIRST) {
            Some(start) => start,
            None => choose_tape(listed, data, prices)?,
        };
        listed.head.update_model(|model| model.cache = cache);
        headers.push(SeriesHeaders { values: plan.write(prices, &mut out)?, letters });
    }
    Ok((Directory { series: BySeries::collect(headers.into_iter().rev())?, copies }, out.finish()?))
}

/// Plans the tape of a series, with a smaller value cache or none if that is better.
fn choose_tape(
    listed: &ListedSeries,
    data: SeriesData,
    prices: Prices,
) -> Result<ChosenTape, OutOfMemory> {
    let SeriesData { decisions, alternatives, inserted, key_value_bits, .. } = data;
    let is_choice = matches!(listed.head, SeriesHead::Choice(_));
    let uncached_choice = || TapePlan::uncached_choice(&alternatives, listed.count, prices);
    let Some(mut cache) = listed.head.model().cache else {
        let plan =
            if is_choice { uncached_choice()? } else { TapePlan::new(decisions, false, prices)? };
        return Ok(ChosenTape { cache: None, plan });
    };
    // A decoder clears the whole cache, so the parts that were never reached are cut off.
    cache.key_bits = cache.key_bits.min((u16::BITS - key_value_bits.leading_zeros()) as u8);
    if !is_choice {
        cache.ring_bits = cache.ring_bits.min(ValueCache::ring_bits_for(inserted));
    }
    let plan = TapePlan::new(decisions, false, prices)?;
    if is_choice && listed.count as usize <= MAX_SYMBOLS {
        let rival = uncached_choice()?;
        if rival.cost <= plan.cost + prices.time(alternatives.len(), time::CACHED_USE) {
            return Ok(ChosenTape { cache: None, plan: rival });
        }
    }
    Ok(ChosenTape { cache: Some(cache), plan })
}
