//! The grammar of what no copy covers: numerals and choices, then rules over the skeleton.
//!
//! The skeleton is the text with a head in place of each lifted stretch. Heads count as letters
//! there, so a template with numbers in its gaps becomes one rule.

use std::ops::Range;

use super::numerals::{self, Effort, Lifting, Use, Word};
use super::{Candidate, Lifted, rules};
use crate::codec::{Fault, Payload};
use crate::grammar::{Derivation, Grammar, Odds, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Completes `derivation`, which already records the `lifted` stretches (sorted copies and raw
/// runs), to a parse of `clean`. `encode` prices a parse; the cheapest one tried is returned.
pub fn describe(
    clean: &[u8],
    lifted: &[Lifted],
    mut derivation: Derivation,
    level: u8,
    encode: &dyn Fn(&Parse) -> Result<Payload, Fault>,
) -> Result<Candidate, Fault> {
    let lifting = numerals::lift(clean, &uncovered(clean, lifted)?, &Effort::at(level))?;
    let mut grammar = skeleton(clean, lifted, &lifting)?;
    let Lifting { uses, words, .. } = lifting;
    let is_word = |one: &&Use| !words[usize::from(one.head)].is_empty();
    derivation.choices = memory::collect(uses.iter().filter(is_word).map(|one| one.value as u32))?;
    derivation.numbers =
        memory::collect(uses.iter().filter(|one| !is_word(one)).map(|one| one.value))?;
    drop(uses);
    find_rules(&mut grammar, clean, &words, level)?;
    let parse = Parse { grammar, derivation };
    Ok(Candidate { payload: encode(&parse)?, parse })
}

/// Finds rules for the start sequence and the `words` together, and lists those in their choices.
fn find_rules(
    grammar: &mut Grammar,
    clean: &[u8],
    words: &[Vec<Word>],
    level: u8,
) -> Result<(), OutOfMemory> {
    let mut barriers = Vec::new();
    for word in words.iter().flatten().map(|word| word.of(clean)) {
        barriers.try_push(grammar.start.len())?;
        grammar.start.try_reserve(word.len())?;
        grammar.start.extend(word.iter().copied().map(Symbol::byte));
    }
    rules::find_between(grammar, level, &mut barriers)?;

    let mut start = std::mem::take(&mut grammar.start);
    barriers.try_push(start.len())?;
    let mut bodies = barriers.windows(2).map(|ends| (&start[ends[0]..ends[1]], 1));
    for (head, words) in (0..).zip(words).filter(|(_, words)| !words.is_empty()) {
        grammar.relist(symbol(head), bodies.by_ref().take(words.len()))?;
    }
    start.truncate(barriers[0]);
    grammar.start = start;
    Ok(())
}

/// The symbol of a lifted head.
fn symbol(head: u32) -> Symbol {
    Symbol(Symbol::FIRST_HEAD.0 + head)
}

/// The stretches of `clean` between the `lifted` ones.
fn uncovered(clean: &[u8], lifted: &[Lifted]) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let starts = lifted.iter().map(|stretch| (stretch.start + stretch.len) as usize);
    let ends = lifted.iter().map(|stretch| stretch.start as usize).chain([clean.len()]);
    let gaps = std::iter::once(0).chain(starts).zip(ends).map(|(start, end)| start..end);
    memory::collect(gaps.filter(|gap| !gap.is_empty()))
}

/// A grammar of the numerals of `lifting`, with the skeleton as its start sequence.
fn skeleton(clean: &[u8], lifted: &[Lifted], lifting: &Lifting) -> Result<Grammar, OutOfMemory> {
    let mut grammar = Grammar::default();
    for (&(mut numeral), words) in lifting.numerals.iter().zip(&lifting.words) {
        numeral.links().for_each(|link| *link = symbol(link.0));
        match numeral.recall.filter(|_| !words.is_empty()) {
            Some(recall) => grammar.add_choice(Odds::Recalled(recall), [])?,
            None => grammar.add_numeral(numeral)?,
        };
    }

    let numerals = lifting.uses.iter().map(|one| Lifted {
        start: one.start,
        len: one.len.into(),
        symbol: symbol(one.head.into()),
    });
    let lens = numerals.clone().chain(lifted.iter().copied()).map(|stretch| stretch.len as usize);
    let len = lens.fold(clean.len(), |len, lifted| len + 1 - lifted);
    let listed: usize = lifting.words.iter().flatten().map(|word| word.of(clean).len()).sum();
    grammar.start = memory::with_capacity(len + listed)?;
    let (mut numerals, mut others) = (numerals.peekable(), lifted.iter().copied().peekable());
    let mut done = 0;
    loop {
        let limit = others.peek().map_or(u32::MAX, |other| other.start);
        let next = numerals.next_if(|numeral| numeral.start < limit).or_else(|| others.next());
        let end = next.map_or(clean.len(), |stretch| stretch.start as usize);
        grammar.start.extend(clean[done..end].iter().copied().map(Symbol::byte));
        let Some(stretch) = next else { return Ok(grammar) };
        grammar.start.push(stretch.symbol);
        done = end + stretch.len as usize;
    }
}
