//! From the heads of a text to its parse: the skeleton, its rules, and the derivation.
//!
//! The skeleton is the text with a head in place of each lifted stretch. Heads count as letters
//! there, so a template with numbers in its gaps becomes one rule.

use std::borrow::Borrow;

use memchr::memchr;

use crate::grammar::{Derivation, Event, Grammar, Parse, SeriesHead, Symbol};
use crate::infer::candidate::{Lifted, Script};
use crate::infer::numerals::Lifting;
use crate::infer::rules::{self, Lines};
use crate::memory::{self, Grow, OutOfMemory};

/// The heads of an array that are hashed as one line. Fewer leave more to pairing, more repeat less.
const PIECE: usize = 64;

/// The parse of `clean` with the heads of `lifting`, and the rules that `level` finds. A lifting
/// that is given away is freed before the rules need their memory.
pub fn parse(
    clean: &[u8],
    script: &Script,
    lifting: impl Borrow<Lifting>,
    level: u8,
) -> Result<Parse, OutOfMemory> {
    let mut grammar = heads(lifting.borrow())?;
    let derivation = derivation(clean, script, lifting.borrow())?;
    let lines = lines(clean, &script.lifted, lifting.borrow(), &grammar)?;
    let counts = memory::collect(lifting.borrow().words.iter().map(Vec::len))?;
    drop(lifting);

    // The words of the choices follow the skeleton, so that they share its rules.
    let mut barriers = memory::filled(0, counts.iter().sum())?;
    rules::find_in(lines, &mut grammar, level, &mut barriers)?;
    let mut start = std::mem::take(&mut grammar.start);
    barriers.try_push(start.len())?;
    let mut bodies = barriers.windows(2).map(|ends| (&start[ends[0]..ends[1]], 1));
    for (head, &count) in (0..).zip(&counts).filter(|(_, count)| **count > 0) {
        grammar.relist(symbol(head), bodies.by_ref().take(count))?;
    }
    start.truncate(barriers[0]);
    grammar.start = start;
    Ok(Parse { grammar, derivation })
}

/// The symbol of a lifted head.
fn symbol(head: u32) -> Symbol {
    Symbol(Symbol::FIRST_HEAD.0 + head)
}

/// A grammar of the heads alone. Its choices have no alternatives yet.
fn heads(lifting: &Lifting) -> Result<Grammar, OutOfMemory> {
    let mut grammar = Grammar::default();
    for &(mut head) in &lifting.heads {
        head.update_model(|model| model.links().for_each(|link| *link = symbol(link.0)));
        grammar.add_series(head)?;
    }
    Ok(grammar)
}

/// The derivation of `script`, with the uses of `lifting`.
fn derivation(clean: &[u8], script: &Script, lifting: &Lifting) -> Result<Derivation, OutOfMemory> {
    let counts = memory::collect(lifting.words.iter().map(Vec::len))?;
    // Of this room only what is used takes memory.
    let room = |is_choice: bool| {
        if counts.iter().any(|&count| (count > 0) == is_choice) { lifting.uses.len() } else { 0 }
    };
    let (mut choices, mut numbers) =
        (memory::with_capacity(room(true))?, memory::with_capacity(room(false))?);
    for one in &lifting.uses {
        match counts[usize::from(one.head)] {
            0 => numbers.push(one.value),
            _ => choices.push(one.value as u32),
        }
    }
    let Derivation { edits, raw_lengths, noise, wraps, wide, .. } = &script.derivation;
    Ok(Derivation {
        choices,
        numbers,
        letters: letters(clean, script, lifting)?,
        edits: memory::copied(edits)?,
        raw_lengths: memory::copied(raw_lengths)?,
        noise: memory::copied(noise)?,
        wraps: memory::copied(wraps)?,
        wide: *wide,
    })
}

/// The letters of the copies, the raw runs and the heads of letters, in the order of the text.
fn letters(clean: &[u8], script: &Script, lifting: &Lifting) -> Result<Vec<u8>, OutOfMemory> {
    let has_letters = |head: usize| matches!(lifting.heads[head], SeriesHead::Letters(_));
    let mut rest = &script.derivation.letters[..];
    if !(0..lifting.heads.len()).any(has_letters) {
        return memory::copied(rest);
    }
    let uses = lifting.uses.iter().filter(|one| has_letters(one.head.into()));
    let added: usize = uses.clone().map(|one| usize::from(one.len)).sum();
    let mut letters = memory::with_capacity(rest.len() + added)?;
    let (mut lifted, mut edits) = (script.lifted.iter().peekable(), script.derivation.edits.iter());
    for one in uses {
        let mut before = 0;
        while let Some(stretch) = lifted.next_if(|stretch| stretch.start < one.start) {
            let events =
                edits.by_ref().map(|edit| edit.event).take_while(|&event| event != Event::End);
            let inserted = events.map(|event| if let Event::Insert(len) = event { len } else { 0 });
            before += if stretch.symbol == Symbol::RAW { stretch.len } else { inserted.sum() };
        }
        letters.extend_from_slice(rest.split_off(..before as usize).unwrap_or_default());
        letters.extend_from_slice(&clean[one.start as usize..one.end()]);
    }
    letters.extend_from_slice(rest);
    Ok(letters)
}

/// The skeleton, and after it each word behind a barrier.
fn lines(
    clean: &[u8],
    lifted: &[Lifted],
    lifting: &Lifting,
    grammar: &Grammar,
) -> Result<Lines, OutOfMemory> {
    let words = lifting.words.iter().flatten().map(|word| word.of(clean));
    let mut lines = Lines::new(grammar, words.clone().count());
    let line_end = |from: usize| memchr(b'\n', &clean[from..]).map_or(usize::MAX, |at| from + at);
    let (mut done, mut feed) = (0, line_end(0));
    // The heads with nothing between them, and the last of them.
    let (mut packed, mut last) = (0, Symbol::FIRST_HEAD);
    let (mut uses, mut others) = (lifting.uses.iter().peekable(), lifted.iter().peekable());
    loop {
        let limit = others.peek().map_or(u32::MAX, |other| other.start);
        let next = uses.next_if(|one| one.start <= limit).map(|one| Lifted {
            start: one.start,
            len: one.len.into(),
            symbol: symbol(one.head.into()),
        });
        let next = next.or_else(|| others.next().copied());
        let end = next.map_or(clean.len(), |stretch| stretch.start as usize);
        while feed < end {
            if feed >= done {
                lines.push_bytes(&clean[done..], feed + 1 - done)?;
                lines.end_line()?;
                done = feed + 1;
            }
            feed = line_end(done);
        }
        lines.push_bytes(&clean[done..], end - done)?;
        let Some(stretch) = next else { break };
        // An array has no line ends. It is cut where a record begins, so that its pieces repeat.
        packed = if end == done { packed + 1 } else { 0 };
        if std::mem::replace(&mut last, stretch.symbol) >= stretch.symbol && packed >= PIECE {
            lines.end_line()?;
            packed = 0;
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
