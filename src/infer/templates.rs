//! The grammar of what no copy covers: numerals and choices, then rules over the skeleton.
//!
//! The skeleton is the text with a head in place of each lifted stretch. Heads count as letters
//! there, so a template with numbers in its gaps becomes one rule.

use std::borrow::Borrow;
use std::ops::Range;

use super::candidate::{Candidate, Lifted, Script};
use super::numerals::{self, Effort, Lifting, Use, Word};
use super::rules;
use crate::codec::{Aim, Fault, Payload};
use crate::grammar::{Derivation, Grammar, Odds, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Liftings are compared under the rules of this level, which are quick to find.
const TRIAL_LEVEL: u8 = 4;
/// The trials of a block take about this many bytes in all, so a large one has fewer.
const TRIAL_BYTES: usize = 32 << 20;

/// Completes `derivation`, which already records the `lifted` stretches (sorted copies and raw
/// runs), to a parse of `clean`. `encode` prices a parse; the cheapest one tried is returned.
pub fn describe(
    clean: &[u8],
    Script { lifted, opaque, derivation }: Script,
    aim: Aim,
    encode: &dyn Fn(&Parse) -> Result<Payload, Fault>,
) -> Result<Candidate, Fault> {
    let (stretches, lifted) = (uncovered(clean, &lifted, &opaque)?, &lifted);
    let level = aim.level;
    let mut parse = Parse { grammar: Grammar::default(), derivation };
    let mut effort = Effort::at(level);
    let mut lifting = numerals::lift(clean, &stretches, &effort)?;

    let mut least = None;
    let mut price = |lifting: &Lifting| -> Result<usize, Fault> {
        complete(&mut parse, clean, lifted, lifting, TRIAL_LEVEL)?;
        Ok(encode(&parse)?.bytes.len())
    };
    let trials = if lifting.uses.is_empty() { 0 } else { TRIAL_BYTES / clean.len() };
    for vary in Effort::variants(level).iter().take(trials) {
        let mut varied = effort;
        vary(&mut varied);
        let other = numerals::lift(clean, &stretches, &varied)?;
        if other != lifting {
            let (old, new) = (least.map_or_else(|| price(&lifting), Ok)?, price(&other)?);
            least = Some(old.min(new));
            if new < old {
                (effort, lifting) = (varied, other);
            }
        }
    }

    complete(&mut parse, clean, lifted, lifting, level)?;
    Ok(Candidate { payload: encode(&parse)?, parse })
}

/// Gives `parse` the heads of `lifting` with their uses, and rules over their skeleton. A lifting
/// that is given away is freed before the rules need their memory.
fn complete(
    parse: &mut Parse,
    clean: &[u8],
    lifted: &[Lifted],
    lifting: impl Borrow<Lifting>,
    level: u8,
) -> Result<(), OutOfMemory> {
    let Lifting { uses, words, .. } = lifting.borrow();
    parse.grammar = skeleton(clean, lifted, lifting.borrow())?;
    let is_word = |one: &&Use| !words[usize::from(one.head)].is_empty();
    let Derivation { choices, numbers, .. } = &mut parse.derivation;
    let taken = uses.iter().filter(is_word).count();
    (*choices, *numbers) =
        (memory::with_capacity(taken)?, memory::with_capacity(uses.len() - taken)?);
    for one in uses {
        if is_word(&one) { choices.push(one.value as u32) } else { numbers.push(one.value) }
    }
    let counts = memory::collect(words.iter().map(Vec::len))?;
    let barriers = append(&mut parse.grammar, clean, words)?;
    drop(lifting);
    find_rules(&mut parse.grammar, barriers, &counts, level)
}

/// Appends the `words` to the start sequence, and gives where each begins.
fn append(
    grammar: &mut Grammar,
    clean: &[u8],
    words: &[Vec<Word>],
) -> Result<Vec<usize>, OutOfMemory> {
    let mut barriers = Vec::new();
    for word in words.iter().flatten().map(|word| word.of(clean)) {
        barriers.try_push(grammar.start.len())?;
        grammar.start.try_reserve(word.len())?;
        grammar.start.extend(word.iter().copied().map(Symbol::byte));
    }
    Ok(barriers)
}

/// Finds rules for the start sequence and the words after it together, and moves those to their
/// choices. `counts` has each head's number of words.
fn find_rules(
    grammar: &mut Grammar,
    mut barriers: Vec<usize>,
    counts: &[usize],
    level: u8,
) -> Result<(), OutOfMemory> {
    rules::find_between(grammar, level, &mut barriers)?;

    let mut start = std::mem::take(&mut grammar.start);
    barriers.try_push(start.len())?;
    let mut bodies = barriers.windows(2).map(|ends| (&start[ends[0]..ends[1]], 1));
    for (head, &count) in (0..).zip(counts).filter(|(_, count)| **count > 0) {
        grammar.relist(symbol(head), bodies.by_ref().take(count))?;
    }
    start.truncate(barriers[0]);
    grammar.start = start;
    Ok(())
}

/// The symbol of a lifted head.
fn symbol(head: u32) -> Symbol {
    Symbol(Symbol::FIRST_HEAD.0 + head)
}

/// The stretches of `clean` between the `lifted` and the `opaque` ones.
fn uncovered(
    clean: &[u8],
    lifted: &[Lifted],
    opaque: &[Range<usize>],
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let mut lifted =
        lifted.iter().map(|one| one.start as usize..(one.start + one.len) as usize).peekable();
    let (mut opaque, mut done, mut gaps) = (opaque.iter().cloned().peekable(), 0, Vec::new());
    while done < clean.len() {
        let limit = opaque.peek().map_or(clean.len(), |one| one.start);
        let next = lifted.next_if(|one| one.start < limit).or_else(|| opaque.next());
        let next = next.unwrap_or(clean.len()..clean.len());
        if done < next.start {
            gaps.try_push(done..next.start)?;
        }
        done = next.end;
    }
    Ok(gaps)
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
