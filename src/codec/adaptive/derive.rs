//! Deriving the text of one symbol: a leftmost walk with an explicit stack.
//!
//! A fixed rule is copied from where it was first derived, and any other rule is walked. The last
//! symbol of a body takes the body's place on the stack, so right recursion needs no room.

use super::choice::Taken;
use super::copy::{Copies, Parts};
use super::letters::Untaped;
use super::state::Models;
use crate::codec::budget::Budget;
use crate::codec::coding::Syntax;
use crate::codec::entropy::cpu;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::trace::{Part, Trace};
use crate::codec::walk::input::Input;
use crate::codec::walk::stretches::{self, Stretches};
use crate::codec::walk::symbols::{Entry, Kind, NONE, Piece};
use crate::codec::walk::text::Text;
use crate::memory::Grow;

/// One pass over a block, in either direction. The encoder follows the text too: its contexts
/// are then the decoder's by construction, and it can prove its parse right.
pub struct Walk<'a, 'c, C> {
    pub coder: ModelCoder<'c, C>,
    pub syntax: Syntax,
    pub models: &'a mut Models,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    pub input: Input<'a>,
    pub trace: Option<&'a mut Trace>,
    /// Where each unfinished body goes on.
    pub stack: Vec<u32>,
    pub stretches: Stretches,
}

/// What is left to do for a symbol.
enum Expansion {
    Done,
    Numeral(u32),
    Body(u32),
}

impl<'a, 'c, C: Coder> Walk<'a, 'c, C> {
    /// Derives `symbol`, whose entry is `entry`.
    #[inline(always)]
    pub fn derive(&mut self, symbol: u32, entry: &Entry) -> Result<(), Fault> {
        if entry.kind == Kind::Known {
            self.text.defer(symbol, entry, &self.models.symbols)
        } else {
            self.charge(Part::Rules);
            self.text.flush(&self.models.symbols)?;
            self.walk(symbol)
        }
    }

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
        let (mut piece, mut next) = (Piece::symbol(symbol), NONE);
        loop {
            self.coder.range.check_reach()?;
            let mut numeral = piece.as_numeral();
            if numeral.is_none() {
                match self.expand(piece.item, next != NONE)? {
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
            piece = loop {
                if next == NONE {
                    let Some(outer) = self.stack.pop() else { return Ok(()) };
                    next = outer;
                }
                let piece = self.models.bodies[next as usize];
                next = if piece.is_last() { NONE } else { next + 1 };
                match piece.len() {
                    0 => break piece,
                    len => self.text.repeat(piece.item as usize, len as usize)?,
                }
            };
        }
    }

    /// Writes the text of `symbol`, or else tells what is left to do for it. `more` says that the
    /// body in which it stands goes on.
    #[inline(always)]
    fn expand(&mut self, symbol: u32, more: bool) -> Result<Expansion, Fault> {
        let Entry { kind, len, detail, .. } = self.models.symbols[symbol as usize];
        self.spend(u64::from(len == 0 && kind != Kind::Numeral))?;
        match kind {
            Kind::Known if len == 1 => self.text.push(symbol as u8)?,
            Kind::Known => self.text.repeat(detail as usize, len as usize)?,
            Kind::Listed => {
                let entry = self.models.symbols.get_mut(symbol as usize);
                (entry.kind, entry.detail) = (Kind::Known, self.text.position() as u32);
                return Ok(Expansion::Body(detail));
            }
            Kind::Walked => return Ok(Expansion::Body(detail)),
            Kind::Choice => return self.choice(detail, more),
            Kind::Numeral => return Ok(Expansion::Numeral(detail)),
            Kind::Letters => self.letters(detail)?,
            Kind::Copy => self.copy()?,
            Kind::Raw => self.raw()?,
        }
        Ok(Expansion::Done)
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: u64) -> Result<(), Fault> {
        if self.budget.spend(steps) { self.audit() } else { Ok(()) }
    }

    /// Holds the work and the memory so far to the decoder's limits.
    #[cold]
    pub fn audit(&mut self) -> Result<(), Fault> {
        let traced = self.trace.as_ref().map_or(0, |trace| trace.bytes());
        let grown = self.coder.estimator.grown() + self.models.numerals.bytes() + traced;
        self.budget.audit(self.text.produced(), grown as u64)
    }

    /// Puts the bits since the last call down to `part`, if the block is being inspected.
    #[inline(always)]
    pub fn charge(&mut self, part: Part) {
        if let Some(trace) = &mut self.trace {
            trace.charge(part, self.coder.range.spent());
        }
    }

    #[inline]
    fn choice(&mut self, choice: u32, more: bool) -> Result<Expansion, Fault> {
        let count = self.models.choices.count(choice);
        let mut alternative = 0;
        if count > 1 {
            if C::ENCODING {
                alternative = self.input.lists.choices.next()?;
                if alternative >= count {
                    return Err(Fault::Invalid("a choice has no such alternative"));
                }
            }
            let Models { choices, numerals, .. } = &mut *self.models;
            alternative = choices.code(&mut self.coder, numerals, choice, alternative)?;
            if let Some(trace) = &mut self.trace {
                trace.derivation.choices.try_push(alternative)?;
            }
            self.charge(Part::Choices);
        }
        match self.models.choices.take(choice, alternative, self.text.position()) {
            Taken::Body(NONE) => Ok(Expansion::Done),
            Taken::Body(body) => Ok(Expansion::Body(body)),
            Taken::Text { at, len } => {
                // The format walks the body again, so the stack has to have room for that.
                self.budget.depth(self.stack.len() + usize::from(more))?;
                self.text.repeat(at as usize, len as usize).map(|()| Expansion::Done)
            }
        }
    }

    #[inline(always)]
    fn numeral(&mut self, index: u32) -> Result<(), Fault> {
        let value = if C::ENCODING { self.input.lists.numbers.next()? } else { 0 };
        let (value, _) = self.models.numerals.code(&mut self.coder, index, value, 0)?;
        if let Some(trace) = &mut self.trace {
            trace.number(value, self.coder.range.spent())?;
        }
        self.text.spell(self.models.numerals.speller(index), value)
    }

    #[inline(never)]
    fn letters(&mut self, index: u32) -> Result<(), Fault> {
        let (at, numerals) = (self.text.position(), &mut self.models.numerals);
        let (mut given, mut mark) = (&[][..], 0);
        if C::ENCODING {
            given = self.input.lists.stretch()?;
            let (text, place) = (&self.text, (at, self.text.own_len()));
            mark = self.stretches.mark(given, place, |earlier| text.holds(earlier, given))?;
        }
        // An earlier stretch that the head has forgotten is new again, under its old mark.
        let new_at = if C::ENCODING { stretches::place(mark).0 } else { at };
        let (mark, is_new) = numerals.code(&mut self.coder, index, mark, new_at)?;
        let (from, len) = stretches::place(mark);
        if is_new {
            let letters = self.text.claim(len, given)?;
            self.models.letters.stretch(
                &mut self.coder,
                (index, numerals.letters(index)),
                letters,
            )?;
        } else {
            self.text.copy(from, len)?;
        }
        if let Some(trace) = &mut self.trace {
            trace.stretch(self.text.last(len), self.coder.range.spent())?;
        }
        Ok(())
    }

    fn copy(&mut self) -> Result<(), Fault> {
        let (copies, parts) = self.parts();
        copies.code(parts)?;
        self.charge(Part::Copies);
        Ok(())
    }

    #[inline(never)]
    fn raw(&mut self) -> Result<(), Fault> {
        let (copies, parts) = self.parts();
        copies.raw(parts)?;
        self.charge(Part::Raw);
        Ok(())
    }

    fn parts(&mut self) -> (&mut Copies, Parts<'_, 'c, 'a, 'a, C, Untaped>) {
        let parts = Parts {
            coder: &mut self.coder,
            letters: &mut self.models.letters,
            tapes: Untaped,
            text: &mut self.text,
            budget: self.budget,
            lists: &mut self.input.lists,
            trace: self.trace.as_mut().map(|trace| &mut trace.derivation),
        };
        (&mut self.models.copies, parts)
    }
}
