//! From the heads of a text to its parse: the skeleton, its rules, and the derivation.
//!
//! The *skeleton* is the text with a head in place of each extracted stretch. Heads count as
//! letters there, so a template with numbers in its slots becomes one rule.

use std::borrow::Borrow;

use memchr::memchr;

use crate::grammar::{Derivation, Event, Grammar, Parse, SeriesHead, Symbol};
use crate::infer::candidate::{Extracted, Script};
use crate::infer::rules::{self, Lines};
use crate::infer::slots::{Extraction, Use};
use crate::memory::{self, Grow, OutOfMemory};

/// An array has no line ends, so about this many of its heads are hashed as one line. Fewer would
/// leave more work to pairing, and more would repeat less often.
const ARRAY_LINE: usize = 64;

/// The parse of `clean` with the heads of `extraction` and the rules that `level` finds. An
/// extraction that is passed by value is freed before the rules need their memory.
pub fn parse(
    clean: &[u8],
    script: &Script,
    extraction: impl Borrow<Extraction>,
    level: u8,
) -> Result<Parse, OutOfMemory> {
    let mut grammar = grammar_of_heads(extraction.borrow())?;
    let derivation = derivation(clean, script, extraction.borrow())?;
    let lines = skeleton(clean, &script.extracted, extraction.borrow(), &grammar)?;
    let word_counts =
        memory::collect(extraction.borrow().heads.iter().map(|head| head.words.len()))?;
    drop(extraction);

    // The words of the choices follow the skeleton in one sequence, so that they share its rules.
    // Each word starts at a barrier.
    let mut barriers = memory::filled(0, word_counts.iter().sum())?;
    rules::find_in(lines, &mut grammar, level, &mut barriers)?;
    let mut start = std::mem::take(&mut grammar.start);
    barriers.try_push(start.len())?;
    let mut bodies = barriers.windows(2).map(|ends| (&start[ends[0]..ends[1]], 1));
    for (head, &count) in (0..).zip(&word_counts).filter(|(_, count)| **count > 0) {
        grammar.relist(symbol(head), bodies.by_ref().take(count))?;
    }
    start.truncate(barriers[0]);
    grammar.start = start;
    Ok(Parse { grammar, derivation })
}

/// The symbol of the head with this index in an [`Extraction`].
fn symbol(head: u32) -> Symbol {
    Symbol(Symbol::FIRST_HEAD.0 + head)
}

/// A grammar with the heads alone. Its choices have no alternatives yet.
fn grammar_of_heads(extraction: &Extraction) -> Result<Grammar, OutOfMemory> {
    let mut grammar = Grammar::default();
    for head in &extraction.heads {
        let mut definition = head.definition;
        definition.update_model(|model| model.links().for_each(|link| *link = symbol(link.0)));
        grammar.add_series(definition)?;
    }
    Ok(grammar)
}

/// The derivation of `script`, with the values of the uses of `extraction` added.
fn derivation(
    clean: &[u8],
    script: &Script,
    extraction: &Extraction,
) -> Result<Derivation, OutOfMemory> {
    let is_choice = memory::collect(extraction.heads.iter().map(|head| head.is_choice()))?;
    // Only the part of this capacity that is used takes memory.
    let capacity = |kind: bool| if is_choice.contains(&kind) { extraction.uses.len() } else { 0 };
    let mut choices = memory::with_capacity(capacity(true))?;
    let mut numbers = memory::with_capacity(capacity(false))?;
    for one in &extraction.uses {
        if is_choice[usize::from(one.head)] {
            choices.push(one.value as u32);
        } else {
            numbers.push(one.value);
        }
    }
    let Derivation { edits, raw_lengths, noise, wraps, wide, .. } = &script.derivation;
    Ok(Derivation {
        choices,
        numbers,
        letters: letters(clean, script, extraction)?,
        edits: memory::copied(edits)?,
        raw_lengths: memory::copied(raw_lengths)?,
        noise: memory::copied(noise)?,
        wraps: memory::copied(wraps)?,
        wide: *wide,
    })
}

/// The letters of the copies, the raw runs and the heads of letters, in the order of the text.
fn letters(clean: &[u8], script: &Script, extraction: &Extraction) -> Result<Vec<u8>, OutOfMemory> {
    let has_letters =
        |head: usize| matches!(extraction.heads[head].definition, SeriesHead::Letters(_));
    // The letters of the script that are not yet in the result.
    let mut scripted = &script.derivation.letters[..];
    if !(0..extraction.heads.len()).any(has_letters) {
        return memory::copied(scripted);
    }
    let uses = extraction.uses.iter().filter(|one| has_letters(one.head.into()));
    let added: usize = uses.clone().map(|one| usize::from(one.len)).sum();
    let mut letters = memory::with_capacity(scripted.len() + added)?;
    let mut stretches = script.extracted.iter().peekable();
    let mut edits = script.derivation.edits.iter();
    for one in uses {
        // How many letters the script has between the last use and this one.
        let mut before = 0;
        while let Some(stretch) = stretches.next_if(|stretch| stretch.start < one.start) {
            let events =
                edits.by_ref().map(|edit| edit.event).take_while(|&event| event != Event::End);
            let inserted = events.map(|event| if let Event::Insert(len) = event { len } else { 0 });
            before += if stretch.symbol == Symbol::RAW { stretch.len } else { inserted.sum() };
        }
        letters.extend_from_slice(scripted.split_off(..before as usize).unwrap_or_default());
        letters.extend_from_slice(one.of(clean));
    }
    letters.extend_from_slice(scripted);
    Ok(letters)
}

/// The skeleton, followed by each word of each choice behind a barrier.
fn skeleton(
    clean: &[u8],
    scripted: &[Extracted],
    extraction: &Extraction,
    grammar: &Grammar,
) -> Result<Lines, OutOfMemory> {
    let words = extraction.heads.iter().flat_map(|head| &head.words).map(|word| word.of(clean));
    let mut lines = Lines::new(grammar, words.clone().count());
    let next_line_feed =
        |from: usize| memchr(b'\n', &clean[from..]).map_or(usize::MAX, |at| from + at);
    let as_stretch = |one: &Use| Extracted {
        start: one.start,
        len: one.len.into(),
        symbol: symbol(one.head.into()),
    };
    let mut uses = extraction.uses.iter().peekable();
    let mut scripted = scripted.iter().peekable();
    let mut done = 0;
    let mut line_feed = next_line_feed(0);
    // How many heads have come with no text between them, and the last of them.
    let mut adjacent = 0;
    let mut last = Symbol::FIRST_HEAD;
    loop {
        let limit = scripted.peek().map_or(u32::MAX, |other| other.start);
        let next = uses.next_if(|one| one.start <= limit).map(as_stretch);
        let next = next.or_else(|| scripted.next().copied());
        let end = next.map_or(clean.len(), |stretch| stretch.start as usize);
        while line_feed < end {
            if line_feed >= done {
                lines.push_bytes(&clean[done..], line_feed + 1 - done)?;
                lines.end_line()?;
                done = line_feed + 1;
            }
            line_feed = next_line_feed(done);
        }
        lines.push_bytes(&clean[done..], end - done)?;
        let Some(stretch) = next else { break };
        // An array is cut where a record begins, so that its pieces repeat.
        adjacent = if end == done { adjacent + 1 } else { 0 };
        let begins_record = std::mem::replace(&mut last, stretch.symbol) >= stretch.symbol;
        if begins_record && adjacent >= ARRAY_LINE {
            lines.end_line()?;
            adjacent = 0;
        }
        lines.push(stretch.symbol)?;
        done = end + stretch.len as usize;
    }
    for word in words {
        lines.push_barrier()?;
        lines.push_bytes(word, word.len())?;
    }
    Ok(lines)
}
