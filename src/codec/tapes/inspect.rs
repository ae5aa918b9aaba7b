//! The grammar that a taped block has listed, as a parse again.

use super::listing::{Listed, Listing};
use crate::codec::trace::Trace;
use crate::codec::walk::input::Token;
use crate::grammar::{Grammar, Odds, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// A rule or a choice whose tokens are being replayed.
#[derive(Default)]
struct Open {
    /// The choice, and the number of its alternatives.
    choice: Option<(Symbol, u32)>,
    closed: Vec<Vec<Symbol>>,
    body: Vec<Symbol>,
}

/// The parse of a block that was decoded with a trace, whose derivation it takes.
pub fn parse(listing: &Listing, trace: &mut Trace) -> Result<Parse, OutOfMemory> {
    let (mut grammar, mut series) = (Grammar::default(), listing.series.iter());
    let (mut open, mut outer) = (Open::default(), Vec::new());
    for &token in listing.tokens.iter().flatten() {
        let is_series = matches!(token, Token::Numeral | Token::Choice);
        let used = match (token, if is_series { series.next() } else { None }) {
            (Token::Use(symbol), _) => Some(Symbol(symbol)),
            (Token::Numeral, Some(listed)) => Some(grammar.add_numeral(listed.numeral)?),
            (Token::Close, _) => close(&mut grammar, &mut open, &mut outer)?,
            (_, listed) => {
                let mut choice = None;
                if let Some(Listed { numeral, count, .. }) = listed {
                    let odds = numeral.recall.map_or(Odds::Learnt, Odds::Recalled);
                    choice = Some((grammar.add_choice(odds, [])?, *count));
                }
                outer.try_push(std::mem::replace(&mut open, Open { choice, ..Open::default() }))?;
                None
            }
        };
        open.body.try_extend(used.as_slice())?;
    }
    let len = open.body.len().checked_mul(listing.program.rounds as usize).ok_or(OutOfMemory)?;
    grammar.start = memory::collect(open.body.iter().copied().cycle().take(len))?;
    Ok(Parse { grammar, derivation: std::mem::take(&mut trace.derivation) })
}

/// Ends the innermost body, and gives its head if that is then complete.
fn close(
    grammar: &mut Grammar,
    open: &mut Open,
    outer: &mut Vec<Open>,
) -> Result<Option<Symbol>, OutOfMemory> {
    let head = match open.choice {
        None => grammar.add_rule(&open.body)?,
        Some((choice, count)) => {
            open.closed.try_push(std::mem::take(&mut open.body))?;
            if open.closed.len() < count as usize {
                return Ok(None);
            }
            grammar.relist(choice, open.closed.iter().map(|body| (&body[..], 1)))?;
            choice
        }
    };
    *open = outer.pop().unwrap_or_default();
    Ok(Some(head))
}
