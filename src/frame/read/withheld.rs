//! Blocks whose text a search has passed over, kept in case it is needed after all.

use std::collections::VecDeque;

use super::slot::{Context, Slot};
use crate::error::Result;
use crate::frame::grammars::SharedGrammar;
use crate::frame::limits::Limits;
use crate::frame::window::Window;
use crate::memory::{self, OutOfMemory, Zeroed};

/// With so many blocks held back from the window, they are derived.
const MOST_IN_ARREARS: usize = 1024;

/// A block that leans on no earlier text, and can be decoded at any time.
pub struct Withheld {
    slot: Slot,
    limits: Limits,
}

impl Withheld {
    pub(super) fn new(slot: &Slot, limits: Limits) -> Result<Withheld, OutOfMemory> {
        let (block, kept, text_len) = (slot.block, slot.kept, slot.text_len);
        let payload = memory::copied(&slot.payload)?;
        Ok(Withheld { slot: Slot { block, kept, text_len, payload, ..Slot::default() }, limits })
    }

    /// The content of a block that was passed over.
    pub fn content(mut self) -> Result<Zeroed<u8>> {
        let mut room = Zeroed::new(self.slot.block.header.len)?;
        self.derive(None, &mut room).map(|()| room)
    }

    fn derive(&mut self, grammar: Option<&SharedGrammar>, room: &mut [u8]) -> Result<()> {
        let context = Context { history: &[], grammar, limits: self.limits, sieve: None };
        self.slot.decode(context, &mut None, room)
    }
}

/// The last blocks of a frame, from one that was passed over on, which the window still lacks.
#[derive(Default)]
pub struct Arrears {
    blocks: VecDeque<Withheld>,
    /// The length of their text.
    len: u64,
}

impl Arrears {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.blocks.len() >= MOST_IN_ARREARS
    }

    /// Adds a block, and forgets those that are out of the window's `reach` then.
    pub fn push(&mut self, block: Withheld, reach: u64) -> Result<(), OutOfMemory> {
        self.blocks.try_reserve(1)?;
        self.len += block.slot.text_len as u64;
        self.blocks.push_back(block);
        while let Some(rest) =
            self.blocks.front().map(|first| self.len - first.slot.text_len as u64)
            && rest >= reach
        {
            (_, self.len) = (self.blocks.pop_front(), rest);
        }
        Ok(())
    }

    /// Derives all the blocks into the window.
    pub fn settle(&mut self, window: &mut Window, grammar: Option<&SharedGrammar>) -> Result<()> {
        for mut block in std::mem::take(self).blocks {
            let (len, extended) = (block.slot.room(), window.extended(block.slot.room())?);
            let start = extended.len() - len;
            block.derive(grammar, &mut extended[start..])?;
            window.keep(window.end(), block.slot.text_len);
        }
        Ok(())
    }
}
