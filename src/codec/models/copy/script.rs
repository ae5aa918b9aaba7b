//! The edit script of one copy, event by event; and raw runs, which are copies of nothing.

use super::gap::{self, Gaps};
use super::kinds::{END, INSERT, JUMP, KINDS, RUN, SUBSTITUTE};
use super::source::{Cursor, Site, Sources};
use crate::codec::budget::Budget;
use crate::codec::entropy::field::Field;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::letters::{LetterModel, LetterTapes};
use crate::codec::walk::input::DerivationLists;
use crate::codec::walk::text::{OUTSIDE, Text, Vacant};
use crate::grammar::{CopySource, Derivation, Edit, Event, complement};
use crate::memory::Grow;

/// What coding a copy works on.
pub struct CopyIo<'p, 'c, 't, 'd, C, T> {
    pub coder: &'p mut ModelCoder<'c, C>,
    pub letters: &'p mut LetterModel,
    pub tapes: T,
    pub text: &'p mut Text<'t>,
    pub budget: &'p mut Budget,
    pub lists: &'p mut DerivationLists<'d>,
    /// Where to note the edits, when a block is inspected.
    pub trace: Option<&'p mut Derivation>,
}

#[derive(Clone, Copy, Default)]
struct Past {
    cursor: Cursor,
    /// The length of the last copy.
    len: usize,
}

/// The copy being derived.
struct Progress {
    start: usize,
    has_source: bool,
    /// The kind of the last event; an end, at the start.
    last: u32,
}

#[derive(Clone, Copy)]
pub struct CopyModel {
    sources: Sources,
    past: Past,
    event: Cell,
    any_event: Cell,
    gaps: Gaps,
    insert_len: Number,
    run_len: Number,
    raw_len: Number,
}

impl CopyModel {
    pub fn new(layout: &mut CounterLayout) -> CopyModel {
        CopyModel {
            sources: Sources::new(layout),
            past: Past::default(),
            event: layout.flags(KINDS * KINDS),
            any_event: layout.flags(KINDS),
            gaps: Gaps::new(layout),
            insert_len: layout.number(),
            run_len: layout.number(),
            raw_len: layout.number(),
        }
    }

    /// Codes and derives one copy.
    #[inline(never)]
    pub fn code<C: Coder>(&mut self, mut parts: CopyIo<C, impl LetterTapes>) -> Result<(), Fault> {
        let mut copy = Progress { start: parts.text.position(), has_source: false, last: END };
        loop {
            if copy.has_source && self.taped_substitutions(&mut parts)? {
                copy.last = SUBSTITUTE;
            }
            parts.budget.work(1, parts.text.produced())?;
            let edit = if C::ENCODING {
                parts.lists.edits.next()?
            } else {
                Edit { gap: 0, event: Event::End }
            };
            let kind = self.kind(parts.coder, &copy, edit.event);
            let gap = if copy.has_source {
                self.gap(&mut parts, &copy, kind, edit.gap as usize)?
            } else {
                0
            };
            self.take(parts.text, gap)?;
            let event = self.event(&mut parts, &copy, kind, edit.event)?;
            if let Some(trace) = &mut parts.trace {
                trace.edits.try_push(Edit { gap: gap as u32, event })?;
            }
            if kind == END {
                self.past.len = parts.text.position() - copy.start;
                return Ok(());
            }
            copy.has_source |= kind == JUMP;
            copy.last = kind;
        }
    }

    /// Applies the substitutions that come next on a tape, and tells whether there were any. Each
    /// writes a byte, so none spends a step.
    #[inline(always)]
    fn taped_substitutions<C: Coder>(
        &mut self,
        parts: &mut CopyIo<C, impl LetterTapes>,
    ) -> Result<bool, Fault> {
        let (CopyIo { tapes, text, lists, trace, .. }, before) = (parts, self.past.cursor);
        while let Some(gap) = tapes.gap()? {
            if C::ENCODING {
                lists.edits.next()?;
            }
            if self.past.cursor.reverse {
                text.copy_reversed(self.address()?, gap + 1)?;
            } else {
                text.copy_short(self.address()?, gap + 1)?;
            }
            self.advance(gap + 1);
            let Vacant { out, done: &mut done, .. } = text.vacant();
            let letter = &mut out[done - 1];
            *letter = tapes.substitute(*letter)?;
            if let Some(trace) = trace {
                trace
                    .edits
                    .try_push(Edit { gap: gap as u32, event: Event::Substitute(*letter) })?;
            }
        }
        Ok(self.past.cursor != before)
    }

    /// Codes and derives one raw run.
    pub fn raw<C: Coder>(&self, parts: CopyIo<C, impl LetterTapes>) -> Result<(), Fault> {
        let CopyIo { coder, text, lists, trace, .. } = parts;
        let len = if C::ENCODING { lists.raw_lengths.next()? } else { 1 };
        let len = coder.setting_number(self.raw_len, len.saturating_sub(1)) + 1;
        let given = if C::ENCODING { lists.letters.take(len as usize)? } else { &[] };
        let run = text.claim(len as usize, given)?;
        coder.range.verbatim(run)?;
        if let Some(trace) = trace {
            trace.raw_lengths.try_push(len)?;
            trace.letters.try_extend(run)?;
        }
        Ok(())
    }

    fn kind<C: Coder>(&self, coder: &mut ModelCoder<C>, copy: &Progress, event: Event) -> u32 {
        let wanted = match event {
            Event::Substitute(_) => SUBSTITUTE,
            Event::Jump(_) => JUMP,
            Event::End => END,
            Event::Insert(_) => INSERT,
            Event::Run { .. } => RUN,
        };
        let mut kinds = if copy.has_source { SUBSTITUTE } else { JUMP }..RUN;
        let found = kinds.find(|&kind| {
            let set = copy.last * KINDS + kind;
            let context = Field::Event.at(self.event + set).under(self.any_event + kind);
            let gaps = self.gaps.past;
            coder.flag(context, kind == wanted, || [set << 8 | gaps & 0xFF, set << 16 | gaps])
        });
        found.unwrap_or(RUN)
    }

    /// The source's next byte, as an address.
    #[inline]
    fn address(&self) -> Result<usize, Fault> {
        usize::try_from(self.past.cursor.at).map_err(|_| OUTSIDE)
    }

    fn gap<C: Coder>(
        &mut self,
        parts: &mut CopyIo<C, impl LetterTapes>,
        copy: &Progress,
        kind: u32,
        gap: usize,
    ) -> Result<usize, Fault> {
        let text = &*parts.text;
        let to_same_length = (copy.start + self.past.len).checked_sub(text.position());
        let site =
            gap::Site { text, cursor: self.past.cursor, last: copy.last, kind, to_same_length };
        self.gaps.code(parts.coder, &site, gap)
    }

    /// Takes `len` bytes from the source.
    #[inline]
    fn take(&mut self, text: &mut Text, len: usize) -> Result<(), Fault> {
        match (len, self.past.cursor.reverse) {
            (0, _) => {}
            (_, false) => text.copy(self.address()?, len)?,
            (_, true) => text.copy_reversed(self.address()?, len)?,
        }
        self.advance(len);
        Ok(())
    }

    fn advance(&mut self, len: usize) {
        self.past.cursor = self.past.cursor.advanced(len as i64);
    }

    /// Codes the details of an event and applies it.
    fn event<C: Coder>(
        &mut self,
        parts: &mut CopyIo<C, impl LetterTapes>,
        copy: &Progress,
        kind: u32,
        event: Event,
    ) -> Result<Event, Fault> {
        let CopyIo { coder, letters, tapes, text, budget, lists, trace } = parts;
        let (letter, len, source) = match event {
            Event::Substitute(letter) => (letter, 1, None),
            Event::Run { letter, len } => (letter, len.max(1), None),
            Event::Insert(len) => (0, len.max(1), None),
            Event::Jump(source) => (0, 1, Some(source)),
            Event::End => (0, 1, None),
        };
        let (Past { cursor, len: last_len }, last_bytes) = (self.past, text.last_bytes());
        Ok(match kind {
            SUBSTITUTE => {
                let original = text.byte(self.address()?);
                let original = if cursor.reverse { complement(original) } else { original };
                let letter = letters.substitute(coder, Some(original), last_bytes, letter);
                text.push(letter)?;
                self.advance(1);
                Event::Substitute(letter)
            }
            JUMP => {
                let site =
                    Site { text, cursor, start: copy.start, last_len, first: !copy.has_source };
                let source = source.unwrap_or(CopySource { at: 0, reverse: false });
                self.past.cursor = self.sources.code(coder, budget, &site, source)?;
                Event::Jump(CopySource {
                    at: self.past.cursor.at as u32,
                    reverse: self.past.cursor.reverse,
                })
            }
            INSERT => {
                let len = coder.number(Field::Length, self.insert_len, len - 1, [copy.last]) + 1;
                let given = if C::ENCODING { lists.letters.take(len as usize)? } else { &[] };
                let inserted = text.claim(len as usize, given)?;
                letters.insertion(coder, tapes, last_bytes, inserted)?;
                if let Some(trace) = trace {
                    trace.letters.try_extend(inserted)?;
                }
                Event::Insert(len)
            }
            RUN => {
                let len =
                    coder.number(Field::Length, self.run_len, len - 1, [KINDS + copy.last]) + 1;
                let letter = letters.substitute(coder, None, last_bytes, letter);
                text.run(letter, len as usize)?;
                self.advance(len as usize);
                Event::Run { letter, len }
            }
            _ => Event::End,
        })
    }
}
