//! Deriving the text of one symbol: a leftmost walk with an explicit stack.
//!
//! A fixed rule is copied from where it was first derived, and any other rule is walked. The last
//! symbol of a body takes the body's place on the stack, so right recursion needs no room.

use super::Fault;
use super::budget::Budget;
use super::channel::Channel;
use super::choice::Taken;
use super::copy::Parts;
use super::feed::Feed;
use super::range::Coder;
use super::record::{Part, Record};
use super::state::Models;
use super::symbols::{Entry, Kind, NONE};
use super::text::Text;
use crate::memory::Grow;

/// One pass over a block, in either direction. The encoder follows the text too: its contexts
/// are then the decoder's by construction, and it can prove its parse right.
pub struct Walk<'a, 'c, C> {
    pub channel: Channel<'c, C>,
    pub models: &'a mut Models,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    pub feed: Feed<'a>,
    pub record: Option<&'a mut Record>,
    /// Where each unfinished body goes on.
    pub stack: Vec<u32>,
}

impl<C: Coder> Walk<'_, '_, C> {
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
    fn walk(&mut self, mut symbol: u32) -> Result<(), Fault> {
        let mut next = NONE;
        loop {
            self.channel.coder.check_reach()?;
            let body = self.expand(symbol, next != NONE)?;
            if body != NONE {
                if next != NONE {
                    self.budget.depth(self.stack.len() + 1)?;
                    self.stack.try_push(next)?;
                }
                next = body;
            }
            symbol = loop {
                if next == NONE {
                    let Some(outer) = self.stack.pop() else { return Ok(()) };
                    next = outer;
                }
                let piece = self.models.bodies[next as usize];
                next = if piece.is_last() { NONE } else { next + 1 };
                match piece.len() {
                    0 => break piece.item,
                    len => self.text.repeat(piece.item as usize, len as usize)?,
                }
            };
        }
    }

    /// Writes the text of `symbol`, or else gives the body to walk for it. `more` says that the
    /// body in which it stands goes on.
    #[inline(always)]
    fn expand(&mut self, symbol: u32, more: bool) -> Result<u32, Fault> {
        let Entry { kind, len, detail, .. } = self.models.symbols[symbol as usize];
        self.budget.steps(u64::from(len == 0))?;
        match kind {
            Kind::Known if len == 1 => self.text.push(symbol as u8)?,
            Kind::Known => self.text.repeat(detail as usize, len as usize)?,
            Kind::Listed => {
                let entry = self.models.symbols.get_mut(symbol as usize);
                (entry.kind, entry.detail) = (Kind::Known, self.text.position() as u32);
                return Ok(detail);
            }
            Kind::Walked => return Ok(detail),
            Kind::Choice => return self.choice(detail, more),
            Kind::Numeral => self.numeral(detail)?,
            Kind::Copy => self.copy()?,
            Kind::Raw => self.raw()?,
        }
        Ok(NONE)
    }

    /// Puts the bits since the last call down to `part`, if the block is being inspected.
    #[inline(always)]
    pub fn charge(&mut self, part: Part) {
        if let Some(record) = &mut self.record {
            record.charge(part, self.channel.coder.spent());
        }
    }

    #[inline]
    fn choice(&mut self, choice: u32, more: bool) -> Result<u32, Fault> {
        let count = self.models.choices.count(choice);
        let mut alternative = 0;
        if count > 1 {
            if C::ENCODING {
                alternative = self.feed.tapes.choices.next()?;
                if alternative >= count {
                    return Err(Fault::Invalid("a choice has no such alternative"));
                }
            }
            let Models { choices, numerals, .. } = &mut *self.models;
            alternative = choices.code(&mut self.channel, numerals, choice, alternative)?;
            if let Some(record) = &mut self.record {
                record.derivation.choices.try_push(alternative)?;
            }
            self.charge(Part::Choices);
        }
        match self.models.choices.take(choice, alternative, self.text.position()) {
            Taken::Body(body) => Ok(body),
            Taken::Text { at, len } => {
                // The format walks the body again, so the stack has to have room for that.
                self.budget.depth(self.stack.len() + usize::from(more))?;
                self.text.repeat(at as usize, len as usize).map(|()| NONE)
            }
        }
    }

    #[inline]
    fn numeral(&mut self, index: u32) -> Result<(), Fault> {
        let value = if C::ENCODING { self.feed.tapes.numbers.next()? } else { 0 };
        let value = self.models.numerals.code(&mut self.channel, index, value)?;
        if let Some(record) = &mut self.record {
            record.number(value, self.channel.coder.spent())?;
        }
        self.text.spell(&self.models.numerals.numeral(index).spelling, value)
    }

    fn copy(&mut self) -> Result<(), Fault> {
        self.models.copies.code(Parts {
            channel: &mut self.channel,
            letters: &mut self.models.letters,
            text: &mut self.text,
            budget: self.budget,
            tapes: &mut self.feed.tapes,
            record: self.record.as_mut().map(|record| &mut record.derivation),
        })?;
        self.charge(Part::Copies);
        Ok(())
    }

    #[inline(never)]
    fn raw(&mut self) -> Result<(), Fault> {
        let len = if C::ENCODING { self.feed.tapes.raw_lengths.next()? } else { 1 };
        let len = self.channel.setting_number(self.models.raw_len, len.saturating_sub(1)) + 1;
        let given = if C::ENCODING { self.feed.tapes.letters.take(len as usize)? } else { &[] };
        let run = self.text.claim(len as usize, given)?;
        self.channel.coder.verbatim(run)?;
        if let Some(record) = &mut self.record {
            record.derivation.raw_lengths.try_push(len)?;
            record.derivation.letters.try_extend(run)?;
        }
        self.charge(Part::Raw);
        Ok(())
    }
}
