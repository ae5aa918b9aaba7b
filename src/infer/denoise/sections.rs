//! A grammar by cutting the text into equal sections, those into sections, and so on.
//!
//! This is Kieffer's multilevel pattern matching. Re-Pair takes the commonest pair wherever it
//! falls, so in a text whose repeats lie on a grid it builds rules that straddle the grid, and
//! needs about twice as many. That matters when the grammar is all there is besides the noise.

use super::usage::{body, usage};
use crate::grammar::{Grammar, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The grammar of `text` in which each level joins `arity` sections of the level below.
pub fn grammar(text: &[u8], arity: usize) -> Result<Grammar, OutOfMemory> {
    let mut grammar = Grammar::default();
    let mut level = memory::collect(text.iter().copied().map(Symbol::byte))?;
    while !level.is_empty() {
        // What is left over at each level ends the text, so the start sequence grows backwards.
        let (whole, rest) = level.split_at(level.len() - level.len() % arity);
        rest.iter().rev().try_for_each(|&symbol| grammar.start.try_push(symbol))?;
        level = join(&mut grammar, whole, arity)?;
    }
    grammar.start.reverse();
    without_single_uses(&grammar)
}

/// One symbol for each section of `level`, the same for equal ones.
fn join(grammar: &mut Grammar, level: &[Symbol], arity: usize) -> Result<Vec<Symbol>, OutOfMemory> {
    let mut sections = memory::collect(level.chunks(arity).zip(0..))?;
    sections.sort_unstable();
    let mut joined = memory::filled(Symbol::default(), sections.len())?;
    for equal in sections.chunk_by(|left, right| left.0 == right.0) {
        let rule = grammar.add_rule(equal[0].0)?;
        equal.iter().for_each(|&(_, index): &(_, usize)| joined[index] = rule);
    }
    Ok(joined)
}

/// `grammar` with the rules that are named once put in their place.
fn without_single_uses(grammar: &Grammar) -> Result<Grammar, OutOfMemory> {
    let mut kept = Grammar::default();
    let mut spellings: Vec<Vec<Symbol>> = Vec::new();
    let spell = |spellings: &[Vec<Symbol>], body: &[Symbol]| {
        memory::collect(body.iter().flat_map(|part| &spellings[part.index()]).copied())
    };
    for (usage, symbol) in usage(grammar)?.iter().zip((0..).map(Symbol)) {
        let spelling = spell(&spellings, body(grammar, symbol))?;
        spellings.try_push(match usage.names {
            _ if spelling.is_empty() => memory::copied(&[symbol])?,
            1 => spelling,
            _ => memory::copied(&[kept.add_rule(&spelling)?])?,
        })?;
    }
    kept.start = spell(&spellings, &grammar.start)?;
    Ok(kept)
}
