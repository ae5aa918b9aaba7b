//! The grammar that a walk has defined, as a parse again.

use super::state::Models;
use crate::codec::trace::Trace;
use crate::codec::walk::symbols::{Kind, NONE};
use crate::grammar::{Grammar, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The block's parse: `grammar`, which has no heads yet, with those that the walk defined.
pub fn parse(trace: Trace, models: &Models, mut grammar: Grammar) -> Result<Parse, OutOfMemory> {
    let body = |first: u32| {
        let pieces = if first == NONE { &[] } else { &models.bodies[first as usize..] };
        let len = pieces.iter().position(|piece| piece.is_last()).map_or(0, |last| last + 1);
        memory::collect(pieces[..len].iter().map(|piece| Symbol(piece.item)))
    };
    let mut rule_bodies = trace.rule_bodies.iter().copied();
    for entry in &models.symbols[grammar.first_symbol().index()..] {
        let index = entry.detail;
        match entry.kind {
            Kind::Choice => {
                let (choices, mut bodies) = (&models.choices, Vec::new());
                for alternative in 0..choices.count(index) {
                    bodies.try_push((
                        body(choices.body(index, alternative))?,
                        choices.weight(index, alternative),
                    ))?;
                }
                grammar.add_choice(
                    choices.odds(index),
                    bodies.iter().map(|(body, weight)| (&body[..], *weight)),
                )?
            }
            Kind::Numeral | Kind::Letters => {
                grammar.add_numeral(*models.numerals.numeral(index))?
            }
            _ => grammar.add_rule(&body(rule_bodies.next().unwrap_or(NONE))?)?,
        };
    }
    grammar.start = trace.start;
    Ok(Parse { grammar, derivation: trace.derivation })
}
