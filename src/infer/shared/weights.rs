//! Learning the weights of a written grammar from samples.
//!
//! This is Viterbi training: count the alternatives in each sample's most probable derivation, and
//! make the counts the weights. Under an ambiguous grammar the new weights may favour other
//! derivations, so it is done again until they rest.

use crate::grammar::{Derivation, Grammar, Head, Odds, Parse, Symbol, Usage};
use crate::infer::written::{Parser, Refusal};
use crate::memory::{self, Grow, OutOfMemory};

/// The most times that the samples are parsed. Later rounds change few derivations.
const ROUNDS: usize = 4;
/// The weights of a head are scaled to a sum of this many bits, which leaves room to round up.
const SUM_BITS: u32 = 31;

/// `grammar`, numbered as a decoder numbers it, with the weights that `samples` give it, and with
/// the derivation of `text`, which is in its language.
pub fn reweigh(grammar: &Grammar, samples: &[&[u8]], text: &[u8]) -> Result<Parse, Refusal> {
    let starts = memory::collect(samples.iter().flat_map(|_| &grammar.start).copied())?;
    let mut learnt = grammar.try_clone()?;
    let mut before = Vec::new();
    for _ in 0..ROUNDS {
        let parser = Parser::new(&learnt, &grammar.start)?;
        let mut choices = Vec::new();
        for sample in samples {
            choices.try_extend(&parser.derive(sample)?)?;
        }
        if choices == before {
            break;
        }
        let symbols = grammar.next_symbol().index();
        let usage = Usage::count(symbols, |symbol| grammar.head(symbol), &starts, &choices)?;
        learnt = weighted(grammar, &usage)?;
        before = choices;
    }
    let choices = Parser::new(&learnt, &grammar.start)?.derive(text)?;
    Ok(Parse { grammar: learnt, derivation: Derivation { choices, ..Derivation::default() } })
}

/// A head that no sample used stays as it was written.
fn weighted(grammar: &Grammar, usage: &Usage) -> Result<Grammar, OutOfMemory> {
    let mut learnt = Grammar::default();
    learnt.start = memory::copied(&grammar.start)?;
    for symbol in (Symbol::FIRST_HEAD.0..grammar.next_symbol().0).map(Symbol) {
        let uses = usage.uses[symbol.index()];
        let taken = &usage.taken[symbol.index()];
        match grammar.head(symbol) {
            Head::Choice(choice) if uses == 0 => {
                let written = (0..choice.count()).map(|at| (choice.body(at), choice.weight(at)));
                learnt.add_choice(choice.odds, written)?
            }
            Head::Choice(choice) => {
                // Half a use is added to each, so an alternative that no sample took stays
                // possible.
                let excess = ((2 * uses).ilog2() + 1).saturating_sub(SUM_BITS);
                let weight = |at: usize| ((2 * taken[at]) >> excess) as u32 + 1;
                let counted = (0..choice.count()).map(|at| (choice.body(at), weight(at)));
                learnt.add_choice(Odds::Given, counted)?
            }
            Head::Rule(body) => learnt.add_rule(body)?,
            _ => unreachable!("a written grammar has only rules and choices"),
        };
    }
    Ok(learnt)
}
