//! Putting the start sequence on a tape of its own.
//!
//! The format needs no mechanism for that. The sequence's distinct symbols become the alternatives
//! of a new choice, which is the only start symbol, repeated for as many rounds as there were
//! symbols. Tokens compress better, since they see the last byte and the symbols named lately. So
//! the tape is used only where its speed is worth the difference.

use super::prices::{BIT, Cost, Prices, time, weighted_log2};
use super::tapes::{ChosenTape, TapePlan};
use crate::codec::fault::Fault;
use crate::codec::walk::markers;
use crate::grammar::{Grammar, Head, Odds, Symbol, ValueCache};
use crate::memory::{self, Grow, OutOfMemory};

/// A sequence whose symbols are used fewer times than this on average is mostly definitions, which
/// stay tokens anyway.
const LEAST_USES: usize = 3;
/// What an alternative costs beyond the token of its symbol.
const ALTERNATIVE: Cost = 2 * BIT;

/// A start sequence rewritten as the uses of one choice.
pub struct TapedStart {
    /// The grammar with the new choice, which is its only start symbol.
    pub grammar: Grammar,
    /// The alternative taken in each round.
    pub alternatives: Vec<u32>,
    pub tape: ChosenTape,
    /// What the tape costs, minus the worth of the time that it saves.
    pub cost: Cost,
    /// The estimate favours the tape so clearly that tokens need not be tried.
    pub is_clear_win: bool,
}

/// The start sequence of `grammar` as a choice, if that may be cheaper than its tokens.
pub fn tape(grammar: &Grammar, prices: Prices) -> Result<Option<TapedStart>, Fault> {
    let mut numbers = memory::filled(u32::MAX, grammar.next_symbol().index())?;
    let mut distinct = Vec::new();
    let mut alternatives = memory::with_capacity(grammar.start.len())?;
    for &symbol in &grammar.start {
        let number = &mut numbers[symbol.index()];
        if *number == u32::MAX {
            *number = distinct.len() as u32;
            distinct.try_push(symbol)?;
        }
        alternatives.push(*number);
    }
    let count = distinct.len();
    if count > 1 << ValueCache::MAX_BITS || LEAST_USES * count > alternatives.len() {
        return Ok(None);
    }

    let mut tape = ChosenTape {
        cache: None,
        plan: TapePlan::uncached_choice(&alternatives, count as u32, prices)?,
    };
    if count > ValueCache::MTF_LEN {
        let rival = ChosenTape::cached_choice(&alternatives, count as u32, prices)?;
        if rival.plan.cost < tape.plan.cost {
            tape = rival;
        }
    }
    let saved = prices.time(alternatives.len() - count, time::TOKEN);
    let cost = tape.plan.cost + prices.time(alternatives.len(), time::TAPED_CHOICE) - saved;
    let taped = cost + count as Cost * ALTERNATIVE;
    let tokens = token_cost(grammar, &distinct, &alternatives)?;
    if taped >= tokens {
        return Ok(None);
    }
    let mut grammar = grammar.try_clone()?;
    let bodies = distinct.iter().map(|symbol| (std::slice::from_ref(symbol), 1));
    grammar.start = memory::filled(grammar.add_choice(Odds::Learnt, bodies)?, 1)?;
    Ok(Some(TapedStart { grammar, alternatives, tape, cost, is_clear_win: 2 * taped < tokens }))
}

/// Estimates what the `uses` of the `distinct` symbols cost as tokens: the entropy of each first
/// byte given the last byte before it, plus that of each symbol given its first byte.
fn token_cost(grammar: &Grammar, distinct: &[Symbol], uses: &[u32]) -> Result<Cost, OutOfMemory> {
    let ends =
        |&symbol| [<[Symbol]>::first, <[Symbol]>::last].map(|end| end_byte(grammar, symbol, end));
    let ends = memory::collect(distinct.iter().map(ends))?;
    let mut pairs = memory::filled(0u32, 1 << 16)?;
    let mut counts = memory::filled(0u32, ends.len())?;
    let mut before = [0u32; 256];
    let mut firsts = [0u32; 256];
    let mut last = 0;
    for &number in uses {
        let [first, next_last] = ends[number as usize];
        counts[number as usize] += 1;
        pairs[256 * last + first] += 1;
        before[last] += 1;
        firsts[first] += 1;
        last = next_last;
    }
    let sum = |counts: &[u32]| -> Cost {
        counts.iter().filter(|&&count| count > 1).map(|&count| weighted_log2(count)).sum()
    };
    Ok(sum(&before) - sum(&pairs) + sum(&firsts) - sum(&counts))
}

/// The byte or marker byte at one `end` of a symbol.
fn end_byte(grammar: &Grammar, mut symbol: Symbol, end: fn(&[Symbol]) -> Option<&Symbol>) -> usize {
    /// This is only an estimate, so a long way down the grammar need not be followed.
    const DEEPEST: usize = 64;
    for _ in 0..DEEPEST {
        match grammar.head(symbol) {
            Head::Rule(body) => symbol = end(body).copied().unwrap_or_default(),
            head => return markers::of(head).unwrap_or(markers::COPY).into(),
        }
    }
    markers::COPY.into()
}
