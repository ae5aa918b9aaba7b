//! Turning the tables of a decoded adaptive block back into a [`Parse`], for inspection.

use super::piece::{BodyPiece, Content};
use super::state::{State, StoredHeads};
use crate::codec::trace::Trace;
use crate::codec::walk::symbols::{NONE, SymbolKind};
use crate::grammar::{Grammar, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The parse of a block that was decoded with `trace` and ended in `state`. The block's own heads
/// are added to `grammar`, which has none yet.
pub fn parse(trace: Trace, state: &State, mut grammar: Grammar) -> Result<Parse, OutOfMemory> {
    let StoredHeads { bodies, choices, series } = &state.heads;
    let mut rule_bodies = trace.rule_bodies.iter().copied();
    for info in &state.models.symbols[grammar.first_symbol().index()..] {
        match info.kind {
            SymbolKind::Choice => {
                let choice = info.detail;
                let mut alternatives = Vec::new();
                for index in 0..choices.count(choice) {
                    alternatives.try_push(symbols(bodies, choices.body(choice, index))?)?;
                }
                let weights = (0..).map(|index| choices.weight(choice, index));
                let weighted = alternatives.iter().map(Vec::as_slice).zip(weights);
                grammar.add_choice(choices.odds(choice, series), weighted)?
            }
            SymbolKind::Numeral | SymbolKind::Letters => {
                grammar.add_series(*series.head(info.series()))?
            }
            _ => grammar.add_rule(&symbols(bodies, rule_bodies.next().unwrap_or(NONE))?)?,
        };
    }
    grammar.start = trace.start;
    Ok(Parse { grammar, derivation: trace.derivation })
}

/// The body that begins at `first` among `bodies`, or the empty one for [`NONE`]. Under a trace,
/// every piece was stored as a symbol.
fn symbols(bodies: &[BodyPiece], first: u32) -> Result<Vec<Symbol>, OutOfMemory> {
    let pieces = if first == NONE { &[] } else { &bodies[first as usize..] };
    let len = pieces.iter().position(|piece| piece.is_last()).map_or(0, |last| last + 1);
    memory::collect(pieces[..len].iter().filter_map(|piece| match piece.content() {
        Content::Expand(expandable) => Some(Symbol(expandable.symbol())),
        Content::Text { .. } => None,
    }))
}
