//! Turning the token list of a decoded taped block back into a [`Parse`], for inspection.

use super::token_list::TapedGrammar;
use crate::codec::trace::Trace;
use crate::codec::walk::input::Token;
use crate::grammar::{Grammar, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// A rule, a choice or the start sequence, whose tokens are being replayed.
#[derive(Default)]
struct OpenHead {
    choice: Option<ReplayedChoice>,
    /// The symbols so far of the body that is open.
    body: Vec<Symbol>,
}

struct ReplayedChoice {
    symbol: Symbol,
    count: u32,
    /// The alternatives that have ended.
    alternatives: Vec<Vec<Symbol>>,
}

/// The parse of a block that was decoded with `trace`. The derivation is moved out of the trace.
pub fn parse(taped: &TapedGrammar, trace: &mut Trace) -> Result<Parse, OutOfMemory> {
    let mut grammar = Grammar::default();
    let mut series = taped.series.values();
    let mut open = OpenHead::default();
    let mut outer = Vec::new();
    for &token in taped.tokens.iter().flatten() {
        let is_series = matches!(token, Token::Numeral | Token::Choice);
        let used = match (token, if is_series { series.next() } else { None }) {
            (Token::Use(symbol), _) => Some(Symbol(symbol)),
            (Token::Numeral, Some(listed)) => Some(grammar.add_series(listed.head)?),
            (Token::Close, _) => close(&mut grammar, &mut open, &mut outer)?,
            (_, listed) => {
                let mut inner = OpenHead::default();
                if let Some(listed) = listed {
                    let symbol = grammar.add_series(listed.head)?;
                    inner.choice = Some(ReplayedChoice {
                        symbol,
                        count: listed.count,
                        alternatives: Vec::new(),
                    });
                }
                outer.try_push(std::mem::replace(&mut open, inner))?;
                None
            }
        };
        open.body.try_extend(used.as_slice())?;
    }
    let len = open.body.len().checked_mul(taped.program.rounds as usize).ok_or(OutOfMemory)?;
    grammar.start = memory::collect(open.body.iter().copied().cycle().take(len))?;
    Ok(Parse { grammar, derivation: std::mem::take(&mut trace.derivation) })
}

/// Ends the innermost body. If that completes its head, returns the head's symbol.
fn close(
    grammar: &mut Grammar,
    open: &mut OpenHead,
    outer: &mut Vec<OpenHead>,
) -> Result<Option<Symbol>, OutOfMemory> {
    let head = match &mut open.choice {
        None => grammar.add_rule(&open.body)?,
        Some(ReplayedChoice { symbol, count, alternatives }) => {
            alternatives.try_push(std::mem::take(&mut open.body))?;
            if alternatives.len() < *count as usize {
                return Ok(None);
            }
            grammar.relist(*symbol, alternatives.iter().map(|body| (&body[..], 1)))?;
            *symbol
        }
    };
    *open = outer.pop().unwrap_or_default();
    Ok(Some(head))
}
