//! Deriving the text of one symbol in an adaptive block: a leftmost walk with an explicit stack.
//!
//! A fixed rule is copied from where it was first derived, and any other rule is walked. The last
//! symbol of a body takes the body's place on the stack, so right recursion does not deepen it.

use super::choice::Taken;
use super::piece::{BodyPiece, Content, Expandable};
use super::state::StoredHeads;
use crate::codec::budget::Budget;
use crate::codec::coding::Syntax;
use crate::codec::entropy::cpu;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::{Fault, NO_ALTERNATIVE};
use crate::codec::models::copy::{CopyIo, CopyModel};
use crate::codec::models::letters::Untaped;
use crate::codec::models::set::Models;
use crate::codec::trace::{Category, Trace};
use crate::codec::walk::input::Input;
use crate::codec::walk::series_id::SeriesId;
use crate::codec::walk::stretches::{Stretch, StretchIndex};
use crate::codec::walk::symbols::{NONE, SymbolInfo, SymbolKind};
use crate::codec::walk::text::Text;
use crate::memory::Grow;

/// The state of one pass over an adaptive block, in either direction. The encoder derives the text
/// too: its contexts are then the decoder's by construction, and it proves its parse right.
pub struct Deriver<'a, 'c, C> {
    pub coder: ModelCoder<'c, C>,
    pub syntax: Syntax,
    pub models: &'a mut Models,
    pub heads: &'a mut StoredHeads,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    pub input: Input<'a>,
    pub trace: Option<&'a mut Trace>,
    /// The pieces of all bodies that are still being defined, the innermost last.
    pub open_pieces: Vec<BodyPiece>,
    /// For each body whose walk is unfinished, the index of its next piece.
    pub stack: Vec<u32>,
    /// Only the encoder uses it.
    pub stretches: StretchIndex,
}

/// What is left to do for a symbol after [`Deriver::expand`].
enum Expansion {
    Done,
    /// To code and spell a value. That code is large, so it is inlined only once.
    Numeral(SeriesId),
    /// To walk the stored body at this index.
    Body(u32),
}

impl<'a, 'c, C: Coder> Deriver<'a, 'c, C> {
    /// Derives `symbol`, which `info` describes.
    #[inline(always)]
    pub fn derive(&mut self, symbol: u32, info: &SymbolInfo) -> Result<(), Fault> {
        if info.kind == SymbolKind::Known {
            self.text.defer(symbol, info, &self.models.symbols)
        } else {
            self.charge(Category::Rules);
            self.text.flush(&self.models.symbols)?;
            self.walk(symbol)
        }
    }

    /// Derives a symbol that cannot simply be copied. The decoder gets the AVX2 build of the loop.
    #[inline(never)]
    fn walk(&mut self, symbol: u32) -> Result<(), Fault> {
        if C::ENCODING {
            return self.walk_from(symbol);
        }
        cpu::fastest(
            #[inline(always)]
            || self.walk_from(symbol),
        )
    }

    #[inline(always)]
    fn walk_from(&mut self, symbol: u32) -> Result<(), Fault> {
        let mut current = Expandable::from_symbol(symbol);
        // The index of the next piece of the innermost body, or `NONE` if that body is finished.
        let mut next = NONE;
        loop {
            self.coder.range.check_overread()?;
            let mut numeral = current.numeral();
            if numeral.is_none() {
                match self.expand(current.symbol(), next != NONE)? {
                    Expansion::Done => {}
                    Expansion::Numeral(index) => numeral = Some(index),
                    Expansion::Body(body) => {
                        if next != NONE {
                            self.budget.depth(self.stack.len() + 1)?;
                            self.stack.try_push(next)?;
                        }
                        next = body;
                    }
                }
            }
            if let Some(index) = numeral {
                self.spend(1)?;
                self.numeral(index)?;
            }
            // Copies fixed text up to the next symbol that has to be expanded.
            current = loop {
                if next == NONE {
                    let Some(outer) = self.stack.pop() else { return Ok(()) };
                    next = outer;
                }
                let piece = self.heads.bodies[next as usize];
                next = if piece.is_last() { NONE } else { next + 1 };
                match piece.content() {
                    Content::Expand(symbol) => break symbol,
                    Content::Text { at, len } => self.text.repeat(at as usize, len as usize)?,
                }
            };
        }
    }

    /// Writes the text of `symbol`, or else tells what is left to do for it. `has_more` says that
    /// the enclosing body goes on after it.
    #[inline(always)]
    fn expand(&mut self, symbol: u32, has_more: bool) -> Result<Expansion, Fault> {
        let info @ SymbolInfo { kind, len, detail, .. } = self.models.symbols[symbol as usize];
        // Each stochastic symbol costs a work unit. The caller spends a numeral's.
        self.spend(u64::from(len == 0 && kind != SymbolKind::Numeral))?;
        match kind {
            SymbolKind::Known if len == 1 => self.text.push(symbol as u8)?,
            SymbolKind::Known => self.text.repeat(detail as usize, len as usize)?,
            SymbolKind::Underived => {
                let info = self.models.symbols.get_mut(symbol as usize);
                info.kind = SymbolKind::Known;
                info.detail = self.text.position() as u32;
                return Ok(Expansion::Body(detail));
            }
            SymbolKind::Walked => return Ok(Expansion::Body(detail)),
            SymbolKind::Choice => return self.choice(detail, has_more),
            SymbolKind::Numeral => return Ok(Expansion::Numeral(info.series())),
            SymbolKind::Letters => self.letters(info.series())?,
            SymbolKind::Copy => self.copy()?,
            SymbolKind::Raw => self.raw()?,
        }
        Ok(Expansion::Done)
    }

    /// Spends work units.
    #[inline(always)]
    pub fn spend(&mut self, units: u64) -> Result<(), Fault> {
        if self.budget.spend(units) { self.audit() } else { Ok(()) }
    }

    /// Checks the work and the memory so far against the block's budgets and the decoder's limits.
    #[cold]
    pub fn audit(&mut self) -> Result<(), Fault> {
        let traced = self.trace.as_ref().map_or(0, |trace| trace.bytes());
        let grown = self.coder.estimator.grown() + self.heads.series.bytes() + traced;
        self.budget.audit(self.text.produced(), grown as u64)
    }

    /// If the block is being inspected, attributes the bits since the last call to `category`.
    #[inline(always)]
    pub fn charge(&mut self, category: Category) {
        if let Some(trace) = &mut self.trace {
            trace.charge(category, self.coder.range.spent());
        }
    }

    /// Codes which alternative a choice takes, and derives it if it can be copied.
    #[inline]
    fn choice(&mut self, choice: u32, has_more: bool) -> Result<Expansion, Fault> {
        let count = self.heads.choices.count(choice);
        let mut alternative = 0;
        if count > 1 {
            if C::ENCODING {
                alternative = self.input.lists.choices.next()?;
                if alternative >= count {
                    return Err(NO_ALTERNATIVE);
                }
            }
            let StoredHeads { choices, series, .. } = &mut *self.heads;
            alternative = choices.code(&mut self.coder, series, choice, alternative)?;
            if let Some(trace) = &mut self.trace {
                trace.derivation.choices.try_push(alternative)?;
            }
            self.charge(Category::Choices);
        }
        match self.heads.choices.take(choice, alternative, self.text.position()) {
            Taken::Body(NONE) => Ok(Expansion::Done),
            Taken::Body(body) => Ok(Expansion::Body(body)),
            Taken::Text { at, len } => {
                // The specification walks the body again, so the stack that this would take is
                // charged.
                self.budget.depth(self.stack.len() + usize::from(has_more))?;
                self.text.repeat(at as usize, len as usize).map(|()| Expansion::Done)
            }
        }
    }

    #[inline(always)]
    fn numeral(&mut self, id: SeriesId) -> Result<(), Fault> {
        let given = if C::ENCODING { self.input.lists.numbers.next()? } else { 0 };
        let value = self.heads.series.code(&mut self.coder, id, given, 0)?.value;
        if let Some(trace) = &mut self.trace {
            trace.number(value, self.coder.range.spent())?;
        }
        match self.heads.series.speller(id) {
            Some(speller) => self.text.spell(speller, value),
            None => Ok(()),
        }
    }

    /// Codes one use of a head of letters: a cached stretch, or a length and then new letters.
    #[inline(never)]
    fn letters(&mut self, id: SeriesId) -> Result<(), Fault> {
        let series = &mut self.heads.series;
        let mut given = &[][..];
        let mut stretch = Stretch { at: self.text.position(), len: 0 };
        if C::ENCODING {
            // This may be an earlier address even if the stretch has left the cache. It is then
            // inserted again under that address, so that the next look-up finds it.
            given = self.input.lists.stretch()?;
            let lie_at = |earlier| self.text.holds(earlier, given);
            stretch = self.stretches.intern(given, stretch.at, self.text.own_len(), lie_at)?;
        }
        let coded = series.code(&mut self.coder, id, stretch.pack(), stretch.at)?;
        let Stretch { at, len } = Stretch::unpack(coded.value);
        if coded.is_new {
            let letters = self.text.claim(len, given)?;
            self.models.letters.stretch(&mut self.coder, id, series.letter_tree(id), letters)?;
        } else {
            self.text.copy(at, len)?;
        }
        if let Some(trace) = &mut self.trace {
            trace.stretch(self.text.last(len), self.coder.range.spent())?;
        }
        Ok(())
    }

    fn copy(&mut self) -> Result<(), Fault> {
        let (copies, copy_io) = self.copy_io();
        copies.code(copy_io)?;
        self.charge(Category::Copies);
        Ok(())
    }

    #[inline(never)]
    fn raw(&mut self) -> Result<(), Fault> {
        let (copies, copy_io) = self.copy_io();
        copies.raw(copy_io)?;
        self.charge(Category::Raw);
        Ok(())
    }

    /// Borrows the model of copies, and all that it works on.
    fn copy_io(&mut self) -> (&mut CopyModel, CopyIo<'_, 'c, 'a, 'a, C, Untaped>) {
        let copy_io = CopyIo {
            coder: &mut self.coder,
            letters: &mut self.models.letters,
            tapes: Untaped,
            text: &mut self.text,
            budget: self.budget,
            lists: &mut self.input.lists,
            trace: self.trace.as_mut().map(|trace| &mut trace.derivation),
        };
        (&mut self.models.copies, copy_io)
    }
}
