//! A running summary of a body whose symbols are being coded. When the body ends, the summary has
//! all that its head's [`SymbolInfo`] needs.

use super::symbols::{SymbolInfo, SymbolKind, Tail};

#[derive(Clone, Copy, Default)]
pub struct BodySummary {
    /// The number of symbols so far.
    pub count: u32,
    /// The total length of the fixed symbols. It saturates if it is too long for any block.
    len: u32,
    /// Whether any symbol is stochastic.
    pub stochastic: bool,
    /// Whether the last symbol is [open-ended](Tail::is_open_ended).
    open_ended: bool,
    /// The first byte of the first symbol.
    first: u8,
    /// Eight times the number of last bytes that the symbols supply, up to three bytes.
    tail_bits: u8,
}

impl BodySummary {
    /// Accounts for the next symbol of the body.
    #[inline(always)]
    pub fn add(&mut self, symbol: &SymbolInfo) {
        if self.count == 0 {
            self.first = symbol.first;
        }
        self.count += 1;
        self.len = self.len.saturating_add(symbol.len);
        self.stochastic |= symbol.len == 0;
        self.open_ended = symbol.tail.is_open_ended();
        self.tail_bits = (self.tail_bits + symbol.tail.bits()).min(24);
    }

    /// The length of the body's text, or 0 if it is stochastic.
    #[inline(always)]
    pub fn len(&self) -> u32 {
        if self.stochastic { 0 } else { self.len }
    }

    /// Describes a rule with this body. `last_bytes` is the token coder's context at its end.
    #[inline(always)]
    pub fn rule(&self, kind: SymbolKind, last_bytes: u32, detail: u32) -> SymbolInfo {
        let tail = Tail::new(last_bytes, self.tail_bits, self.open_ended);
        SymbolInfo { kind, first: self.first, tail, len: self.len(), detail }
    }
}
