//! The grammar of what no copy covers: numerals and choices, then rules over the skeleton.
//!
//! The skeleton is the text with a head in place of each lifted stretch. Heads count as letters
//! there, so a template with numbers in its gaps becomes one rule.

use std::ops::Range;

use super::numerals::{self, Effort, Lifting};
use super::{Candidate, Lifted, rules};
use crate::codec::{Fault, Payload};
use crate::grammar::{Derivation, Grammar, Parse, Predictor, Symbol};
use crate::memory::{self, OutOfMemory};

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
    derivation.numbers = memory::collect(lifting.uses.iter().map(|one| one.value))?;
    drop(lifting);
    rules::find(&mut grammar, level)?;
    let parse = Parse { grammar, derivation };
    Ok(Candidate { payload: encode(&parse)?, parse })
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
    let symbol = |head: u32| Symbol(Symbol::FIRST_HEAD.0 + head);
    for &(mut numeral) in &lifting.numerals {
        if let Predictor::ValueOf(other) | Predictor::StepOf(other) = &mut numeral.predictor {
            *other = symbol(other.0);
        }
        grammar.add_numeral(numeral)?;
    }

    let numerals = lifting.uses.iter().map(|one| Lifted {
        start: one.start,
        len: one.len.into(),
        symbol: symbol(one.head.into()),
    });
    let saved: usize = numerals
        .clone()
        .chain(lifted.iter().copied())
        .map(|stretch| stretch.len as usize - 1)
        .sum();
    grammar.start = memory::with_capacity(clean.len() - saved)?;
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
