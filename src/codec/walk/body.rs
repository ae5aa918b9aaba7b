//! What is known of a body while its symbols come in: all that its head's entry needs.

use super::symbols::{Entry, Kind, Tail};

#[derive(Clone, Copy, Default)]
pub struct Body {
    /// The number of symbols.
    pub count: u32,
    /// The length of its text, unless it is stochastic. One too long for any block saturates.
    len: u32,
    pub stochastic: bool,
    open_ended: bool,
    first: u8,
    tail_bits: u8,
}

impl Body {
    #[inline(always)]
    pub fn add(&mut self, entry: &Entry) {
        if self.count == 0 {
            self.first = entry.first;
        }
        self.count += 1;
        self.len = self.len.saturating_add(entry.len);
        self.stochastic |= entry.len == 0;
        self.open_ended = entry.tail.is_open_ended();
        self.tail_bits = (self.tail_bits + entry.tail.bits()).min(24);
    }

    /// The length of its text, or 0 if it is stochastic.
    #[inline(always)]
    pub fn len(&self) -> u32 {
        if self.stochastic { 0 } else { self.len }
    }

    /// The entry of a rule with this body, after which the token coder's keys are `keys`.
    #[inline(always)]
    pub fn entry(&self, kind: Kind, keys: u32, detail: u32) -> Entry {
        let tail = Tail::new(keys, self.tail_bits, self.open_ended);
        Entry { kind, first: self.first, tail, len: self.len(), detail }
    }
}
