//! The start sequence on a tape of its own.
//!
//! That takes no mechanism: its distinct symbols become the alternatives of a choice, which is the
//! only start symbol, as many rounds over as there were symbols. Tokens know more, since they see
//! the last byte and what was named lately, so the tape is taken only where its speed is worth it.

use super::prices::{BIT, Cost, Prices, time, weighted_log2};
use super::tapes::Plan;
use crate::codec::fault::Fault;
use crate::codec::walk::keys;
use crate::grammar::{Grammar, Head, Odds, Recall, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// A sequence whose symbols are used fewer times each is mostly definitions.
const LEAST_USES: usize = 3;
/// What an alternative costs beyond the token of its symbol.
const ALTERNATIVE: Cost = 2 * BIT;

pub struct TapedStart {
    /// The grammar with the choice, whose start sequence is one round.
    pub grammar: Grammar,
    pub alternatives: Vec<u32>,
    pub recall: Option<Recall>,
    pub plan: Plan,
    /// What the tape costs, less the time that it saves.
    pub cost: Cost,
    /// Tokens are unlikely to be cheaper, whatever recency tells them.
    pub is_sure: bool,
}

/// The start sequence of `grammar` as a choice, if that may be cheaper than its tokens.
pub fn tape(grammar: &Grammar, prices: Prices) -> Result<Option<TapedStart>, Fault> {
    let mut numbers = memory::filled(u32::MAX, grammar.next_symbol().index())?;
    let (mut distinct, mut alternatives) =
        (Vec::new(), memory::with_capacity(grammar.start.len())?);
    for &symbol in &grammar.start {
        let number = &mut numbers[symbol.index()];
        if *number == u32::MAX {
            *number = distinct.len() as u32;
            distinct.try_push(symbol)?;
        }
        alternatives.push(*number);
    }
    let count = distinct.len();
    if count > 1 << Recall::MAX_BITS || LEAST_USES * count > alternatives.len() {
        return Ok(None);
    }

    let (mut recall, mut plan) = (None, Plan::plain(&alternatives, count as u32, prices)?);
    if count > Recall::QUEUE {
        let (memory, rival) = Plan::recalled(&alternatives, count as u32, prices)?;
        if rival.cost < plan.cost {
            (recall, plan) = (Some(memory), rival);
        }
    }
    let saved = prices.time(alternatives.len() - count, time::TOKEN);
    let cost = plan.cost + prices.time(alternatives.len(), time::TAPED_CHOICE) - saved;
    let (taped, tokens) =
        (cost + count as Cost * ALTERNATIVE, token_cost(grammar, &distinct, &alternatives)?);
    if taped >= tokens {
        return Ok(None);
    }
    let mut grammar = grammar.try_clone()?;
    let bodies = distinct.iter().map(|symbol| (std::slice::from_ref(symbol), 1));
    grammar.start = memory::filled(grammar.add_choice(Odds::Learnt, bodies)?, 1)?;
    Ok(Some(TapedStart { grammar, alternatives, recall, plan, cost, is_sure: 2 * taped < tokens }))
}

/// About what the later uses cost as tokens: the first key given the last, then the symbol.
fn token_cost(grammar: &Grammar, distinct: &[Symbol], uses: &[u32]) -> Result<Cost, OutOfMemory> {
    let ends = |&symbol| [<[Symbol]>::first, <[Symbol]>::last].map(|end| key(grammar, symbol, end));
    let ends = memory::collect(distinct.iter().map(ends))?;
    let (mut pairs, mut counts) =
        (memory::filled(0u32, 1 << 16)?, memory::filled(0u32, ends.len())?);
    let (mut before, mut firsts, mut last) = ([0u32; 256], [0u32; 256], 0);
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

/// The key at one end of a symbol.
fn key(grammar: &Grammar, mut symbol: Symbol, end: fn(&[Symbol]) -> Option<&Symbol>) -> usize {
    /// This is only an estimate, so a long way down need not be followed.
    const DEEPEST: usize = 64;
    for _ in 0..DEEPEST {
        match grammar.head(symbol) {
            Head::Rule(body) => symbol = end(body).copied().unwrap_or_default(),
            Head::Byte(byte) => return byte.into(),
            Head::Numeral(_) => return keys::NUMERAL.into(),
            Head::Choice(_) => return keys::CHOICE.into(),
            _ => break,
        }
    }
    keys::COPY.into()
}
