//! Coding and deriving one copy, event by event. Raw runs are here too, since they need the same
//! inputs and outputs.
//!
//! Each event is coded as its kind, the gap before it, and then its details. Until its first jump a
//! copy has no source, and so no gaps and no substitutions.

use super::gap::{GapModel, GapSite};
use super::kinds::{END, INSERT, JUMP, KINDS, RUN, SUBSTITUTE};
use super::source::{JumpSite, SourceCursor, SourceModel};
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

/// All that coding a copy reads and writes, borrowed from the payload's walk.
pub struct CopyIo<'p, 'c, 't, 'd, C, T> {
    pub coder: &'p mut ModelCoder<'c, C>,
    pub letters: &'p mut LetterModel,
    /// The block's [`LetterTapes`].
    pub tapes: T,
    pub text: &'p mut Text<'t>,
    pub budget: &'p mut Budget,
    /// The encoder's derivation.
    pub lists: &'p mut DerivationLists<'d>,
    /// Where to record the edits, if the block is being inspected.
    pub trace: Option<&'p mut Derivation>,
}

/// The copy that is being derived.
struct OpenCopy {
    /// The address at which it began.
    start: usize,
    has_source: bool,
    /// The kind of its last event, or [`END`] before the first.
    last: u32,
}

/// The state and the counters for copies and raw runs.
#[derive(Clone, Copy)]
pub struct CopyModel {
    sources: SourceModel,
    /// The source's next byte. It lasts between copies, so a copy can go on where the last one
    /// ended.
    cursor: SourceCursor,
    /// The length of the last copy.
    last_len: usize,
    /// Whether an event is of each kind, by the kind of the last. `any_event` is its parent.
    event: Cell,
    any_event: Cell,
    gaps: GapModel,
    insert_len: Number,
    run_len: Number,
    raw_len: Number,
}

impl CopyModel {
    pub fn new(layout: &mut CounterLayout) -> CopyModel {
        CopyModel {
            sources: SourceModel::new(layout),
            cursor: SourceCursor::default(),
            last_len: 0,
            event: layout.flags(KINDS * KINDS),
            any_event: layout.flags(KINDS),
            gaps: GapModel::new(layout),
            insert_len: layout.number(),
            run_len: layout.number(),
            raw_len: layout.number(),
        }
    }

    /// Codes and derives one copy.
    #[inline(never)]
    pub fn code<C: Coder>(&mut self, mut io: CopyIo<C, impl LetterTapes>) -> Result<(), Fault> {
        let mut copy = OpenCopy { start: io.text.position(), has_source: false, last: END };
        loop {
            if copy.has_source && self.taped_substitutions(&mut io)? {
                copy.last = SUBSTITUTE;
            }
            io.budget.work(1, io.text.produced())?;
            let edit = if C::ENCODING {
                io.lists.edits.next()?
            } else {
                Edit { gap: 0, event: Event::End }
            };
            let kind = self.kind(io.coder, &copy, edit.event);
            let gap = if copy.has_source {
                self.gap(&mut io, &copy, kind, edit.gap as usize)?
            } else {
                0
            };
            self.take(io.text, gap)?;
            let event = self.event(&mut io, &copy, kind, edit.event)?;
            if let Some(trace) = &mut io.trace {
                trace.edits.try_push(Edit { gap: gap as u32, event })?;
            }
            if kind == END {
                self.last_len = io.text.position() - copy.start;
                return Ok(());
            }
            copy.has_source |= kind == JUMP;
            copy.last = kind;
        }
    }

    /// Applies the substitutions that come next on the block's tape, if it has one, and tells
    /// whether there were any. Each writes a byte, so none costs a work unit.
    #[inline(always)]
    fn taped_substitutions<C: Coder>(
        &mut self,
        io: &mut CopyIo<C, impl LetterTapes>,
    ) -> Result<bool, Fault> {
        let CopyIo { tapes, text, lists, trace, .. } = io;
        let before = self.cursor;
        while let Some(gap) = tapes.gap()? {
            if C::ENCODING {
                lists.edits.next()?;
            }
            if self.cursor.reverse {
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
        Ok(self.cursor != before)
    }

    /// Codes and derives one raw run.
    pub fn raw<C: Coder>(&self, io: CopyIo<C, impl LetterTapes>) -> Result<(), Fault> {
        let CopyIo { coder, text, lists, trace, .. } = io;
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

    /// Codes the kind of the next event.
    fn kind<C: Coder>(&self, coder: &mut ModelCoder<C>, copy: &OpenCopy, event: Event) -> u32 {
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
            let gaps = self.gaps.recent_sizes;
            coder.flag(context, kind == wanted, || [set << 8 | gaps & 0xFF, set << 16 | gaps])
        });
        found.unwrap_or(RUN)
    }

    /// The address of the source's next byte.
    #[inline]
    fn address(&self) -> Result<usize, Fault> {
        usize::try_from(self.cursor.at).map_err(|_| OUTSIDE)
    }

    /// Codes the gap before an event of this `kind`.
    fn gap<C: Coder>(
        &mut self,
        io: &mut CopyIo<C, impl LetterTapes>,
        copy: &OpenCopy,
        kind: u32,
        gap: usize,
    ) -> Result<usize, Fault> {
        let text = &*io.text;
        let to_same_length = (copy.start + self.last_len).checked_sub(text.position());
        let site = GapSite { text, cursor: self.cursor, last: copy.last, kind, to_same_length };
        self.gaps.code(io.coder, &site, gap)
    }

    /// Copies `len` bytes from the source.
    #[inline]
    fn take(&mut self, text: &mut Text, len: usize) -> Result<(), Fault> {
        match (len, self.cursor.reverse) {
            (0, _) => {}
            (_, false) => text.copy(self.address()?, len)?,
            (_, true) => text.copy_reversed(self.address()?, len)?,
        }
        self.advance(len);
        Ok(())
    }

    /// Moves the source on by `len` bytes.
    fn advance(&mut self, len: usize) {
        self.cursor = self.cursor.advanced(len as i64);
    }

    /// Codes the details of an event and applies it.
    fn event<C: Coder>(
        &mut self,
        io: &mut CopyIo<C, impl LetterTapes>,
        copy: &OpenCopy,
        kind: u32,
        event: Event,
    ) -> Result<Event, Fault> {
        let CopyIo { coder, letters, tapes, text, budget, lists, trace } = io;
        // What the encoder has. A decoder's `event` is a placeholder.
        let letter = if let Event::Substitute(letter) | Event::Run { letter, .. } = event {
            letter
        } else {
            0
        };
        let len =
            if let Event::Insert(len) | Event::Run { len, .. } = event { len.max(1) } else { 1 };
        let source = if let Event::Jump(source) = event { Some(source) } else { None };
        let CopyModel { cursor, last_len, .. } = *self;
        let last_bytes = text.last_bytes();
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
                let site = JumpSite {
                    text,
                    cursor,
                    start: copy.start,
                    last_len,
                    is_first: !copy.has_source,
                };
                let source = source.unwrap_or(CopySource { at: 0, reverse: false });
                self.cursor = self.sources.code(coder, budget, &site, source)?;
                Event::Jump(CopySource { at: self.cursor.at as u32, reverse: self.cursor.reverse })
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
