//! A taped block from a parse, in the order of its payload.

use super::prices::{BIT, Cost, Prices, time};
use super::split::{self, Column, Inserted};
use super::start::{self, TapedStart};
use super::substitutions;
use super::tapes::{Plan, write_bytes};
use crate::codec::adaptive::block::Block;
use crate::codec::adaptive::state::State;
use crate::codec::budget::Budget;
use crate::codec::coding::{Coding, Payload, Syntax};
use crate::codec::cost;
use crate::codec::entropy::ans::bits::BackWriter;
use crate::codec::entropy::ans::chain::{CHUNK, MAX_SYMBOLS};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Encoder};
use crate::codec::fault::Fault;
use crate::codec::tapes::listing::{Listed, Lister, Listing};
use crate::codec::tapes::read::{self, Headers, Sets};
use crate::codec::tapes::walk::Walk;
use crate::codec::walk::input::Input;
use crate::codec::walk::output::{ANOTHER_TEXT, Output};
use crate::codec::walk::text::Text;
use crate::grammar::{Grammar, Parse, Recall};
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

const CODING: Coding = Coding { syntax: Syntax::Taped, mixing: false, room: 0 };

/// A decoder holds the grammar's fixed text beside the block. Where that is more than this part of
/// it, and more than this many bytes, an adaptive block takes less memory and little more time.
const TEXT_PER_POOLED: usize = 4;
const LEAST_POOL: usize = 2 << 20;

/// Codes `parse` as a block of `len` bytes, and proves by decoding its tapes that it derives
/// `text`, which is the block without its wraps. Substitutions go on tapes only if the `clean` text
/// is known.
pub fn write(
    parse: &Parse,
    (text, len): (&[u8], usize),
    (base, clean): (&[u8], Option<&[u8]>),
    level: u8,
) -> Result<Payload, Fault> {
    let (prices, input) = (Prices::at(level), (parse, (text, len), (base, clean)));
    let Some(start) = start::tape(&parse.grammar, prices)? else {
        return write_with(input, None, prices, Cost::MAX)?.ok_or(ANOTHER_TEXT);
    };
    if !start.is_sure {
        let rival = start.cost + listing_cost(&start.grammar, parse, len)?;
        if let Some(payload) = write_with(input, None, prices, rival)? {
            return Ok(payload);
        }
    }
    write_with(input, Some(start), prices, Cost::MAX)?.ok_or(ANOTHER_TEXT)
}

/// What the tokens of `grammar` cost, which has the derivation of `parse`.
fn listing_cost(grammar: &Grammar, parse: &Parse, len: usize) -> Result<Cost, Fault> {
    let (sets, State { mut estimator, mut models }) = Sets::new()?;
    let coder = &mut ModelCoder { range: Encoder::new(), estimator: &mut estimator };
    let budget = &mut Budget::writing(CODING, len);
    let input = &mut Input::of(grammar, &parse.derivation)?;
    Lister::new((coder, &sets.listing), &mut models, budget, input, 0).run((1, 1), false)?;
    Ok(spent(&coder.range))
}

fn spent(range: &Encoder) -> Cost {
    range.spent() as Cost * (BIT / Cost::from(cost::BIT))
}

/// The first three arguments of [`write`].
type Given<'a> = (&'a Parse, (&'a [u8], usize), (&'a [u8], Option<&'a [u8]>));

/// Writes the block with its `start` sequence on a tape or else as tokens, unless its tokens cost
/// more than `rival`.
fn write_with(
    (parse, (text, len), (base, clean)): Given,
    start: Option<TapedStart>,
    prices: Prices,
    rival: Cost,
) -> Result<Option<Payload>, Fault> {
    let syntax = Syntax::Taped;
    let (mut sets, State { mut estimator, mut models }) = Sets::new()?;
    let mut coder = ModelCoder { range: Encoder::new(), estimator: &mut estimator };
    let budget = &mut Budget::writing(CODING, len);
    let mut block = Block { len, syntax, base, parse, budget, trace: None, clean: None };
    if block.begin(&mut coder, &models)? != text.len() {
        return Err(ANOTHER_TEXT);
    }

    let (grammar, rounds, start) = match start {
        Some(TapedStart { grammar, alternatives, recall, plan, .. }) => {
            (Some(grammar), Some(alternatives), Some((recall, plan)))
        }
        None => (None, None, None),
    };
    let grammar = grammar.as_ref().unwrap_or(&parse.grammar);
    let mut input = Input::of(grammar, &parse.derivation)?;
    let shape = (grammar.start.len() as u32, rounds.as_ref().map_or(1, |all| all.len() as u32));
    let lister =
        Lister::new((&mut coder, &sets.listing), &mut models, block.budget, &mut input, len);
    let mut listing = lister.run(shape, false)?;
    if spent(&coder.range) > rival {
        return Ok(None);
    }
    if listing.program.pooled > LEAST_POOL.max(len / TEXT_PER_POOLED) {
        return Err(Fault::Budget("the grammar's own text is much of the block"));
    }

    drop_foreign_keys(&mut listing);
    let most_uses = 1024 + 32 * len as u64;
    let (columns, inserted) =
        split::split(&listing, &parse.derivation, rounds.as_deref(), most_uses)?;
    let edits = if clean.is_some() { &parse.derivation.edits[..] } else { &[] };
    let substitutions = substitutions::split(edits, base, clean.unwrap_or_default())?;
    let (headers, tapes) =
        write_tapes(&mut listing, columns, (inserted, substitutions), start, prices)?;
    let headers = sets.code((&mut coder, &models), block.budget, &mut listing, &headers, None)?;

    let mut mounted = read::mount(listing, headers, &tapes)?;
    let mut derived = Zeroed::new(text.len())?;
    let walk = Walk {
        block: &mut mounted,
        text: Text::new(base, Output::Blank(&mut derived)),
        budget: block.budget,
        coder: &mut coder,
        models: &mut models,
        lists: &mut input.lists,
        trace: None,
    };
    walk.run()?;
    block.end(&mut coder, &models, Output::Blank(&mut derived))?;
    if *derived != *text {
        return Err(ANOTHER_TEXT);
    }
    let mut bytes = coder.range.finish()?;
    bytes.try_extend(&tapes)?;
    Ok(Some(Payload { coding: budget.settle(bytes.len())?, bytes }))
}

/// A decoder takes a fork before it has the values of other heads.
fn drop_foreign_keys(listing: &mut Listing) {
    for (listed, &own) in listing.series.iter_mut().zip(&listing.symbols) {
        let is_foreign = |recall: &&mut Recall| listed.is_fork && recall.key != Some(own);
        if let Some(recall) = listed.numeral.recall.as_mut().filter(is_foreign) {
            (recall.key, recall.key_bits) = (None, 0);
        }
    }
}

/// Writes all tapes, the last one first. `start` is the memory and the plan of the first series,
/// if that is the start sequence.
fn write_tapes(
    listing: &mut Listing,
    columns: Vec<Column>,
    (Inserted { bases, letters, .. }, substitutions): (Inserted, Vec<Vec<u8>>),
    mut start: Option<(Option<Recall>, Plan)>,
    prices: Prices,
) -> Result<(Headers, Vec<u8>), OutOfMemory> {
    let (mut out, mut series) = (BackWriter::default(), memory::with_capacity(columns.len())?);
    // Fewer letters than a chunk are left to the adaptive coder.
    let inserted =
        [bases, letters].map(|bytes| if bytes.len() < CHUNK { Vec::new() } else { bytes });
    let mut copies = Vec::new();
    for bytes in inserted.into_iter().chain(substitutions).rev() {
        copies.try_push(write_bytes(bytes, prices, &mut out)?)?;
    }
    copies.reverse();
    for (index, (listed, mut column)) in listing.series.iter_mut().zip(columns).enumerate().rev() {
        let letters = write_bytes(std::mem::take(&mut column.letters), prices, &mut out)?;
        let plan;
        (listed.numeral.recall, plan) = match start.take_if(|_| index == 0) {
            Some(start) => start,
            None => plan_for(listed, column, prices)?,
        };
        series.push([plan.write(prices, &mut out)?, letters]);
    }
    series.reverse();
    Ok((Headers { series, copies }, out.finish()?))
}

/// The memory that a series should have, and the plan of its tape.
fn plan_for(
    listed: &Listed,
    column: Column,
    prices: Prices,
) -> Result<(Option<Recall>, Plan), OutOfMemory> {
    let Column { decisions, alternatives, kept, keys, .. } = column;
    let plain = || Plan::plain(&alternatives, listed.count, prices).map(|plan| (None, plan));
    let Some(mut recall) = listed.numeral.recall else {
        return if listed.count > 0 {
            plain()
        } else {
            Ok((None, Plan::new(decisions, false, prices)?))
        };
    };
    // A decoder clears all the tables, so they lose the parts that were never reached.
    recall.key_bits = recall.key_bits.min((u16::BITS - keys.leading_zeros()) as u8);
    if listed.count == 0 {
        recall.archive_bits = recall.archive_bits.min(kept.next_power_of_two().ilog2() as u8);
    }
    let plan = Plan::new(decisions, false, prices)?;
    if (1..=MAX_SYMBOLS).contains(&(listed.count as usize)) {
        let rival = plain()?;
        if rival.1.cost <= plan.cost + prices.time(alternatives.len(), time::RECALL) {
            return Ok(rival);
        }
    }
    Ok((Some(recall), plan))
}
